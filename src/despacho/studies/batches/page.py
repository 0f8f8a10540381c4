"""The page of a batch."""

from collections.abc import Sequence

import pandas as pd

from despacho.reports.page import Block, Chart, Headline, Notice, Page, Section, Table
from despacho.reports.words import Words

_SHOWN = ("mean_mpo", "retailers_pay", "restriction_cost", "uplift", "rationed_mwh")
_DRAWN = ("mean_mpo", "restriction_cost")


def overview(days: pd.DataFrame, words: Words) -> pd.DataFrame:
    """The main columns, with labels."""
    names = ["variant", "day", "status"] if days.variant.any() else ["day", "status"]
    labels = {name: words(f"batch.{name}") for name in names} | {figure: _label(figure, words) for figure in _SHOWN}
    return days[list(labels)].assign(status=[words(f"batch.{each}") for each in days.status]).rename(columns=labels)


def batch_page(days: pd.DataFrame, name: str, warnings: Sequence[str], words: Words) -> Page:
    done, failed = days[days.status == "done"], days[days.status == "failed"]
    share = words("batch.of", done=len(done), count=len(days))
    headlines = [
        Headline(words("batch.days_done"), share, tone="good" if len(done) == len(days) else "warning"),
        Headline(words("batch.days_failed"), str(len(failed)), tone="bad" if len(failed) else "plain"),
        Headline(words("batch.days_stopped"), str((days.status == "stopped").sum())),
    ]
    notices = [Notice(f"{row.variant} {row.day}: {row.error}".strip(), "bad") for row in failed.itertuples()]
    blocks: list[Block] = [_chart(done, figure, words) for figure in _DRAWN if len(done)]
    sections = [Section(words("batch.days"), [*blocks, Table.from_frame(overview(days, words))])]
    return Page(words("batch.title"), name, headlines, sections, [*notices, *map(Notice, warnings)], lang=words.lang)


def _label(figure: str, words: Words) -> str:
    """Days may differ in currency, so none is named."""
    return Words(words.lang, "$")(f"study_figure.{figure}").partition(", $")[0]


def _chart(done: pd.DataFrame, figure: str, words: Words) -> Chart:
    lines = [
        {"type": "scatter", "mode": "lines+markers", "x": rows.day, "y": rows[figure], "name": variant}
        for variant, rows in done.groupby("variant", sort=False)
    ]
    layout = {"xaxis": {"type": "category"}, "yaxis": {"rangemode": "tozero"}}
    return Chart(_label(figure, words), lines, layout, half=True)
