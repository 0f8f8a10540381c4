import csv
import math
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

from despacho.domain import InputError
from despacho.files.reference import refreshed
from despacho.files.scenario import input_files, read_day
from despacho.files.words import unshield
from despacho.files.write import write_csv, write_day, write_tables, write_workbook
from tests.files.scenarios import EVERYTHING, day, plain, write

SHEETS = {
    "Mercado": [
        ["Parámetro", "Valor"],
        ["periodos", 2],
        ["reglas.costo_racionamiento", 1e4],
        ["rules.session_starts", 2],
    ],
    "Unidades": [
        [],
        [None, "Recursos"],
        [None, "Unidad", "Capacidad", "min_mw"],
        [None, 7, 1.125],
        [None, "007", "2,5"],
    ],
    "Ofertas": [["unit", "price"], ["7", 10], ["007", 20]],
    "Demanda": [[0, 1], [1.5, 2]],
    "Sesión 1 demanda": [["mw"], [3]],
    "Hoja1": [],
}


def workbook(path, sheets, formula=None):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if formula is not None:
            book.get_worksheet_by_name("Unidades").write_formula("D4", "=C4/9", None, formula)
    return path


def test_a_workbook_or_its_folder_is_a_scenario(tmp_path):
    path = workbook(tmp_path / "Mi día.xlsx", SHEETS, formula=0.125)
    (tmp_path / "~$Mi día.xlsx").write_bytes(b"Excel has it open")
    for source in (path, tmp_path):
        result = read_day(source)
        units = result.day_ahead.units
        assert [(unit.name, unit.max_mw, unit.min_mw) for unit in units] == [("007", 2.5, 0), ("7", 1.125, 0.125)]
        assert (units[1].origin.file, units[1].origin.row) == ("Mi día.xlsx, sheet Unidades", 4)
        assert result.sessions[0].demand_mw.tolist() == [1.5, 3]
        assert result.warnings == ()
        assert input_files(source) == {"Mi día.xlsx": path}


@pytest.mark.parametrize("result", ["#DIV/0!", "#N/A", ""])
def test_a_formula_with_no_value_is_not_a_blank(tmp_path, result):
    with pytest.raises(InputError, match="row 4, column min_mw: The cell holds the spreadsheet error"):
        read_day(workbook(tmp_path / "day.xlsx", SHEETS, formula=result))


def test_a_misspelt_sheet_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"sheet Disponibilidd: .* Did you mean 'availability'"):
        read_day(workbook(tmp_path / "day.xlsx", {**SHEETS, "Disponibilidd": [["unit", "mw"]]}))


def test_one_table_may_be_a_workbook(tmp_path):
    workbook(write(tmp_path) / "availability.xlsx", {"Hoja1": [["unit", "mw"], ["Alto", 1.2]], "Hoja2": []})
    assert read_day(tmp_path).day_ahead.availability_mw[0].tolist() == [1.2] * 3


@pytest.mark.parametrize(("writer", "name"), [(write_day, "copy"), (write_workbook, "copy.xlsx")])
@pytest.mark.parametrize("files", [{}, EVERYTHING, {"actuals/instructions.csv": "unit,period,kind,mwh\n"}])
def test_what_is_written_reads_back_the_same(tmp_path, writer, name, files):
    original = day(tmp_path / "day", files)
    writer(original, tmp_path / name)
    copy = read_day(tmp_path / name)
    assert plain(copy) == plain(original)
    assert len(copy.warnings) == len(original.warnings)


def test_tables_for_importers(tmp_path):
    tables = {
        "units": [{"max_mw": np.float64(1.125), "unit": "-A", "must_run": np.True_, "ramp_up": math.inf}],
        "offers": [{"unit": "-A", "price": -1e-7, "period": None}],
        "demand": [{"mw": 1.125}],
        "forced": [],
    }
    write_tables(tmp_path, {"periods": 1, "rules": {"rationing_cost": 900.0}}, tables)
    assert (tmp_path / "units.csv").read_text(encoding="utf-8-sig") == "unit,max_mw,must_run\n'-A,1.125,yes\n"
    result = read_day(tmp_path)
    market = result.day_ahead
    assert (market.units[0].name, market.offers[0][0][0].price, market.demand_mw[0]) == ("-A", -1e-7, 1.125)
    assert result.warnings == ()


def test_no_text_in_a_csv_is_a_formula(tmp_path):
    names = ["=1+1", "+x", "-x", "@x", "\t=x", "\r=x", "'=x", "'x", 'a,"b"', "a\r=b"]
    write_csv(tmp_path / "t.csv", ["name", "amount", "mw"], [[name, Decimal("-1.50"), -0.1] for name in names])
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))[1:]
    assert not any(row[0].startswith(tuple("=+-@\t\r")) for row in rows)
    assert [[unshield(row[0]), *row[1:]] for row in rows] == [[name, "-1.50", "-0.1"] for name in names]


def test_the_reference_page_is_current():
    page = (Path(__file__).parents[2] / "docs" / "inputs.md").read_text(encoding="utf-8")
    assert "| `max_mw` | MW | required |" in page
    assert refreshed(page) == page, "run: python -m despacho.files.reference docs/inputs.md"
