"""The Q tables of every learner in every simulation, as one array."""

import numpy as np

from despacho.domain import Floats, Indices


class QTable:
    """In a state with n plants still in, action k withdraws the k least profitable, from 0 to n.

    `best` is each state's greedy action, the smallest among equals, and `value` is its Q.
    """

    def __init__(self, plants_in: Indices) -> None:
        actions = np.arange(plants_in.max(initial=0) + 1)
        self.q = np.where(actions <= plants_in[:, None], 0.0, -np.inf)  # [state, action]
        self.best = np.zeros(len(plants_in), dtype=np.int64)
        self.value = np.zeros(len(plants_in))
        self._second = np.zeros(len(plants_in))  # no other action's Q is above this
        self._visits = np.zeros(self.q.size)

    def update(self, states: Indices, actions: Indices, targets: Floats) -> None:
        """Q += (target − Q) / (1 + earlier visits). No state may be given twice."""
        q, cells = self.q.reshape(-1), states * self.q.shape[1] + actions
        self._visits[cells] = visits = self._visits[cells] + 1
        before = q[cells]
        q[cells] = self.value[states] = after = before + (targets - before) / visits
        # Most moves are greedy and leave the greedy action ahead; only the others need their row searched.
        overtaken = (after < before) & (after <= self._second[states])
        self._rank(states.compress(overtaken | (actions != self.best[states])))

    def _rank(self, states: Indices) -> None:
        rows = self.q.take(states, axis=0)
        self.best[states] = best = rows.argmax(axis=1)
        cells, rows_flat = best + np.arange(0, rows.size, rows.shape[1]), rows.reshape(-1)
        self.value[states] = rows_flat[cells]
        rows_flat[cells] = -np.inf
        self._second[states] = np.ascontiguousarray(rows.T).max(axis=0)
