"""The Q tables of every learner in every simulation, as one array."""

import numpy as np

from despacho.domain import Floats, Indices


class QTable:
    """In a state with n plants still in, action k withdraws the k least profitable, from 0 to n.

    `best` is each state's greedy action, the smallest among equals, and `value` is its Q. Nearly every move is greedy
    and leaves that action ahead, so its figures are kept apart and its row is brought up to date only when needed.
    """

    def __init__(self, plants_in: Indices) -> None:
        actions = np.arange(plants_in.max(initial=0) + 1)
        self.best = np.zeros(len(plants_in), dtype=np.int64)
        self.value = np.zeros(len(plants_in))
        self._best_visits = np.zeros(len(plants_in))
        self._second = np.zeros(len(plants_in))  # no other action's Q is above this
        self._q = np.where(actions <= plants_in[:, None], 0.0, -np.inf)  # [state, action]
        self._visits = np.zeros(self._q.size)

    @property
    def q(self) -> Floats:
        """As [state, action]."""
        self._q[np.arange(len(self.best)), self.best] = self.value
        return self._q

    def update(self, states: Indices, actions: Indices, targets: Floats) -> None:
        """Q += (target − Q) / (1 + earlier visits). No state may be given twice."""
        before, visits = self.value.take(states), self._best_visits.take(states) + 1
        after = before + (targets - before) / visits
        overtaken = (after < before) & (after <= self._second.take(states))
        others = (overtaken | (actions != self.best.take(states))).nonzero()[0]
        after[others], visits[others] = self._update_rows(states[others], actions[others], targets[others])
        self.value[states], self._best_visits[states] = after, visits

    def _update_rows(self, states: Indices, actions: Indices, targets: Floats) -> tuple[Floats, Floats]:
        """The same for any action. Gives the Q and the visits of the action that is greedy afterwards."""
        width = self._q.shape[1]
        q, visits, first = self._q.reshape(-1), self._visits, states * width
        greedy, taken = first + self.best[states], first + actions
        q[greedy], visits[greedy] = self.value[states], self._best_visits[states]
        visits[taken] = count = visits[taken] + 1
        before = q[taken]
        q[taken] = before + (targets - before) / count

        rows = self._q.take(states, axis=0)
        self.best[states] = best = rows.argmax(axis=1)
        rows.reshape(-1)[best + np.arange(0, rows.size, width)] = -np.inf
        self._second[states] = np.ascontiguousarray(rows.T).max(axis=0)
        first += best
        return q[first], visits[first]
