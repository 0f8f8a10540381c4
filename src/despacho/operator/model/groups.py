"""How many units of one size are on.

This restricts nothing. It lets the search decide a number of units, where deciding one unit would only pass its
fraction to a twin.
"""

from dataclasses import dataclass, field
from typing import Any

from despacho.operator.model.plant import Plant
from despacho.operator.model.sheet import Quantity, Sheet, is_known, summed


@dataclass
class Groups:
    """`counts` is [group][period]."""

    counts: list[list[Quantity]] = field(default_factory=list)
    size_mw: list[float] = field(default_factory=list)
    definitions: list[Any] = field(default_factory=list)


def add_groups(sheet: Sheet, plants: list[Plant]) -> Groups:
    by_size: dict[tuple[float, float], list[Plant]] = {}
    for plant in plants:
        if plant.has_memory:
            by_size.setdefault((plant.unit.max_mw, plant.unit.min_mw), []).append(plant)
    groups = Groups()
    for (max_mw, _), members in by_size.items():
        counts: list[Quantity] = [0.0] * len(plants[0].on)
        for t in plants[0].columns:
            choices = [plant.on[t] for plant in members if not is_known(plant.on[t])]
            if len(choices) > 1:
                counts[t] = sheet.variable("units_on", float(len(choices)))
                groups.definitions.append(sheet.equal("count", [*summed(choices), (-1.0, counts[t])]))
        groups.counts.append(counts)
        groups.size_mw.append(max_mw)
    return groups
