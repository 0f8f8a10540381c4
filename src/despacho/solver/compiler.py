"""Pyomo models into arrays: several times faster than Pyomo's own HiGHS interfaces."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler, StandardFormFormat

from despacho.domain import Indices
from despacho.solver.program import Program, Rows


class Compiled:
    """A model as a `program` to minimise, and where its variables and constraints went."""

    def __init__(self, model: Any) -> None:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.EXTENDED_MIXED_STANDARD_FORM)
        self.variables: list[Any] = form.columns
        self._row = {id(row.constraint.expr): index for index, row in enumerate(form.rows)}
        self._column = {id(variable): index for index, variable in enumerate(self.variables)}

        rhs = np.asarray(form.rhs, dtype=float)
        at_least = np.fromiter((row.bound_type is BoundType.LOWER for row in form.rows), bool, len(rhs))
        width = np.asarray(form.rhs_range, dtype=float)
        matrix = form.A.tocsr()
        matrix.eliminate_zeros()
        rows = Rows(matrix, np.where(at_least, rhs, rhs - width), np.where(at_least, np.inf, rhs))

        bounds = np.array([variable.bounds for variable in self.variables], dtype=float).reshape(-1, 2)
        self.program = Program(
            cost=form.c.toarray().sum(axis=0),
            offset=float(np.sum(form.c_offset)),
            rows=rows,
            lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
            upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
            integer=np.fromiter((variable.is_integer() for variable in self.variables), bool, len(bounds)),
        )

    def columns(self, variables: Iterable[Any]) -> Indices:
        """The column of each variable; -1 for a number, and for a variable that is fixed or used nowhere."""
        column = self._column.get
        return np.array([column(id(variable), -1) for variable in variables], dtype=np.int64)

    def rows(self, relations: Iterable[Any]) -> Indices:
        """The row of each constraint, given by its expression; -1 for None."""
        return np.array([self._row.get(id(relation), -1) for relation in relations], dtype=np.int64)
