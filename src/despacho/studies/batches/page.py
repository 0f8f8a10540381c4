"""The page of a batch."""

from collections.abc import Sequence

import pandas as pd

from despacho.reports.page import Block, Chart, Headline, Notice, Page, Section, Table
from despacho.studies.figures import DAY_FIGURES

_SHOWN = ("mean_mpo", "retailers_pay", "restriction_cost", "uplift", "rationed_mwh")
_DRAWN = ("mean_mpo", "restriction_cost")


def overview(days: pd.DataFrame) -> pd.DataFrame:
    """The main columns, with labels. Days may differ in currency, so none is named."""
    names = ["variant", "day", "status"] if days.variant.any() else ["day", "status"]
    labels = {name: name.capitalize() for name in names} | {figure: _label(figure) for figure in _SHOWN}
    return days[list(labels)].rename(columns=labels)


def batch_page(days: pd.DataFrame, name: str, warnings: Sequence[str]) -> Page:
    done, failed = days[days.status == "done"], days[days.status == "failed"]
    headlines = [
        Headline("Done", f"{len(done)} of {len(days)}", tone="good" if len(done) == len(days) else "warning"),
        Headline("Failed", str(len(failed)), tone="bad" if len(failed) else "plain"),
        Headline("Stopped by a failure before", str((days.status == "stopped").sum())),
    ]
    notices = [Notice(f"{row.variant} {row.day}: {row.error}".strip(), "bad") for row in failed.itertuples()]
    blocks: list[Block] = [_chart(done, figure) for figure in _DRAWN if len(done)]
    sections = [Section("Days", [*blocks, Table.from_frame(overview(days))])]
    return Page("Batch", name, headlines, sections, [*notices, *map(Notice, warnings)])


def _label(figure: str) -> str:
    return DAY_FIGURES[figure].partition(", $")[0]


def _chart(done: pd.DataFrame, figure: str) -> Chart:
    lines = [
        {"type": "scatter", "mode": "lines+markers", "x": rows.day, "y": rows[figure], "name": variant}
        for variant, rows in done.groupby("variant", sort=False)
    ]
    return Chart(_label(figure), lines, {"xaxis": {"type": "category"}, "yaxis": {"rangemode": "tozero"}}, half=True)
