"""One dispatch over its stage's horizon, with each unit's history beside it."""

from collections.abc import Sequence

import numpy as np

from despacho.audit.fleet import Fleet, shifted
from despacho.domain import PRODUCTS, Dispatch, Flags, Floats, Stage


class Schedule:
    """Arrays are [unit, period], from the stage's first period."""

    def __init__(self, stage: Stage, dispatch: Dispatch, fleet: Fleet) -> None:
        self.first_period = stage.first_period
        self.horizon = horizon = slice(stage.first_period - 1, None)
        self.summary = dispatch.summary
        self.shortfalls = dispatch.shortfalls
        self.on: Flags = dispatch.on[:, horizon].astype(bool)
        self.mw = dispatch.mw[:, horizon]
        self.exchange_mw = dispatch.exchange_mw[:, horizon]
        self.reserve_mw = {product: dispatch.reserve_mw[product][:, horizon] for product in PRODUCTS}
        self.reserve_up_mw = self.reserve_mw["secondary_up"] + self.reserve_mw["tertiary"]

        self.was_on: Flags = shifted(fleet.before("on"), self.on)
        self.starts = self.on & ~self.was_on
        self.stops = self.was_on & ~self.on
        self.stays_on = self.on & self.was_on
        self.previous_mw = shifted(fleet.before("mw"), self.mw)
        self.hours_before = self._hours_before(fleet)

        # What the ramp up and the start and stop limits hold.
        self.reach_mw, self.previous_reach_mw = self.mw, self.previous_mw
        if fleet.reserve_uses_ramp:
            self.reach_mw = self.mw + self.reserve_up_mw
            self.previous_reach_mw = shifted(fleet.before("mw") + fleet.before("reserve_up_mw"), self.reach_mw)

    def _hours_before(self, fleet: Fleet) -> Floats:
        """How long each unit had been on, or off, when each period began."""
        hours = np.empty(self.on.shape)
        spell = fleet.before("hours")[:, 0]
        for t, switched in enumerate((self.on != self.was_on).T):
            hours[:, t] = spell
            spell = np.where(switched, 0.0, spell) + fleet.hours
        return hours

    def shortfall_mw(self, kind: str, places: Sequence[str]) -> Floats:
        """The listed shortfalls of a kind, as [place, period]."""
        row = {place: index for index, place in enumerate(places)}
        mw = np.zeros((len(places), self.mw.shape[1]))
        for shortfall in self.shortfalls:
            if shortfall.kind == kind:
                mw[row[shortfall.where], shortfall.period - self.first_period] += shortfall.mw
        return mw
