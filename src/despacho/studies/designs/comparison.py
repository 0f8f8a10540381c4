"""The tables of a comparison."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from despacho.domain import MW_DECIMALS, DespachoError, Stage
from despacho.reports.words import Words
from despacho.runs.tables import by_period
from despacho.studies.designs.findings import findings
from despacho.studies.designs.trials import Result
from despacho.studies.doubts import doubt


@dataclass(frozen=True, eq=False)
class Comparison:
    """A figure that a study does not have is blank."""

    summary: pd.DataFrame  # by study and variant: the mean over draws
    results: pd.DataFrame  # by study, variant and draw
    prices: pd.DataFrame  # by study, variant and period
    nodal_prices: pd.DataFrame  # by bus and period
    findings: pd.DataFrame  # beside the CREG report's
    currency: str
    failures: Mapping[str, DespachoError]  # by the name of the case
    warnings: tuple[str, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in ("findings", "summary", "results", "prices", "nodal_prices")}


def tabulate(
    results: Sequence[Result],
    nodal: Stage | None,
    currency: str,
    failures: Mapping[str, DespachoError],
    warnings: Sequence[str],
) -> Comparison:
    rows = [{"study": each.study, "variant": each.variant, "draw": each.draw, **each.figures} for each in results]
    table = pd.DataFrame(rows).astype({"draw": "Int64"})
    table = table.astype(dict.fromkeys(table.columns[3:], float)).round(MW_DECIMALS)
    hourly = pd.DataFrame(
        [(each.study, each.variant, t, price) for each in results for t, price in enumerate(each.price, start=1)],
        columns=["study", "variant", "period", "price"],
    )
    by_bus = pd.DataFrame(columns=["bus", "area", "period", "price"])
    if nodal:
        areas = {bus.name: bus.area for bus in nodal.scenario.network.buses}
        by_bus = by_period("bus", list(areas), {"price": nodal.prices.nodal}).frame()
        by_bus.insert(1, "area", by_bus.bus.map(areas))
    return Comparison(
        _mean(table.drop(columns="draw"), ["study", "variant"]),
        table,
        _mean(hourly, ["study", "variant", "period"]),
        by_bus,
        findings(table, Words("en")),
        currency,
        failures,
        tuple(dict.fromkeys([*warnings, *_doubts(table)])),
    )


def _mean(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    return table.groupby(keys, sort=False, as_index=False).mean().round(MW_DECIMALS)


def _doubts(table: pd.DataFrame) -> Iterator[str]:
    if "largest_gap" in table and (gap := table.largest_gap.max()) > 1e-4:
        yield doubt("gap", gap=100 * float(gap))
    if "rationed_mwh" in table and (rationed := (table.rationed_mwh > 0).sum()):
        yield doubt("rationed", count=rationed)
