"""The residual supply index and concentration, from offers alone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, fields
from typing import NamedTuple

import numpy as np
import pandas as pd

from despacho.domain import MW_DECIMALS, NOISE_MW, PRODUCTS, Floats, Mitigation, Scenario
from despacho.files.words import some
from despacho.operator.mitigation import mitigate, operating_range_mw, standing_reserve_mw
from despacho.studies.doubts import doubt

_PLACE = ["stage", "market", "period"]


@dataclass(frozen=True, eq=False)
class MarketPower:
    """`market` is `energy` or a reserve product. Each stage has the periods that it clears and that need something."""

    residual_supply: pd.DataFrame  # by stage, market, period and agent
    agents: pd.DataFrame  # by stage, market and agent
    concentration: pd.DataFrame  # by stage, market and period
    mitigations: pd.DataFrame  # the pivotal reserve offers, and their prices after mitigation
    warnings: tuple[str, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in ("agents", "residual_supply", "concentration", "mitigations")}


class _Market(NamedTuple):
    name: str
    offered_mw: dict[str, Floats]  # by agent
    required_mw: Floats


class _Supply(NamedTuple):
    period: int
    agent: str
    offered_mw: float
    others_mw: float
    required_mw: float
    residual_supply_index: float
    pivotal_mw: float


def measure(scenarios: Sequence[Scenario], warnings: tuple[str, ...] = ()) -> MarketPower:
    """`scenarios` are those of the day-ahead market and then of each session."""
    starts = (1, *scenarios[0].settings.rules.session_starts)
    rows, log = [], []
    for number, (scenario, first_period) in enumerate(zip(scenarios, starts, strict=False)):
        stage = f"session_{number}" if number else "day_ahead"
        for market in (_energy(scenario), *_reserves(scenario)):
            rows += [(stage, market.name, *row) for row in _residual_supply(market, first_period)]
        log += [(stage, *astuple(record)) for record in mitigate(scenario, first_period)[1]]
    supply = pd.DataFrame(rows, columns=["stage", "market", *_Supply._fields])
    supply = supply.astype(dict.fromkeys(_Supply._fields[2:], float))
    mitigations = pd.DataFrame(log, columns=["stage", *(field.name for field in fields(Mitigation))])
    overstated = _overstated(scenarios)
    return MarketPower(supply, _by_agent(supply), _concentration(supply), mitigations, (*warnings, *overstated))


def _overstated(scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Offers count as made, so one that its unit could never hold can hide a pivotal rival."""
    names = set()
    for scenario in scenarios:
        floor_mw, capacity_mw = operating_range_mw(scenario)
        for offer, mw in zip(scenario.reserve_offers, standing_reserve_mw(scenario), strict=True):
            unit = scenario.unit_index[offer.unit]
            if (mw > capacity_mw[unit] - floor_mw[unit] + NOISE_MW).any():
                names.add(offer.unit)
    if names:
        yield doubt("overstated", units=some(sorted(names)))


def lowest_energy_index(scenario: Scenario, first_period: int) -> float:
    """The lowest index for energy, over every agent and the periods that a stage clears."""
    return min((row.residual_supply_index for row in _residual_supply(_energy(scenario), first_period)), default=np.nan)


def _energy(scenario: Scenario) -> _Market:
    """A link that imports is one more supplier. A fixed export is demand; one with a price can be refused."""
    offered: dict[str, Floats] = defaultdict(lambda: np.zeros(scenario.periods))
    for unit, capacity_mw in zip(scenario.units, operating_range_mw(scenario)[1], strict=True):
        offered[unit.agent] += capacity_mw
    required_mw = scenario.demand_mw
    for exchange in scenario.exchanges:
        if (exchange.mw > 0).any():
            offered[exchange.link] += np.maximum(exchange.mw, 0)
        required_mw = required_mw + np.maximum(-exchange.mw, 0) * np.isnan(exchange.price)
    return _Market("energy", offered, required_mw)


def _reserves(scenario: Scenario) -> Iterator[_Market]:
    standing_mw = standing_reserve_mw(scenario)
    for product in PRODUCTS:
        offered: dict[str, Floats] = defaultdict(lambda: np.zeros(scenario.periods))
        for offer, mw in zip(scenario.reserve_offers, standing_mw, strict=True):
            if offer.product == product:
                offered[scenario.units[scenario.unit_index[offer.unit]].agent] += mw
        if product in scenario.reserve_requirement_mw:
            yield _Market(product, offered, scenario.reserve_requirement_mw[product])


def _residual_supply(market: _Market, first_period: int) -> Iterator[_Supply]:
    for column in range(first_period - 1, len(market.required_mw)):
        if (required_mw := round(float(market.required_mw[column]), MW_DECIMALS)) <= 0:
            continue
        offers = {agent: float(mw[column]) for agent, mw in sorted(market.offered_mw.items())}
        total_mw = sum(offers.values())
        for agent, own_mw in offers.items():
            others_mw = round(total_mw - own_mw, MW_DECIMALS)
            pivotal_mw = min(own_mw, max(required_mw - others_mw, 0))
            figures = (own_mw, others_mw, required_mw, others_mw / required_mw, pivotal_mw)
            yield _Supply(column + 1, agent, *(round(figure, MW_DECIMALS) for figure in figures))


def _by_agent(supply: pd.DataFrame) -> pd.DataFrame:
    marked = supply.assign(pivotal=supply.pivotal_mw > 0, total_mw=supply.offered_mw + supply.others_mw)
    agents = marked.groupby(["stage", "market", "agent"], sort=False, as_index=False).agg(
        share=("offered_mw", "sum"),
        total_mw=("total_mw", "sum"),
        mean_index=("residual_supply_index", "mean"),
        lowest_index=("residual_supply_index", "min"),
        pivotal_periods=("pivotal", "sum"),
        periods=("period", "size"),
    )
    return agents.assign(share=agents.share / agents.total_mw).drop(columns="total_mw").round(MW_DECIMALS)


def _concentration(supply: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for place, offers in supply[supply.offered_mw > 0].groupby(_PLACE, sort=False):
        mw = np.sort(offers.offered_mw.to_numpy())[::-1]
        shares, required_mw = mw / mw.sum(), offers.required_mw.iloc[0]
        indices = (mw[1:].sum() / required_mw, mw[3:].sum() / required_mw)
        rows.append((*place, len(mw), 10_000 * shares @ shares, shares[0], shares[:3].sum(), *indices))
    figures = ["hhi", "largest_share", "three_largest_share", "lowest_index", "index_without_three"]
    frame = pd.DataFrame(rows, columns=[*_PLACE, "agents", *figures])
    return frame.astype(dict.fromkeys(figures, float)).round(MW_DECIMALS)
