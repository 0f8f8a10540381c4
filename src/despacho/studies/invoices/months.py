"""A month's money, summed from its runs one at a time, with the reliability levy restated."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple, TypeVar

from despacho.domain import Adjustment, AuditError
from despacho.runs import Results
from despacho.settlement.book import open_book
from despacho.settlement.deliveries import deliveries
from despacho.settlement.money import ZERO, allocate, per_mwh, total

Key = TypeVar("Key")

RESTATEMENT = "levy_restatement"
UNDATED = "undated"

Amounts = dict[tuple[str, str], Decimal]
"""By account and concept."""


class DayTotals(NamedTuple):
    """All that is kept of a run. `day` is its date, or its name if it has none."""

    month: str
    day: str
    run: str
    currency: str
    version: int
    provisional: bool
    amounts: Amounts
    generation_mwh: dict[str, Decimal]  # by account
    adjustments: tuple[Adjustment, ...]

    def of(self, concept: str) -> dict[str, Decimal]:
        return {account: amount for (account, each), amount in self.amounts.items() if each == concept}


class Levy(NamedTuple):
    """An account's levy over a month. As in the ledger, what it pays is negative."""

    account: str
    generation_mwh: Decimal
    levy_per_mwh: Decimal
    daily_levy: Decimal
    monthly_levy: Decimal

    @property
    def restatement(self) -> Decimal:
        return self.monthly_levy - self.daily_levy


def day_totals(run: Results) -> DayTotals:
    amounts: Amounts = defaultdict(Decimal)
    for posting in run.settlement.postings:
        amounts[posting.account, posting.concept] += posting.amount
    if remainder := total(amounts.values()):
        raise AuditError([f"The ledger sums to {remainder}, not to zero"])
    # Not read from the levy's postings: a day with no obligations has none, yet its energy counts in the month.
    generation_mwh: dict[str, Decimal] = defaultdict(Decimal)
    scenario = run.stages[-1].scenario
    for period in deliveries(open_book(run.stages, run.actuals).final, run.actuals):
        for unit, delivery in zip(scenario.units, period, strict=True):
            generation_mwh[unit.agent] += delivery.real_mwh
    date, currency = scenario.settings.date, scenario.settings.currency
    month, day = (date.isoformat()[:7], date.isoformat()) if date else (UNDATED, run.folder.resolve().name)
    provisional = run.settlement.provisional
    return DayTotals(
        month, day, str(run.folder), currency, run.version, provisional, amounts, generation_mwh, run.adjustments
    )


@dataclass
class Month:
    days: list[DayTotals] = field(default_factory=list)

    def levies(self) -> list[Levy]:
        """The month's premiums, shared by the month's generation. With none generated, the daily shares stand."""
        premiums = total(amount for day in self.days for amount in day.of("reliability_premium").values())
        mwh = _summed(item for day in self.days for item in day.generation_mwh.items() if item[1])
        daily = _summed(item for day in self.days for item in day.of("reliability_levy").items())
        if not daily:
            return []
        monthly = allocate(-premiums, mwh) if mwh else daily
        rate, nothing = per_mwh(premiums, total(mwh.values())), Decimal("0.00")
        return [
            Levy(account, mwh.get(account, ZERO), rate, daily.get(account, nothing), monthly.get(account, nothing))
            for account in sorted(daily.keys() | monthly.keys())
        ]

    def amounts(self) -> Amounts:
        """The current version of every day, and the restatement."""
        restated = {(levy.account, RESTATEMENT): levy.restatement for levy in self.levies()}
        return _summed(item for day in self.days for item in day.amounts.items()) | restated

    def adjustments(self) -> Amounts:
        """The part of `amounts` that resettlements brought."""
        return _summed(((each.account, each.concept), each.amount) for day in self.days for each in day.adjustments)


def _summed(items: Iterator[tuple[Key, Decimal]]) -> dict[Key, Decimal]:
    sums: dict[Key, Decimal] = {}
    for key, value in items:
        sums[key] = sums.get(key, ZERO) + value
    return sums
