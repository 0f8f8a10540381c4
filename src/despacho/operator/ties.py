"""Equal offers: by priority, then by name, and alike in both dispatches.

No tie-breaking term enters the cost. Ties are broken afterwards, among the schedules that cost the same.
"""

from collections.abc import Sequence

import numpy as np

from despacho.domain import Dispatch, Floats, Indices
from despacho.operator.model.formulation import Formulation, Table
from despacho.operator.pricing import merit_rank
from despacho.operator.schedule import Schedule
from despacho.solver.ties import Optima

Weights = Sequence[tuple[Table, np.ndarray | float]]


def break_ties(
    formulation: Formulation,
    schedule: Schedule,
    near_mw: Floats | None = None,
    held: tuple[Indices, Floats] | None = None,
    standing: Dispatch | None = None,
) -> Floats:
    """Of the outputs that cost the same under this commitment: the nearest to `near_mw`, then in order of priority."""
    optima = Optima(schedule.relaxation.problem, schedule.relaxation.variant, schedule.vertex)
    if held:
        optima.hold(*held)
    above = formulation.above
    if standing:
        optima.prefer_near(
            formulation.awards.variables, formulation.awards.at_variables(_awards_mw(formulation, standing))
        )
    if near_mw is not None:
        optima.prefer_near(
            above.variables, above.at_variables(near_mw - formulation.market.limits.floor_mw * schedule.on)
        )

    scenario = formulation.market.scenario
    rank = merit_rank(scenario) + 1.0
    last = len(rank) + 1.0
    links = last + np.arange(len(scenario.exchanges))
    # A bid for export is served, and a shortfall is left, only after every offer at its price.
    shortfalls = [(table, 2 * last + len(links)) for table in (formulation.rationing, formulation.surplus)]
    exports = np.array([exchange.mw < 0 for exchange in scenario.exchanges]).reshape(-1, scenario.periods)
    exchanges = np.where(exports, -links[:, None], links[:, None])
    energy: Weights = [
        (above, rank[:, None]),
        (formulation.exchanges, exchanges),
        (formulation.missing_in_area, last),
        *shortfalls,
    ]
    optima.prefer_low(_weights(formulation, energy))

    offered_by = [scenario.unit_index[offer.unit] for offer in formulation.market.reserve_offers]
    reserves: Weights = [(formulation.awards, rank[offered_by][:, None]), (formulation.missing_reserve, last)]
    optima.prefer_low(_weights(formulation, reserves))
    return optima.x


def _awards_mw(formulation: Formulation, dispatch: Dispatch) -> Floats:
    """A dispatch's reserves by offer. The parts of a mitigated offer fill cheapest first."""
    scenario, offers = formulation.market.scenario, formulation.market.reserve_offers
    left = {product: mw.copy() for product, mw in dispatch.reserve_mw.items()}
    awards = np.zeros((len(offers), scenario.periods))
    for t in formulation.market.limits.columns:
        for index in np.argsort([offer.price[t] for offer in offers], kind="stable"):
            unit_left = left[offers[index].product][scenario.unit_index[offers[index].unit]]
            awards[index, t] = min(unit_left[t], offers[index].mw[t])
            unit_left[t] -= awards[index, t]
    return awards


def _weights(formulation: Formulation, tables: Weights) -> Floats:
    periods = formulation.market.scenario.periods
    # Where priority leaves a choice of period, as under an energy limit, the preferred unit goes earlier.
    earlier = 1 + np.arange(periods, 0, -1) / (1000 * periods)
    weights = np.zeros(len(formulation.program.cost))
    for table, weight in tables:
        weights[table.variables] = table.at_variables(weight * earlier)
    return weights
