"""The capacity that is on covers demand and upward reserve.

The model already implies this. Written as one row a period, it is a knapsack from which cuts can be made.
"""

import numpy as np
from scipy.sparse import csr_array

from despacho.domain import PRODUCTS
from despacho.operator.model.formulation import Formulation, Table
from despacho.solver.program import Program, Rows


def adequacy_rows(formulation: Formulation, program: Program) -> Rows:
    scenario, limits = formulation.market.scenario, formulation.market.limits
    capacity_mw, periods = limits.capacity_mw, np.arange(scenario.periods)

    # Start and stop limits hold output alone, unless reserve counts against them.
    held = np.full((len(scenario.units), 1), True)
    if not scenario.settings.rules.reserve_uses_ramp:
        held[[scenario.unit_index[offer.unit] for offer in formulation.market.reserve_offers]] = False
    next_stop = Table(np.roll(formulation.stop.columns, -1, axis=1), np.roll(formulation.stop.known, -1, axis=1))
    stays = held & (limits.on_until > periods + 1) & (periods < scenario.periods - 1)
    terms: list[tuple[Table, np.ndarray | float]] = [
        (formulation.on, capacity_mw),
        (formulation.start, held * np.minimum(limits.start_mw - capacity_mw, 0)),
        (next_stop, stays * np.minimum(np.roll(limits.stop_mw, -1, axis=1) - capacity_mw, 0)),
        (formulation.exchanges, formulation.direction),
        (formulation.rationing, 1.0),
    ]
    needed_mw = scenario.demand_mw.copy()
    for product in ("secondary_up", "tertiary"):
        index = PRODUCTS.index(product)
        rows = formulation.requirement_rows[index]
        enforced = (rows >= 0) & np.isfinite(program.rows.upper[rows])
        needed_mw += enforced * scenario.reserve_requirement_mw.get(product, 0.0)
        terms.append((formulation.missing_reserve[[index]], 1.0))

    needed_mw -= sum((table.known * factor).sum(axis=0) for table, factor in terms)
    factors = np.concatenate([table.at_variables(np.asarray(factor)) for table, factor in terms])
    period = np.concatenate([np.nonzero(table.columns >= 0)[1] for table, _ in terms])
    columns = np.concatenate([table.variables for table, _ in terms])
    matrix = csr_array((factors, (period, columns)), shape=(scenario.periods, len(program.cost)))
    matrix.eliminate_zeros()
    return Rows(matrix, needed_mw, np.full(scenario.periods, np.inf))[limits.columns.start :]
