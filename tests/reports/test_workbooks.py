import re
import zipfile
from collections import defaultdict
from decimal import Decimal

import pytest
from markupsafe import escape
from python_calamine import CalamineWorkbook

from despacho.reports import sheets, write_reports
from despacho.reports.day.money_tables import FAMILY
from despacho.reports.page import Table
from tests.reports.days import BUYER, DEVICE, FORMULA, MARKUP, PATH, RICH_TEXT, SELLER, cleared, unit


def read(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:] if any(cell != "" for cell in row)]


def cents(cell):
    assert isinstance(cell, float), "amounts are numbers, not text"
    return Decimal(repr(cell))


def mentions(text, name):
    return bool(re.search(rf"(?<![\d,.]){re.escape(str(name))}(?!\d)", text))


def balances(run):
    found = defaultdict(Decimal)
    for posting in run.settlement.postings:
        found[posting.account] += posting.amount
    return found


@pytest.fixture(scope="module")
def book(written):
    return read(written["en"] / "report.xlsx")


@pytest.fixture(scope="module")
def stems(book):
    return {row["Account"]: row["Statement file"] for row in records(book["Accounts"])[:-1]}


@pytest.mark.parametrize(("lang", "sheet"), [("en", "Ledger"), ("es", "Libro mayor")])
def test_the_ledger_sheet_is_the_ledger(run, written, lang, sheet):
    rows = read(written[lang] / "report.xlsx")[sheet][1:]
    assert [(r[0], r[1], r[2], r[5] or None, cents(r[6]), cents(r[7]), cents(r[8])) for r in rows] == [
        (number, p.account, p.unit, p.period, p.mwh, p.price, p.amount)
        for number, p in enumerate(run.settlement.postings, start=1)
    ]


def test_the_summary_adds_up_the_ledger_by_stage_and_concept(book):
    expected = defaultdict(lambda: [Decimal(0), Decimal(0)])
    for row in records(book["Ledger"]):
        expected[row["Stage"], row["Concept"]][row["Amount (COP)"] < 0] += cents(row["Amount (COP)"])
    found = {(r[0], r[1]): [cents(r[2]), cents(r[3])] for r in book["Summary"] if (r[0], r[1]) in expected}
    assert found == expected
    assert {stage for stage, _ in found} == {"Day-ahead", "Session 1", "Balancing", "Close"}
    assert book["Summary"][-1][::4] == ["Total", 0]


def test_accounts_adjustments_and_balancing_match_the_ledger(run, book):
    assert {row["Account"]: cents(row["Net (COP)"]) for row in records(book["Accounts"])[:-1]} == balances(run)
    assert run.adjustments
    assert [cents(r["Adjustment (COP)"]) for r in records(book["Adjustments"])] == [a.amount for a in run.adjustments]
    assert records(book["Balancing"]) == [row for row in records(book["Ledger"]) if row["Stage"] == "Balancing"]


def test_each_family_of_concepts_sums_to_zero(run):
    found = defaultdict(Decimal)
    for posting in run.settlement.postings:
        found[FAMILY[posting.concept]] += posting.amount
    assert found == dict.fromkeys(FAMILY.values(), 0)


def test_dispatches_prices_and_reserves_have_worked_values(book):
    # Period 1: 120 MW of demand, less 5 imported and 40 of wind.
    ideal = {(row["Stage"], row["Unit"]): row for row in records(book["Ideal dispatch"])}
    assert ideal["Day-ahead", "007"]["P1 (MW)"] == 75
    assert ideal["Session 1", "007"]["P1 (MW)"] == ""
    assert ideal["Session 1", "007"]["P2 (MW)"] == 205
    assert [row[3] for row in book["Prices"][1:]] == [1000.5, 1000.5, 3000.25, 1000.5, 3000.25]
    assert book["Reserves"][1] == ["Day-ahead", "007", SELLER, "Secondary reserve up", 60, 20, 20, 20]
    assert records(book["Reliability"])[-1]["Net (COP)"] == 0


def test_every_sheet_has_a_filter_a_frozen_header_and_widths_and_no_formula_or_link(written):
    for path in written["es"].rglob("*.xlsx"):
        with zipfile.ZipFile(path) as package:
            parts = [package.read(name).decode() for name in package.namelist() if "worksheets/sheet" in name]
            assert re.search(r'"#,##0\.00"|numFmtId="4"', package.read("xl/styles.xml").decode())
        assert len(parts) >= 3
        for xml in parts:
            assert all(mark in xml for mark in ("<autoFilter", 'state="frozen"', "customWidth"))
            assert not re.search(r"<f[ >]|<hyperlink", xml)


def test_names_stay_text(stems):
    assert set(stems) >= {FORMULA, MARKUP, PATH, DEVICE, SELLER, RICH_TEXT, BUYER, "ñandú", "http://link"}


def test_a_statement_totals_its_account_to_the_cent(run, written, stems):
    for account, balance in balances(run).items():
        statement = read(written["en"] / "statements" / f"{stems[account]}.xlsx")
        assert [cents(row[4]) for row in statement["Statement"] if row[0] == "Total"] == [balance]
        assert sum(cents(row["Amount (COP)"]) for row in records(statement["Postings"])) == balance
        page = (written["es"] / "statements" / f"{stems[account]}.html").read_text(encoding="utf-8")
        spanish = f"{balance:,.2f}".replace(",", " ").replace(".", ",").replace(" ", ".")
        totals = re.findall(r'<tr class="total">.*>([^<>]+)</td></tr>', page)
        assert len(totals) >= 2
        assert set(totals) == {spanish}


def test_a_statement_names_no_other_account_but_a_counterparty(run, written, stems):
    owners = {name: name for name in stems} | {u.name: u.agent for u in run.stages[0].scenario.units}
    for account, stem in stems.items():
        cells = [c for rows in read(written["en"] / "statements" / f"{stem}.xlsx").values() for r in rows for c in r]
        text = "\n".join(cell for cell in cells if isinstance(cell, str))
        page = (written["en"] / "statements" / f"{stem}.html").read_text(encoding="utf-8").split("<body>")[1]
        allowed = {SELLER, BUYER} if account in (SELLER, BUYER) else {account}
        for name, owner in owners.items():
            if owner != account:
                assert mentions(text, name) == (name in allowed), (account, name)
                assert mentions(page, escape(name)) == (name in allowed), (account, name)


def test_contracts_are_a_memo_with_each_partys_sign(written, stems):
    def memo(account):
        return read(written["en"] / "statements" / f"{stems[account]}.xlsx").get("Contracts memo")

    assert memo(SELLER)[1] == ["C1", "Sale", BUYER, 150, 1200, 180_000]
    assert memo(BUYER)[1] == ["C1", "Purchase", SELLER, 150, 1200, -180_000]
    assert memo(FORMULA) is None


def test_no_account_steers_a_path(written, stems):
    top = written["en"].parents[1]
    files = {path.relative_to(written["en"]).as_posix() for path in top.rglob("*") if path.is_file()}
    statements = {f"statements/{stem}.{kind}" for stem in stems.values() for kind in ("xlsx", "html")}
    assert files == {"report.xlsx", "report.html", *statements}
    assert len({name.casefold() for name in statements}) == 2 * len(stems)


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_TABLE_ROWS", 2)
    sheets.write_workbook(tmp_path / "a.xlsx", [sheets.Sheet("L", [Table(["n"], [[1], [2], [3]])])])
    assert read(tmp_path / "a.xlsx") == {"L": [["n"], [1], [2]], "L 2": [["n"], [3]]}


def test_a_day_in_which_nothing_happens_is_reported(tmp_path):
    paths = write_reports(cleared([unit("A", 10)], {"A": 5}, [0], availability={"A": 0}), tmp_path, "es")
    assert [path.name for path in paths] == ["report.xlsx", "report.html"]
    assert "Ninguna unidad está disponible" in paths[1].read_text(encoding="utf-8")


def test_no_table_on_a_page_has_three_decimals(written):
    """320,000 MWh on a Spanish page is too easily read as thousands."""
    for path in [written["es"] / "report.html", *(written["es"] / "statements").glob("*.html")]:
        assert not re.findall(r">-?[\d.]+,\d{3}</td>", path.read_text(encoding="utf-8")), path.name
