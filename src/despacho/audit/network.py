"""The binding dispatch on the intact network: islands, flows, interfaces and area minimums."""

import numpy as np

from despacho.audit.balance import Injections
from despacho.audit.contingencies import check_contingencies, check_splitting_outages
from despacho.audit.findings import Findings
from despacho.audit.fleet import column
from despacho.audit.schedule import Schedule
from despacho.audit.topology import Topology, periods_by_topology
from despacho.domain import ANY_AREA, Flags, Floats, Network, Stage


def check_network(stage: Stage, plan: Schedule, at: Injections, findings: Findings) -> None:
    network = stage.scenario.network
    flows = np.zeros((len(network.lines), len(stage.columns)))
    mismatch = np.zeros_like(at.net_mw)  # of each island, at its first bus
    for in_service, columns in periods_by_topology(network, stage.columns):
        try:
            topology = Topology(network, in_service)
        except RuntimeError:
            findings.add(f"period {stage.first_period + columns[0]}: the reactances in service determine no flows")
            return
        np.add.at(mismatch, (topology.references[topology.island][:, None], columns), at.net_mw[:, columns])
        flows[:, columns] = topology.flows_mw(at.net_mw[:, columns])
        if stage.scenario.settings.rules.security == "n-1":
            bridges = [bridge for bridge in topology.bridges() if network.lines[bridge[0]].contingency]
            check_splitting_outages(stage, bridges, columns, at, findings)
            check_contingencies(network, topology, [b[0] for b in bridges], flows, columns, at.tolerance_mw, findings)

    islands = findings.by(f"island of bus {bus}" for bus in at.buses)
    islands.flag(np.abs(mismatch) > at.tolerance_mw, "supply less demand is {} MW, not zero", mismatch)
    lines = findings.by(f"line {line.name}" for line in network.lines)
    limit = column(line.limit_mw for line in network.lines)
    stated = stage.flows_mw[:, plan.horizon]
    lines.equal(stated, flows, "a flow of {} MW is stated, but the injections give {} MW", at.tolerance_mw)
    lines.flag(np.abs(flows) > limit + at.tolerance_mw, "carries {} MW, past its limit of {} MW", flows, limit)
    _interfaces(network, plan, flows, at.tolerance_mw, findings)
    _area_minimums(plan, at, findings)


def _interfaces(network: Network, plan: Schedule, flows: Floats, tolerance_mw: float, findings: Findings) -> None:
    if not network.interfaces:
        return
    area = {bus.name: bus.area for bus in network.buses}
    start = np.array([area[line.from_bus] for line in network.lines], dtype=str)
    end = np.array([area[line.to_bus] for line in network.lines], dtype=str)

    def inside(areas: np.ndarray, side: str, other_side: str) -> Flags:
        return areas != other_side if side == ANY_AREA else areas == side

    net = np.zeros((len(network.interfaces), flows.shape[1]))
    for row, interface in enumerate(network.interfaces):
        source, sink = (interface.from_area, interface.to_area), (interface.to_area, interface.from_area)
        along = inside(start, *source) & inside(end, *sink)
        against = inside(start, *sink) & inside(end, *source)
        net[row] = flows[along].sum(axis=0) - flows[against].sum(axis=0)
    limit = np.array([interface.limit_mw[plan.horizon] for interface in network.interfaces])
    findings = findings.by(f"interface {interface.name}" for interface in network.interfaces)
    findings.flag(net > limit + tolerance_mw, "carries {} MW, past its limit of {} MW", net, limit)


def _area_minimums(plan: Schedule, at: Injections, findings: Findings) -> None:
    findings.by(f"area {area}" for area in at.areas).equal(
        plan.shortfall_mw("area_minimum", at.areas),
        at.unmet_mw,
        "{} MW of its minimum generation are listed as unmet, but {} MW are",
        at.tolerance_mw,
    )
