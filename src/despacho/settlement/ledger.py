"""How a posting is written."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from despacho.domain import Posting
from despacho.settlement.money import cents, plain, total
from despacho.settlement.positions import Position
from despacho.settlement.rules import RULES

DAY_AHEAD, BALANCING, CLOSE = "day_ahead", "balancing", "close"

Input = Decimal | str | int


class Entry(NamedTuple):
    """Where a posting goes: its first five columns."""

    account: str
    unit: str
    stage: str
    concept: str
    period: int | None


def unit_entry(position: Position, concept: str, stage: str = "") -> Entry:
    """The entry of a position's unit, in the position's own stage unless another is given."""
    return Entry(position.unit.agent, position.unit.name, stage or position.stage, concept, position.period)


def post(entry: Entry, rule: str, mwh: Decimal, price: Decimal, **inputs: Input) -> list[Posting]:
    """A quantity at a price, with the rule's sign. No quantity, no posting."""
    return [record(entry, rule, mwh, price, RULES[rule].sign * mwh * price, inputs)] if mwh else []


def record(
    entry: Entry, rule: str, mwh: Decimal, price: Decimal, amount: Decimal, inputs: Mapping[str, Input]
) -> Posting:
    texts = tuple((name, f"{plain(v):f}" if isinstance(v, Decimal) else str(v)) for name, v in inputs.items())
    return Posting(*entry, plain(mwh), plain(price), cents(amount), rule, texts)


def balance(postings: Iterable[Posting]) -> Decimal:
    return total(posting.amount for posting in postings)
