"""What a stage gives each unit over the day, as arrays of energy and prices."""

from dataclasses import dataclass, fields

import numpy as np

from despacho.audit.fleet import Steps, capacity_mw, column, floor_mw
from despacho.domain import NOISE_MW, PRODUCTS, Flags, Floats, Indices, Stage

IDLE, MERIT, POSITIVE, NEGATIVE = range(4)


@dataclass(frozen=True)
class Positions:
    """The last axis is the period. Reserve arrays lead with the product, in the order of PRODUCTS."""

    stage_number: Indices
    state: Indices
    on: Flags
    binding_mwh: Floats
    ideal_mwh: Floats
    available_mwh: Floats
    offer: Floats  # the price of the highest step in the binding dispatch
    offer_cost: Floats  # of the energy that is in both dispatches
    pr: Floats
    mpo: Floats
    reserve_mwh: Floats
    reserve_price: Floats

    @classmethod
    def of(cls, stage: Stage) -> "Positions":
        scenario, binding, ideal = stage.scenario, stage.binding.mw, stage.ideal.mw
        hours, steps = scenario.settings.period_hours, Steps.of(scenario)
        capacity = capacity_mw(scenario, steps)
        offer = steps.price_reached(binding, NOISE_MW)
        regulated = [unit.reconciliation_price for unit in scenario.units]
        cost = column(None if isinstance(price, str) else price for price in regulated)
        at_mpo = column(price == "mpo" for price in regulated).astype(bool)
        conditions = [binding - ideal >= NOISE_MW, ideal - binding >= NOISE_MW, binding >= NOISE_MW]
        return cls(
            stage_number=np.full(scenario.periods, stage.number),
            state=np.select(conditions, [POSITIVE, NEGATIVE, MERIT], IDLE),
            on=stage.binding.on,
            binding_mwh=binding * hours,
            ideal_mwh=ideal * hours,
            available_mwh=np.where(capacity >= floor_mw(scenario), capacity, 0.0) * hours,
            offer=offer,
            offer_cost=steps.cost_per_h(np.minimum(binding, ideal)) * hours,
            pr=np.where(at_mpo, stage.prices.mpo, np.fmin(offer, cost)),
            mpo=stage.prices.mpo,
            reserve_mwh=np.array([stage.binding.reserve_mw[product] for product in PRODUCTS]) * hours,
            reserve_price=np.array([stage.prices.reserve[product] for product in PRODUCTS]),
        )

    @property
    def above_ideal_mwh(self) -> Floats:
        return np.maximum(self.binding_mwh - self.ideal_mwh, 0.0)

    def replaced_by(self, later: "Positions", periods: Flags) -> "Positions":
        names = [field.name for field in fields(self)]
        return Positions(**{name: np.where(periods, getattr(later, name), getattr(self, name)) for name in names})
