"""The awards of least cost: CREG document 032 of 2008, annex."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.core import Binary, ConcreteModel, ConstraintList, NonNegativeReals, Objective, Var, maximize

from despacho.domain import MW_DECIMALS
from despacho.solver import Outcome, solve_model

UNMET_PRICE_IN_CAPS = 5
TIE_STEP = 0.001


@dataclass(frozen=True)
class Project:
    name: str
    agent: str
    price: float
    quantities: Mapping[int, float]  # the most in each year
    min_total: float
    max_total: float


@dataclass(frozen=True)
class Allocation:
    awards: Mapping[tuple[str, int], float]  # by project and year
    ranking_prices: Mapping[str, float]
    outcome: Outcome


def ranking_prices(projects: Sequence[Project], lots: Mapping[str, int]) -> dict[str, float]:
    """Prices with no two alike: in the drawn order, each that does not top the one before is set a step above it."""
    ranked, last = {}, -1.0
    for project in sorted(projects, key=lambda project: (project.price, lots[project.name])):
        last = ranked[project.name] = project.price if project.price > last else round(last + TIE_STEP, 9)
    return ranked


def allocate(
    projects: Sequence[Project],
    demand: Mapping[int, float],
    price_cap: float,
    lots: Mapping[str, int],
    gap: float = 0.0,
    time_limit: float = 600,
) -> Allocation:
    """Minimise price × award + 5 × the cap × unmet demand."""
    prices = ranking_prices(projects, lots)
    model = _awards(projects, demand)
    model.wins = Var([project.name for project in projects], domain=Binary)
    for project in projects:
        wins, total = model.wins[project.name], _total(model, project)
        model.limits.add(total >= project.min_total * wins)
        model.limits.add(total <= min(project.max_total, sum(project.quantities.values())) * wins)
        for year, quantity in project.quantities.items():
            model.limits.add(model.award[project.name, year] <= quantity * wins)
    unmet = sum(demand.values()) - sum(model.award.values())
    cost = sum(prices[project.name] * _total(model, project) for project in projects)
    model.cost = Objective(expr=cost + UNMET_PRICE_IN_CAPS * price_cap * unmet)
    outcome = solve_model(model, gap, time_limit)
    totals = {project.name: _total(model, project)() * model.wins[project.name].value for project in projects}
    by_price = sorted(projects, key=lambda project: prices[project.name])
    return Allocation(_spread_over_years(by_price, demand, totals), prices, outcome)


def _spread_over_years(
    by_price: Sequence[Project], demand: Mapping[int, float], totals: Mapping[str, float]
) -> dict[tuple[str, int], float]:
    """The cost fixes each project's total but not its years: favour early years, and most for the cheapest."""
    model = _awards(by_price, demand)
    earliness = {year: 1 - place / len(demand) for place, year in enumerate(sorted(demand))}
    weights = {}
    for place, project in enumerate(by_price):
        model.limits.add(_total(model, project) <= totals[project.name])
        for year in project.quantities:
            # Small beside 1, so that no reshuffling of years is worth leaving a unit out.
            weights[project.name, year] = 1 + earliness[year] * (1 - place / len(by_price)) / (2 * len(demand))
    model.order = Objective(expr=sum(weight * model.award[key] for key, weight in weights.items()), sense=maximize)
    solve_model(model)
    return {key: round(award.value, MW_DECIMALS) for key, award in model.award.items()}


def _awards(projects: Sequence[Project], demand: Mapping[int, float]) -> Any:
    most = {(project.name, year): quantity for project in projects for year, quantity in project.quantities.items()}
    model = ConcreteModel()
    model.award = Var(list(most), domain=NonNegativeReals, bounds=lambda _, *key: (0, most[key]))
    model.limits = ConstraintList()
    for year, quantity in demand.items():
        if offered := [model.award[project.name, year] for project in projects if year in project.quantities]:
            model.limits.add(sum(offered) <= quantity)
    return model


def _total(model: Any, project: Project) -> Any:
    return sum(model.award[project.name, year] for year in project.quantities)
