"""The names, units, titles and stray rows that people put in their own tables."""

import pytest
import xlsxwriter

from despacho.files.scenario import read_day
from tests.files.scenarios import SETTINGS, day, only_fault


@pytest.mark.parametrize(
    "heading", ["Precio de oferta $/MWh", "precio_cop_mwh", "PrecioDeOferta", "Precio (COP)", "Precio en pesos/MWh"]
)
def test_a_heading_may_give_its_own_unit(tmp_path, heading):
    result = day(tmp_path, {"offers.csv": f"Nombre del recurso;{heading}\nAlto;7,5\nBajo;8"})
    assert (result.day_ahead.offers[0][0][0].price, result.warnings) == (7.5, ())


@pytest.mark.parametrize("heading", ["Precio $/kWh", "precio_cop_kwh", "Precio USD/MWh", "Precio (miles de $)"])
def test_another_unit_is_refused_as_such(tmp_path, heading):
    fault = only_fault(tmp_path, {"offers.csv": f"Unidad;{heading}\nAlto;7\nBajo;8"})
    assert "but the column is in COP/MWh" in fault.problem


def test_mwh_are_mw_only_in_periods_of_an_hour(tmp_path):
    demand = {"demand.csv": "Hora (1-3);Demanda (MWh)\n1;5\n2;6\n3;7"}
    assert day(tmp_path, demand).day_ahead.demand_mw.tolist() == [5, 6, 7]
    assert "is in MW" in only_fault(tmp_path, demand, {"market.toml": "period_minutes = 30\n" + SETTINGS}).problem


def test_a_title_in_another_unit_is_told(tmp_path):
    [warning] = day(tmp_path, {"offers.csv": "Ofertas ($/kWh)\nUnidad;1;2;3\nAlto;1;1;1\nBajo;2;2;2"}).warnings
    assert "'kWh'" in warning


@pytest.mark.parametrize(
    "text",
    [
        "Demanda (MW)\nHora-1;H.2;HORA_03\n50;60;70",
        "Demanda (MW)\nHora;MW;Columna1;Unnamed: 3\n1;50;;\n2;60;;\n3;70;;\n\nFuente: XM;;;",
    ],
)
def test_titles_footnotes_and_filled_in_headings(tmp_path, text):
    result = day(tmp_path, {"demand.csv": text})
    assert (result.day_ahead.demand_mw.tolist(), result.warnings) == ([50, 60, 70], ())


@pytest.mark.parametrize("name", ["Total SIN", "Demanda total", "SIN", ""])
def test_a_row_of_sums_does_not_double_the_demand(tmp_path, name):
    rows = f"Comercializador;1;2;3\nR1;1;2;3\nR2;10;20;30\n{name};"
    assert "sum of the other rows" in only_fault(tmp_path, {"demand.csv": rows + "11;22;33"}).problem
    assert day(tmp_path, {"demand.csv": rows + "5;5;5"}).day_ahead.demand_mw.tolist() == [16, 27, 38]


@pytest.mark.parametrize(
    ("word", "product"),
    [
        ("Reserva secundaria a subir", "secondary_up"),
        ("secundaria_bajada", "secondary_down"),
        ("AGC arriba", "secondary_up"),
    ],
)
def test_reserves_in_the_markets_words(tmp_path, word, product):
    files = {"Requerimientos de reservas.csv": f"Tipo de reserva;Requisito MW\n{word};4"}
    assert day(tmp_path, files).day_ahead.reserve_requirement_mw[product].tolist() == [4, 4, 4]


def test_only_a_file_that_could_be_a_table_is_named_in_a_warning(tmp_path):
    others = {"expected.csv": "file,where,column,value\na.csv,period=1,mw,5", "por hacer.txt": "Llamar al agente, hoy"}
    assert day(tmp_path, others).warnings == ()
    strays = {"averías.csv": "Unidad;Inicio\nAlto;2", "horario.csv": "Equipo;1;2;3\nAlto;0;0;0", "offers 2.csv": "a,b"}
    assert len(day(tmp_path, strays, {"too large to look into.csv": "a,b\n" * 2**19}).warnings) == 4


@pytest.mark.parametrize("name", ["Guatapé", "Peñol", "Río"])
@pytest.mark.parametrize("saved", ["cp850", "twice", "stray byte"])
def test_a_garbled_name_is_told(tmp_path, name, saved):
    data = {"cp850": name.encode("cp850"), "twice": name.encode().decode("cp1252").encode()}.get(saved)
    units = b"unit,max_mw,agent\nAlto,1," + (data or name.encode() + b"\xff") + b"\nBajo,2,\n"
    if name != "Río" or saved == "cp850":  # the second byte of í in UTF-8 is a soft hyphen, which does not show
        assert "garbled" in day(tmp_path, {"units.csv": units}).warnings[0]
    assert (
        day(tmp_path, {"units.csv": f"unit,max_mw,agent\nAlto,1,{name}–São\nBajo,2,".encode("cp1252")}).warnings == ()
    )


def test_a_table_that_overrules_the_decimal_setting_is_told(tmp_path):
    files = {"market.toml": SETTINGS + '[archivos]\ndecimal = "coma"', "units.csv": "unit;max_mw\nAlto;1.200\nBajo;5"}
    assert day(tmp_path, files).day_ahead.units[0].max_mw == 1200
    [warning] = day(tmp_path, files, {"units.csv": "unit;max_mw\nAlto;1.200\nBajo;0.5"}).warnings
    assert "against files.decimal" in warning


def test_spanish_settings_need_no_quotes(tmp_path):
    text = 'descripción = "a b = c"\nperíodos = 3\n[reglas]\ncosto de racionamiento = 900\nmitigación = "ninguna"'
    settings = day(tmp_path, {"market.toml": text}).day_ahead.settings
    assert (settings.description, settings.rules.rationing_cost, settings.rules.mitigation) == ("a b = c", 900, "none")


def test_a_workbook_in_an_analysts_words(tmp_path):
    sheets = {
        "Portada": [["Caso de prueba"], ["Elaborado en", 2026]],
        "Parámetros": [
            ["Parámetro", "Valor"],
            ["Periodos", 2],
            ["Costo de racionamiento", 900],
            ["Inicio de sesiones", 2],
        ],
        "Centrales": [["Nombre", "Tipo", "Capacidad efectiva neta MW", "TMG (horas)"], ["Alto", "Hidráulica", 100, 2]],
        "Precios de oferta": [["Central", 0, 1], ["Alto", 10, 11]],
        "Pronóstico de demanda": [["Agente", 0, 1], ["R", 50, 60]],
        "Demanda sesión 1": [["Agente", "Hora", "Valor"], ["R", 2, 65]],
        "Generación real": [["Central", 0, 1], ["Alto", 51, 64]],
    }
    with xlsxwriter.Workbook(tmp_path / "día.xlsx") as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows, 2):
                sheet.write_row(number, 1, row)
    result = read_day(tmp_path / "día.xlsx")
    [unit] = result.day_ahead.units
    assert (unit.max_mw, unit.min_up_h, result.day_ahead.settings.rules.rationing_cost) == (100, 2, 900)
    assert (result.sessions[0].demand_mw.tolist(), result.actuals.generation_mwh.tolist()) == ([50, 65], [[51, 64]])
    assert result.warnings == ()


def test_an_instruction_remembers_its_row(tmp_path):
    files = {"reales/Instrucciones.csv": "Unidad;Hora;Tipo;MWh\nBajo;1;Autorizada a subir;2\nAlto;1;Terciaria;1"}
    origins = [(x.unit, x.origin.file, x.origin.row) for x in day(tmp_path, files).actuals.instructions]
    assert origins == [("Alto", "reales/Instrucciones.csv", 3), ("Bajo", "reales/Instrucciones.csv", 2)]
