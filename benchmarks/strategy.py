"""Time the learning and spot models against the plain loops that the tests use as their reference.

    python benchmarks/strategy.py [--fraction 1]

Both sides run in this one process. The arrays do all the work; the loop does a stated fraction of it, its time is
scaled up, and its results must be those of the arrays.
"""

import argparse
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from despacho.strategy.inputs import Source
from despacho.strategy.learning.game import Game
from despacho.strategy.learning.inputs import Settings, read_variants
from despacho.strategy.learning.products import outcomes
from despacho.strategy.learning.training import train
from despacho.strategy.result import in_turn
from despacho.strategy.spot import inputs as spot_inputs
from despacho.strategy.spot import study as spot_study
from despacho.strategy.spot.market import simulate

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))
from tests.strategy import plain  # noqa: E402

SIMULATIONS = 30
PLAIN_SIMULATIONS = 20
PLAIN_CLEARINGS = 0.03  # as a share of all


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """CPU seconds, of all the process's threads."""
    began = time.process_time()
    return work(), time.process_time() - began


def learning(game: Game) -> tuple[str, float, float, str]:
    fast, slow = [], []
    for simulation in range(PLAIN_SIMULATIONS):  # in turns, so that a busy spell slows both
        learnt, seconds = timed(partial(train, game, 1, range(SIMULATIONS)))
        fast.append(seconds)
        (prices, *_), seconds = timed(partial(plain.train, game, 1, simulation))
        slow.append(seconds)
        if prices != learnt.prices[:, simulation].tolist():
            sys.exit("The learners' loop and arrays disagree.")
    work = f"{SIMULATIONS} simulations of {game.episodes:,} episodes, {len(game.offers)} plants"
    return work, min(fast), min(slow) * SIMULATIONS, f"one simulation; each side's best of {PLAIN_SIMULATIONS}"


def spot(game: Game, fraction: float) -> tuple[str, float, float, str]:
    """The source's database: 580 outcomes of the auction × 19 years × 12 months × 10 levels of load."""
    source = Source.at(ROOT / "scenarios" / "strategy-supply-function", "strategy.toml")
    settings = source.settings(spot_study.Settings)
    tables = source.tables(settings, *spot_inputs.TABLES)
    market = spot_inputs.read_market(source, tables, settings.price_cap, settings.uncertainty, settings.seed)
    fleet = market.fleet
    new = [fleet.names.index(offer.name) for offer in game.offers]
    sets = outcomes(game.offers, fleet.capacity_mw[new]).built
    built = np.ones((max(1, round(len(sets) * fraction)), len(fleet.names)))
    built[:, new] = sets[: len(built)]
    cleared, fast = timed(lambda: simulate(market, built))

    total = cleared.price.size
    sample = np.random.default_rng(1).choice(total, round(total * PLAIN_CLEARINGS), replace=False)
    outcome, year, season, level = np.unravel_index(sample, cleared.price.shape)
    available = (built[outcome] * market.availability[year, season] * fleet.capacity_mw).tolist()
    cases = list(zip(available, market.demand_mw[year, season, level].tolist(), strict=True))
    prices, slow = timed(lambda: [plain.clear(fleet, *case)[0] for case in cases])
    if not np.allclose(prices, cleared.price.take(sample)):
        sys.exit("The spot market's loop and arrays disagree.")
    work = f"{total:,} spot clearings, {len(fleet.names)} plants"
    return work, fast, slow * total / len(sample), f"{len(sample):,} drawn clearings"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--fraction", type=float, default=1, help="of the episodes and clearings, for a quick check")
    fraction = parser.parse_args().fraction
    source = Source.at(ROOT / "scenarios" / "strategy-24-plants", "strategy.toml")
    game = read_variants(source, source.settings(Settings), in_turn)[0].game
    game = replace(game, episodes=max(1, round(game.episodes * fraction)))
    print("| Work | Arrays, CPU s | Plain loop, CPU s | Ratio | The loop was timed on |")
    print("| --- | --- | --- | --- | --- |")
    for work, fast, slow, part in (learning(game), spot(game, fraction)):
        print(f"| {work} | {fast:.2f} | {slow:.0f} | {slow / fast:.0f} | {part} |")


if __name__ == "__main__":
    main()
