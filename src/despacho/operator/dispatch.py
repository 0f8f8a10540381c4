"""A solution of the program, read as a dispatch."""

from dataclasses import replace

import numpy as np

from despacho.domain import PRODUCTS, SYSTEM, Dispatch, Flags, Floats, Product, Shortfall, SolveSummary
from despacho.operator.model.formulation import Formulation
from despacho.operator.rounding import published
from despacho.solver.proof import is_proved, relative_gap


def summarise(cost: float, bound: float, gap_asked: float, seconds: float) -> SolveSummary:
    bound = min(bound, cost)
    return SolveSummary(
        cost=round(cost, 6),
        bound=round(bound, 6),
        gap=round(relative_gap(cost, bound), 12),
        status="optimal" if is_proved(cost, bound, gap_asked) else "feasible",
        seconds=round(seconds, 3),
    )


def read_dispatch(formulation: Formulation, x: Floats, summary: SolveSummary) -> Dispatch:
    """Periods before the stage's first are left at zero."""
    scenario = formulation.market.scenario
    mw = published(np.maximum(formulation.output_mw(x), 0))
    reserve_mw = {product: np.zeros(mw.shape) for product in PRODUCTS}
    for offer, award_mw in zip(formulation.market.reserve_offers, formulation.awards.values(x), strict=True):
        reserve_mw[offer.product][scenario.unit_index[offer.unit]] += np.maximum(award_mw, 0)
    reserve_mw = {product: published(award_mw) for product, award_mw in reserve_mw.items()}
    return Dispatch(
        on=_on(formulation, x, mw, reserve_mw),
        mw=mw,
        reserve_mw=reserve_mw,
        exchange_mw=published(formulation.direction * formulation.exchanges.values(x)),
        shortfalls=_shortfalls(formulation, x),
        summary=summary,
    )


def _on(formulation: Formulation, x: Floats, mw: Floats, reserve_mw: dict[Product, Floats]) -> Flags:
    """A unit with nothing to commit is shown as on only when it has to be."""
    limits, rules = formulation.market.limits, formulation.market.scenario.settings.rules
    first = limits.columns.start
    up_mw = reserve_mw["secondary_up"] + reserve_mw["tertiary"]
    before_mw = np.roll(mw + up_mw * rules.reserve_uses_ramp, 1, axis=1)
    before_mw[:, first] = 0  # covered by must_be_on
    needed = (mw > 0) | (up_mw > 0) | limits.must_be_on | (before_mw > limits.stop_mw + 1e-5)
    needed[:, :first] = False
    return np.where(formulation.committed[:, None], formulation.commitment(x), needed & limits.can_run)


def _shortfalls(formulation: Formulation, x: Floats) -> tuple[Shortfall, ...]:
    network = formulation.market.scenario.network
    buses = [*(bus.name for bus in network.buses), SYSTEM]
    tables = (
        (formulation.rationing, [("rationing", bus) for bus in buses]),
        (formulation.surplus, [("surplus", bus) for bus in buses]),
        (formulation.missing_reserve, [(product, SYSTEM) for product in PRODUCTS]),
        (formulation.missing_in_area, [("area_minimum", area) for area in sorted(network.area_minimum_mw)]),
    )
    shortfalls = []
    for table, labels in tables:
        mw = published(table.values(x))
        shortfalls += [Shortfall(*labels[row], t + 1, float(mw[row, t])) for row, t in np.argwhere(mw > 1e-5).tolist()]
    return tuple(sorted(shortfalls, key=lambda short: (short.period, short.kind, short.where)))


def after(earlier: Dispatch, later: Dispatch, first: int) -> Dispatch:
    """`later`, with the columns before `first` as `earlier` has them."""
    return replace(
        later,
        on=spliced(earlier.on, later.on, first),
        mw=spliced(earlier.mw, later.mw, first),
        reserve_mw={p: spliced(earlier.reserve_mw[p], later.reserve_mw[p], first) for p in PRODUCTS},
        exchange_mw=spliced(earlier.exchange_mw, later.exchange_mw, first),
    )


def spliced(earlier: np.ndarray, later: np.ndarray, first: int) -> np.ndarray:
    return np.concatenate([earlier[..., :first], later[..., first:]], axis=-1)
