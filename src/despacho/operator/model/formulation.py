"""The model compiled once, and the dispatches that are variants of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from scipy.sparse import csr_array

from despacho.domain import Flags, Floats, Indices
from despacho.operator.model.build import Market, build
from despacho.solver.compiler import Compiled
from despacho.solver.highs import cost_scale
from despacho.solver.problem import Problem, Separator
from despacho.solver.program import Program, Rows


@dataclass(frozen=True, eq=False)
class Table:
    """Quantities by [row, period]: each is a column of the program or, where `columns` is -1, a known value."""

    columns: Indices
    known: Floats

    @property
    def variables(self) -> Indices:
        return self.columns[self.columns >= 0]

    def values(self, x: Floats) -> Floats:
        return np.where(self.columns >= 0, x[self.columns], self.known)

    def at_variables(self, values: np.ndarray) -> Floats:
        """Of values for the whole table, those that go with `variables`."""
        return np.broadcast_to(values, self.columns.shape)[self.columns >= 0].astype(float)

    def __getitem__(self, rows: Any) -> "Table":
        return Table(self.columns[rows], self.known[rows])


class Formulation:
    """The program of a market, and where each of the market's quantities and constraints is in it."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.direction = np.sign([link.mw for link in market.scenario.exchanges]).reshape(-1, market.scenario.periods)
        """[link, period]: 1 for an import, -1 for an export."""
        with PauseGC():
            self._compile()
        prices = np.array([step.price for offers in market.scenario.offers for step in offers[-1]])
        typical = prices if prices.any() else np.array([market.scenario.settings.rules.rationing_cost])
        self.scale = cost_scale(typical * market.scenario.settings.period_hours, np.abs(self.program.cost).max())

    def _compile(self) -> None:
        built, periods = build(self.market), self.market.scenario.periods
        compiled = Compiled(built.sheet.close())
        self.program = compiled.program

        def table(rows: Sequence[Sequence[Any]]) -> Table:
            flat = [quantity for row in rows for quantity in row]
            known = np.array([quantity if quantity.__class__ is float else 0.0 for quantity in flat])
            return Table(compiled.columns(flat).reshape(-1, periods), known.reshape(-1, periods))

        def constraints(rows: Sequence[Sequence[Any]]) -> Indices:
            return compiled.rows(constraint for row in rows for constraint in row).reshape(-1, periods)

        plants, balance = built.plants, built.balance
        self.on, self.above = table([p.on for p in plants]), table([p.above for p in plants])
        self.start, self.stop = table([p.start for p in plants]), table([p.stop for p in plants])
        self.counts, self.group_mw = table(built.groups.counts), np.array(built.groups.size_mw)
        self.committed = np.array([plant.committed for plant in plants])
        self.has_memory = np.array([plant.has_memory for plant in plants])
        self.was_on = np.array([bool(plant.was_on) for plant in plants])
        self.awards, self.missing_reserve = table(built.reserves.awards), table(built.reserves.missing)
        self.exchanges, self.missing_in_area = table(balance.exchanges), table(built.areas.missing)
        self.rationing, self.surplus = table(balance.rationing), table(balance.surplus)

        self.balance_rows = constraints([balance.system])[0]
        self.requirement_rows = constraints(built.reserves.requirements)
        self.area_rows = constraints(built.areas.minimums)
        self.island_rows = compiled.rows(row for _, _, row in balance.islands)
        self.islands = [(t, buses) for t, buses, _ in balance.islands]
        self._surplus_rows = compiled.rows(balance.surplus_limits)
        self._count_rows = compiled.rows(built.groups.definitions)

    def output_mw(self, x: Floats) -> Floats:
        return self.market.limits.floor_mw * self.on.values(x) + self.above.values(x)

    def output_rows(self, units: Indices, width: int) -> tuple[csr_array, Floats]:
        """The output of `units` as matrix @ x + known, by unit and then period."""
        on, above, floor_mw = self.on[units], self.above[units], self.market.limits.floor_mw[units]
        rows = np.concatenate([np.flatnonzero(table.columns >= 0) for table in (on, above)])
        factors = np.concatenate([on.at_variables(floor_mw), np.ones(len(above.variables))])
        matrix = csr_array((factors, (rows, np.concatenate([on.variables, above.variables]))), (floor_mw.size, width))
        matrix.eliminate_zeros()
        return matrix, (floor_mw * on.known + above.known).ravel()

    def commitment(self, x: Floats) -> Flags:
        return self.on.values(x) > 0.5

    def completed(self, on: Flags) -> Flags:
        """`on` where the data leave a choice, and what they decide elsewhere."""
        return np.where(self.on.columns >= 0, on, self.on.known > 0)

    def changes(self, on: np.ndarray) -> Floats:
        """[unit, period]: 1 at a start, -1 at a stop."""
        first = self.market.limits.columns.start
        changes = np.zeros(on.shape)
        changes[:, first:] = np.diff(on[:, first:].astype(float), axis=1, prepend=self.was_on[:, None])
        return changes

    def committing(self, program: Program, on: Flags) -> Program:
        """The linear program that is left once `on` is given, where the data leave a choice."""
        on = self.completed(on)
        changes = self.changes(on)
        tables = ((self.on, on), (self.start, changes > 0), (self.stop, changes < 0))
        columns = np.concatenate([table.variables for table, _ in tables])
        return program.fixing(columns, np.concatenate([table.at_variables(values) for table, values in tables]))

    def binding(self, network: Separator | None) -> Problem:
        one_bus = np.concatenate([self.rationing[-1].variables, self.surplus[-1].variables])
        return Problem(self.program.fixing(one_bus, 0.0), self.scale, self._shared_rows(), network)

    def _shared_rows(self) -> Flags:
        """The rows that tie units to each other."""
        rows = (
            self.balance_rows,
            self.requirement_rows.ravel(),
            self.area_rows.ravel(),
            self.island_rows,
            self._surplus_rows,
        )
        return np.isin(np.arange(len(self.program.rows)), np.concatenate(rows))

    @property
    def ideal_is_binding(self) -> bool:
        """Whether, network rows apart, the price dispatch has all the constraints of the binding one."""
        reserves_dropped = self.market.scenario.settings.rules.pricing == "energy_only"
        dropped = [self.island_rows, self.area_rows, *([self.requirement_rows] if reserves_dropped else [])]
        return not any((rows >= 0).any() for rows in dropped)

    def held_for_ideal(self) -> Indices:
        """The columns that the price dispatch takes from the binding one."""
        held = [self.exchanges.variables]
        if self.market.scenario.settings.rules.pricing == "fixed_reserves":
            held.append(self.awards.variables)
        return np.concatenate(held)

    def ideal(self, binding_x: Floats) -> Problem:
        """The price dispatch: one bus, no areas, and reserves as `pricing` says."""
        unused = [self.rationing[:-1], self.surplus[:-1], self.missing_in_area]
        dropped = [self.island_rows, self._surplus_rows, self.area_rows.ravel()]
        if self.market.scenario.settings.rules.pricing == "energy_only":
            unused += [self.awards, self.missing_reserve]
            dropped.append(self.requirement_rows.ravel())
        held = self.held_for_ideal()
        program = self.program.fixing(held, binding_x[held]).fixing(np.concatenate([t.variables for t in unused]), 0.0)
        free = np.isin(np.arange(len(program.rows)), np.concatenate(dropped))
        rows = program.rows
        rows = Rows(rows.matrix, np.where(free, -np.inf, rows.lower), np.where(free, np.inf, rows.upper))
        return Problem(replace(program, rows=rows), self.scale, self._shared_rows())
