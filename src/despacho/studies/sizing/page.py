"""The page of a reserve study."""

import pandas as pd

from despacho.reports.page import Block, Chart, Headline, Page, Section, Table, View
from despacho.reports.words import Words
from despacho.studies.doubts import notices
from despacho.studies.sizing.requirement import ReserveSizing

_DASHES = {"mw": "solid", "known_mw": "dash", "cvar_mw": "dot", "expected_mw": "dot"}


def summary(sizing: ReserveSizing, words: Words) -> pd.DataFrame:
    """Each product over all profiles, which weigh by their outcomes."""
    rows = []
    for product, cells in sizing.profile.groupby("product", sort=False):
        weights = cells.samples / cells.samples.sum()
        means = [weights @ cells[column] for column in ("variability_mw", "mw", "share_covered")]
        rows.append((words(f"concept.{product}"), means[0], means[1], cells.mw.min(), cells.mw.max(), 100 * means[2]))
    columns = ("product", "variability", "mean", "lowest", "highest", "covered")
    return pd.DataFrame(rows, columns=[words(f"sizing.{column}") for column in columns])


def sizing_page(sizing: ReserveSizing, name: str, words: Words) -> Page:
    table, number = summary(sizing, words), words.number
    headlines = [Headline(row[0], f"{number(row[2], 1)} MW", words("sizing.mean_note")) for row in table.to_numpy()]
    headlines += [Headline("λ (lambda)", number(sizing.weight, 4)), Headline("α (alpha)", number(sizing.alpha, 4))]
    if (error_mw := sizing.rms_error_mw) is not None:
        headlines.append(Headline(words("sizing.error"), f"{number(error_mw, 1)} MW", words("sizing.error_note")))
    products = sizing.profile.groupby("product", sort=False)
    sections = [Section(words("study.overview"), [words("sizing.method"), Table.from_frame(table, decimals=1)])]
    sections += [Section(words(f"concept.{product}"), _product(cells, words)) for product, cells in products]
    return Page(words("sizing.title"), name, headlines, sections, notices(sizing.warnings, words), lang=words.lang)


def _product(cells: pd.DataFrame, words: Words) -> list[Block]:
    cells = cells.assign(profile=[_profile_name(name, words) for name in cells.profile])
    views = [View(name, _lines(rows, words)) for name, rows in cells.groupby("profile", sort=False)]
    title, period, from_zero = words("sizing.by_period"), words("study.period"), {"yaxis": {"rangemode": "tozero"}}
    if len(views) == 1:
        return [Chart(title, views[0].traces, from_zero, period, "MW")]
    grid = cells.pivot(index="profile", columns="period", values="mw").loc[cells.profile.unique()]
    heat = {"type": "heatmap", "x": grid.columns, "y": grid.index, "z": grid.to_numpy(), "colorscale": "Blues"}
    downward = {"yaxis": {"type": "category", "autorange": "reversed"}}
    return [
        Chart(title, [], from_zero, period, "MW", height=420, half=True, views=views),
        Chart(words("sizing.every_profile"), [heat | {"reversescale": True}], downward, period, height=460, half=True),
    ]


def _profile_name(name: str, words: Words) -> str:
    """A month's number, a kind of day, or both."""
    return "-".join(part if part.isdigit() else words(f"sizing.{part}") for part in name.split("-"))


def _lines(rows: pd.DataFrame, words: Words) -> list[dict[str, object]]:
    line = {"type": "scatter", "mode": "lines", "x": rows.period}
    return [
        line | {"y": rows[column], "name": words(f"sizing.{column}"), "line": {"dash": dash}}
        for column, dash in _DASHES.items()
        if rows[column].notna().any()
    ]
