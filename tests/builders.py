"""Small scenarios in memory."""

import numpy as np

from despacho.domain import SYSTEM, Bus, Demand, Network, ReserveOffer, Rules, Scenario, Settings, Solver, Step, Unit


def unit(name, max_mw, **fields):
    return Unit(name=name, max_mw=max_mw, **{"agent": name, **fields})


def series(value, periods):
    return np.broadcast_to(np.array(value, dtype=float), (periods,)).copy()


def scenario(
    units,
    offers,
    demand,
    *,
    availability=None,
    minimums=None,
    forced=None,
    reserve_offers=(),
    requirements=None,
    buses=None,
    lines=(),
    interfaces=(),
    area_minimums=None,
    period_minutes=60,
    gap=0.0,
    time_limit=600,
    exchanges=(),
    contracts=(),
    obligations=(),
    **rules,
):
    """
    offers: {unit: price, or a list of prices by period, or a tuple of (price, up_to_mw) steps}
    demand: a list by period, or {bus: list}, or {(bus, retailer): list}
    availability, minimums, forced: {unit: number or list}; requirements and area_minimums likewise
    reserve_offers: [(unit, product, price, mw)]; buses: {bus: area}, by default the ends of `lines`
    """
    demand = demand if isinstance(demand, dict) else {SYSTEM: demand}
    demand = {(key, "demand") if isinstance(key, str) else key: mw for key, mw in demand.items()}
    periods = len(next(iter(demand.values())))
    units = tuple(sorted(units, key=lambda u: u.name))

    def table(given, default):
        return np.array([series((given or {}).get(u.name, default(u)), periods) for u in units])

    def steps(offer):
        return tuple(Step(*step) for step in offer) if isinstance(offer, tuple) else (Step(offer),)

    def by_period(offer):
        return tuple(map(steps, offer if isinstance(offer, list) else [offer] * periods))

    buses = buses or {bus: "" for line in lines for bus in (line.from_bus, line.to_bus)} or {SYSTEM: ""}
    return Scenario(
        settings=Settings(
            periods=periods,
            period_minutes=period_minutes,
            rules=Rules(**{"rationing_cost": 10_000, "mitigation": "none", **rules}),
            solver=Solver(gap=gap, time_limit=time_limit),
        ),
        units=units,
        offers=tuple(by_period(offers[u.name]) for u in units),
        availability_mw=table(availability, lambda u: u.max_mw),
        minimum_mw=table(minimums, lambda u: 0),
        forced_mw=table(forced, lambda u: np.nan),
        demands=tuple(Demand(*key, series(mw, periods)) for key, mw in sorted(demand.items())),
        network=Network(
            tuple(Bus(name, area) for name, area in sorted(buses.items())),
            tuple(sorted(lines, key=lambda line: line.name)),
            tuple(interfaces),
            {area: series(mw, periods) for area, mw in sorted((area_minimums or {}).items())},
        ),
        reserve_offers=tuple(
            ReserveOffer(name, product, series(price, periods), series(mw, periods))
            for name, product, price, mw in sorted(reserve_offers, key=lambda offer: offer[:2])
        ),
        reserve_requirement_mw={product: series(mw, periods) for product, mw in (requirements or {}).items()},
        exchanges=tuple(exchanges),
        contracts=tuple(contracts),
        obligations=tuple(obligations),
    )
