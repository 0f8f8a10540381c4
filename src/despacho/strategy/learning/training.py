"""Train the learners, then judge them against sincere bidding on the same draws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from despacho.domain import Flags, Floats, Progress, Update, silent
from despacho.strategy.learning.floor import Floor
from despacho.strategy.learning.game import Draws, Game, episodes
from despacho.strategy.learning.information import calibrations


@dataclass(frozen=True, eq=False)
class Trials:
    """Auctions played with no exploring. Arrays are [trial, ..., simulation]."""

    price: Floats
    quantity: Floats
    excess: Flags  # supply was still above demand after the last round
    won: Flags  # [plant]
    exit_price: Floats  # [plant]: NaN if it was still in at the close, or never entered
    reward: Floats  # [agent]


@dataclass(frozen=True, eq=False)
class Learnt:
    prices: Floats  # [episode, simulation], while exploring
    trials: Trials
    sincere: Trials
    q: Floats  # [round, simulation, level, seat, action]


def train(game: Game, seed: int, simulations: Sequence[int], progress: Progress = silent) -> Learnt:
    floor = Floor(game, len(simulations))
    runs = calibrations(game.episodes) if game.information != "none" else []
    watched, calibrated = {episode for run in runs for episode in run}, {run[-1] for run in runs}
    chance = episodes(game, seed, simulations)
    prices = np.empty((game.episodes, len(simulations)))
    for episode, draws in enumerate(islice(chance, game.episodes)):
        if episode == 0 or game.common_value:
            field = floor.seats.field(draws)
        bids = floor.bid(field, draws)
        close = floor.close(bids, field, draws)
        floor.learn(bids, close)
        prices[episode] = close.price
        if episode in watched:
            floor.signal.remember(close.round)
        if episode in calibrated:
            floor.signal.calibrate()
        if episode % 100 == 99:
            progress(Update("learning", "episodes", done=episode + 1, total=game.episodes))
    last = list(chance)
    sincere = Floor(replace(game, learners=frozenset(), information="none"), len(simulations))
    q = floor.table.q.reshape(game.clock.rounds, len(simulations), floor.signal.levels, -1, floor.table.q.shape[1])
    return Learnt(prices, _trials(floor, last), _trials(sincere, last), q)


def _trials(floor: Floor, chance: Sequence[Draws]) -> Trials:
    prices = np.array([*floor.game.clock.prices, np.nan])
    rows = []
    for draws in chance:
        field = floor.seats.field(draws)
        bids = floor.bid(field)
        close = floor.close(bids, field, draws)
        left_in = floor.exit_rounds(bids, field)
        exit_price = np.where((left_in > 0) & (left_in <= close.round), prices[left_in], np.nan)
        quantity = (close.won * field.quantity).sum(axis=0)
        rows.append((close.price, quantity, close.excess, close.won, exit_price, close.reward))
    return Trials(*map(np.stack, zip(*rows, strict=True)))
