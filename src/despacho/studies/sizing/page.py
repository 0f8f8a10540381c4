"""The page of a reserve study."""

import pandas as pd

from despacho.reports.page import Block, Chart, Headline, Notice, Page, Section, Table, View
from despacho.studies.sizing.requirement import ReserveSizing

_LINES = {
    "mw": ("Requirement", "solid"),
    "known_mw": ("Known requirement", "dash"),
    "cvar_mw": ("CVaR", "dot"),
    "expected_mw": ("Expected need", "dot"),
}
_METHOD = (
    "Requirement = max(largest unit, λ × E[R] + (1 − λ) × CVaR[R]), where R is the unforeseen change in net demand "
    "into a period, upward or downward, and CVaR is the mean of its worst 1 − α."
)


def summary(sizing: ReserveSizing) -> pd.DataFrame:
    """Each product over all profiles, which weigh by their outcomes."""
    rows = []
    for product, cells in sizing.profile.groupby("product", sort=False):
        weights = cells.samples / cells.samples.sum()
        means = [weights @ cells[column] for column in ("variability_mw", "mw", "share_covered")]
        rows.append((product, means[0], means[1], cells.mw.min(), cells.mw.max(), 100 * means[2]))
    columns = ["Product", "Variability, mean MW", "Requirement, mean MW", "Lowest", "Highest", "Outcomes covered, %"]
    return pd.DataFrame(rows, columns=columns)


def sizing_page(sizing: ReserveSizing, name: str) -> Page:
    table = summary(sizing)
    headlines = [Headline(row[0], f"{row[2]:,.1f} MW", "mean requirement") for row in table.to_numpy()]
    headlines += [Headline("λ (lambda)", f"{sizing.weight:.3f}"), Headline("α (alpha)", f"{sizing.alpha:.3f}")]
    if sizing.rms_error_mw is not None:
        headlines.append(Headline("Error of the fit", f"{sizing.rms_error_mw:,.1f} MW", "root mean square"))
    products = sizing.profile.groupby("product", sort=False)
    sections = [Section("Overview", [_METHOD, Table.from_frame(table, decimals=1)])]
    sections += [Section(product.replace("_", " ").capitalize(), _product(cells)) for product, cells in products]
    return Page("Reserve requirement", name, headlines, sections, [Notice(warning) for warning in sizing.warnings])


def _product(cells: pd.DataFrame) -> list[Block]:
    views = [View(name, _lines(rows)) for name, rows in cells.groupby("profile", sort=False)]
    from_zero = {"yaxis": {"rangemode": "tozero"}}
    if len(views) == 1:
        return [Chart("By period", views[0].traces, from_zero, "Period", "MW")]
    grid = cells.pivot(index="profile", columns="period", values="mw").loc[cells.profile.unique()]
    heat = {"type": "heatmap", "x": grid.columns, "y": grid.index, "z": grid.to_numpy(), "colorscale": "Blues"}
    downward = {"yaxis": {"type": "category", "autorange": "reversed"}}
    return [
        Chart("By period", [], from_zero, "Period", "MW", height=420, half=True, views=views),
        Chart("Every profile, MW", [heat | {"reversescale": True}], downward, "Period", height=460, half=True),
    ]


def _lines(rows: pd.DataFrame) -> list[dict[str, object]]:
    return [
        {"type": "scatter", "mode": "lines", "x": rows.period, "y": rows[column], "name": name, "line": {"dash": dash}}
        for column, (name, dash) in _LINES.items()
        if rows[column].notna().any()
    ]
