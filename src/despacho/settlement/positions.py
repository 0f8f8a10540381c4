"""What a stage gave a unit in a period, in decimals: the facts that every settlement rule starts from."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Literal, NamedTuple

from despacho.domain import NOISE_MW, PRODUCTS, Offer, Product, Scenario, Stage, Unit
from despacho.settlement.money import energy_mwh, exact

State = Literal["merit", "positive", "negative", "idle"]


class Position(NamedTuple):
    unit: Unit
    stage: str
    period: int
    minutes: int
    state: State
    on: bool
    binding_mwh: Decimal
    ideal_mwh: Decimal
    reserve_mwh: Mapping[Product, Decimal]  # award × the period's hours
    available_mwh: Decimal  # 0 where the unit cannot run
    offer: Offer
    offer_price: Decimal  # of the highest step in the binding dispatch
    mpo: Decimal
    reserve_price: Mapping[Product, Decimal]

    @property
    def pr(self) -> Decimal:
        """The reconciliation price: the lower of the offer and the regulated cost, or the MPO where so declared."""
        regulated = self.unit.reconciliation_price
        if regulated is None:
            return self.offer_price
        return self.mpo if regulated == "mpo" else min(self.offer_price, exact(regulated))

    @property
    def pr_inputs(self) -> dict[str, Decimal | str]:
        """What a posting at the PR records, so that the price can be checked."""
        regulated = self.unit.reconciliation_price
        if regulated is None:
            return {"offer": self.offer_price}
        return {"offer": self.offer_price, "reconciliation_price": "mpo" if regulated == "mpo" else exact(regulated)}


def state_of(binding_mw: float, ideal_mw: float) -> State:
    if abs(binding_mw - ideal_mw) >= NOISE_MW:
        return "positive" if binding_mw > ideal_mw else "negative"
    return "merit" if binding_mw >= NOISE_MW else "idle"


def step_price(offer: Offer, mw: float) -> float:
    """The price of the step that an output reaches; the first step at no output."""
    return next((step for step in offer if mw < step.up_to_mw + NOISE_MW), offer[-1]).price


def available_mw(scenario: Scenario, row: int, column: int) -> float:
    """A unit's capacity, or 0 where that is below its minimum."""
    unit = scenario.units[row]
    capacity = min(unit.max_mw, scenario.availability_mw[row, column], scenario.offers[row][column][-1].up_to_mw)
    return capacity if capacity >= max(unit.min_mw, scenario.minimum_mw[row, column]) else 0.0


def positions(stage: Stage, period: int) -> list[Position]:
    """Every unit's position in one period of a stage."""
    scenario, column = stage.scenario, period - 1
    minutes = scenario.settings.period_minutes
    binding, ideal = stage.binding.mw[:, column].tolist(), stage.ideal.mw[:, column].tolist()
    awards = {product: stage.binding.reserve_mw[product][:, column].tolist() for product in PRODUCTS}
    mpo = exact(stage.prices.mpo[column])
    reserve_price = {product: exact(stage.prices.reserve[product][column]) for product in PRODUCTS}
    return [
        Position(
            unit=unit,
            stage=stage.name,
            period=period,
            minutes=minutes,
            state=state_of(binding[row], ideal[row]),
            on=bool(stage.binding.on[row, column]),
            binding_mwh=energy_mwh(binding[row], minutes),
            ideal_mwh=energy_mwh(ideal[row], minutes),
            reserve_mwh={product: energy_mwh(awards[product][row], minutes) for product in PRODUCTS},
            available_mwh=energy_mwh(available_mw(scenario, row, column), minutes),
            offer=scenario.offers[row][column],
            offer_price=exact(step_price(scenario.offers[row][column], binding[row])),
            mpo=mpo,
            reserve_price=reserve_price,
        )
        for row, unit in enumerate(scenario.units)
    ]
