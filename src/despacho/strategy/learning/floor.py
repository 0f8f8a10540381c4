"""One clock auction played in every simulation at once. The last axis of every array is the simulation."""

from dataclasses import dataclass

import numpy as np

from despacho.domain import Flags, Floats, Indices
from despacho.strategy.clock import NOISE, draw_to_fill
from despacho.strategy.learning.game import Draws, Game
from despacho.strategy.learning.information import Signal
from despacho.strategy.learning.seats import Field, Seats
from despacho.strategy.learning.table import QTable


@dataclass(frozen=True, eq=False)
class Bids:
    """The learners' moves, played on to the last round; those after the close count for nothing."""

    seat: Indices  # [round from 0, learner]: after the round
    state: Indices  # [round from 1, learner]: in which the round's move was chosen
    supply: Floats  # [round from 0]: of all the agents


@dataclass(frozen=True, eq=False)
class Close:
    round: Indices
    price: Floats
    excess: Flags  # supply was still above demand after the last round
    won: Flags  # [plant]
    reward: Floats  # [agent]


class Floor:
    """The learners of several simulations, and what they have learnt."""

    def __init__(self, game: Game, simulations: int) -> None:
        self.game = game
        self.seats = Seats(game)
        self.signal = Signal(game, self.seats, simulations)
        rounds = game.clock.rounds
        self.table = QTable(np.tile(self.seats.plants_in, rounds * simulations * self.signal.levels))
        self._choices = (self.seats.plants_in + 1).astype(float)
        self._prices = np.array(game.clock.prices)
        self._demand = np.array([game.clock.demand.at(price) for price in game.clock.prices])
        self._rounds = np.arange(rounds + 1)[:, None, None]
        self._simulations = np.arange(simulations)
        self._empty = np.tile(self.seats.empty, (rounds + 1, 1, simulations))
        seat = np.empty_like(self._empty)
        self._bids = bids = Bids(seat, np.empty_like(seat[1:]), np.empty((rounds + 1, simulations)))
        self._place_in_round = np.tile(np.arange(seat[0].size), rounds)
        self._round_starts = seat[0].size * np.arange(rounds + 1)
        self._plant_seats = self.seats.learner_of[:, None] * simulations + self._simulations  # within a round
        self._lowest_seat = np.tile(self.seats.lowest_seat, simulations)
        self._by_round = list(zip(bids.state, seat[1:], bids.supply[1:], strict=True))

    def bid(self, field: Field, draws: Draws | None = None) -> Bids:
        """Each learner takes its best action or, given `draws`, sometimes any action. The next call reuses the arrays.

        The time goes on the number of array operations in this loop, rather than on their size.
        """
        bids, best, choices = self._bids, self.table.best, self._choices
        first_state, learners_supply = self.signal.first_state, self.seats.supply
        now = bids.seat[0] = field.opening_seat
        bids.supply[1:] = field.sincere_supply[1:]
        offered = bids.supply[0] = field.opening_supply
        explorers, chances, starts = self._explorers(draws)
        for index, (state, seat, supply) in enumerate(self._by_round):
            action = best[np.add(now, first_state(index, now, offered, field), state)]
            some = slice(starts[index], starts[index + 1])
            who = explorers[some]
            action.ravel()[who] = chances[some] * choices[now.take(who)]
            now = np.subtract(now, action, seat)
            offered = np.add(supply, learners_supply(now), supply)
        return bids

    def _explorers(self, draws: Draws | None) -> tuple[Indices, Floats, list[int]]:
        """The place within its round of each move that explores, its chance, and where each round's moves start."""
        chance = draws.explore.ravel() if draws else np.empty(0)
        moves = (chance < 1).nonzero()[0]
        return self._place_in_round[moves], chance[moves].astype(float), moves.searchsorted(self._round_starts).tolist()

    def close(self, bids: Bids, field: Field, draws: Draws) -> Close:
        """Find the first round with supply ≤ demand, the winners, and what each agent earns."""
        game = self.game
        deficit = self._demand[:, None] * draws.demand_scale - bids.supply
        closes = deficit[1:] >= -NOISE
        closes[-1] = True
        last = closes.argmax(axis=0) + 1
        deficit = deficit[last, self._simulations]
        excess = deficit < -NOISE
        won, price = self._still_in(bids, field, last), self._prices[last]
        if game.clock.closing == "fill":
            left = self._still_in(bids, field, last - 1) & ~won
            won |= draw_to_fill(left, field.quantity, draws.lot, deficit)
            price = self._prices[last - 1 + excess]
        if game.valuation:
            earned = self.seats.by_agent(won * field.quantity * (price - field.shift))
            return Close(last, price, excess, won, earned + game.valuation.margins(won, draws.year))
        return Close(last, price, excess, won, self.seats.by_agent(won * field.quantity * (price - field.true_price)))

    def _still_in(self, bids: Bids, field: Field, after_round: Indices) -> Flags:
        """The plants in the auction after a round, as [plant, simulation]."""
        seat = bids.seat.take(self._plant_seats + after_round * bids.seat[0].size)
        if len(seat) == len(field.estimate):
            return seat >= self._lowest_seat
        stays = field.estimate <= self._prices[after_round]
        stays[self.seats.learning_plants] = seat >= self._lowest_seat
        return stays

    def exit_rounds(self, bids: Bids, field: Field) -> Indices:
        """The round in which each plant leaves: 0 if it never enters, one past the last if it never leaves."""
        rounds = (field.estimate <= self._prices[:, None, None]).sum(axis=0)
        rounds[self.seats.learning_plants] = (bids.seat[:, self.seats.learner_of] >= self.seats.lowest_seat).sum(axis=0)
        return rounds

    def learn(self, bids: Bids, close: Close) -> None:
        """Move each Q towards the best Q of the next state or, after a learner's last move, towards its reward.

        No state is met twice in an auction, so doing this at the close is the same as doing it round by round.
        """
        moved = bids.seat > self._empty
        first_close = close.round.min()
        moved[first_close:] &= self._rounds[first_close:] < close.round
        made, learners = moved.ravel().nonzero()[0], moved[0].size
        then = made + learners  # the same learner, a round later
        state, actions = bids.state.reshape(-1), (bids.seat[:-1] - bids.seat[1:]).reshape(-1)
        targets = self.table.value.take(state.take(then, mode="clip"))
        last = (~moved.take(then)).nonzero()[0]
        targets[last] = close.reward[self.game.learns].take(self._place_in_round.take(made[last]))
        self.table.update(state.take(made), actions.take(made), targets)
