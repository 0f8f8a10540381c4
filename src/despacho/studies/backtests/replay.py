"""One day of a backtest: its price dispatch, a plain merit order, and the plant behind XM's price."""

import datetime
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from despacho.audit import audit_stage
from despacho.domain import Actuals, AuditError, Floats, Scenario, Stage
from despacho.files.importers.imported import Imported
from despacho.files.importers.xm.sources import Published
from despacho.files.scenario import read_day
from despacho.files.write import write_tables
from despacho.operator.clearing import clear_day_ahead
from despacho.settlement.day import settle

SAME_PRICE = 0.5
"""COP/MWh. Offers are whole pesos, so prices nearer than this are the same one."""

_TELLING_LEVELS = 3  # with fewer distinct prices in a day, some Δ fits them by chance


@dataclass(frozen=True)
class Job:
    date: datetime.date
    imported: Imported
    published: Published
    overrides: Mapping[str, object]


def replay(job: Job) -> list[dict[str, Any]]:
    """A row for each hour. The published price never reaches the dispatch."""
    with tempfile.TemporaryDirectory() as folder:
        write_tables(folder, job.imported.settings, job.imported.tables)
        scenario = read_day(folder, job.overrides).day_ahead
    if scenario.settings.rules.pricing == "energy_only":  # the price dispatch would drop them anyway
        scenario = replace(scenario, reserve_offers=(), reserve_requirement_mw={})
    stage = clear_day_ahead(scenario)
    if findings := audit_stage(stage):
        raise AuditError(findings)
    prices = np.array([[offer[0].price for offer in offers] for offers in scenario.offers])
    offered = np.where(scenario.availability_mw > 0, prices, np.nan)
    delta, xm_delta, plain = (
        uplift_per_mwh(stage),
        implied_delta(job.published.price, offered),
        merit_order(scenario, prices),
    )
    return [
        {
            "date": job.date.isoformat(),
            "period": t + 1,
            "basis": job.published.basis,
            "published": float(published),
            "price": float(stage.prices.mpo[t]) + delta,
            "mpo": float(stage.prices.mpo[t]),
            "delta": delta,
            "marginal_plant": stage.prices.marginal_unit[t] or "(rationing)",
            "xm_marginal_plant": _plants_at(scenario, offered[:, t], published - (xm_delta or 0)),
            "xm_delta": np.nan if xm_delta is None else xm_delta,
            "merit_order": float(plain[t]),
            "demand_mw": float(scenario.demand_mw[t]),
            "proved": stage.ideal.summary.status == "optimal",
        }
        for t, published in enumerate(job.published.price)
    ]


def uplift_per_mwh(stage: Stage) -> float:
    """Δ: what the plants with a start price fail to recover at the MPO, over the day's demand."""
    scenario = stage.scenario
    thermal = {unit.name for unit in scenario.units if unit.start_cost}
    postings = settle([stage], Actuals()).postings if thermal else ()
    owed = sum(posting.amount for posting in postings if posting.concept == "uplift" and posting.unit in thermal)
    return round(float(owed) / float(scenario.demand_mw.sum()), 4) if owed else 0.0


def merit_order(scenario: Scenario, prices: Floats) -> Floats:
    """The yardstick: each hour by itself, cheapest first, with nothing but price and availability."""
    order = prices.argsort(axis=0)
    supply_mw = np.take_along_axis(scenario.availability_mw, order, axis=0).cumsum(axis=0)
    last = (supply_mw < scenario.demand_mw - 1e-6).sum(axis=0)
    ladder = np.pad(np.sort(prices, axis=0), ((0, 1), (0, 0)), constant_values=scenario.settings.rules.rationing_cost)
    return ladder[last, np.arange(scenario.periods)]


def implied_delta(published: Floats, offered: Floats) -> float | None:
    """The one amount that XM added to the day's marginal offers, or None if no amount fits most of its hours.

    `offered` is [plant, hour], NaN where a plant is not available. The amount names XM's plant, and enters no price.
    """
    gaps = published - np.where(offered > 0, offered, np.nan)
    candidates = np.unique(gaps[np.abs(gaps) < published.min() / 2].round(2))
    if len(np.unique(published)) < _TELLING_LEVELS:
        candidates = candidates[np.abs(candidates) < SAME_PRICE]
    fits = [int((np.abs(gaps - delta) < SAME_PRICE).any(axis=0).sum()) for delta in candidates]
    if max(fits, default=0) <= len(published) / 2:
        return None
    return float(min((delta for delta, fit in zip(candidates, fits, strict=True) if fit == max(fits)), key=abs))


def _plants_at(scenario: Scenario, offered: Floats, price: float) -> str:
    return " / ".join(scenario.units[row].name for row in np.flatnonzero(np.abs(offered - price) < SAME_PRICE))
