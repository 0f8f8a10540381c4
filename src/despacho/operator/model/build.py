"""The one formulation. Network rows are left out: `network.py` adds those that turn out to matter."""

from collections.abc import Sequence
from dataclasses import dataclass

from despacho.domain import Floats, ReserveOffer, Scenario
from despacho.grid import Grid
from despacho.operator.limits import Limits
from despacho.operator.model.areas import Areas, add_area_minimums
from despacho.operator.model.balance import Balance, add_balance
from despacho.operator.model.capacity import add_capacity
from despacho.operator.model.commitment import add_commitment
from despacho.operator.model.energy import add_energy_costs, add_energy_limit
from despacho.operator.model.groups import Groups, add_groups
from despacho.operator.model.plant import Plant
from despacho.operator.model.ramps import add_ramps
from despacho.operator.model.reserves import Reserves, add_reserves
from despacho.operator.model.sheet import Sheet
from despacho.operator.model.starts import add_start_costs


@dataclass(frozen=True, eq=False)
class Market:
    """What one stage has to clear."""

    scenario: Scenario
    limits: Limits
    grid: Grid
    reserve_offers: Sequence[ReserveOffer]  # after mitigation
    held_exchange_mw: Floats | None = None  # in a session


@dataclass(frozen=True, eq=False)
class Built:
    sheet: Sheet
    plants: list[Plant]
    reserves: Reserves
    balance: Balance
    areas: Areas
    groups: Groups


def build(market: Market) -> Built:
    scenario, sheet = market.scenario, Sheet()
    plants = [Plant(sheet, scenario, market.limits, row) for row in range(len(scenario.units))]
    reserves = add_reserves(sheet, scenario, market.reserve_offers, plants)
    for plant in plants:
        add_own_limits(sheet, plant)
        add_energy_costs(sheet, plant)
        add_start_costs(sheet, plant)
    balance = add_balance(sheet, scenario, market.grid, plants, market.held_exchange_mw)
    areas = add_area_minimums(sheet, scenario, plants)
    return Built(sheet, plants, reserves, balance, areas, add_groups(sheet, plants))


def add_own_limits(sheet: Sheet, plant: Plant) -> None:
    """Everything that holds a unit whatever the rest of the system does."""
    add_commitment(sheet, plant)
    add_capacity(sheet, plant)
    add_ramps(sheet, plant)
    add_energy_limit(sheet, plant)
