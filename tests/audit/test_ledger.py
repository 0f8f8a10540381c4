"""A ledger that is wrong is found, even where it still sums to zero."""

import decimal
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from despacho.audit import audit_run
from despacho.domain import (
    PRODUCTS,
    Actuals,
    Adjustment,
    Contract,
    InputError,
    Instruction,
    Obligation,
    Reliability,
    Run,
)
from despacho.operator.clearing import clear_day_ahead, clear_session
from despacho.settlement.day import settle
from tests.audit.days import tampered, whole_run
from tests.builders import series
from tests.operator.random_days import Dice, random_day, seeds, with_news


def findings(changes):
    return "\n".join(audit_run(tampered(whole_run(), changes)))


def test_the_run_passes_whatever_the_decimal_precision_of_the_caller():
    run = whole_run()
    with decimal.localcontext(prec=3):
        assert audit_run(run) == []


def test_a_cent_moved_from_any_kind_of_posting_is_caught():
    postings = whole_run().settlement.postings
    kinds = {(p.stage, p.concept, p.rule): index for index, p in enumerate(postings)}
    assert {"uplift", "scarcity_refund", "contract", "exchange", "voluntary_down"} <= {kind[1] for kind in kinds}
    for (stage, concept, rule), index in kinds.items():
        posting = postings[index]
        # A share or an uplift holds several roundings, so it takes more than one cent to leave them all behind.
        cents = Decimal("0.1" if concept == "uplift" else "0.02" if rule.startswith("share") else "0.01")
        other = next(i for i, p in enumerate(postings) if p.stage == stage and p.account != posting.account)
        moved = {index: posting.amount + cents, other: postings[other].amount - cents}
        found = findings({f"settlement.postings.{i}.amount": amount for i, amount in moved.items()})
        assert "not zero" not in found
        assert f"{stage}, {concept}, account {posting.account}" in found, rule


def test_a_ledger_that_is_right_for_other_prices_meters_or_rules_is_caught():
    run = whole_run()
    for changes, concept in [
        ({"stages.0.prices.mpo.0": 11}, "day_ahead, energy"),
        ({"stages.0.scenario.units.2.reconciliation_price": 35}, "reconciliation_positive"),
        ({"stages.1.prices.mpo.2": 25}, "close, exchange"),
        ({"stages.1.scenario.units.1.reconciliation_price": 80}, "session_energy"),
        ({"stages.0.scenario.units.2.start_cost": 400}, "close, uplift,"),
        ({"stages.1.scenario.contracts.1.mw.1": 10}, "contract K2, period 2"),
        ({"stages.1.scenario.obligations.0.premium_per_mwh": 4}, "reliability_premium"),
        ({"stages.1.scenario.settings.reliability.scarcity_price": 16}, "scarcity_refund"),
        ({"stages.1.scenario.settings.rules.uplift_payer": "demand"}, "uplift_charge"),
        ({"actuals.generation_mwh.2,1": 50}, "voluntary_down"),
        ({"actuals.demand_mwh.R2.0": 45}, "day_ahead, energy, account R1"),
        ({"actuals.instructions.0.mwh": 4}, "activation_secondary_up"),
    ]:
        other = tampered(run, changes)
        assert concept in findings({"settlement": settle(other.stages, other.actuals)}), changes


@pytest.mark.parametrize(
    ("changes", "finding"),
    [
        ({"settlement.postings.0.amount": Decimal("800.01")}, "stage day_ahead sums to 0.01, not zero"),
        ({"settlement.postings.0.amount": Decimal("800.001")}, "not a whole number of cents"),
        ({"settlement.postings.0.amount": Decimal("NaN")}, "not a number"),
        ({"settlement.postings.0.price": Decimal(11)}, "800.00 is not 80 MWh at 11"),
        ({"settlement.postings.0.price": Decimal(20), "settlement.postings.0.mwh": Decimal(40)}, "40 MWh are posted"),
        ({"settlement.postings.0.account": "Thief"}, "account Thief, unit H, period 1: 800.00 is posted"),
        ({"settlement.postings": ()}, "0.00 is posted, but the rule gives 800.00"),
        ({"settlement.restriction_cost": Decimal(1)}, "restriction_cost is stated as 1"),
        ({"settlement.uplift_per_mwh": Decimal(0)}, "uplift_per_mwh is stated as 0"),
        ({"settlement.levy_per_mwh": Decimal(0)}, "levy_per_mwh is stated as 0"),
        ({"settlement.provisional": True}, "provisional"),
        ({"settlement.contracts": ()}, "contract K1, period 1: assigned 0 MWh"),
        ({"settlement.obligations.0.generation_mwh": Decimal(1)}, "agent Hydro: generation less obligation"),
        ({"adjustments": (Adjustment(2, "R1", "energy", Decimal(0), Decimal(5)),)}, "version 2 sum to 5, not zero"),
        ({"actuals.instructions.0.mwh": 16}, "16 MW of secondary_up are activated, past its award of 15 MW"),
        ({"actuals.instructions.0.unit": "Ghost"}, "not those of this day's units"),
        ({"stages.1.state.0.mw": 1}, "session_1: unit H is handed over"),
        ({"stages.0.binding.mw": np.zeros(1)}, "cannot be checked until the stages are whole"),
        ({"stages.0.number": 1}, "not the day-ahead market followed by its sessions"),
    ],
)
def test_a_tampered_run_is_caught(changes, finding):
    assert finding in findings(changes)


def with_trade(dice, day):
    agents, periods = sorted({unit.agent for unit in day.units}), day.periods
    contracts = [
        Contract(
            f"K{i}",
            dice.choice(agents),
            dice.choice(day.retailers),
            dice.choice(["take_or_pay", "conditional", "as_demanded", "as_demanded"]),
            series(dice.series(periods, [10, 20]), periods),
            series(dice.series(periods, [0, 15, 40, 70]), periods),
        )
        for i in range(dice.randint(0, 5))
    ]
    obligations = [
        Obligation(unit.name, dice.choice([0, 30, 400]), dice.choice([0, 7.3]), dice.choice([None, 12, 41]))
        for unit in day.units
        if dice.chance(0.6)
    ]
    reliability = Reliability(scarcity_price=25, dispatch=dice.choice(["price", "binding"]))
    settings = day.settings.model_copy(update={"reliability": reliability})
    return replace(day, settings=settings, contracts=tuple(contracts), obligations=tuple(obligations))


def random_actuals(dice, last):
    day, hours = last.scenario, last.scenario.settings.period_hours
    errors = np.array([dice.series(day.periods, [0, 0, 0.37, -4.1, 12]) for _ in day.units])
    instructions = [
        Instruction(day.units[row].name, t + 1, product, round(last.binding.reserve_mw[product][row, t] * hours / 2, 6))
        for product in PRODUCTS
        for row, t in np.argwhere(last.binding.reserve_mw[product]).tolist()
    ]
    instructions += [Instruction(day.units[0].name, 1, kind, 2.5) for kind in ("authorized_up", "authorized_down")]
    demand = {name: series(dice.series(day.periods, [0, 1e-15, 33.3, 71]), day.periods) for name in day.retailers}
    return Actuals(
        dice.choice([None, np.maximum(last.binding.mw * hours + errors, 0).round(3)]),
        dice.choice([None, demand]),
        dice.choice([None, tuple(instructions)]),
    )


def with_dust(dice, day):
    """Prices in pesos, and quantities that miss a limit by about the noise threshold."""

    def dusty(mw):
        return mw + dice.series(day.periods, [0, 0, 3e-7, 0.0004, 0.001, 0.0012, 1 / 3])

    rules = day.settings.rules.model_copy(update={"rationing_cost": 1_512_345.67})
    areas = {area: dusty(mw) for area, mw in day.network.area_minimum_mw.items()}
    return replace(
        day,
        settings=day.settings.model_copy(update={"rules": rules}),
        offers=tuple(
            tuple(tuple(step._replace(price=step.price * 9876.543) for step in offer) for offer in row)
            for row in day.offers
        ),
        demands=tuple(replace(demand, mw=dusty(demand.mw)) for demand in day.demands),
        reserve_requirement_mw={product: dusty(mw) for product, mw in day.reserve_requirement_mw.items()},
        network=replace(day.network, area_minimum_mw=areas),
    )


@pytest.mark.parametrize("seed", seeds(12))
def test_random_settled_days_raise_no_alarm(seed):
    dice = Dice(seed)
    day = with_trade(dice, random_day(seed))
    if seed % 2:
        day = with_dust(dice, day)
    try:
        stages = [clear_day_ahead(day)]
        for first_period in day.settings.rules.session_starts:
            day = with_news(seed, day, first_period)
            stages.append(clear_session(stages[-1], day))
    except InputError:
        pytest.skip("a unit contradicts itself")
    for held in range(1, len(stages) + 1):
        actuals = random_actuals(dice, stages[held - 1])
        found = audit_run(Run(tuple(stages[:held]), settle(stages[:held], actuals), actuals))
        assert not found, found
