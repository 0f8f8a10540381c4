"""The MPO: the highest accepted offer among the flexible units of the price dispatch."""

from dataclasses import dataclass

import numpy as np

from despacho.domain import NOISE_MW, Dispatch, Flags, Floats, Indices, Offer, Scenario
from despacho.domain.results import PriceBasis
from despacho.operator.limits import Limits


@dataclass(frozen=True)
class SpotPrice:
    mpo: float
    marginal_unit: str
    basis: PriceBasis


def merit_rank(scenario: Scenario) -> Indices:
    """Each unit's place among equal offers, from 0: by priority, then by name."""
    order = sorted(range(len(scenario.units)), key=lambda row: (scenario.units[row].priority, scenario.units[row].name))
    return np.argsort(order)


def room_below_mw(scenario: Scenario, limits: Limits, ideal: Dispatch) -> Floats:
    """[unit, period]: how far the output could be lowered with commitment, reserves and other periods held."""
    first = limits.columns.start
    on, mw, reserves = ideal.on[:, first:], ideal.mw[:, first:], ideal.reserve_mw
    on_before = np.column_stack([[state.on for state in limits.state], on[:, :-1]])
    mw_before = np.column_stack([[state.mw for state in limits.state], mw[:, :-1]])
    reach_mw = (
        mw + (reserves["secondary_up"] + reserves["tertiary"])[:, first:] * scenario.settings.rules.reserve_uses_ramp
    )

    lowest = limits.floor_mw[:, first:] + reserves["secondary_down"][:, first:]
    lowest = np.maximum(lowest, np.where(on_before, mw_before - limits.ramp_down_mw[:, first:], 0))
    to_reach_next = np.where(on[:, 1:], reach_mw[:, 1:] - limits.ramp_up_mw[:, first + 1 :], 0)
    lowest[:, :-1] = np.maximum(lowest[:, :-1], to_reach_next)
    room = np.where(on & np.isnan(limits.forced_mw[:, first:]), np.maximum(mw - lowest, 0), 0)
    return np.pad(room, ((0, 0), (first, 0)))


def flexible_units(scenario: Scenario, limits: Limits, ideal: Dispatch) -> Flags:
    return room_below_mw(scenario, limits, ideal).round(9) >= NOISE_MW


def accepted_price(offer: Offer, mw: float) -> float:
    """The price of the highest step that the output reaches."""
    return next((step.price for step in offer if round(mw - step.up_to_mw, 9) < NOISE_MW), offer[-1].price)


def spot_prices(scenario: Scenario, limits: Limits, ideal: Dispatch, flexible: Flags) -> list[SpotPrice]:
    """One for each period of the stage."""
    rank = merit_rank(scenario).tolist()
    rationed = {short.period - 1 for short in ideal.shortfalls if short.kind == "rationing" and short.mw >= NOISE_MW}

    def spot_price(t: int) -> SpotPrice:
        if t in rationed:
            return SpotPrice(scenario.settings.rules.rationing_cost, "", "rationing")
        candidates: tuple[tuple[PriceBasis, Flags, int], ...] = (
            ("flexible", flexible[:, t], 1),
            ("no_flexible_unit", ideal.mw[:, t] >= NOISE_MW, -1),
            ("no_unit_running", limits.can_run[:, t], -1),
        )
        for basis, among, highest in candidates:
            offers = {row: accepted_price(scenario.offers[row][t], ideal.mw[row, t]) for row in np.flatnonzero(among)}
            if offers:
                _, _, row = max((highest * price, rank[row], row) for row, price in offers.items())
                return SpotPrice(offers[row], scenario.units[row].name, basis)
        return SpotPrice(0.0, "", "no_unit_running")

    return [spot_price(t) for t in limits.columns]
