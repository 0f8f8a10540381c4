"""The page of a comparison."""

import pandas as pd

from despacho.reports.page import Block, Chart, Headline, Notice, Page, Section, Table
from despacho.studies.designs.comparison import Comparison
from despacho.studies.figures import DAY_FIGURES

TITLES = {
    "settings": "Settings",
    "pricing": "Reserves in the price dispatch",
    "sessions": "Number of sessions",
    "intraday": "Periods that a session settles",
    "nodal": "Uniform and nodal prices",
}
_LABELS = DAY_FIGURES | {
    "forecast_error_mw": "Mean error of the last forecast, MW",
    "balancing_mwh": "Balancing energy, MWh",
    "unbalanced_mwh": "Imbalance left uncovered, MWh",
    "lowest_index": "Lowest residual supply index",
    "session_mwh": "Energy traded in sessions, MWh",
    "session_payment": "Paid to units in sessions, $",
    "price_to_demand": "Mean price to demand, $/MWh",
    "retailers_pay_for_energy": "Paid by retailers for energy, $",
    "generator_revenue": "Generators' revenue, $",
    "inframarginal_rent": "Inframarginal rent, $",
    "congestion_rent": "Congestion rent, $",
}
_DAY_AHEAD = ("mean_mpo", "day_ahead_cost", "energy_payment", "restriction_cost")
_NOT_SHOWN = {"pricing": ("mean_final_mpo",), "sessions": _DAY_AHEAD, "intraday": _DAY_AHEAD}
_NOTES = {
    "settings": "The whole day, with its own sessions and meters, under each setting.",
    "pricing": "The day-ahead market alone. The binding dispatch is the same in all three.",
    "intraday": "The same sessions settled both ways: the scenario's own, or four simulated ones if it has under two.",
    "nodal": "The day-ahead binding dispatch, paid at the MPO with reconciliations, or at each bus's marginal cost.",
}
_BARS = {
    "settings": "retailers_pay",
    "pricing": "restriction_cost",
    "sessions": "balancing_mwh",
    "intraday": "session_mwh",
    "nodal": "inframarginal_rent",
}
_VERDICTS = (
    "The report simulated other days, so sizes need not match. A ± is the 95% interval over paired draws; a finding "
    "that it leaves open is inconclusive. In brackets: the section of the final report for CREG, December 2019."
)


def side_by_side(comparison: Comparison, study: str) -> pd.DataFrame:
    """A row for each figure and a column for each variant."""
    table = comparison.summary[comparison.summary.study == study].set_index("variant").dropna(axis=1, how="all")
    hidden = ("largest_gap", *_NOT_SHOWN.get(study, ()))
    table = table[[figure for figure in _LABELS if figure in table and figure not in hidden]]
    labelled = table.rename(columns=lambda figure: _label(figure, comparison)).T
    return labelled.rename_axis(index="Figure", columns=None).reset_index()


def comparison_page(comparison: Comparison, name: str, simulation: str) -> Page:
    notes = _NOTES | {"sessions": simulation}
    sections = [
        Section(TITLES[study], [notes[study], *_study(comparison, study)])
        for study in comparison.summary.study.unique()
    ]
    verdicts = comparison.findings.verdict.value_counts(sort=False)
    if len(verdicts):
        columns = ["Finding", "CREG report", "This scenario", "Verdict"]
        beside = Table(columns, comparison.findings.to_numpy().tolist(), note=_VERDICTS)
        sections.insert(0, Section("Beside the CREG report", [beside]))
    headlines = [
        Headline(verdict.capitalize(), str(count), f"of {verdicts.sum()} findings")
        for verdict, count in verdicts.items()
    ]
    notices = [
        Notice(f"Left out, since it failed: {case}. {error}", "bad") for case, error in comparison.failures.items()
    ]
    return Page("Design comparison", name, headlines, sections, [*notices, *map(Notice, comparison.warnings)])


def _label(figure: str, comparison: Comparison) -> str:
    return _LABELS[figure].replace("$", comparison.currency)


def _study(comparison: Comparison, study: str) -> list[Block]:
    summary, prices = (table[table.study == study] for table in (comparison.summary, comparison.prices))
    lines = [_steps(variant, rows.period, rows.price) for variant, rows in prices.groupby("variant", sort=False)]
    bars = [{"type": "bar", "x": summary.variant, "y": summary[_BARS[study]]}]
    per_mwh = f"{comparison.currency}/MWh"
    blocks: list[Block] = [
        Table.from_frame(side_by_side(comparison, study)),
        Chart("Energy price", lines, x_title="Period", y_title=per_mwh, half=True),
        Chart(_label(_BARS[study], comparison), bars, {"xaxis": {"type": "category"}}, half=True),
    ]
    if study == "nodal":
        by_area = comparison.nodal_prices.groupby(["area", "period"], as_index=False).price.mean()
        areas = [_steps(area or "all buses", rows.period, rows.price) for area, rows in by_area.groupby("area")]
        blocks.append(Chart("Mean nodal price by area", areas, x_title="Period", y_title=per_mwh))
    return blocks


def _steps(name: str, periods: pd.Series, prices: pd.Series) -> dict[str, object]:
    return {"type": "scatter", "mode": "lines", "line": {"shape": "hvh"}, "x": periods, "y": prices, "name": name}
