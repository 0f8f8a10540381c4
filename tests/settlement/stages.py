"""Stages written by hand, so that each rule is tested with no solver."""

from decimal import Decimal

import numpy as np

from despacho.domain import PRODUCTS, Actuals, Dispatch, Instruction, Prices, SolveSummary, Stage, UnitState
from despacho.settlement import day
from despacho.settlement.rules import CONCEPTS, INPUTS, RULES
from tests.builders import series


def stage(scenario, binding, mpo, *, ideal=None, number=0, awards=None, reserve_prices=None, exchange_mw=()):
    """binding, ideal: {unit: MW, or a list by period}; awards: {product: {unit: MW}}. On means above 0 MW."""
    periods = scenario.periods

    def table(given):
        return np.array([series(given.get(unit.name, 0), periods) for unit in scenario.units])

    def dispatch(mw):
        reserve_mw = {product: table((awards or {}).get(product, {})) for product in PRODUCTS}
        links = np.array([series(link, periods) for link in exchange_mw]).reshape(-1, periods)
        return Dispatch(table(mw) > 0, table(mw), reserve_mw, links, (), SolveSummary(0, 0, 0, "optimal", 0))

    return Stage(
        number=number,
        first_period=scenario.settings.rules.session_starts[number - 1] if number else 1,
        scenario=scenario,
        state=tuple(
            UnitState(u.initial_mw > 0, abs(u.initial_h or np.inf), u.initial_mw, u.max_mw) for u in scenario.units
        ),
        binding=dispatch(binding),
        ideal=dispatch(binding if ideal is None else ideal),
        prices=Prices(
            mpo=series(mpo, periods),
            marginal_unit=("",) * periods,
            basis=("flexible",) * periods,
            flexible=table({}) > 0,
            reserve={product: series((reserve_prices or {}).get(product, 0), periods) for product in PRODUCTS},
            nodal=np.zeros((1, periods)),
        ),
        flows_mw=np.zeros((0, periods)),
    )


def settle(*stages, generation=None, demand=None, instructions=None):
    """generation: {unit: MWh}; demand: {retailer: MWh}; instructions: [(unit, period, kind, mwh)]."""
    scenario = stages[0].scenario
    actuals = Actuals(
        generation and np.array([series(generation.get(u.name, 0), scenario.periods) for u in scenario.units]),
        demand and {name: series(mwh, scenario.periods) for name, mwh in demand.items()},
        None if instructions is None else tuple(Instruction(*row) for row in instructions),
    )
    settlement = day.settle(stages, actuals)
    check_ledger(settlement)
    return settlement


def check_ledger(settlement):
    """Every stage sums to zero, and each amount follows from its posting's own columns."""
    for name in {posting.stage for posting in settlement.postings}:
        assert amount(settlement, stage=name) == 0
    for posting in settlement.postings:
        rule, inputs = RULES[posting.rule], dict(posting.inputs)
        assert posting.concept in CONCEPTS
        assert inputs.keys() <= INPUTS.keys()
        assert posting.amount.as_tuple().exponent == -2
        if rule.kind == "product":
            assert abs(posting.amount - rule.sign * posting.mwh * posting.price) <= Decimal("0.005")
        elif rule.kind == "share":
            share = -Decimal(inputs["pool"]) * posting.mwh / Decimal(inputs["total_mwh"])
            assert abs(posting.amount - share) < Decimal("0.01")
        else:
            cost = sum(Decimal(value) for name, value in inputs.items() if name.endswith("_cost"))
            assert posting.amount == cost - Decimal(inputs["revenue"]) - Decimal(inputs["outage_loss"])


def select(settlement, **where):
    return [p for p in settlement.postings if all(getattr(p, column) == value for column, value in where.items())]


def amount(settlement, **where):
    return sum(posting.amount for posting in select(settlement, **where))


def amounts(settlement, concept, **where):
    """{account: total} for one concept."""
    accounts = {posting.account for posting in select(settlement, concept=concept, **where)}
    return {account: amount(settlement, account=account, concept=concept, **where) for account in accounts}
