"""A Pyomo model being written, in terms of (coefficient, quantity).

A quantity that the data already decide is a plain number rather than a variable, so the same constraint serves a
thermal unit and a wind farm, and costs nothing where there is nothing to decide.
"""

from collections.abc import Iterable
from typing import Any

from pyomo.core import Binary, ConcreteModel, ConstraintList, NonNegativeReals, Objective, VarList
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
    """Variables and constraints go into one Pyomo component for each name given."""

    def __init__(self) -> None:
        self.model = ConcreteModel()
        self.costs: Terms = []
        self._components: dict[str, Any] = {}

    def variable(self, name: str, upper: float | None = None) -> Quantity:
        """A quantity from 0 to `upper`."""
        if upper is not None and upper <= 0:
            return 0.0
        variable = (self._components.get(name) or self._add(name, VarList(domain=NonNegativeReals))).add()
        variable.upper = upper
        return variable

    def binary(self, name: str) -> Quantity:
        return (self._components.get(name) or self._add(name, VarList(domain=Binary))).add()

    def at_most(self, name: str, terms: Terms, limit: float = 0.0) -> Any:
        return self.between(name, None, terms, limit)

    def equal(self, name: str, terms: Terms, value: float = 0.0) -> Any:
        return self.between(name, value, terms, value)

    def between(self, name: str, lower: float | None, terms: Terms, upper: float) -> Any:
        """The new constraint; None if it holds no variable."""
        body, constant = _linear(terms)
        if body is None:
            if constant > upper + 1e-6 or (lower is not None and constant < lower - 1e-6):
                raise InfeasibleError(f"The data break a limit of the kind {name}.")
            return None
        family = self._components.get(name) or self._add(name, ConstraintList())
        if lower is None:
            return family.add(body <= upper - constant)
        return family.add((lower - constant, body, upper - constant))

    def close(self) -> Any:
        """The model, with the sum of `costs` to minimise."""
        body, constant = _linear(self.costs)
        self.model.cost = Objective(expr=constant if body is None else body + constant)
        return self.model

    def _add(self, name: str, component: Any) -> Any:
        self.model.add_component(name, component)
        self._components[name] = component
        return component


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
