"""`despacho explain`."""

from enum import StrEnum
from typing import Annotated, Literal

import typer

from despacho.cli.common import Language, RunPath
from despacho.cli.console import say


class Topic(StrEnum):
    price = "price"
    unit = "unit"
    shortfall = "shortfall"
    posting = "posting"
    restrictions = "restrictions"


_TAKES = {
    Topic.price: {"--period", "--stage"},
    Topic.unit: {"NAME", "--unit", "--period", "--stage"},
    Topic.shortfall: {"--period", "--stage"},
    Topic.posting: {"NAME", "--unit", "--period", "--stage", "--concept", "--number"},
    Topic.restrictions: set(),
}


def command(
    run: RunPath,
    topic: Annotated[Topic, typer.Argument(metavar="TOPIC", help="price, unit, shortfall, posting or restrictions.")],
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The unit, or the postings' account.")] = None,
    period: Annotated[int | None, typer.Option("--period", "-p", metavar="N", help="Counted from 1.")] = None,
    stage: Annotated[
        str | None,
        typer.Option("--stage", metavar="STAGE", help="day_ahead or session_N; for postings also balancing or close."),
    ] = None,
    unit: Annotated[str | None, typer.Option("--unit", metavar="UNIT", help="Only this unit's postings.")] = None,
    concept: Annotated[
        str | None, typer.Option("--concept", metavar="CONCEPT", help="Only postings of this concept, such as uplift.")
    ] = None,
    number: Annotated[
        int | None, typer.Option("--number", metavar="N", help="The posting with this number in the workbooks.")
    ] = None,
    lang: Annotated[
        Language, typer.Option("--lang", case_sensitive=False, help="Language of the answer.")
    ] = Language.en,
) -> None:
    """Say why: a price, a unit's output, a shortfall, a posting or the restriction cost.

    \b
    despacho explain RUN price --period 19
    despacho explain RUN unit UNIT --period 19
    despacho explain RUN shortfall
    despacho explain RUN posting ACCOUNT --concept uplift
    despacho explain RUN restrictions
    """
    given = {
        "NAME": name,
        "--period": period,
        "--stage": stage,
        "--unit": unit,
        "--concept": concept,
        "--number": number,
    }
    if extra := [key for key, value in given.items() if value is not None and key not in _TAKES[topic]]:
        raise typer.BadParameter(f"'{topic}' takes no {' or '.join(extra)}.")
    if topic is Topic.unit and (name is None) == (unit is None):
        raise typer.BadParameter("Name one unit, as in: despacho explain RUN unit UNIT --period 19")

    from despacho.reports import explain
    from despacho.runs import load_run

    loaded = load_run(run)
    language: Literal["es", "en"] = "es" if lang is Language.es else "en"
    match topic:
        case Topic.price:
            answer = explain.explain_price(loaded, period, stage=stage, lang=language)
        case Topic.unit:
            answer = explain.explain_unit(loaded, name or unit or "", period, stage=stage, lang=language)
        case Topic.shortfall:
            answer = explain.explain_shortfalls(loaded, period, stage=stage, lang=language)
        case Topic.posting:
            answer = explain.explain_postings(
                loaded, name, number=number, concept=concept, unit=unit, period=period, stage=stage, lang=language
            )
        case Topic.restrictions:
            answer = explain.explain_restrictions(loaded, lang=language)
    say(answer.title, style="bold")
    say("\n".join(answer.lines))
