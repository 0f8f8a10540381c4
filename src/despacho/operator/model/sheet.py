"""A Pyomo model being written, in terms of (coefficient, quantity).

A quantity that the data already decide is a plain number rather than a variable, so the same constraint serves a
thermal unit and a wind farm, and costs nothing where there is nothing to decide.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from pyomo.core import Binary, ConcreteModel, Constraint, NonNegativeReals, Objective, RangeSet, Var, inequality
from pyomo.core.expr import LinearExpression

from despacho.solver import InfeasibleError

Quantity = Any
"""A Pyomo variable, or a float."""

Terms = list[tuple[float, Quantity]]


def is_known(quantity: Quantity) -> bool:
    return quantity.__class__ is float


def equals(quantity: Quantity, value: float) -> bool:
    return quantity.__class__ is float and quantity == value


def scaled(factor: float, terms: Terms) -> Terms:
    return [(factor * coefficient, quantity) for coefficient, quantity in terms]


def summed(quantities: Iterable[Quantity], factor: float = 1.0) -> Terms:
    return [(factor, quantity) for quantity in quantities]


class Sheet:
    """Variables and constraints are made in bulk, which Pyomo does several times faster than one by one."""

    def __init__(self) -> None:
        self.model = ConcreteModel()
        self.costs: Terms = []
        self._unused: defaultdict[str, list[Quantity]] = defaultdict(list)
        self._blocks: Counter[str] = Counter()
        self._relations: defaultdict[str, list[Any]] = defaultdict(list)

    def variable(self, name: str, upper: float) -> Quantity:
        """A quantity from 0 to `upper`."""
        if upper <= 0:
            return 0.0
        variable = (self._unused[name] or self._more(name, NonNegativeReals)).pop()
        variable.upper = upper
        return variable

    def binary(self, name: str) -> Quantity:
        return (self._unused[name] or self._more(name, Binary)).pop()

    def at_most(self, name: str, terms: Terms, limit: float = 0.0) -> Any:
        return self.between(name, -math.inf, terms, limit)

    def equal(self, name: str, terms: Terms, value: float = 0.0) -> Any:
        return self.between(name, value, terms, value)

    def between(self, name: str, lower: float, terms: Terms, upper: float) -> Any:
        """The new constraint's expression; None if it holds no variable."""
        body, constant = _linear(terms)
        if body is None:
            if not lower - 1e-6 <= constant <= upper + 1e-6:
                raise InfeasibleError(f"The data break a limit of the kind {name}.")
            return None
        if lower == -math.inf:
            relation = body <= upper - constant
        elif lower == upper:
            relation = body == upper - constant
        else:
            relation = inequality(lower - constant, body, upper - constant)
        self._relations[name].append(relation)
        return relation

    def close(self) -> Any:
        """The model, with one constraint component for each name and the sum of `costs` to minimise."""
        for name, relations in self._relations.items():
            family = Constraint(RangeSet(0, len(relations) - 1), rule=lambda _, i, rows=relations: rows[i])
            self.model.add_component(name, family)
        body, constant = _linear(self.costs)
        self.model.cost = Objective(expr=constant if body is None else body + constant)
        return self.model

    def _more(self, name: str, domain: Any) -> list[Quantity]:
        self._blocks[name] += 1
        block = Var(RangeSet(min(8 << self._blocks[name], 2048)), domain=domain)
        self.model.add_component(f"{name}_{self._blocks[name]}", block)
        self._unused[name] = list(block.values())[::-1]
        return self._unused[name]


def _linear(terms: Terms) -> tuple[Any, float]:
    # One LinearExpression is several times quicker to build and compile than a sum of products.
    constant, products = 0.0, []
    for coefficient, quantity in terms:
        if quantity.__class__ is float:
            constant += coefficient * quantity
        elif coefficient == 1:
            products.append(quantity)
        elif coefficient:
            products.append(coefficient * quantity)
    return (LinearExpression(products) if products else None), constant
