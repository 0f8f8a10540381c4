"""Files as spreadsheets and Notepad save them give the same day as clean ones."""

import itertools
import random

import pytest

from despacho.domain import InputError
from despacho.files.market_tables import ACTUALS_TABLES, MARKET_TABLES
from despacho.files.numbers import readings
from despacho.files.reader import read_table, read_tables
from despacho.files.schema import Column, Table
from despacho.files.words import fold
from tests.files.scenarios import SETTINGS, day, only_fault

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


@pytest.mark.parametrize(("encoding", "separator"), list(itertools.product(ENCODINGS, ",;\t")))
def test_a_spanish_export(tmp_path, encoding, separator):
    def saved(*rows):
        return "".join(separator.join(row) + separator * 2 + "\r\n" for row in rows).encode(encoding)

    files = {
        **dict.fromkeys(["units.csv", "offers.csv", "demand.csv"]),
        "market.toml": f'description = "Año seco"\n{SETTINGS}'.replace("\n", "\r\n").encode(encoding),
        "Recursos.CSV": saved(
            ["Recursos de generación"],
            [""],
            ["", " UNIDAD ", "Max MW", "Mínimo técnico (MW)", "Rampa de subida", "Observaciones"],
            ["", "Guatapé\xa0", '"1.200,5"', "1.000", "60", "revisar"],
            [""],
        ),
        "ofertas.txt": saved(["Unidad", "Precio ($/MWh)"], ["Guatapé", '"$ 80.500,25"']),
        "Demanda.csv.csv": saved(["Demanda"], ["Hora 0", "Hora 1", "Hora 2"], ['"1000,5"', "1 300", "1.100"]),
        "Ofertas de reserva.csv": saved(["Recurso", "Producto", "Precio", "MW"], ["Guatapé", "Terciaria", "1", "2"]),
    }
    result = day(tmp_path, files)
    [unit], market = result.day_ahead.units, result.day_ahead
    assert (unit.name, unit.max_mw, unit.min_mw, unit.ramp_up_mw_per_h) == ("Guatapé", 1200.5, 1000, 60)
    assert unit.origin.row == 4
    assert (market.offers[0][0][0].price, market.demand_mw.tolist()) == (80500.25, [1000.5, 1300, 1100])
    assert (market.reserve_offers[0].product, market.settings.description) == ("tertiary", "Año seco")
    assert result.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3\n50,60,70",
        "0,1,2\n50,60,70",
        "retailer;H03;H01;H02\nR;70;50;60",
        "sep=;\nHora;Demanda\nHora 1;50\nH02;60\n3,0;70",
        "Demanda\nperiod,mw\r1,50\r# checked\r2,6E1\r3,70\x1a",
    ],
)
def test_forms_of_periods(tmp_path, text):
    assert day(tmp_path, {"demand.csv": text}).day_ahead.demand_mw.tolist() == [50, 60, 70]


def test_one_name_in_two_encodings_and_two_unicode_forms(tmp_path):
    files = {
        "units.csv": "unit,max_mw\nPen\u0303ol,1\nGuatapé,2\n",
        "offers.csv": "unit,price\nPeñol,1\n".encode("cp1252") + "Guatapé,2\n".encode(),
    }
    assert [unit.name for unit in day(tmp_path, files).day_ahead.units] == ["Guatapé", "Peñol"]


def test_any_number_in_any_style_reads_as_itself():
    generator = random.Random(1)
    for _ in range(500):
        value = round(generator.uniform(-1, 1) * 10 ** generator.randrange(9), places := generator.randrange(6))
        english = format(value, f"{generator.choice(['', ','])}.{places}f")
        assert readings(english)[0] == readings(english.replace(",", " "))[0] == value
        assert readings(english.translate(str.maketrans(".,", ",.")))[1] == value


@pytest.mark.parametrize("text", ["1.20.0", "1,20,000", "12 34", "1_000", "nan", "-", "5%", "(3)", "0x10", "１２", "."])
def test_what_is_no_number(text):
    assert readings(text) == (None, None)


@pytest.mark.parametrize(
    ("units", "others", "max_mw", "warned"),
    [
        ("unit;max_mw\nAlto;1.200\nBajo;0,5", {}, 1200, False),
        ("unit;max_mw\nAlto;1.200\nBajo;0.5", {}, 1.2, False),
        ("unit;max_mw\nAlto;1'200.000\nBajo;0,5", {}, 1_200_000, False),
        ("unit;max_mw\nAlto;1.200\nBajo;5", {"market.toml": SETTINGS + '[files]\ndecimal = ","'}, 1200, False),
        ("unit;max_mw\nAlto;1.200\nBajo;5", {"market.toml": SETTINGS + '[files]\ndecimal = "."'}, 1.2, False),
        ("unit;max_mw\nAlto;1.200\nBajo;5", {"demand.csv": "retailer;mw\nR;0,5"}, 1200, True),
        ("unit,max_mw\nAlto,1.234\nBajo,5", {"demand.csv": "retailer;mw\nR;0,5"}, 1.234, False),
        ("unit,max_mw\nAlto,1.200\nBajo,5", {}, 1.2, True),
    ],
)
def test_what_tells_the_decimal_mark(tmp_path, units, others, max_mw, warned):
    result = day(tmp_path, {"units.csv": units}, others)
    assert (result.day_ahead.units[0].max_mw, bool(result.warnings)) == (max_mw, warned)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("unit;mw\nAlto;1.200", "files.decimal"),
        ("unit\tmw\nAlto\t1,200", "ambiguous"),
        ('unit,mw\nAlto,"1,200"', "ambiguous"),
        ("unit;1;2;3\nAlto;1,5;2,5;3.5", "row 2, column 3: '3.5' does not use the decimal comma"),
        ("unit,mw\nAlto,1,5", "row 2, column C: '5' is in a column with no heading"),
        ("unit,mw (kW)\nAlto,1", "says 'kW', but the column is in MW"),
        ("unit,mw,Potencia\nAlto,1,2", "head the same column"),
        ("unit,mw,1\nAlto,1,2", "also the column mw"),
        ("unit,0,1,2,3\nAlto,1,1,1,1", "'3' is period 4, past the last"),
        ('unit,mw,notes\nAlto,1,"see\nBajo,2,\n', "row 2: A cell has a quote"),
        ("unit,mw\nAlto,#¡REF!", "spreadsheet error"),
        ("Alto,1\nBajo,2", "No row names the columns"),
        ("unit,mw\nAl\x00to,1", "not text"),
    ],
)
def test_what_cannot_be_read_in_one_way_is_refused(tmp_path, text, words):
    assert words in str(only_fault(tmp_path, {"availability.csv": text}))


def test_part_of_a_day_must_say_where_it_counts_from(tmp_path):
    demand = {"demand.csv": "0,1,2\n5,5,5"}
    assert "from 0 as those of demand.csv" in only_fault(tmp_path, demand, {"minimums.csv": "unit,2\nAlto,7"}).problem
    assert day(tmp_path, demand, {"minimums.csv": "unit,P2\nAlto,7"}).day_ahead.minimum_mw[0].tolist() == [0, 7, 0]


def test_hours_are_not_taken_for_shorter_periods(tmp_path):
    files = {"market.toml": "period_minutes = 30\n" + SETTINGS, "minimums.csv": "unit,H1\nAlto,7"}
    assert "not an hour long" in only_fault(tmp_path, files).problem


def test_no_name_stands_for_two_things():
    groups = [MARKET_TABLES, ACTUALS_TABLES, *(table.columns for table in MARKET_TABLES + ACTUALS_TABLES)]
    for group in groups:
        names = [name for item in group for name in {fold(word) for word in (item.name, *item.aliases)}]
        assert len(names) == len(set(names))


def test_other_commands_describe_their_own_tables(tmp_path):
    columns = (Column("bid", "name", required=True), Column("year", "integer", default=2030))
    bids, zones = Table("bids", columns, key=("bid",), required=True), Table("zones", columns)
    (tmp_path / "bids.csv").write_text("Bid;Year\nA;2031\nB;\n")
    tables = read_tables(tmp_path, [bids, zones])
    assert tables == {"bids": [{"bid": "A", "year": 2031}, {"bid": "B", "year": 2030}], "zones": []}
    assert str(tables["bids"][1].fault("year", "Too late")) == "bids.csv, row 3, column year: Too late."
    (tmp_path / "any.txt").write_text("bid,year\nA,2030.5\n")
    with pytest.raises(InputError, match="not a whole number"):
        read_table(tmp_path / "any.txt", bids)
