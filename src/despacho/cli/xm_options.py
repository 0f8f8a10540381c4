"""The options that `despacho import xm` and `despacho backtest` share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def table_option(flag: str, meaning: str) -> Any:
    return typer.Option(flag, metavar="FILE", help=meaning)


def date_option(flag: str, meaning: str) -> Any:
    return typer.Option(flag, formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=meaning)


OfferPrices = Annotated[Path | None, table_option("--offers", "Offer prices, from Sinergox or XM's Python client.")]
MeteredDemand = Annotated[Path | None, table_option("--demand", "Demand, from Sinergox or XM's Python client.")]
UnitMap = Annotated[Path | None, table_option("--map", "A table of unit and plant, which overrides the built-in map.")]
Parameters = Annotated[
    Path | None, table_option("--parameters", "Columns of the units table, by plant, to lay over the import.")
]
