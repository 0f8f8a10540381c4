"""DC flows, N-1 flows and interfaces, as rows added on demand.

Xavier, Qiu, Wang and Thimmapuram, "Transmission Constraint Filtering in Large-Scale Security-Constrained Unit
Commitment" (2019). Of the millions of limits, a few hundred ever bind.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from despacho.domain import Floats
from despacho.grid import Limit, Loading, bus_factors, screen
from despacho.operator.model.balance import bus_demand_mw
from despacho.operator.model.formulation import Formulation, Table
from despacho.solver.program import Rows

BROKEN_MW = 1e-6
NEAR = 0.95  # of a limit: rows this close come along with the broken ones, since they tend to break next
MOST_PER_PERIOD = 15  # in one round; the worst few usually relieve the rest


class NetworkRows:
    """Net injections as a function of the program's columns, and the limits on them that have become rows."""

    def __init__(self, formulation: Formulation) -> None:
        self._market = market = formulation.market
        scenario, index = market.scenario, market.scenario.network.bus_index
        self._buses = len(index)
        unit_bus = np.array([index[unit.bus] for unit in scenario.units])
        link_bus = np.array([index[exchange.bus] for exchange in scenario.exchanges], dtype=int)
        sources: list[tuple[Table, np.ndarray, Floats | float]] = [
            (formulation.on, unit_bus, market.limits.floor_mw),
            (formulation.above, unit_bus, 1.0),
            (formulation.exchanges, link_bus, formulation.direction),
            (formulation.rationing[:-1], np.arange(self._buses), 1.0),
            (formulation.surplus[:-1], np.arange(self._buses), -1.0),
        ]
        self.known_mw = -bus_demand_mw(scenario)
        rows, columns, factors = [], [], []
        for table, bus, factor in sources:
            np.add.at(self.known_mw, bus, table.known * factor)
            row, t = np.nonzero(table.columns >= 0)
            rows.append(t * self._buses + bus[row])
            columns.append(table.variables)
            factors.append(table.at_variables(np.asarray(factor)))
        shape = (self.known_mw.size, len(formulation.program.cost))
        self.matrix = csr_array((np.concatenate(factors), (np.concatenate(rows), np.concatenate(columns))), shape=shape)
        """[period × bus, column]"""
        self.matrix.eliminate_zeros()
        self.added: dict[Limit, float] = {}
        """Each limit that has become a row, in the order of the rows, with its MW."""
        self._factors: list[Floats] = []

    def injections_mw(self, x: Floats) -> Floats:
        return self.known_mw + (self.matrix @ x[: self.matrix.shape[1]]).reshape(-1, self._buses).T

    def loadings(self, injections: Floats, share: float, margin_mw: float = 0.0) -> list[Loading]:
        market = self._market
        secure = market.scenario.settings.rules.security == "n-1"
        return screen(market.grid, injections, market.limits.columns, secure=secure, share=share, margin_mw=margin_mw)

    def __call__(self, x: Floats) -> Rows | None:
        """New rows for the limits that `x` breaks or comes near; None if it breaks none."""
        near = [loading for loading in self.loadings(self.injections_mw(x), NEAR) if loading.limit not in self.added]
        if not any(loading.excess_mw > BROKEN_MW for loading in near):
            return None
        taken: Counter[int] = Counter()
        chosen = {}
        for loading in sorted(near, key=lambda loading: -loading.excess_mw):
            taken[loading.limit.t] += 1
            if taken[loading.limit.t] <= MOST_PER_PERIOD:
                chosen[loading.limit] = loading.limit_mw
        return self.rows(chosen)

    def rows(self, limits: dict[Limit, float]) -> Rows:
        """Rows for limits that are not yet among `added`; the caller must add them to the problem."""
        factors = np.array([_sparsest(row) for row in bus_factors(self._market.grid, list(limits))])
        self.added |= limits
        self._factors += list(factors)
        t = np.array([limit.t for limit in limits])
        row, bus = np.nonzero(factors)
        by_period = csr_array((factors[row, bus], (row, t[row] * self._buses + bus)), (len(t), self.known_mw.size))
        known_mw = (factors * self.known_mw[:, t].T).sum(axis=1)
        upper = np.array(list(limits.values()))
        lower = np.where([limit.kind == "interface" for limit in limits], -np.inf, -upper)
        matrix = by_period @ self.matrix
        matrix.sort_indices()
        return Rows(matrix, lower - known_mw, upper - known_mw)

    def congestion(self, duals: Sequence[float]) -> Floats:
        """[bus, period]: what the rows add to the cost of one more MW of demand, given their duals."""
        added = np.zeros(self.known_mw.shape)
        for limit, factors, dual in zip(self.added, self._factors, duals, strict=False):
            added[:, limit.t] += dual * factors
        return added

    def flow_mw(self, position: int, limit: Limit, injections_mw: Floats) -> float:
        return float((self._factors[position] * injections_mw[:, limit.t]).sum())


def _sparsest(factors: Floats) -> Floats:
    """Injections add up to zero, so any constant can be taken off: the commonest leaves the fewest terms."""
    values, first, counts = np.unique(factors.round(9), return_index=True, return_counts=True)
    shifted = factors - factors[first[counts.argmax()]] if counts.max() > (values == 0) @ counts else factors
    return np.where(np.abs(shifted) < 1e-9, 0.0, shifted)
