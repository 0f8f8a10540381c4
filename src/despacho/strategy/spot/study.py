"""`kind = "supply_function"`: prices and margins with strategic bids, against bids at cost."""

from dataclasses import replace

import numpy as np

from despacho.strategy.clock_inputs import Positive
from despacho.strategy.inputs import Source, Study
from despacho.strategy.result import Caution, Result, Runner, figure, frame, spread
from despacho.strategy.spot.inputs import TABLES, Uncertainty, read_market
from despacho.strategy.spot.market import simulate_in_jobs


class Settings(Study):
    price_cap: Positive
    uncertainty: Uncertainty = Uncertainty()


def run(source: Source, settings: Settings, runner: Runner) -> Result:
    tables = source.tables(settings, *TABLES)
    market = read_market(source, tables, settings.price_cap, settings.uncertainty, settings.seed)
    fleet, hours = market.fleet, market.hours
    everything = np.ones((1, len(fleet.names)))
    bid = simulate_in_jobs(market, everything, runner)
    at_cost = simulate_in_jobs(replace(market, fleet=replace(fleet, fringe=everything[0] > 0)), everything, runner)
    unserved = np.maximum(market.demand_mw - (market.availability @ fleet.capacity_mw)[:, :, None], 0)
    price, competitive, unserved_mw = (
        (values * hours).sum(axis=(1, 2)) / hours.sum() for values in (bid.price[0], at_cost.price[0], unserved)
    )

    levels = np.stack(np.broadcast_arrays(hours, market.demand_mw, bid.price[0], at_cost.price[0], unserved), axis=-1)
    prices = frame(
        "year season hours demand price competitive_price unserved",
        (
            (market.years[year], market.seasons[season], *levels[year, season, level])
            for year, season, level in np.argwhere(levels[..., 0] > 0)
        ),
    )
    means = [values[0].mean(axis=0) for values in (bid.output_mw, at_cost.output_mw, bid.margin_per_h)]
    quantities = frame(
        "agent plant quantity competitive_quantity margin",
        sorted(zip((fleet.agents[agent] for agent in fleet.owner), fleet.names, *means, strict=True)),
    )
    running_mean = price.cumsum() / np.arange(1, len(price) + 1)
    years = frame(
        "year price competitive_price running_mean", zip(market.years, price, competitive, running_mean, strict=True)
    )
    summary = {
        "price": figure(price.mean()),
        "competitive_price": figure(competitive.mean()),
        **spread(price),
        "unserved": figure(unserved_mw.mean()),
        "clearings": len(prices),
    }
    short = int((prices["unserved"] > 0).sum())
    caution = Caution(
        f"Demand is above the available capacity in {short} of {len(prices)} clearings, priced at the cap.",
        f"La demanda supera la capacidad disponible en {short} de {len(prices)} despachos, valorados al precio techo.",
    )
    cautions = (caution,) if short else ()
    return Result("supply_function", summary, {"quantities": quantities, "years": years, "prices": prices}, cautions)
