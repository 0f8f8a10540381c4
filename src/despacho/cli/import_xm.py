"""`despacho import xm`."""

import datetime
from pathlib import Path
from typing import Annotated

import typer

from despacho.cli.common import Force
from despacho.cli.xm_options import MeteredDemand, OfferPrices, Parameters, UnitMap, date_option, table_option


def command(
    source: Annotated[Path, typer.Argument(metavar="FOLDER", help="XM's files, or one OFEI or dOFE file among them.")],
    out: Annotated[Path, typer.Option("-o", "--out", metavar="SCENARIO", help="The folder to write.")],
    date: Annotated[datetime.datetime | None, date_option("--date", "The day, if there are several.")] = None,
    ex_post: Annotated[
        bool, typer.Option("--ex-post", help="As for the spot price: metered demand, and hydro plants' minimums.")
    ] = False,
    offers: OfferPrices = None,
    demand: MeteredDemand = None,
    retailers: Annotated[
        Path | None, table_option("--retailers", "Demand by retailer, whose shares split the day's demand.")
    ] = None,
    unit_map: UnitMap = None,
    parameters: Parameters = None,
    network: Annotated[
        Path | None, typer.Option("--network", metavar="FOLDER", help="A network, or a scenario that has one.")
    ] = None,
    force: Force = False,
) -> None:
    """A day of the files that XM, the Colombian operator, publishes."""
    from despacho.cli.import_ import publish
    from despacho.files.importers.xm.scenario import import_xm

    imported = import_xm(
        source,
        date.date() if date else None,
        ex_post=ex_post,
        offers=offers,
        demand=demand,
        retailers=retailers,
        unit_map=unit_map,
        parameters=parameters,
        network=network,
    )
    publish(imported, source, out, force)
