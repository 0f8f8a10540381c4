"""Ties, loose gaps and row order decide nothing. See random_days.py for running more seeds."""

from dataclasses import replace

import numpy as np
import pytest

from despacho.domain import InputError, Line, MarketDay
from despacho.files.write import write_day
from despacho.runs import run
from tests.builders import scenario, unit
from tests.operator.clearing import clear, mw
from tests.operator.random_days import Dice, committed_unit, offer, random_day, seeds, with_news


@pytest.mark.parametrize("seed", seeds(10))
def test_equal_offers_go_by_priority_and_then_by_name(seed):
    dice = Dice(seed)
    names = dice.sample("ABCDEFGH", 6)
    units = [
        unit(n, dice.choice([20, 35, 50]), bus=dice.choice("NS"), **dice.some(0.6, priority=[1, 2])) for n in names
    ]
    price = dict(zip(names, dice.series(6, [0, 10, 10, 250_000]), strict=True))
    demand = [dice.randint(1, 120) for _ in range(3)]
    day = scenario(units, price, {"S": demand}, lines=[Line("L", "N", "S", 0.1)], rationing_cost=1e6, gap=0.05)
    stage = clear(day)

    left, marginal = np.array(demand), [""] * 3
    for each in sorted(units, key=lambda u: (price[u.name], u.priority, u.name)):
        taken = np.minimum(left, each.max_mw)
        assert mw(stage, each.name) == mw(stage, each.name, "ideal") == taken.tolist()
        marginal = [each.name if part else name for part, name in zip(taken, marginal, strict=True)]
        left = left - taken
    assert list(stage.prices.marginal_unit) == marginal


@pytest.mark.parametrize("seed", seeds(6))
def test_twin_units_are_committed_by_priority_and_then_by_name(seed):
    dice = Dice(seed)
    shared = {"min_mw": 30, "no_load_cost_per_h": 50, **dice.some(0.5, start_cost=[100])}
    twins = [unit(name, 50, **shared, **dice.some(0.6, priority=[1, 2])) for name in dice.sample("ABCDEFGH", 4)]
    needed = sorted(dice.series(3, [1, 2, 3]))
    stage = clear(scenario(twins, {twin.name: 20 for twin in twins}, [45 * count for count in needed]))
    for rank, twin in enumerate(sorted(twins, key=lambda u: (u.priority, u.name))):
        for dispatch in ("binding", "ideal"):
            assert [output > 0 for output in mw(stage, twin.name, dispatch)] == [rank < count for count in needed]


@pytest.mark.parametrize("seed", seeds(8))
def test_where_nothing_binds_the_dispatches_are_identical_even_at_a_loose_gap(seed):
    dice = Dice(seed)
    units = [replace(committed_unit(dice, f"T{i}", dice.choice("abc"), 1), must_run=False) for i in range(7)]
    units = [replace(each, energy_limit_mwh=np.inf) for each in units]
    offers = {each.name: offer(dice, each.max_mw) for each in units} | {"Spare": 400}
    day = scenario(
        [*units, unit("Spare", 5000, bus="a")],
        offers,
        {"c": dice.series(6, [90, 150, 220, 310])},
        lines=[Line(a + b, a, b, 0.1, 9000, 9000) for a, b in ("ab", "bc", "ca")],
        reserve_offers=[("Spare", "tertiary", 2, 100)],
        requirements={"tertiary": dice.choice([0, 50])},
        pricing=dice.choice(["energy_only", "fixed_reserves", "co_optimized"]),
        gap=dice.choice([0, 0.02, 0.3]),
    )
    stage = clear(day)
    assert stage.binding.mw.tolist() == stage.ideal.mw.tolist()


def shuffle_rows(folder, dice):
    for path in folder.rglob("*.csv"):
        header, *rows = path.read_text(encoding="utf-8-sig").splitlines()
        dice.shuffle(rows)
        path.write_text("\n".join([header, *rows, ""]), encoding="utf-8")


def first_valid_day(seed, folder):
    """Random days may hold a unit that contradicts itself; this takes the next that does not."""
    for attempt in range(seed * 100, seed * 100 + 100):
        stages = [random_day(attempt)]
        for first_period in stages[0].settings.rules.session_starts:
            stages.append(with_news(attempt, stages[-1], first_period))
        place = folder / f"day-{attempt}"
        write_day(MarketDay(stages[0], tuple(stages[1:])), place)
        try:
            run(place, folder / "in-order", reports=False)
        except InputError:
            continue
        return place
    raise AssertionError("no valid day among a hundred")


@pytest.mark.parametrize("seed", seeds(4))
def test_the_order_of_rows_changes_no_output(seed, tmp_path):
    day = first_valid_day(seed, tmp_path)
    shuffle_rows(day, Dice(seed))
    run(day, tmp_path / "shuffled", reports=False)

    def results(folder):
        tables = (path.relative_to(folder) for path in folder.rglob("*.csv"))
        return {table.as_posix(): (folder / table).read_bytes() for table in tables if table.parts[0] != "inputs"}

    in_order = results(tmp_path / "in-order")
    assert {"day_ahead/binding.csv", "session_1/prices.csv", "settlement/ledger.csv"} <= in_order.keys()
    assert results(tmp_path / "shuffled") == in_order
