"""A day's plants: each price with the availability of its units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from despacho.domain import Floats, InputError
from despacho.files.importers.imported import Row, note, tidy
from despacho.files.importers.xm.grid import HOURS
from despacho.files.importers.xm.names import Match, Names, key, map_units
from despacho.files.importers.xm.offers import Offers
from despacho.files.records import Row as ReadRow
from despacho.files.words import fold, quote, suggest

USUAL_MINIMUM_MW = {
    "alban": 10,
    "betania": 60,
    "elquimbo": 89,
    "mieli": 33,
    "salvajina": 95,
    "sogamoso": 120,
    "urra": 162,
}
"""For files with no MO rows: the median that each of these hydro plants declared on seven days of 2019 to 2021."""


@dataclass
class Plant:
    """`price` is None for one that takes any price."""

    agent: str
    price: Floats | None
    availability_mw: Floats = field(default_factory=lambda: np.zeros(HOURS))
    minimum_mw: Floats = field(default_factory=lambda: np.zeros(HOURS))
    start_cost: float = 0.0
    technology: str = ""


@dataclass(frozen=True)
class Fleet:
    plants: dict[str, Plant]
    unit_map: list[Row]
    notes: list[str]


def build_fleet(offers: Offers, user_map: Sequence[ReadRow], strict: bool) -> Fleet:
    """With `strict`, a row of the user's map whose plant has no price today is refused; otherwise it is noted."""
    matches = map_units(offers.availability_mw, offers.prices, offers.agents)
    notes = _override(matches, offers, user_map, strict)
    plants: dict[str, Plant] = {}
    for unit, (name, _) in matches.items():
        if name is None:
            name = f"{unit} (unpriced)" if unit in offers.prices else unit
            plants[name] = Plant(offers.agents.get(unit, ""), None, technology="price taker")
        elif name not in plants:
            plants[name] = Plant(offers.agents.get(unit) or offers.agents.get(name, ""), offers.prices[name])
        plants[name].availability_mw += offers.availability_mw[unit]
    _describe(plants, offers)
    unit_map: list[Row] = [
        {"unit": unit, "plant": plant, "agent": offers.agents.get(unit)}
        | {"max_mw": tidy(offers.availability_mw[unit].max()), "matched_by": rule}
        for unit, (plant, rule) in matches.items()
    ]
    notes += _unmapped(plants)
    notes += note(
        "Plants with a price but no unit were left out; give their units with --map", offers.prices - plants.keys()
    )
    return Fleet(plants, unit_map, notes)


def _override(matches: dict[str, Match], offers: Offers, user_map: Sequence[ReadRow], strict: bool) -> list[str]:
    units, plants = {fold(unit): unit for unit in matches}, Names(offers.prices)
    strays, unpriced = [], []
    for row in user_map:
        unit, plant = units.get(fold(row["unit"])), row["plant"] and plants.get(row["plant"])
        if unit is None:
            strays.append(row)
        elif row["plant"] and not plant:
            unpriced.append(row)
        elif plant != matches[unit].plant:
            matches[unit] = Match(plant, "user")
    if strict and unpriced:
        known = {fold(name): name for name in offers.prices}
        raise InputError(
            row.fault(
                "plant", f"{quote(row['plant'])} has no price this day", suggest(row["plant"], known, "Correct it")
            )
            for row in unpriced
        )
    return [
        *note("Rows of your map that name no unit of this day were not used", (row["unit"] for row in strays)),
        *note("Rows of your map whose plant has no price this day were not used", (row["unit"] for row in unpriced)),
    ]


def _describe(plants: Mapping[str, Plant], offers: Offers) -> None:
    """What the other rows say of each priced plant."""
    priced = {name: plant for name, plant in plants.items() if plant.price is not None}
    names, thermal = Names(priced), Names([*offers.fuels, *offers.start_prices])
    for name in offers.start_prices:
        if found := names.get(name):
            priced[found].start_cost = offers.start_cost(name)
    declared = {key(name): mw for name, mw in offers.minimum_mw.items()}
    for name, plant in priced.items():
        minimum_mw = declared.get(key(name), 0) if declared else USUAL_MINIMUM_MW.get(key(name), 0)
        plant.minimum_mw = np.minimum(minimum_mw, plant.availability_mw)
        if offers.fuels:
            plant.technology = "thermal" if thermal.plant_of(name).plant else "hydro or other"


def _unmapped(plants: Mapping[str, Plant]) -> list[str]:
    takers = {name: plant.availability_mw for name, plant in plants.items() if plant.price is None}
    if not takers:
        return []
    largest = sorted(takers, key=lambda name: -takers[name].max())[:4]
    return [
        f"{len(takers)} unmapped units (up to {np.sum(list(takers.values()), axis=0).max():,.0f} MW) have no priced "
        f"plant, and offer at 0, as minor plants do. The largest: "
        f"{', '.join(f'{name} ({takers[name].max():g} MW)' for name in largest)}. All are in xm/unit_map.csv."
    ]
