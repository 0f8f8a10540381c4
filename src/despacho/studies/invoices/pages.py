"""Each account's invoice, as a printable page and a workbook with that account's data alone; and an overview."""

from pathlib import Path

import pandas as pd

from despacho.reports.file_names import file_stems
from despacho.reports.numbers import Language
from despacho.reports.page import Block, Chart, Column, Headline, Notice, Page, Section, Table, write_page
from despacho.reports.sheets import Sheet, write_workbook
from despacho.reports.words import Words
from despacho.settlement.money import cents, total
from despacho.studies.invoices.billing import MONEY, Invoices
from despacho.studies.invoices.months import RESTATEMENT

_SHARED_LABELS = ("account", "concept", "version", "amount", "before", "after")
_SUMMED = (*MONEY, "daily_levy", "monthly_levy", "restatement")
_DECIMALS = dict.fromkeys((*_SUMMED, "before", "after"), 2) | {"generation_mwh": 3, "levy_per_mwh": 6}


def write_invoices(invoices: Invoices, folder: Path, lang: Language) -> None:
    words = Words(lang, invoices.currency)
    folder.mkdir()
    for account, stem in file_stems(invoices.accounts.account).items():
        lines, levy, daily, changes = (
            frame[frame.account == account].drop(columns="account")
            for frame in (invoices.lines, invoices.levy, invoices.daily, invoices.adjustments)
        )
        tables = {
            words(f"invoice.{name}"): _table(frame, words, note and words(note))
            for name, frame, note in (
                ("lines", lines, "statement.signs"),
                ("levy", levy, "invoice.levy_note"),
                ("changes", changes, ""),
                ("daily", daily, "invoice.daily_note"),
            )
            if len(frame)
        }
        due = total(lines.due)
        label = words("statement.to_receive" if due > 0 else "statement.to_pay" if due else "statement.nil")
        title, span, notices = (
            words("invoice.title", account=account),
            _span(invoices, words),
            _notices(invoices, words),
        )
        sections = [Section(name, [table]) for name, table in tables.items()]
        page = Page(title, span, [Headline(label, words.money(abs(due)))], sections, notices, lang=lang)
        write_page(page, folder / f"{stem}.html")
        subtitle = ". ".join([span, *(notice.text for notice in notices)])
        write_workbook(
            folder / f"{stem}.xlsx", [Sheet(name, [table], title, subtitle) for name, table in tables.items()]
        )


def overview_page(invoices: Invoices, lang: Language) -> Page:
    words = Words(lang, invoices.currency)
    accounts, days = invoices.accounts.sort_values("due"), invoices.days
    headlines = [
        Headline(words("invoice.accounts"), str(len(accounts))),
        Headline(words("statement.received"), words.money(total(due for due in accounts.due if due > 0))),
        Headline(words("invoice.sum"), words.money(total(accounts.due)), tone="good"),
    ]
    bars = [{"type": "bar", "x": accounts.account, "y": accounts.due}]
    categories = {"xaxis": {"type": "category"}}
    balances: list[Block] = [
        Chart(words("invoice.due"), bars, categories),
        _table(invoices.accounts, words, words("statement.signs")),
    ]
    sections = [Section(words("invoice.accounts"), balances)]
    if len(invoices.levy):
        rates = dict(zip(invoices.levy.month, invoices.levy.levy_per_mwh, strict=True))
        lines = [
            {"type": "scatter", "mode": "lines+markers", "x": days.day, "y": values, "name": words(name)}
            for name, values in (
                ("invoice.day", days.levy_per_mwh),
                ("invoice.month", [rates.get(day[:7]) for day in days.day]),
            )
        ]
        levy: list[Block] = [
            Chart(words("invoice.levy_per_mwh"), lines, categories),
            _table(invoices.levy, words, words("invoice.levy_note")),
        ]
        sections.append(Section(words("invoice.levy"), levy))
    return Page(
        words("invoice.overview"), _span(invoices, words), headlines, sections, _notices(invoices, words), lang=lang
    )


def _span(invoices: Invoices, words: Words) -> str:
    days = invoices.days.day.tolist()
    return words("invoice.span", first=days[0], last=days[-1], count=len(days))


def _notices(invoices: Invoices, words: Words) -> list[Notice]:
    count = int(invoices.days.provisional.sum())
    return [Notice(words("invoice.provisional", count=count))] if count else []


def _table(frame: pd.DataFrame, words: Words, note: str) -> Table:
    """Columns that would only repeat another, where nothing was adjusted or invoiced before, are left out."""
    if "due" in frame:
        unused = ["settled", "adjustments"] * (not frame.adjustments.any())
        frame = frame.drop(columns=unused + ["amount", "invoiced_before"] * (not frame.invoiced_before.any()))
    if "concept" in frame:
        names = [words(f"{'invoice' if name == RESTATEMENT else 'concept'}.{name}") for name in frame.concept]
        frame = frame.assign(concept=names)
    columns = [
        Column(words(f"{'column' if name in _SHARED_LABELS else 'invoice'}.{name}"), _DECIMALS.get(name))
        for name in frame
    ]
    sums = [cents(total(frame[name])) if name in _SUMMED else None for name in frame.columns[1:]]
    return Table(columns, frame.to_numpy(object).tolist(), note=note, total=[words("word.total"), *sums])
