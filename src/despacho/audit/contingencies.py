"""Flows after the loss of any one line, and the list of losses that split the network."""

from collections.abc import Sequence

import numpy as np

from despacho.audit.balance import Injections
from despacho.audit.findings import SHOWN, Findings, figure
from despacho.audit.topology import Topology
from despacho.domain import Floats, Indices, Network, Stage

OUTAGES_AT_ONCE = 64


def check_contingencies(
    network: Network,
    topology: Topology,
    bridges: Sequence[int],
    flows_mw: Floats,
    columns: Indices,
    tolerance_mw: float,
    findings: Findings,
) -> None:
    """Outages go in blocks, and only pairs of lines that could overload at their peaks are followed by period."""
    lines, flows = network.lines, flows_mw[:, columns]
    rating = np.array([line.emergency_mw for line in lines], dtype=float)
    if np.isinf(rating).all():
        return
    outages = np.setdiff1d(np.flatnonzero(topology.in_service & [line.contingency for line in lines]), bridges)
    peak = np.abs(flows).max(axis=1)
    texts: list[str] = []
    total = 0
    for offset in range(0, len(outages), OUTAGES_AT_ONCE):
        lost = outages[offset : offset + OUTAGES_AT_ONCE]
        share = _diverted(topology, lost)
        watched, which = np.nonzero(peak[:, None] + np.abs(share) * peak[lost] > rating[:, None])
        factor = share[watched, which]
        limit = rating[watched] + tolerance_mw * (1 + np.abs(factor))
        for flow, position in zip(flows.T, columns, strict=True):
            after = flow[watched] + factor * flow[lost[which]]
            over = np.flatnonzero(np.abs(after) > limit)
            total += len(over)
            texts += [
                f"line {lines[watched[pair]].name}, period {findings.first_period + position}: "
                f"carries {figure(after[pair])} MW after the loss of {lines[lost[which[pair]]].name}, "
                f"past its emergency limit of {figure(rating[watched[pair]])} MW"
                for pair in over[: SHOWN - len(texts)]
            ]
    findings.add_each(texts, total)


def _diverted(topology: Topology, lost: Indices) -> Floats:
    """[line, outage]: the share of a lost line's flow that each line takes over."""
    transfer = topology.transfers(lost)
    own = lost, np.arange(len(lost))
    elsewhere = 1 - transfer[own]
    # Where the remaining reactances cancel, no flow after the loss exists to be checked.
    share = transfer / np.where(np.abs(elsewhere) < 1e-9, np.inf, elsewhere)
    share[own] = -1.0
    return share


def check_splitting_outages(
    stage: Stage, bridges: Sequence[tuple[int, Indices, int]], columns: Indices, at: Injections, findings: Findings
) -> None:
    """Every loss that is not enforced must be listed with what it cuts off, and no other."""
    network, periods = stage.scenario.network, (columns + stage.first_period).tolist()
    wanted = set(periods)
    listed = {(outage.line, outage.period): outage for outage in stage.splitting_outages if outage.period in wanted}
    texts = []
    for index, side, island_size in bridges:
        line = network.lines[index]
        known: tuple[str, ...] | None = None
        for period in periods:
            outage = listed.pop((line.name, period), None)
            if outage is None:
                texts.append(f"line {line.name}, period {period}: its loss splits the network but is not listed")
                continue
            if outage.buses != known:
                known = outage.buses
                buses = [network.bus_index.get(bus, -1) for bus in known]
                shared = len(set(buses) & set(side.tolist()))
                smaller = len(buses) == min(len(side), island_size - len(side))
                is_side = smaller and (shared == len(side) == len(buses) or shared == 0) and -1 not in buses
                demand, generation = (mw[buses].sum(axis=0).tolist() for mw in (at.demand_mw, at.generation_mw))
            t = period - stage.first_period
            error = max(abs(outage.demand_mw - demand[t]), abs(outage.generation_mw - generation[t]))
            if not (is_side and error <= at.tolerance_mw):
                texts.append(f"line {line.name}, period {period}: its loss cuts off other buses or MW than are listed")
    texts += [f"line {line}, period {period}: listed as splitting the network, but does not" for line, period in listed]
    findings.add_each(texts)
