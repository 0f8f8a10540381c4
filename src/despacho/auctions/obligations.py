"""Turn firm-energy awards into the `obligations` table of a market day."""

import calendar
from collections import defaultdict
from collections.abc import Iterable
from typing import Literal

import pandas as pd

from despacho.domain import Section
from despacho.strategy.clock_inputs import Amount, Positive
from despacho.strategy.result import frame

QuantityUnit = Literal["MWh/day", "kWh/day", "GWh/day", "MW", "MWh/year", "GWh/year"]


class Obligations(Section):
    quantity_unit: QuantityUnit | None = None  # of the auction's quantities
    year: int | None = None
    exchange_rate: Positive = 1  # the day's currency per MWh, for each unit of the auction's price
    scarcity_price: Amount | None = None  # in the day's currency
    market_day: str | None = None  # a scenario to settle with them, relative to the auction's folder


def obligations(
    awards: Iterable[tuple[str, float, float]], settings: Obligations, unit: QuantityUnit, year: int | None
) -> pd.DataFrame:
    """From (unit, quantity, price). A unit with several awards gets their sum, at their mean price."""
    days = 366 if year and calendar.isleap(year) else 365
    mwh_per_day = {
        "MWh/day": 1,
        "kWh/day": 1e-3,
        "GWh/day": 1e3,
        "MW": 24,
        "MWh/year": 1 / days,
        "GWh/year": 1e3 / days,
    }
    quantities: dict[str, float] = defaultdict(float)
    amounts: dict[str, float] = defaultdict(float)
    for name, quantity, price in awards:
        quantities[name] += quantity
        amounts[name] += quantity * price * settings.exchange_rate
    table = frame(
        "unit mwh premium",
        (
            (name, quantity * mwh_per_day[settings.quantity_unit or unit], amounts[name] / quantity)
            for name, quantity in sorted(quantities.items())
            if quantity > 0
        ),
    )
    return table if settings.scarcity_price is None else table.assign(scarcity_price=settings.scarcity_price)
