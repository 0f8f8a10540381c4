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
        rounds, width = game.clock.rounds, self.signal.levels * len(self.seats.plants_in)
        # A state is numbered by round, simulation, level of information and seat, in that order.
        self._first_state = list(width * np.arange(rounds * simulations).reshape(rounds, simulations))
        self.table = QTable(np.tile(self.seats.plants_in, rounds * simulations * self.signal.levels))
        self._choices = (self.seats.plants_in + 1).astype(np.float32)
        self._prices = np.array(game.clock.prices)
        self._demand = np.array([game.clock.demand.at(price) for price in game.clock.prices])
        self._rounds = np.arange(rounds + 1)[:, None, None]
        self._simulations = np.arange(simulations)
        self._empty = np.tile(self.seats.empty, (rounds + 1, 1, simulations))

    def bid(self, field: Field, draws: Draws | None = None) -> Bids:
        """Each learner takes its best action or, given `draws`, sometimes any action."""
        seat = np.empty((len(self._prices), *field.opening_seat.shape), dtype=np.int64)
        state, supply = np.empty_like(seat[1:]), field.sincere_supply.copy()
        now = seat[0] = field.opening_seat
        offered = supply[0] = field.opening_supply
        if draws:
            chance, explores = draws.explore, draws.explore < 1
        for index, first_state in enumerate(self._first_state):
            row = self.signal.add_level(first_state, index, now, offered, field)
            action = self.table.best[np.add(now, row, out=state[index])]
            if draws:
                np.putmask(action, explores[index], (chance[index] * self._choices[now]).astype(np.int64))
            now = np.subtract(now, action, out=seat[index + 1])
            offered = supply[index + 1]
            offered += self.seats.supply(now)
        return Bids(seat, state, supply)

    def close(self, bids: Bids, field: Field, draws: Draws) -> Close:
        """Find the first round with supply ≤ demand, the winners, and what each agent earns."""
        game = self.game
        deficit = self._demand[:, None] * draws.demand_scale - bids.supply
        closes = deficit[1:] >= -NOISE
        excess = ~closes.any(axis=0)
        closes[-1] = True
        last = closes.argmax(axis=0) + 1
        won, price = self._still_in(bids, field, last), self._prices[last]
        if game.clock.closing == "fill":
            left = self._still_in(bids, field, last - 1) & ~won
            won |= draw_to_fill(left, field.quantity, draws.lot, deficit[last, self._simulations])
            price = self._prices[last - 1 + excess]
        if game.valuation:
            earned = self.seats.by_agent(won * field.quantity * (price - field.shift))
            return Close(last, price, excess, won, earned + game.valuation.margins(won, draws.year))
        return Close(last, price, excess, won, self.seats.by_agent(won * field.quantity * (price - field.true_price)))

    def _still_in(self, bids: Bids, field: Field, after_round: Indices) -> Flags:
        """The plants in the auction after a round, as [plant, simulation]."""
        stays = field.estimate <= self._prices[after_round]
        seat = bids.seat[after_round, :, self._simulations].T
        stays[self.seats.learning_plants] = seat[self.seats.learner_of] >= self.seats.lowest_seat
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
        moved = (bids.seat > self._empty) & (self._rounds < close.round)
        made, learners = moved.ravel().nonzero()[0], moved[0].size
        then = made + learners  # the same learner, a round later
        state, actions = bids.state.reshape(-1), (bids.seat[:-1] - bids.seat[1:]).reshape(-1)
        targets = self.table.value[state.take(then, mode="clip")]
        last = (~moved.ravel()[then]).nonzero()[0]
        targets[last] = close.reward[self.game.learns].reshape(-1)[made[last] % learners]
        self.table.update(state[made], actions[made], targets)
