"""A spot market over whole years: a load-duration curve by season, under several years of availability."""

from dataclasses import dataclass, fields

import numpy as np

from despacho.domain import Floats, Progress, Update, silent
from despacho.strategy.result import Runner, batches
from despacho.strategy.spot.clearing import Fleet, clear

_CLEARINGS_PER_JOB = 100_000
_CELLS_AT_ONCE = 60_000  # plants × clearings: arrays this small stay in the processor's cache


@dataclass(frozen=True, eq=False)
class SpotMarket:
    """`availability` is a share of capacity, as [year, season, plant]. `demand_mw` is [year, season, level].

    `hours` is [season, level]; a season with fewer levels than another is padded with levels of no hours.
    """

    fleet: Fleet
    years: tuple[str, ...]
    seasons: tuple[str, ...]
    availability: Floats
    demand_mw: Floats
    hours: Floats
    fixed_cost_per_h: Floats


@dataclass(frozen=True, eq=False)
class SpotResults:
    """`price` is [outcome, year, season, level]; the others are means over the hours, as [outcome, year, plant]."""

    price: Floats
    output_mw: Floats
    margin_per_h: Floats  # output × (price − cost) − fixed cost


def simulate(market: SpotMarket, built: Floats, progress: Progress = silent) -> SpotResults:
    """Clear every level of every season and year, for each row of `built`: the share of each plant that exists."""
    fleet, (years, seasons, levels) = market.fleet, market.demand_mw.shape
    cases = len(built) * years * seasons
    price = np.empty((cases, levels))
    output, income = np.zeros((2, len(built) * years, len(fleet.names)))
    weight = market.hours / market.hours.sum()
    step = max(1, _CELLS_AT_ONCE // (levels * len(fleet.names)))
    for start in range(0, cases, step):
        case = np.arange(start, min(start + step, cases))
        outcome, year, season = np.unravel_index(case, (len(built), years, seasons))
        available = built[outcome] * market.availability[year, season] * fleet.capacity_mw
        price[case], mw = clear(fleet, available, market.demand_mw[year, season])
        sums = np.stack([weight[season], weight[season] * price[case]], axis=1) @ mw
        np.add.at(output, case // seasons, sums[:, 0])
        np.add.at(income, case // seasons, sums[:, 1])
        progress(Update("spot market", "clearing", done=(int(case[-1]) + 1) * levels, total=cases * levels))
    output, income = output.reshape(len(built), years, -1), income.reshape(len(built), years, -1)
    margin = income - output * fleet.cost - (built * market.fixed_cost_per_h)[:, None, :]
    return SpotResults(price.reshape(len(built), years, seasons, levels), output, margin)


def simulate_in_jobs(market: SpotMarket, built: Floats, runner: Runner) -> SpotResults:
    rows = batches(len(built), max(1, _CLEARINGS_PER_JOB // market.demand_mw.size))
    parts = runner(_job, [(market, built[batch.start : batch.stop]) for batch in rows], "spot market")
    return SpotResults(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(SpotResults)))


def _job(job: tuple[SpotMarket, Floats], progress: Progress = silent) -> SpotResults:
    return simulate(*job, progress)
