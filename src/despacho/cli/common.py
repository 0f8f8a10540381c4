"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Language(StrEnum):
    en = "en"
    es = "es"


ScenarioPath = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario's folder or workbook.")]
RunPath = Annotated[Path, typer.Argument(metavar="RUN", help="The folder of a run.")]

Out = Annotated[Path, typer.Option("-o", "--out", metavar="FOLDER", help="Where to write the results.")]
Force = Annotated[bool, typer.Option("--force", help="Replace earlier results of the same kind in that folder.")]
Gap = Annotated[
    float | None, typer.Option("--gap", metavar="FRACTION", help="Relative gap to prove, such as 0.01 for 1%.")
]
TimeLimit = Annotated[
    float | None, typer.Option("--time-limit", metavar="SECONDS", help="Search time allowed for each solve.")
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a setting, such as rules.pricing=co_optimized. Repeatable."
    ),
]
Lang = Annotated[Language, typer.Option("--lang", case_sensitive=False, help="Language of the reports.")]
Reports = Annotated[bool, typer.Option("--reports/--no-reports", help="Write the workbook, page and statements.")]
LangIfAsked = Annotated[
    Language | None, typer.Option("--lang", case_sensitive=False, help="Write the reports, in this language.")
]
ReportsIfAsked = Annotated[
    bool | None, typer.Option("--reports/--no-reports", help="Write the reports. Default: only if the run has them.")
]


def overrides(
    settings: list[str] | None, gap: float | None = None, time_limit: float | None = None
) -> dict[str, object]:
    """`--set`, `--gap` and `--time-limit` as dotted keys, which is how every reader of settings takes them."""
    found: dict[str, object] = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            message = f"'{setting}' is not KEY=VALUE, as in rules.pricing=co_optimized."
            raise typer.BadParameter(message, param_hint="--set")
        found[key.strip()] = value.strip()
    limits = {"solver.gap": gap, "solver.time_limit": time_limit}
    return found | {key: value for key, value in limits.items() if value is not None}
