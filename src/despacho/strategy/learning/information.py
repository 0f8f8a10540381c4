"""What the auctioneer reveals before each round, as a low, middle or high level.

Torres Valderrama (2019), equations 2-2 and 2-3, and section 2.4.3 for the levels.
"""

import numpy as np

from despacho.domain import Floats, Indices
from despacho.strategy.clock import NOISE
from despacho.strategy.learning.game import Game
from despacho.strategy.learning.seats import Field, Seats


def calibrations(episodes: int) -> list[range]:
    """The runs of episodes after each of which the levels are set anew, from what that run revealed.

    They grow apart, and none is in the second half, so that the states settle into one meaning.
    """
    length = min(100, -(-episodes // 10))
    ends = (length << doubling for doubling in range(episodes.bit_length()))
    return [range(end - length, end) for end in ends if 2 * end <= episodes]


class Signal:
    """The quantity withdrawn so far, or the exit-price index less the round's price, as each learner sees it."""

    def __init__(self, game: Game, seats: Seats, simulations: int) -> None:
        self._kind, self._prices, self._seats = game.information, game.clock.prices, seats
        self.levels = 1 if self._kind == "none" else 3
        views = (len(seats.empty), simulations) if self._kind == "price" else (simulations,)
        self.shown = np.zeros((game.clock.rounds, *views))  # in the last auction played
        self._middle_from = self._high_above = np.full(views, np.inf)
        # A state is numbered by round, simulation, level of information and seat, in that order.
        first = len(seats.plants_in) * np.arange(game.clock.rounds * simulations * self.levels)
        by_level = first.reshape(game.clock.rounds, simulations, self.levels).swapaxes(1, 2)
        self._first_states = [[np.broadcast_to(level, views).copy() for level in levels] for levels in by_level]
        self._shown_by_round = list(self.shown)
        self._seen: list[Floats] = []

    def first_state(self, index: int, seat: Indices, supply: Floats, field: Field) -> Indices:
        """The state of seat 0, at the level seen before round `index + 1`. Call it for each round in turn."""
        if self._kind == "none":
            return self._first_states[index][0]
        shown = self._shown_by_round[index]
        if self._kind == "quantity":
            np.subtract(field.opening_supply, supply, shown)
        else:
            np.subtract(self._exit_price_index(index, seat, field), self._prices[index + 1], shown)
        low, middle, high = self._first_states[index]
        state = low.copy()
        np.putmask(state, shown >= self._middle_from, middle)
        np.putmask(state, shown > self._high_above, high)
        return state

    def _exit_price_index(self, index: int, seat: Indices, field: Field) -> Floats:
        """The mean of the learner's own value and, for each rival plant, its exit price or else the last price."""
        own = seat - self._seats.empty
        rivals_in = own.sum(axis=0) - own + field.sincere_plants[index]
        if index == 0:
            self._terms = 1 + rivals_in
            self._sum = field.own_value + rivals_in * self._prices[0]
        mean = self._sum / self._terms
        self._sum = self._sum - rivals_in * (self._prices[index] - self._prices[index + 1])
        return mean

    def remember(self, closing_round: Indices) -> None:
        """Keep what the last auction revealed up to its close."""
        held = np.indices(self.shown.shape)[0] < closing_round
        self._seen.append(np.where(held, self.shown, np.inf))

    def calibrate(self) -> None:
        """Split the levels at the 50th and 75th percentile of what was remembered."""
        seen, self._seen = np.sort(np.concatenate(self._seen), axis=0), []
        last = np.isfinite(seen).sum(axis=0, keepdims=True) - 1
        self._middle_from = np.take_along_axis(seen, last // 2, axis=0)[0] - NOISE
        self._high_above = np.take_along_axis(seen, 3 * last // 4, axis=0)[0] + NOISE
