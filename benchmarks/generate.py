"""A seeded day of unit commitment with N-1, made from the one-hour snapshot of a power flow case.

The buses, lines, capacities, energy prices and peak demand are the case's own. Such cases are seldom N-1 secure, so
a rating is raised where it could not carry a reference schedule, in which every unit runs at the same share of its
capacity. That schedule meets every limit, so the day needs no rationing; the cheapest one is still congested.
"""

from dataclasses import replace

import numpy as np

from despacho.domain import Demand, Floats, Network, ReserveOffer, Rules, Scenario, Settings, Step, Unit
from despacho.grid import Grid

HOURS = 24
RESERVE_SHARE_OF_DEMAND = {"secondary_up": 0.02, "secondary_down": 0.02, "tertiary": 0.03}
RESERVE_SHARE_OF_CAPACITY = 0.1
RATING_MARGIN = 1.5


def generate_day(snapshot: Scenario, seed: int = 0) -> Scenario:
    random = np.random.default_rng(seed)
    profile = _profile()
    demands = tuple(
        Demand(d.bus, d.retailer, (d.mw[0] * profile * random.uniform(0.98, 1.02, HOURS)).round(3))
        for d in snapshot.demands
    )
    demand_mw = sum(demand.mw for demand in demands)
    capacity_mw = np.array([unit.max_mw for unit in snapshot.units])
    share = demand_mw / capacity_mw.sum()
    prices = [offer[0][-1].price for offer in snapshot.offers]
    units = tuple(_unit(unit, price, share, random) for unit, price in zip(snapshot.units, prices, strict=True))
    flat = np.ones(HOURS)
    day = Scenario(
        settings=Settings(
            description=f"A generated day on {snapshot.settings.description}",
            currency="USD",
            rules=Rules(rationing_cost=10_000, mitigation="none"),
        ),
        units=units,
        offers=tuple((_steps(unit, price),) * HOURS for unit, price in zip(units, prices, strict=True)),
        availability_mw=np.outer(capacity_mw, flat),
        minimum_mw=np.zeros((len(units), HOURS)),
        forced_mw=np.full((len(units), HOURS), np.nan),
        demands=demands,
        network=snapshot.network,
        reserve_offers=tuple(
            ReserveOffer(
                unit.name,
                product,
                flat * round(random.uniform(1, 5), 2),
                flat * round(RESERVE_SHARE_OF_CAPACITY * unit.max_mw, 3),
            )
            for unit in units
            for product in sorted(RESERVE_SHARE_OF_DEMAND)
        ),
        reserve_requirement_mw={name: (part * demand_mw).round(3) for name, part in RESERVE_SHARE_OF_DEMAND.items()},
    )
    return replace(day, network=_rated_for(day, np.outer(capacity_mw, share)))


def _profile() -> Floats:
    """Demand as a share of the peak: a night trough, a midday shoulder and an evening peak."""
    return np.interp(np.arange(HOURS), (0, 3, 5, 11, 16, 19, 23), (0.70, 0.65, 0.70, 0.92, 0.89, 1.0, 0.75))


def _unit(unit: Unit, price: float, share: Floats, random: np.random.Generator) -> Unit:
    """All begin on the reference schedule, with a minimum that leaves it room for downward reserve."""
    hours = int(random.integers(1, 9))
    ramp = round(random.uniform(0.3, 1.0) * unit.max_mw, 3)
    start_cost = round(random.uniform(10, 30) * unit.max_mw, 2)
    return Unit(
        name=unit.name,
        agent=unit.agent,
        bus=unit.bus,
        max_mw=unit.max_mw,
        min_mw=round(random.uniform(0.2, 0.5) * share.min() * unit.max_mw, 3),
        ramp_up_mw_per_h=ramp,
        ramp_down_mw_per_h=ramp,
        min_up_h=hours,
        min_down_h=hours,
        start_cost=start_cost,
        cold_start_cost=2 * start_cost,
        cold_after_h=hours + 4,
        no_load_cost_per_h=round(random.uniform(0.01, 0.04) * price * unit.max_mw, 2),
        initial_mw=round(share[0] * unit.max_mw, 3),
        initial_h=HOURS,
    )


def _steps(unit: Unit, price: float) -> tuple[Step, ...]:
    return Step(round(price, 3), round(0.7 * unit.max_mw, 3)), Step(round(1.1 * price, 3))


def _rated_for(day: Scenario, output_mw: Floats) -> Network:
    network = day.network
    injections = np.zeros((len(network.buses), HOURS))
    np.add.at(injections, [network.bus_index[unit.bus] for unit in day.units], output_mw)
    np.subtract.at(injections, [network.bus_index[d.bus] for d in day.demands], [d.mw for d in day.demands])
    topology = Grid(network).topology(0)
    flows = topology.flows(injections)
    intact = np.abs(flows).max(axis=1)
    after_a_loss = intact
    for hour in flows.T:
        moved = hour[:, None] + topology.outage_factors * hour[topology.contingencies]
        after_a_loss = np.maximum(after_a_loss, np.abs(moved).max(axis=1, initial=0))
    lines = tuple(
        replace(line, limit_mw=max(line.limit_mw, normal), emergency_mw=max(line.emergency_mw, emergency))
        for line, normal, emergency in zip(
            network.lines,
            np.ceil(RATING_MARGIN * intact).tolist(),
            np.ceil(RATING_MARGIN * after_a_loss).tolist(),
            strict=True,
        )
    )
    return replace(network, lines=lines)
