"""The page of a comparison."""

import pandas as pd

from despacho.reports.page import Block, Chart, Headline, Notice, Page, Section, Table
from despacho.reports.words import Words, catalogue
from despacho.studies.designs.comparison import Comparison
from despacho.studies.designs.findings import findings
from despacho.studies.designs.simulation import Simulation
from despacho.studies.doubts import notices

_DAY_AHEAD = ("mean_mpo", "day_ahead_cost", "energy_payment", "restriction_cost")
_NOT_SHOWN = {"pricing": ("mean_final_mpo",), "sessions": _DAY_AHEAD, "intraday": _DAY_AHEAD}
_BARS = {
    "settings": "retailers_pay",
    "pricing": "restriction_cost",
    "sessions": "balancing_mwh",
    "intraday": "session_mwh",
    "nodal": "inframarginal_rent",
}


def side_by_side(comparison: Comparison, study: str, words: Words) -> pd.DataFrame:
    """A row for each figure that has a label, and a column for each variant."""
    table = _of_study(comparison.summary, study, words).set_index("variant").dropna(axis=1, how="all")
    labelled = [key.removeprefix("study_figure.") for key in catalogue() if key.startswith("study_figure.")]
    table = table[[figure for figure in labelled if figure in table and figure not in _NOT_SHOWN.get(study, ())]]
    rows = table.rename(columns=lambda figure: words(f"study_figure.{figure}")).T
    return rows.rename_axis(index=words("column.figure"), columns=None).reset_index()


def comparison_page(comparison: Comparison, name: str, simulation: Simulation, words: Words) -> Page:
    sections = [
        Section(words(f"compare.{study}"), [_note(study, simulation, words), *_study(comparison, study, words)])
        for study in comparison.summary.study.unique()
    ]
    found = findings(comparison.results, words)
    if len(found):
        columns = [words(f"compare.{column}") for column in found.columns]
        beside = Table(columns, found.to_numpy().tolist(), note=words("compare.beside_note"))
        sections.insert(0, Section(words("compare.beside"), [beside]))
    headlines = [
        Headline(verdict.capitalize(), str(count), words("compare.of_findings", count=len(found)))
        for verdict, count in found.verdict.value_counts(sort=False).items()
    ]
    failures = comparison.failures.items()
    warned = [Notice(words("compare.left_out", case=case, error=error), "bad") for case, error in failures]
    warned += notices(comparison.warnings, words)
    return Page(words("compare.title"), name, headlines, sections, warned, lang=words.lang)


def _note(study: str, simulation: Simulation, words: Words) -> str:
    errors = simulation.errors
    return words(
        f"compare.{study}_note",
        draws=simulation.draws,
        seed=simulation.seed,
        demand=100.0 * errors.demand,
        variable=100.0 * errors.variable,
        technologies=", ".join(errors.variable_technologies(simulation.day_ahead)) or words("compare.no_technology"),
        correlation=float(errors.correlation),
    )


def _of_study(table: pd.DataFrame, study: str, words: Words) -> pd.DataFrame:
    """A study's rows. Variants that are not settings or numbers are put in words."""
    rows = table[table.study == study]
    return rows.assign(
        variant=[words(key) if (key := f"variant.{name}") in catalogue() else name for name in rows.variant]
    )


def _study(comparison: Comparison, study: str, words: Words) -> list[Block]:
    summary, prices = (_of_study(table, study, words) for table in (comparison.summary, comparison.prices))
    lines = [_steps(variant, rows.period, rows.price) for variant, rows in prices.groupby("variant", sort=False)]
    bars = [{"type": "bar", "x": summary.variant, "y": summary[_BARS[study]]}]
    period, per_mwh = words("study.period"), words("word.per_mwh")
    blocks: list[Block] = [
        Table.from_frame(side_by_side(comparison, study, words)),
        Chart(words("compare.energy_price"), lines, x_title=period, y_title=per_mwh, half=True),
        Chart(words(f"study_figure.{_BARS[study]}"), bars, {"xaxis": {"type": "category"}}, half=True),
    ]
    if study == "nodal":
        by_area = comparison.nodal_prices.groupby(["area", "period"], as_index=False).price.mean().groupby("area")
        areas = [_steps(area or words("compare.all_buses"), rows.period, rows.price) for area, rows in by_area]
        blocks.append(Chart(words("compare.by_area"), areas, x_title=period, y_title=per_mwh))
    return blocks


def _steps(name: str, periods: pd.Series, prices: pd.Series) -> dict[str, object]:
    return {"type": "scatter", "mode": "lines", "line": {"shape": "hvh"}, "x": periods, "y": prices, "name": name}
