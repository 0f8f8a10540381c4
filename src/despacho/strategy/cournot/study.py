"""`kind = "cournot"`: the equilibria reached from different orders of turns."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from despacho.domain import Progress, Update, silent
from despacho.strategy.cournot.inputs import Settings, read_market
from despacho.strategy.cournot.turns import Day, Market, competitive, simulate
from despacho.strategy.inputs import Source
from despacho.strategy.result import Caution, Result, Runner, batches, figure, frame, spread


def run(source: Source, settings: Settings, runner: Runner) -> Result:
    return study(read_market(source, settings), settings.seed, settings.simulations, runner)


def study(market: Market, seed: int, simulations: int, runner: Runner) -> Result:
    jobs = [(market, seed, batch) for batch in batches(simulations, 30)]
    runs = [days for batch in runner(_job, jobs, "cournot") for days in batch]
    settled = [days for days in runs if all(day.converged for day in days)]
    counted = settled or runs
    prices = np.array([[day.price for day in days] for days in counted])
    at_cost = np.array([day.price for day in competitive(market)])
    made = np.array([[day.quantities for day in days] for days in counted])
    noise = 1e-6 * max(made.max(), 1e-9)
    unserved = float(np.mean([sum(day.unserved for day in days) for days in counted]))
    summary = {
        "price": figure(prices.mean()),
        "competitive_price": figure(at_cost.mean()),
        **spread(prices.mean(axis=1)),
        "quantity": figure(made.sum(axis=(1, 2)).mean()),
        "unserved": figure(unserved),
        "converged": len(settled) == len(runs),
        "simulations": len(runs),
        "simulations_converged": len(settled),
        "equilibria": _distinct(made, noise) if settled else 0,
    }
    profit = (made * (prices[:, :, None] - [plant.cost for plant in market.plants])).sum(axis=1).mean(axis=0)
    owners = [(plant.agent, plant.name) for plant in market.plants]
    tables = {
        "quantities": frame(
            "agent plant quantity profit",
            sorted((*names, *sums) for names, *sums in zip(owners, made.sum(axis=1).mean(axis=0), profit, strict=True)),
        ),
        "prices": frame(
            "day price lowest_price highest_price competitive_price",
            zip(range(1, len(at_cost) + 1), prices.mean(0), prices.min(0), prices.max(0), at_cost, strict=True),
        ),
        **_details(owners, runs),
    }
    return Result("cournot", summary, tables, _cautions(market, len(runs), len(settled), unserved > noise))


def _job(job: tuple[Market, int, range], progress: Progress = silent) -> list[list[Day]]:
    market, seed, simulations = job
    runs = []
    for simulation in simulations:
        runs.append(simulate(market, seed, simulation))
        progress(Update("cournot", "simulations", done=len(runs), total=len(simulations)))
    return runs


def _distinct(made: np.ndarray, noise: float) -> int:
    return sum(not any(np.abs(one - other).max() <= noise for other in made[:index]) for index, one in enumerate(made))


def _details(owners: Sequence[tuple[str, str]], runs: Sequence[Sequence[Day]]) -> dict[str, pd.DataFrame]:
    numbered = [(run, index, day) for run, days in enumerate(runs, 1) for index, day in enumerate(days, 1)]
    return {
        "simulations": frame(
            "simulation price converged",
            (
                (run, np.mean([day.price for day in days]), int(all(day.converged for day in days)))
                for run, days in enumerate(runs, 1)
            ),
        ),
        "days": frame(
            "simulation day price unserved iterations converged order",
            (
                (run, index, day.price, day.unserved, len(day.steps), int(day.converged), " > ".join(day.order))
                for run, index, day in numbered
            ),
        ),
        "equilibria": frame(
            "simulation day agent plant quantity stored",
            (
                (run, index, *names, quantity, stored if stored < math.inf else math.nan)
                for run, index, day in numbered
                for names, quantity, stored in sorted(zip(owners, day.quantities, day.stored, strict=True))
            ),
        ),
        "convergence": frame(
            "simulation iteration price moved",
            ((run, turn, *step) for run, days in enumerate(runs, 1) for turn, step in enumerate(days[0].steps, 1)),
        ),
    }


def _cautions(market: Market, simulations: int, settled: int, unserved: bool) -> tuple[Caution, ...]:
    failed, limit = simulations - settled, market.max_iterations
    cautions = []
    if failed:
        en, es = ("leave them out", "las excluyen") if settled else ("are not an equilibrium", "no son un equilibrio")
        cautions.append(
            Caution(
                f"{failed} of {simulations} simulations did not converge with max_iterations = {limit}. "
                f"The figures {en}.",
                f"{failed} de {simulations} simulaciones no convergieron con max_iterations = {limit}. "
                f"Las cifras {es}.",
            )
        )
    if unserved:
        cautions.append(
            Caution(
                "Some demand is unserved, for lack of capacity or water or because of a minimum: see days.csv.",
                "Queda demanda sin atender, por falta de capacidad o de agua o por un mínimo técnico: vea days.csv.",
            )
        )
    return tuple(cautions)
