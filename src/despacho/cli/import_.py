"""`despacho import`: other formats into a scenario."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from despacho.cli import import_xm
from despacho.cli.common import Force
from despacho.cli.console import say

if TYPE_CHECKING:
    from despacho.files.importers.imported import Imported

app = typer.Typer(help="Convert other formats into a scenario.", no_args_is_help=True, rich_markup_mode=None)

NewScenario = Annotated[Path, typer.Option("-o", "--out", metavar="SCENARIO", help="The folder to write.")]

app.command("xm")(import_xm.command)


@app.command("pglib-uc")
def pglib_uc(
    source: Annotated[Path, typer.Argument(metavar="FILE", help="An instance, as a .json file.")],
    out: NewScenario,
    force: Force = False,
) -> None:
    """A pglib-uc unit commitment instance, with the same least cost."""
    from despacho.files.importers.pglib_uc import import_pglib_uc

    publish(import_pglib_uc(source), source, out, force)


@app.command("rts-gmlc")
def rts_gmlc(
    source: Annotated[Path, typer.Argument(metavar="FOLDER", help="The data set's folder, which holds RTS_Data.")],
    out: NewScenario,
    date: Annotated[
        datetime.datetime, typer.Option("--date", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="A day of 2020.")
    ],
    force: Force = False,
) -> None:
    """A day of RTS-GMLC: network, reserves, and real-time wind as sessions."""
    from despacho.files.importers.rts_gmlc import import_rts_gmlc

    publish(import_rts_gmlc(source, date.date()), source, out, force)


@app.command("matpower")
def matpower(
    source: Annotated[Path, typer.Argument(metavar="FILE", help="A case, as a .m file.")],
    out: NewScenario,
    force: Force = False,
) -> None:
    """A MATPOWER case, as one hour on its DC network."""
    from despacho.files.importers.matpower import import_matpower

    publish(import_matpower(source), source, out, force)


def publish(imported: "Imported", source: Path, out: Path, force: bool) -> None:
    """Write the scenario if it reads back as a valid one, and say what was not carried over."""
    from despacho.domain import Fault, InputError
    from despacho.files.scenario import read_day
    from despacho.runs.output import output_folder

    with output_folder(out, "imported scenario", force) as folder:
        imported.write(folder)
        try:
            day = read_day(folder)
        except InputError as error:
            heading = Fault(str(source), "It converts to a scenario with the faults below", "Correct the source")
            raise InputError([heading, *error.faults]) from None
    scenario = day.day_ahead
    counts = {
        "units": len(scenario.units),
        "buses": len(scenario.network.buses),
        "lines": len(scenario.network.lines),
        "periods": scenario.periods,
        "sessions": len(day.sessions),
    }
    say(f"Wrote {out} ({', '.join(f'{name}: {count:,}' for name, count in counts.items())}).")
    for note in (*imported.notes, *day.warnings):
        say(f"- {note}")
