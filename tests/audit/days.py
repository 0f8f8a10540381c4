"""Cleared days to tamper with, and the means to do it."""

from dataclasses import replace
from functools import cache

import numpy as np

from despacho.domain import Actuals, Contract, Exchange, Instruction, Interface, Line, Obligation, Reliability, Run
from despacho.operator.clearing import clear_day_ahead, clear_session
from despacho.settlement.day import settle
from tests.builders import scenario, series, unit


@cache
def stages():
    """Cheap H lies behind two circuits that must each carry 100 MW alone; T and P are in the south with the demand.

    Day-ahead: H 80, 100, 100, 80; T 0, 60, 80, 0; P 0, 0, 20, 0. In the session, from period 3, T trips.
    """
    day = scenario(
        [
            unit("H", 300, bus="N", agent="Hydro", initial_mw=80),
            unit("P", 150, bus="S", reconciliation_price=85),
            unit("T", 80, bus="S", min_mw=30, start_cost=500, no_load_cost_per_h=10, initial_h=-5),
        ],
        {"H": ((10, 170), (20, 300)), "P": 90, "T": 40},
        {("S", "R1"): [60, 120, 150, 60], ("Spur", "R2"): [30, 50, 60, 30]},
        buses={"N": "North", "S": "South", "Spur": "South"},
        lines=[Line("X", "N", "S", 0.1, 90, 100), Line("Y", "S", "N", 0.2, 90, 100), Line("Z", "S", "Spur", 0.1, 99)],
        interfaces=[Interface("*", "South", series(150, 4))],
        reserve_offers=[("H", "secondary_up", 50, 40), ("P", "secondary_up", 4, 10)],
        requirements={"secondary_up": 25},
        exchanges=[Exchange("Ecuador", "S", series(10, 4), series(np.nan, 4))],
        contracts=[
            Contract("K1", "Hydro", "R1", "take_or_pay", series(12, 4), series(40, 4)),
            Contract("K2", "T", "R1", "as_demanded", series(14, 4), series(50, 4)),
        ],
        obligations=[Obligation("H", 500, 3), Obligation("T", 200, 3)],
        mitigation="pivotal_part",
        session_starts=(3,),
    )
    day = replace(day, settings=day.settings.model_copy(update={"reliability": Reliability(scarcity_price=15)}))
    first = clear_day_ahead(day)
    return first, clear_session(first, replace(day, availability_mw=poke(day.availability_mw, np.s_[2, 2:], 0)))


@cache
def whole_run():
    generation_mwh = stages()[1].binding.mw + np.array([[6, 0, -3, 0], [0, 4, 0, 0], [0, -5, 0, 0]])
    instructions = Instruction("H", 1, "secondary_up", 5), Instruction("P", 2, "authorized_up", 4)
    actuals = Actuals(generation_mwh, {"R1": series([61, 118, 150, 59], 4), "R2": series(40, 4)}, instructions)
    return Run(stages(), settle(stages(), actuals), actuals)


def poke(array, where, value):
    array = array.copy()
    array[where] = value
    return array


def changed(thing, path, value):
    """A copy with the value at a dotted path replaced; a number in the path is an index, and `1,2` a cell."""
    key, _, rest = path.partition(".")
    if isinstance(thing, np.ndarray):
        return poke(thing, tuple(map(int, key.split(","))), value)
    if isinstance(thing, tuple):
        index = int(key)
        return (*thing[:index], changed(thing[index], rest, value) if rest else value, *thing[index + 1 :])
    if isinstance(thing, dict):
        return {**thing, key: changed(thing[key], rest, value) if rest else value}
    update = {key: changed(getattr(thing, key), rest, value) if rest else value}
    return thing.model_copy(update=update) if hasattr(thing, "model_copy") else replace(thing, **update)


def tampered(thing, changes):
    for path, value in changes.items():
        thing = changed(thing, path, value)
    return thing
