"""What the close pays: uplift, the reliability charge and exchanges."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from despacho.audit.costs import commitment_cost
from despacho.audit.findings import ROUNDING, Findings
from despacho.audit.fleet import Fleet
from despacho.audit.ledger.dues import HALF_CENT, ROUNDING_MWH, Dues, Line, Payees
from despacho.audit.ledger.positions import Positions
from despacho.audit.schedule import Schedule
from despacho.domain import Floats, Obligation, Run

REVENUE = ("energy", "reconciliation_positive", "reconciliation_negative", "session_energy")


def uplift(dues: Dues, units: Payees, run: Run, last: Positions, real_mwh: Floats, outage_loss: Floats) -> None:
    """Revenue is read from the ledger, whose postings are each checked by themselves."""
    revenue = np.zeros(len(units))
    row = {unit: index for index, (_, unit) in enumerate(units)}
    for posting in run.settlement.postings:
        if posting.concept in REVENUE and posting.unit in row:
            revenue[row[posting.unit]] += float(posting.amount)
    cost = (_commitment_costs(run, last) + last.offer_cost + last.above_ideal_mwh * last.pr).sum(axis=1)
    roundings = 3 + 2 * last.on.sum(axis=1) + (outage_loss > 0) * last.on.shape[1] * len(run.stages)
    dearest = np.maximum(np.abs(last.pr), np.abs(last.offer)).max(axis=1)
    error = roundings * (HALF_CENT + 2 * ROUNDING_MWH * dearest) + 1e-13 * np.abs(cost)
    uncovered, generated = cost - revenue - outage_loss, real_mwh.sum(axis=1)
    for index in np.flatnonzero((generated > 0) & (uncovered > -error)).tolist():
        line = Line("close", "uplift", *units[index], None)
        dues.add(line, max(uncovered[index], 0.0), generated[index], error[index])


def _commitment_costs(run: Run, last: Positions) -> Floats:
    """Starts, stops and no-load hours of the final schedule, each at the costs of the stage that settled its period."""
    costs = np.zeros(last.on.shape)
    first = run.stages[0]
    plan = Schedule(first, replace(first.binding, on=last.on), Fleet(first))
    for stage in run.stages:
        settled = last.stage_number == stage.number
        costs[:, settled] = commitment_cost(stage.scenario, plan)[:, settled]
    return costs


def exchanges(dues: Dues, run: Run, last: Positions) -> None:
    first = run.stages[0]
    links = [(link.link, "") for link in first.scenario.exchanges]
    dues.pay("close", "exchange", links, first.binding.exchange_mw * first.scenario.settings.period_hours, last.mpo)


def premiums(dues: Dues, units: Payees, run: Run) -> None:
    scenario = run.stages[-1].scenario
    if not scenario.obligations:
        return
    available_mwh = Positions.of(run.stages[-1]).available_mwh.sum(axis=1)
    for obligation in scenario.obligations:
        row = scenario.unit_index[obligation.unit]
        mwh, premium = min(obligation.mwh, available_mwh[row]), obligation.premium_per_mwh
        error = HALF_CENT + premium * ROUNDING_MWH * scenario.periods
        dues.add(Line("close", "reliability_premium", *units[row], None), mwh * premium, mwh, error)


def scarcity_refunds(dues: Dues, run: Run, first: Positions, demand_mwh: Floats, findings: Findings) -> None:
    scenario = run.stages[-1].scenario
    settings = scenario.settings.reliability
    generation_mwh = first.binding_mwh if settings.dispatch == "binding" else first.ideal_mwh
    agents = np.array([unit.agent for unit in scenario.units])
    by_agent: dict[str, list[Obligation]] = defaultdict(list)
    for obligation in scenario.obligations:
        if obligation.mwh:
            by_agent[scenario.units[scenario.unit_index[obligation.unit]].agent].append(obligation)
    day_mwh, all_mwh = demand_mwh.sum(), sum(obligation.mwh for obligation in scenario.obligations)
    memos = {memo.agent: memo for memo in run.settlement.obligations}
    for agent, held in by_agent.items():
        own = [obligation.mwh for obligation in held]
        prices = [settings.scarcity_price if o.scarcity_price is None else o.scarcity_price for o in held]
        scarcity_price = np.average(np.array(prices, dtype=float), weights=own)
        owed, given = sum(own) * min(1.0, day_mwh / all_mwh), generation_mwh[agents == agent].sum(axis=0)
        if given.sum() >= owed:
            hourly = given * owed / given.sum() if owed else 0 * given
        else:
            hourly = given + (owed - given.sum()) * demand_mwh / day_mwh
        called = np.where(first.mpo > scarcity_price + ROUNDING / 2, hourly, 0.0)
        excess = first.mpo - scarcity_price
        dues.pay("close", "scarcity_refund", [(agent, "")], -called[None], excess, ROUNDING, error_price=ROUNDING)
        memo = memos.get(agent)
        if memo is None or abs(float(memo.deviation_mwh) - (given.sum() - owed)) > 10 * ROUNDING:
            findings.add(f"agent {agent}: generation less obligation is {given.sum() - owed:,.3f} MWh, not as stated")
