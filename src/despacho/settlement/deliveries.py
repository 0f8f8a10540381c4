"""What each unit really did in a period: its schedule, the operator's instructions and its own deviation."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from despacho.domain import NOISE_MW, PRODUCTS, Actuals, Fault, InputError, Instruction
from despacho.domain.scenario import InstructionKind
from despacho.settlement.money import ZERO, energy_mwh, plain, reading_mwh, rounded, total
from despacho.settlement.positions import Position

_DOWNWARD = ("secondary_down", "authorized_down")

Instructed = Mapping[InstructionKind, Decimal]


class Delivery(NamedTuple):
    position: Position  # in the last binding schedule
    instructed: Instructed
    inferred: bool  # the instructions were read off the meter
    metered_mwh: Decimal | None

    @property
    def instructed_mwh(self) -> Decimal:
        """Upward less downward instructions."""
        return total(-mwh if kind in _DOWNWARD else mwh for kind, mwh in self.instructed.items())

    @property
    def real_mwh(self) -> Decimal:
        """With no meter, the unit is taken to have done as it was told."""
        if self.metered_mwh is None:
            return max(self.position.binding_mwh + self.instructed_mwh, ZERO)
        return self.metered_mwh

    @property
    def voluntary_mwh(self) -> Decimal:
        if self.metered_mwh is None:
            return ZERO
        return rounded(self.metered_mwh - self.position.binding_mwh - self.instructed_mwh)


def deliveries(schedule: Sequence[Sequence[Position]], actuals: Actuals) -> list[list[Delivery]]:
    """Deliveries by period and unit. Refuses every activation that is above its award."""
    given: dict[tuple[str, int], dict[InstructionKind, Decimal]] = defaultdict(dict)
    for instruction in sorted(actuals.instructions or (), key=lambda i: i.kind):
        kinds = given[instruction.unit, instruction.period]
        kinds[instruction.kind] = kinds.get(instruction.kind, ZERO) + reading_mwh(instruction.mwh)

    def delivery(row: int, position: Position) -> Delivery:
        meters = actuals.generation_mwh
        metered_mwh = None if meters is None else reading_mwh(meters[row, position.period - 1])
        if metered_mwh is not None and actuals.instructions is None:
            return Delivery(position, inferred_activations(position, metered_mwh), True, metered_mwh)
        return Delivery(position, given.get((position.unit.name, position.period), {}), False, metered_mwh)

    found = [[delivery(row, position) for row, position in enumerate(period)] for period in schedule]
    by_unit = {(each.position.unit.name, each.position.period): each for period in found for each in period}
    if faults := [fault for i in actuals.instructions or () for fault in _faults(i, by_unit.get((i.unit, i.period)))]:
        raise InputError(faults)
    return found


def inferred_activations(position: Position, metered_mwh: Decimal) -> Instructed:
    """With no instructions table, a deviation is activation up to the unit's award, secondary first."""
    deviation_mwh, award_mwh = rounded(metered_mwh - position.binding_mwh), position.reserve_mwh
    if deviation_mwh < 0:
        return {"secondary_down": min(-deviation_mwh, award_mwh["secondary_down"])}
    secondary_mwh = min(deviation_mwh, award_mwh["secondary_up"])
    return {"secondary_up": secondary_mwh, "tertiary": min(deviation_mwh - secondary_mwh, award_mwh["tertiary"])}


def _faults(instruction: Instruction, delivery: Delivery | None) -> Iterator[Fault]:
    unit, period, kind = instruction.unit, instruction.period, instruction.kind
    file, row = instruction.origin.file, instruction.origin.row
    if delivery is None:
        yield Fault(file, f"Unit {unit!r} in period {period} is not in this day", "Remove the row", row)
    elif kind in PRODUCTS:
        position = delivery.position
        mwh, award_mwh = delivery.instructed[kind], position.reserve_mwh[kind]
        if mwh > award_mwh + energy_mwh(NOISE_MW, position.minutes):
            problem = (
                f"Unit {unit!r} has {plain(mwh):f} MWh of {kind} activated in period {period},"
                f" above its award of {award_mwh:f} MWh in {position.stage}"
            )
            remedy = f"Lower it to the award, and give the rest as authorized_{'down' if kind in _DOWNWARD else 'up'}"
            yield Fault(file, problem, remedy, row, "mwh")
