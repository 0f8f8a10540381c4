"""What the day-ahead market and the sessions pay."""

import numpy as np

from despacho.audit.ledger.dues import Dues, Payees
from despacho.audit.ledger.positions import IDLE, MERIT, NEGATIVE, POSITIVE, Positions
from despacho.domain import PRODUCTS, Flags, Floats, Run, Stage


def day_ahead(dues: Dues, units: Payees, at: Positions) -> None:
    dues.pay("day_ahead", "energy", units, at.ideal_mwh, at.mpo)
    dues.pay("day_ahead", "reconciliation_positive", units, at.above_ideal_mwh, at.pr)
    dues.pay("day_ahead", "reconciliation_negative", units, np.minimum(at.binding_mwh - at.ideal_mwh, 0.0), at.mpo)
    for product, mwh, price in zip(PRODUCTS, at.reserve_mwh, at.reserve_price, strict=True):
        dues.pay("day_ahead", product, units, mwh, price)


def sessions(dues: Dues, units: Payees, run: Run, first: Positions) -> tuple[Positions, Floats]:
    """Returns the last settled positions, and what each unit lost by buying energy back after its own outage."""
    settled, losses = first, _OutageLosses(first)
    for stage in run.stages[1:]:
        now = settled.replaced_by(Positions.of(stage), _settled_periods(stage, run))
        change_mwh = now.binding_mwh - settled.binding_mwh
        price = _price_of_change(settled, now, change_mwh)
        dues.pay(stage.name, "session_energy", units, change_mwh, price)
        for product, mwh, each in zip(PRODUCTS, now.reserve_mwh - settled.reserve_mwh, now.reserve_price, strict=True):
            dues.pay(stage.name, product, units, mwh, each)
        losses.record(settled, now, change_mwh, price)
        settled = now
    return settled, losses.total


def costed(run: Run, first: Positions) -> Positions:
    """The positions that uplift costs. A period stays while its schedule, offers, capacities and units do."""
    held = first
    for stage in run.stages[1:]:
        now, scenario = Positions.of(stage), stage.scenario
        changed = ((now.binding_mwh != held.binding_mwh) | (now.on != held.on)).any(axis=0)
        changed |= (now.available_mwh != held.available_mwh).any(axis=0)
        for period, number in enumerate(held.stage_number):
            was = run.stages[number].scenario
            offers = zip(was.offers, scenario.offers, strict=True)
            changed[period] |= was.units != scenario.units or any(old[period] != new[period] for old, new in offers)
        held = held.replaced_by(now, changed & _settled_periods(stage, run))
    return held


def _settled_periods(stage: Stage, run: Run) -> Flags:
    """Once the day has been operated, the last session held settles to its end."""
    rules, periods = stage.scenario.settings.rules, np.arange(1, stage.scenario.periods + 1)
    operated = run.actuals.generation_mwh is not None or run.actuals.instructions is not None
    to_the_end = rules.intraday == "remaining_periods" or (operated and stage is run.stages[-1])
    next_start = np.inf if to_the_end else min(rules.session_starts[stage.number :], default=np.inf)
    return (stage.first_period <= periods) & (periods < next_start)


def _price_of_change(before: Positions, now: Positions, change_mwh: Floats) -> Floats:
    was, becomes = before.state, now.state
    dearest = np.where(becomes == POSITIVE, now.offer, -np.inf).max(axis=0)
    exceptions = (
        ((was == MERIT) & (becomes == NEGATIVE) & (change_mwh < 0), before.mpo),
        (((was == MERIT) | (was == IDLE)) & (becomes == POSITIVE) & (change_mwh > 0), now.pr),
        ((was == POSITIVE) & (becomes == POSITIVE), now.pr),
        ((was == POSITIVE) & (becomes == IDLE) & (now.available_mwh == 0) & np.isfinite(dearest), dearest),
    )
    return np.select([where for where, _ in exceptions], [price for _, price in exceptions], now.mpo)


class _OutageLosses:
    """From a unit's outage on, what it pays for a reduction above the average price at which it sold that energy."""

    def __init__(self, first: Positions) -> None:
        self.sold_at = first.mpo + _ratio(first.above_ideal_mwh, first.binding_mwh) * (first.pr - first.mpo)
        self.after_outage = np.zeros(first.binding_mwh.shape, dtype=bool)
        self.total = np.zeros(len(first.binding_mwh))

    def record(self, before: Positions, now: Positions, change_mwh: Floats, price: Floats) -> None:
        outage = (change_mwh != 0) & (now.available_mwh < np.minimum(before.binding_mwh, before.available_mwh))
        self.after_outage |= np.logical_or.accumulate(outage, axis=1)
        loss = np.maximum(-change_mwh, 0.0) * np.maximum(price - self.sold_at, 0.0)
        self.total += (loss * self.after_outage).sum(axis=1)
        self.sold_at += _ratio(np.maximum(change_mwh, 0.0), now.binding_mwh) * (price - self.sold_at)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)
