"""A run being reported, with what its workbook, page and statements all need worked out once."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

from despacho.domain import Posting, Run, Stage
from despacho.reports.explain.causes import Causes
from despacho.reports.explain.restrictions import CauseCost, restriction_costs
from despacho.reports.file_names import file_stems
from despacho.reports.numbers import Language
from despacho.reports.page import Column
from despacho.reports.words import Words

Key = TypeVar("Key", bound=Hashable)


@dataclass
class Sum:
    """Postings added up. `paid` is never positive."""

    mwh: Decimal = Decimal(0)
    received: Decimal = Decimal(0)
    paid: Decimal = Decimal(0)

    @property
    def net(self) -> Decimal:
        return self.received + self.paid


def sums(postings: Iterable[Posting], key: Callable[[Posting], Key]) -> dict[Key, Sum]:
    found: dict[Key, Sum] = defaultdict(Sum)
    for posting in postings:
        total = found[key(posting)]
        total.mwh += posting.mwh
        if posting.amount > 0:
            total.received += posting.amount
        else:
            total.paid += posting.amount
    return dict(found)


def within_budget(choices: Sequence[Key], kept: Key, most: int) -> list[Key]:
    """Evenly spaced choices, about `most` of them, always with `kept`."""
    step = -(-len(choices) // max(most, 1))
    return [choice for index, choice in enumerate(choices) if index % step == 0 or choice == kept]


class Day:
    def __init__(self, run: Run, lang: Language, findings: Sequence[str]) -> None:
        self.run, self.findings = run, findings
        self.day_ahead, self.final = run.stages[0], run.stages[-1]
        self.settings = self.day_ahead.scenario.settings
        self.postings = run.settlement.postings
        self.words = Words(lang, self.settings.currency)
        self._causes: dict[Stage, Causes] = {}

    def causes(self, stage: Stage) -> Causes:
        if stage not in self._causes:
            self._causes[stage] = Causes(stage)
        return self._causes[stage]

    @cached_property
    def restriction_costs(self) -> list[CauseCost]:
        return restriction_costs(self.run, self.causes(self.day_ahead))

    @cached_property
    def statement_names(self) -> dict[str, str]:
        """The file name of each account, by name. One that a resettlement left with no posting is still owed one."""
        contracts = self.run.settlement.contracts
        parties = [name for contract in contracts for name in (contract.seller, contract.buyer)]
        return file_stems([*(p.account for p in self.postings), *(a.account for a in self.run.adjustments), *parties])

    @cached_property
    def dated(self) -> str:
        """The operating day and the settlement's version, in a line."""
        words, date = self.words, self.settings.date
        month = words("word.months").split()[date.month - 1] if date else ""
        parts = [
            words("word.date", day=date.day, month=month, year=date.year) if date else "",
            words("word.provisional" if self.run.settlement.provisional else "word.metered", version=self.run.version),
        ]
        return " · ".join(filter(None, parts))

    def columns(self, *keys: str | tuple[str, int]) -> list[Column]:
        """Columns by their key among the `column` phrases; a number's key goes with its decimals."""
        pairs = [(key, None) if isinstance(key, str) else key for key in keys]
        return [Column(self.words(f"column.{key}"), decimals) for key, decimals in pairs]
