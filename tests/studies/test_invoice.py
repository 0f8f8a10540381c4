import decimal
import shutil
from decimal import Decimal

import pytest
from python_calamine import CalamineWorkbook

import despacho
from despacho.cli.main import main
from despacho.domain import AuditError, InputError
from despacho.studies import batch, invoice
from tests.studies.markets import rows, two_units, write_tables

HOSTILE = "=B/../<b>"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A earns a premium of 300 on 30 March, none on the 31st, and 300 on 1 April.

    A generates 200, 100 and 200 MWh, and B 100, 0 and 0.
    """
    folder = tmp_path_factory.mktemp("invoice")
    obliged = {"rules": "[reliability]\nscarcity_price = 900", "obligations": "unit,mwh,premium;A,100,3"}
    units = f"unit,agent,max_mw;A,A,100;B,{HOSTILE},100"
    two_units(folder / "days/30", 150, date="2026-03-30", units=units, **obliged)
    two_units(folder / "days/31", 50, date="2026-03-31", units=units)
    two_units(folder / "days/01", 100, date="2026-04-01", units=units, **obliged)
    batch(folder / "days", folder / "batch")
    return folder / "batch"


@pytest.fixture
def runs(made, tmp_path):
    return shutil.copytree(made, tmp_path / "batch")


def due(invoices):
    return dict(zip(invoices.accounts.account, invoices.accounts.due, strict=True))


def resettle(runs):
    """B turns out 40 MWh short on 30 March, and pays for them at the MPO of 30."""
    meters = write_tables(runs.parent / "meters", generation="unit,1,2;A,100,100;B,50,10")
    despacho.settle(runs / "runs/30", meters)


def test_the_levy_is_restated_over_all_the_months_generation(made):
    invoices = invoice(made, month="2026-03")
    assert invoices.levy.set_index("account").drop(columns="month").T.to_dict("list") == {
        "A": [300, Decimal("0.75"), -200, -225, -25],
        HOSTILE: [100, Decimal("0.75"), -100, -75, 25],
    }
    assert due(invoices) == {"A": 6000 + 1000 + 300 - 225, HOSTILE: 3000 - 75, "demand": -10_000}
    assert "2 of its 31 days" in invoices.warnings[0]


def test_each_month_is_restated_by_itself_in_any_decimal_context(made):
    with decimal.localcontext(prec=2):
        invoices = invoice(made)
    assert invoices.levy.query("month == '2026-04'").monthly_levy.tolist() == [-300]
    assert due(invoices)["A"] == 7075 + 2000


def test_a_resettlement_is_included_and_moves_the_levy(runs):
    resettle(runs)
    invoices = invoice(runs, month="2026-03")
    assert due(invoices) == {"A": 7300 - 250, HOSTILE: 3000 - 1200 - 50, "demand": -10_000 + 1200}
    line = invoices.lines.set_index(["account", "concept"]).loc[HOSTILE, "voluntary_down"]
    assert (line.settled, line.adjustments, line.amount) == (0, -1200, -1200)


def test_an_adjustment_after_the_invoice_is_billed_with_the_next_month_and_only_once(runs, tmp_path):
    invoice(runs, tmp_path / "march", month="2026-03")
    resettle(runs)
    april = invoice(runs, tmp_path / "april", month="2026-04", previous=tmp_path / "march")
    assert due(april) == {"A": 2000 - 25, HOSTILE: -1200 + 25, "demand": -2000 + 1200}
    invoice(runs / "runs/01", tmp_path / "april-again", previous=tmp_path / "april")
    assert set(invoice(runs, previous=tmp_path / "april-again").lines.due) == {0}


def test_each_account_gets_a_page_and_a_workbook_of_its_own(made, tmp_path):
    out = tmp_path / "out"
    assert main(["invoice", str(made), "-o", str(out), "--month", "2026-03", "--lang", "es"]) == 0
    assert sum(Decimal(row["due"]) for row in rows(out / "lines.csv")) == 0
    assert len(list((out / "invoices").iterdir())) == 6
    page = (out / "invoices/A.html").read_text(encoding="utf-8")
    assert "Factura de A" in page
    assert "7.075,00 COP" in page
    assert "2.925" not in page
    assert "<b>" not in next((out / "invoices").glob("B*.html")).read_text(encoding="utf-8")
    cells = CalamineWorkbook.from_path(out / "invoices/A.xlsx").get_sheet_by_index(0).to_python()
    assert next(row for row in cells if row[0] == "Total")[-1] == 7075


def test_what_would_bill_wrongly_is_refused(made, runs, tmp_path):
    resettle(runs)
    march = tmp_path / "march"
    invoice(runs, march, month="2026-03")
    refusals = {
        "is also of 2026-03-30": {"sources": [made, runs]},
        "Version 1 of 2026-03-31 was invoiced": {"sources": runs / "runs/30", "previous": march},
        "Version 2 of 2026-03-30 was invoiced": {"sources": made, "previous": march},
        "must not be replaced": {"sources": runs, "out": march, "previous": march, "force": True},
        "No run is of 2026-05": {"sources": runs, "month": "2026-05"},
        "is not a month": {"sources": runs, "month": "March"},
        "no run here": {"sources": march},
    }
    for message, arguments in refusals.items():
        with pytest.raises(InputError, match=message):
            invoice(**arguments)

    record = march / "invoiced.json"
    record.write_text(record.read_text().replace("7000.00", "7001.00"))
    with pytest.raises(InputError, match="was edited"):
        invoice(runs, previous=march)
    (runs / "runs/31/settlement/ledger.csv").write_text("edited")
    with pytest.raises(AuditError, match=r"31: settlement/ledger\.csv was edited"):
        invoice(runs)
