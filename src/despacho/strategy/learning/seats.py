"""Who stands where when an auction opens. The last axis of an episode's arrays is the simulation."""

from dataclasses import dataclass

import numpy as np

from despacho.domain import Floats, Indices
from despacho.strategy.learning.game import Draws, Game


@dataclass(frozen=True, eq=False)
class Field:
    """The plants of one episode. A plant whose estimated price is above the opening price does not enter."""

    quantity: Floats  # [plant]
    estimate: Floats  # [plant]: the price that its owner believes it needs
    shift: Floats  # of every true price from the table's: the mean of the agents' biases
    true_price: Floats  # [plant]
    opening_seat: Indices  # [learner]
    sincere_supply: Floats  # [round from 0]: of the agents that do not learn
    sincere_plants: Indices  # [round from 0]
    opening_supply: Floats
    own_value: Floats  # [learner]: the mean of its estimates


class Seats:
    """A seat numbers a learner together with how many of its plants are still in: withdrawing k moves it k down."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._quantity = np.array([offer.quantity for offer in game.offers])
        self._price = np.array([offer.price for offer in game.offers])
        self._plants = np.bincount(game.owner)
        self._first_plant = self._plants.cumsum() - self._plants
        held = [np.append(0, self._quantity[game.owner == agent].cumsum()) for agent in np.flatnonzero(game.learns)]
        self.quantity_in = np.array([quantity for seats in held for quantity in seats], dtype=float)
        self.plants_in = np.array([count for seats in held for count in range(len(seats))], dtype=np.int64)
        self.empty = np.flatnonzero(self.plants_in == 0)[:, None]  # [learner]: its seat with no plant left
        self.learning_plants = np.flatnonzero(game.learns[game.owner])
        self.learner_of = (game.learns.cumsum() - 1)[game.owner[self.learning_plants]]
        self.lowest_seat = np.flatnonzero(self.plants_in)[:, None]  # [learning plant]: at which it is still in
        self._ones = np.ones(len(held))

    def supply(self, seat: Indices) -> Floats:
        """The quantity that the learners hold between them."""
        return self._ones.dot(self.quantity_in[seat])

    def by_agent(self, by_plant: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_plant, self._first_plant, axis=0)

    def field(self, draws: Draws) -> Field:
        game, learns = self._game, self._game.learns
        quantity = self._quantity[:, None] * draws.size
        estimate = self._price[:, None] + draws.bias[game.owner]
        shift = draws.bias.mean(axis=0)
        stays = estimate <= np.array(game.clock.prices)[:, None, None]
        sincere = stays & ~learns[game.owner, None]
        return Field(
            quantity=quantity,
            estimate=estimate,
            shift=shift,
            true_price=self._price[:, None] + shift,
            opening_seat=self.empty + self.by_agent(stays[0].astype(np.int64))[learns],
            sincere_supply=(sincere * quantity).sum(axis=1),
            sincere_plants=sincere.sum(axis=1),
            opening_supply=(stays[0] * quantity).sum(axis=0),
            own_value=(self.by_agent(estimate) / self._plants[:, None])[learns],
        )
