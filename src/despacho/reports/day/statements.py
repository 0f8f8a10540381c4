"""A statement for each account, as a workbook and a printable page. It is built from that account's records alone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from despacho.domain import Adjustment, ContractAssignment, Posting
from despacho.reports.day import money_tables as money
from despacho.reports.day.context import Day, Sum, sums
from despacho.reports.explain.posting import formula
from despacho.reports.page import Column, Headline, Notice, Page, Section, Table, write_page
from despacho.reports.sheets import Sheet, write_workbook
from despacho.settlement.money import cents, total


@dataclass
class Account:
    name: str
    postings: list[Posting] = field(default_factory=list)
    ledger_rows: list[Sequence[Any]] = field(default_factory=list)
    contracts: list[ContractAssignment] = field(default_factory=list)
    adjustments: list[Adjustment] = field(default_factory=list)


def write_statements(day: Day, ledger_rows: Sequence[Sequence[Any]], folder: Path) -> Iterator[Path]:
    folder.mkdir(exist_ok=True)
    for account in _accounts(day, ledger_rows):
        stem, summary = day.statement_names[account.name], _summary(day, account)
        memo = _memo(day, account)
        yield write_workbook(folder / f"{stem}.xlsx", _sheets(day, account, summary, memo))
        yield write_page(_page(day, account, summary, memo), folder / f"{stem}.html")


def _accounts(day: Day, ledger_rows: Sequence[Sequence[Any]]) -> list[Account]:
    accounts = {name: Account(name) for name in day.statement_names}
    for posting, row in zip(day.postings, ledger_rows, strict=True):
        accounts[posting.account].postings.append(posting)
        accounts[posting.account].ledger_rows.append(row)
    for contract in day.run.settlement.contracts:
        for party in {contract.seller, contract.buyer}:
            accounts[party].contracts.append(contract)
    for adjustment in day.run.adjustments:
        accounts[adjustment.account].adjustments.append(adjustment)
    return list(accounts.values())


def _summary(day: Day, account: Account) -> Table:
    """By rule too, since an account may be on both sides of a concept, and those MWh must not be added."""
    words, found = day.words, sums(account.postings, lambda posting: (posting.stage, posting.concept, posting.rule))
    rows = [
        [words.stage(stage), words(f"concept.{concept}"), formula(rule, words), added.mwh, added.net]
        for (stage, concept, rule), added in sorted(found.items(), key=lambda item: money.turn(day, *item[0][:2]))
    ]
    columns = [
        *day.columns("stage", "concept"),
        Column(words("column.rule"), wrap=True),
        *day.columns(("mwh", 2), ("amount", 2)),
    ]
    return Table(columns, rows, words("table.by_concept"), total=money.totalled(day, rows, 4, 5))


def _memo(day: Day, account: Account) -> Table:
    """What the parties bill each other at the contract price, with the account's sign."""
    found: dict[tuple[str, str, str], list[ContractAssignment]] = defaultdict(list)
    for each in account.contracts:
        if each.seller == account.name:
            found[each.contract, "sale", each.buyer].append(each)
        if each.buyer == account.name:
            found[each.contract, "purchase", each.seller].append(each)
    rows = []
    for (contract, side, counterparty), periods in sorted(found.items()):
        mwh, billed = total(c.mwh for c in periods), total(cents(c.mwh * c.price) for c in periods)
        figures = [mwh, billed / mwh if mwh else None, billed if side == "sale" else -billed]
        rows.append([contract, day.words(f"word.{side}"), counterparty, *figures])
    columns = day.columns("contract", "side", "counterparty", ("mwh", 2), ("mean_price", 2), ("billed", 2))
    return Table(columns, rows, day.words("statement.memo"), day.words("statement.memo_note"))


def _notices(day: Day) -> list[Notice]:
    """The audit's findings name other accounts, so only its failure is told."""
    return [
        *([Notice(day.words("statement.failed"), "bad")] if day.findings else []),
        *([Notice(day.words("notice.provisional"))] if day.run.settlement.provisional else []),
    ]


def _sheets(day: Day, account: Account, summary: Table, memo: Table) -> list[Sheet]:
    words = day.words
    note = "\n".join([words("statement.signs"), *(notice.text for notice in _notices(day))])
    title = words("statement.title", account=account.name)
    found = [
        Sheet(words("sheet.statement"), [replace(summary, title="", note=note)], title, day.dated),
        Sheet(words("sheet.postings"), [money.ledger(day, account.ledger_rows)], key_columns=1),
    ]
    if account.contracts:
        found.append(Sheet(words("sheet.memo"), [replace(memo, title="")]))
        found.append(Sheet(words("sheet.contracts"), [money.contracts(day, account.contracts)]))
    if account.adjustments:
        found.append(Sheet(words("sheet.adjustments"), [money.adjustments(day, account.adjustments)]))
    return [*found, Sheet(words("sheet.rules"), [money.rules(day, account.postings)])]


def _page(day: Day, account: Account, summary: Table, memo: Table) -> Page:
    words, postings = day.words, account.postings
    tables = [summary]
    if len({posting.unit for posting in postings}) > 1:
        tables.append(money.by_family(day, postings, "unit", words("statement.no_unit")))
    if postings:
        tables.append(money.by_family(day, postings, "period", words("word.whole_day").capitalize()))
    if account.contracts:
        tables.append(memo)
    if account.adjustments:
        tables.append(replace(money.adjustments(day, account.adjustments), title=words("sheet.adjustments")))
    return Page(
        title=words("statement.title", account=account.name),
        subtitle=day.dated,
        headlines=_headlines(day, account),
        notices=_notices(day),
        sections=[Section("", tables)],
        footer=f"{words('statement.signs')} {words('statement.detail')}",
        lang=words.lang,
    )


def _headlines(day: Day, account: Account) -> list[Headline]:
    words, added = day.words, sums(account.postings, lambda posting: None).get(None, Sum())
    verdict = "to_receive" if added.net > 0 else "to_pay" if added.net < 0 else "nil"
    amounts: dict[str, Decimal] = {verdict: added.net, "received": added.received, "paid": added.paid}
    if day.run.version > 1:
        amounts["adjustment"] = total(a.amount for a in account.adjustments if a.version == day.run.version)
    return [
        Headline(words(f"statement.{key}"), words.number(amount, 2), day.settings.currency)
        for key, amount in amounts.items()
    ]
