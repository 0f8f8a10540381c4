"""What each account is billed: the month as it now stands, less what was invoiced before."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import pandas as pd

from despacho.domain import AuditError
from despacho.settlement.money import per_mwh, total
from despacho.settlement.rules import CONCEPTS
from despacho.studies.invoices.issued import Issued, IssuedMonth
from despacho.studies.invoices.months import RESTATEMENT, Levy, Month

MONEY = ["settled", "adjustments", "amount", "invoiced_before", "due"]
_NOTHING = Decimal("0.00")
_ORDER = {concept: place for place, concept in enumerate((*CONCEPTS, RESTATEMENT))}


@dataclass(frozen=True, eq=False)
class Invoices:
    """Money is `Decimal`, and positive where the account receives it.

    `amount` is `settled` (each day's first version) plus `adjustments`; `due` is `amount` less `invoiced_before`.
    """

    accounts: pd.DataFrame  # by account
    lines: pd.DataFrame  # by account, month and concept
    levy: pd.DataFrame  # by month and account
    daily: pd.DataFrame  # by account and day
    adjustments: pd.DataFrame  # by day, version, account and concept
    days: pd.DataFrame  # the runs invoiced
    currency: str
    warnings: tuple[str, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in ("accounts", "lines", "levy", "daily", "adjustments", "days")}


def bill(months: Mapping[str, Month], before: Issued, currency: str, warnings: Sequence[str]) -> Invoices:
    rows = [
        row for name, month in months.items() for row in _lines(name, month, before.months.get(name, IssuedMonth()))
    ]
    lines = pd.DataFrame(sorted(rows, key=lambda row: row[:2]), columns=["account", "month", "concept", *MONEY])
    for name, of_month in lines.groupby("month"):
        if remainder := total(of_month.due):
            raise AuditError([f"The invoices of {name} sum to {remainder}, not to zero"])
    days = [day for month in months.values() for day in month.days]
    levy = [(name, *each, each.restatement) for name, month in months.items() for each in month.levies()]
    daily = [(account, day.day, amount) for day in days for (account, _), amount in day.amounts.items()]
    changes = [(day.day, *vars(each).values(), each.amount) for day in days for each in day.adjustments]
    runs = []
    for day in days:
        premiums, mwh = total(day.of("reliability_premium").values()), total(day.generation_mwh.values())
        runs.append((day.day, day.run, day.version, int(day.provisional), premiums, mwh, per_mwh(premiums, mwh)))
    return Invoices(
        lines.groupby("account", as_index=False)[MONEY].sum(),
        lines,
        pd.DataFrame(levy, columns=["month", *Levy._fields, "restatement"]),
        pd.DataFrame(daily, columns=["account", "day", "amount"]).groupby(["account", "day"], as_index=False).sum(),
        pd.DataFrame(changes, columns=["day", "version", "account", "concept", "before", "after", "amount"]),
        pd.DataFrame(
            runs, columns=["day", "run", "version", "provisional", "premiums", "generation_mwh", "levy_per_mwh"]
        ),
        currency,
        tuple(warnings),
    )


def issue(months: Mapping[str, Month], before: Issued, currency: str) -> Issued:
    """`before`, with these months as they now stand."""
    issued = dict(before.months)
    for name, month in months.items():
        amounts: dict[str, dict[str, Decimal]] = {}
        for (account, concept), amount in sorted(month.amounts().items()):
            amounts.setdefault(account, {})[concept] = amount
        issued[name] = IssuedMonth(versions={day.day: day.version for day in month.days}, amounts=amounts)
    return Issued(currency=currency, months=dict(sorted(issued.items())))


def _lines(name: str, month: Month, issued: IssuedMonth) -> Iterator[tuple[object, ...]]:
    amounts, adjustments = month.amounts(), month.adjustments()
    before = {(account, concept): x for account, of in issued.amounts.items() for concept, x in of.items()}
    for key in sorted(
        amounts.keys() | adjustments.keys() | before.keys(), key=lambda key: (_ORDER.get(key[1], 0), key)
    ):
        amount, adjustment, invoiced = (table.get(key, _NOTHING) for table in (amounts, adjustments, before))
        yield key[0], name, key[1], amount - adjustment, adjustment, amount, invoiced, amount - invoiced
