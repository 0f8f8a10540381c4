"""Small days for the reports' tests."""

from dataclasses import replace

import numpy as np

from despacho.domain import Actuals, Contract, Exchange, Instruction, Line, MarketDay, Obligation
from despacho.runs import operate
from despacho.settlement.adjustments import adjustments
from despacho.settlement.day import settle
from tests.builders import scenario, series, unit

FORMULA, MARKUP, PATH, DEVICE = "=1+1", "<b>bold</b> & </script><img src=x>", "../../up", "CON"
SELLER, BUYER, RICH_TEXT = "@Hidro", "Ñandú", "<r><t>x</t></r>"


def cleared(*args, **kwargs):
    return operate(MarketDay(scenario(*args, **kwargs)))


def triangle(limit_mw, **fields):
    """Equal reactances: of a MW from N to S, two thirds take the line NS."""
    return [Line("NM", "N", "M", 1), Line("MS", "M", "S", 1), Line("NS", "N", "S", 1, limit_mw, **fields)]


def whole_day():
    """Every stage and family of concepts, twice settled, under names that must stay text."""

    def known(south_mw):
        return scenario(
            [
                unit("007", 300, agent=SELLER, bus="N", technology="hydro"),
                unit(MARKUP, 200, agent=MARKUP, bus="S", technology="<i>gas</i>", min_mw=10, start_cost=999.99),
                unit("-A1", 40, agent=PATH, bus="M", technology="wind", reconciliation_price="mpo"),
                unit("+B2", 50, agent=RICH_TEXT, bus="S"),
            ],
            {"007": 1000.5, MARKUP: 3000.25, "-A1": 10, "+B2": 5000},
            {("S", BUYER): south_mw, ("S", "ñandú"): [10, 10, 10], ("M", FORMULA): [7, 7, 7], ("N", DEVICE): [3, 3, 3]},
            lines=[Line("NM", "N", "M", 1), Line("MS", "M", "S", 1), Line("<u>NS</u>", "N", "S", 1, 100)],
            reserve_offers=[("007", "secondary_up", 50, 30), ("007", "secondary_down", 40, 30)],
            requirements={"secondary_up": 20, "secondary_down": 10},
            exchanges=[Exchange("http://link", "N", series(5, 3), series(np.nan, 3))],
            contracts=[Contract("C1", SELLER, BUYER, "take_or_pay", series(1200, 3), series(50, 3))],
            obligations=[Obligation("007", 100, 33.3, 900)],
            security="none",
            session_starts=(2,),
        )

    run = operate(MarketDay(known([100, 200, 500]), (known([100, 230, 500]),)))
    meters = run.stages[-1].binding.mw.copy()
    meters[run.stages[0].scenario.unit_index["007"]] += [5, -3, 0]
    actuals = Actuals(meters, instructions=(Instruction("007", 1, "secondary_up", 4),))
    corrected = settle(run.stages, actuals)
    changes = adjustments(run.settlement, corrected, 2)
    return replace(run, settlement=corrected, actuals=actuals, version=2, adjustments=changes)
