import csv
import datetime
import random
import re

import pytest

from despacho.cli.main import main
from despacho.domain import InputError
from despacho.files.importers.xm.names import map_units
from despacho.files.importers.xm.scenario import import_xm
from despacho.files.importers.xm.tables import read_history
from despacho.files.scenario import read_day
from despacho.runs import operate
from tests.importers import xm_sample as sample
from tests.importers.xm_sample import DATE, DEMAND_MW, client_table, recent_day, write

OFEI, FORECAST, AGC = "OFEI0305.txt", "PRON_SIN0303.txt", "dAGC0305.TXT"


@pytest.fixture
def source(tmp_path):
    return recent_day(tmp_path / "xm")


@pytest.fixture
def imported(tmp_path):
    def scenario(*arguments, **options):
        result = import_xm(*arguments, **options)
        result.write(tmp_path / "scenario")
        return read_day(tmp_path / "scenario").day_ahead, "\n".join(result.notes)

    return scenario


def plants(scenario):
    """MW and price in the first hour."""
    rows = enumerate(scenario.units)
    return {unit.name: (scenario.availability_mw[row, 0], scenario.offers[row][0][0].price) for row, unit in rows}


def unit(scenario, name):
    return scenario.units[scenario.unit_index[name]]


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def without_prices(source):
    lines = sample.ofei().splitlines()[1:]
    write(source, {OFEI: "\n".join(line for line in lines if not re.search(", P(AP.*?)?,", line))})


def test_a_recent_day_has_each_price_with_the_availability_of_its_units(source, imported):
    scenario, notes = imported(source)
    assert plants(scenario) == {
        "RIOALTO": (200, 50_000),
        "PAGUA": (150, 80_000),
        "TERMOSURCC": (100, 100_000),
        "EMBALSE": (300, 130_000),
        "LAMENOR": (10, 0),
    }
    assert scenario.settings.date == DATE
    assert scenario.demand_mw.tolist() == DEMAND_MW
    thermal = unit(scenario, "TERMOSURCC")
    assert (thermal.agent, thermal.technology, thermal.start_cost) == ("TÉRMICA DEL SUR", "thermal", 6_000_000)
    assert not scenario.minimum_mw.any()
    assert {product: mw[0] for product, mw in scenario.reserve_requirement_mw.items() if mw.any()} == {
        "secondary_up": 20,
        "secondary_down": 20,
    }
    assert "LAMENOR (10 MW)" in notes
    assert "every plant begins the day off" in notes


def test_an_import_clears_and_settles_with_its_reserve_held(source, tmp_path, capsys):
    assert main(["import", "xm", str(source), "-o", str(tmp_path / "day")]) == 0
    assert "unmapped" in capsys.readouterr().out
    day = read_day(tmp_path / "day")
    assert not day.warnings
    [stage] = operate(day).stages
    # Two peak hours of 40 MW save 2,400,000, which does not pay for the thermal plant's start.
    assert stage.prices.mpo.tolist() == [50_000] * 8 + [80_000] * 14 + [130_000] * 2
    assert stage.binding.mw[day.day_ahead.unit_index["RIOALTO"], 12] == 200 - 20


def test_a_configuration_with_no_start_price_takes_the_lowest(source, imported):
    edit(source / OFEI, "CONF,  2", "CONF,  7")
    assert unit(imported(source)[0], "TERMOSURCC").start_cost == 900_000


def test_ex_post_holds_the_declared_minimums(source, imported):
    scenario, _ = imported(source, ex_post=True)
    assert scenario.minimum_mw[scenario.unit_index["EMBALSE"]].tolist() == [40] * 24
    assert [each.name for each in scenario.units if each.must_run] == ["EMBALSE"]


def test_new_year_takes_its_forecast_from_the_old_year_s_folder(tmp_path, imported):
    date = datetime.date(2031, 1, 1)
    write(tmp_path / "xm/2031-01", {"OFEI0101.txt": sample.ofei(date)})
    write(tmp_path / "xm/2029-12", {"PRON_SIN1230.txt": sample.forecast(date, [7] * 24)})
    write(tmp_path / "xm/2030-12", {"pron_sin1230.TXT": sample.forecast(date, label="")})
    assert imported(tmp_path / "xm")[0].demand_mw.tolist() == DEMAND_MW


@pytest.mark.parametrize(
    ("name", "priced", "plant"),
    [
        ("PORCEIII1", ["PORCEII", "PORCEIII"], "PORCEIII"),
        ("GECELCA32", ["GECELCA3"], None),
        ("PRADO4", ["PRADO"], None),
        ("GUAVIOMENOR", ["GUAVIO"], None),
        ("FLORES2", ["FLORES I CC", "FLORES 4B"], "FLORES 4B"),
        ("FLORES1GAS", ["FLORESICC", "FLORES4CC"], "FLORESICC"),
        ("TEBSA24", ["TEBSABCC"], "TEBSABCC"),
        ("TERMOVALLE1VAPOR", ["TERMOVALLE 1"], "TERMOVALLE 1"),
        ("BAJOANCHICAYA3", ["ALBAN"], "ALBAN"),
        ("GUADALUPE43", ["GUATRON"], "GUATRON"),
        ("TRONERAS1", ["ALBAN"], None),
        ("RIVAL1", ["RIVAL"], None),
    ],
)
def test_the_built_in_map(name, priced, plant):
    assert map_units([name], priced, {"RIVAL": "one", "RIVAL1": "another"})[name].plant == plant


def test_the_written_map_can_be_edited_and_given_back(source, tmp_path, imported):
    imported(source)
    mine = (tmp_path / "scenario/xm/unit_map.csv").rename(tmp_path / "mine.csv")
    edit(mine, "LAMENOR,,", "LAMENOR,Embalse,")
    edit(mine, "PARAISO1,PAGUA,", "PARAISO1,,")
    found = plants(imported(source, unit_map=mine)[0])
    assert (found["EMBALSE"], found["PAGUA"], found["PARAISO1"]) == ((310, 130_000), (90, 80_000), (60, 0))
    with (tmp_path / "scenario/xm/unit_map.csv").open(encoding="utf-8-sig") as file:
        assert {row["unit"] for row in csv.DictReader(file) if row["matched_by"] == "user"} == {"LAMENOR", "PARAISO1"}

    edit(mine, "Embalse", "EMBALCE")
    with pytest.raises(InputError, match=r"column plant: 'EMBALCE' has no price.*Did you mean 'EMBALSE'"):
        import_xm(source, unit_map=mine)


def test_a_plant_with_no_unit_and_an_unknown_row_are_reported(source, imported):
    edit(source / OFEI, "PAGUA , P,", "NUEVA , XYZ1, 3\nCADENA , P,")
    _, notes = imported(source)
    assert re.search(r"a price but no unit.*: CADENA", notes)
    assert re.search(r"unknown types.*: XYZ", notes)
    assert "3 unmapped units (up to 160 MW)" in notes


def test_offers_with_no_prices_say_so(source, tmp_path, capsys):
    without_prices(source)
    assert main(["import", "xm", str(source), "-o", str(tmp_path / "day")]) == 2
    assert "These offers have no prices" in capsys.readouterr().err
    assert not (tmp_path / "day").exists()


def test_a_sinergox_workbook_prices_them(source, tmp_path, imported):
    without_prices(source)
    header = ["Fecha", "Recurso", "Código Agente", "Precio de Oferta Ideal $/kWh", "Precio de Oferta de Despacho $/kWh"]
    rows = [
        ["2031-03-04", "RIO ALTO", "HAND", 1, 1],
        ["2031-03-05", "RIO ALTO", "HAND", 51.3, 51.001],
        ["2031-03-05", "TERMOSUR CC", "TSUR", 99.5, ""],
    ]
    found = plants(imported(source, DATE, offers=sample.workbook(tmp_path / "any.xlsx", [header, *rows]))[0])
    assert (found["RIO ALTO"], found["TERMOSUR CC"]) == ((200, 51_001), (100, 99_500))


def test_the_client_s_tables_make_a_day_by_themselves(tmp_path, imported):
    files = {
        "DispoDeclarada.csv": client_table(("RALT", 200_000, DATE), ("MEN1", 9_500, DATE)),
        "PrecOferDesp.csv": client_table(("RALT", 61.5, DATE)),
        "DemaCome.csv": client_table(("Sistema", 120_500, DATE)),
        "listado_recursos.csv": "Id,Values_Code,Values_Name,Values_CompanyCode\nSistema,RALT,RIO ALTO,HAND\n",
    }
    scenario, _ = imported(write(tmp_path / "xm", files))
    assert plants(scenario) == {"RIO ALTO": (200, 61_500), "MEN1": (9.5, 0)}
    assert (unit(scenario, "RIO ALTO").agent, scenario.demand_mw[0]) == ("HAND", 120.5)


def test_demand_by_retailer_adds_its_markets_and_becomes_mw(source, tmp_path, imported):
    records = [(DATE, "NORC", "REGULADO", 90_000), (DATE, "NORC", "NO REGULADO", 10_500), (DATE, "SURC", "", 50_000)]
    scenario, _ = imported(source, demand=sample.retailers_workbook(tmp_path / "d.xlsx", *records))
    assert {demand.retailer: demand.mw[23] for demand in scenario.demands} == {"NORC": 100.5, "SURC": 50}


def test_retailers_shares_come_from_the_nearest_whole_day_of_that_weekday(source, tmp_path, imported):
    days = {"2031-03-06": (1, 1, 1), "2031-03-12": (5,), "2031-03-19": (6, 3, 1)}
    records = [(date, f"R{n}", "REGULADO", kwh) for date, each in days.items() for n, kwh in enumerate(each)]
    table = sample.retailers_workbook(tmp_path / "d.xlsx", *records)
    scenario, notes = imported(source, retailers=table)
    assert [demand.mw[0] for demand in scenario.demands] == [90, 45, 15]
    assert "2031-03-19" in notes
    with pytest.raises(InputError, match="2031-03-12 has only 1 names"):
        read_history(table, "demand").on(datetime.date(2031, 3, 12))


def test_an_older_day_needs_its_year_and_ex_post_takes_the_meters(tmp_path, imported):
    source = sample.older_day(tmp_path / "xm")
    with pytest.raises(InputError, match="Nothing tells the year"):
        import_xm(source)
    write(source, {"DemaReal.csv": client_table(("Sistema", 1, "2031-03-06"), ("Sistema", 240_250.5, DATE))})
    scenario, _ = imported(source, DATE)
    assert plants(scenario) == {"CAÑÓN": (200, 40_000), "GUAVIO": (300, 70_000), "BETANIA": (50, 90_000)}
    assert scenario.demand_mw[0] == 260
    scenario, _ = imported(source, DATE, ex_post=True)
    assert scenario.demand_mw[0] == 240.2505
    assert scenario.minimum_mw[scenario.unit_index["BETANIA"], 0] == 50  # its usual 60, cut to its availability


def test_one_of_several_days_must_be_chosen(tmp_path, imported):
    source = sample.older_day(sample.older_day(tmp_path / "2031"), "0306")
    with pytest.raises(InputError, match=r"2 days, from 2031-03-05 to 2031-03-06.*--date"):
        import_xm(source)
    with pytest.raises(InputError, match="none for 2030-03-05"):
        import_xm(source, DATE.replace(year=2030))
    assert imported(source / "dOFE0306.TXT")[0].settings.date.day == 6


def test_parameters_replace_only_what_they_give(source, tmp_path, imported):
    text = "planta;mínimo técnico;rampa subida;potencia inicial\nTermosur CC;40,5;20;120\nOTRA;1;;\n"
    scenario, notes = imported(source, parameters=write(tmp_path, {"p.csv": text}) / "p.csv")
    thermal = unit(scenario, "TERMOSURCC")
    assert (thermal.min_mw, thermal.ramp_up_mw_per_h, thermal.initial_mw) == (40.5, 20, 120)
    assert (thermal.start_cost, plants(scenario)["TERMOSURCC"][0]) == (6_000_000, 100)
    assert "not used: OTRA" in notes


def test_a_network_places_the_plants_and_spreads_the_demand(source, tmp_path, imported):
    tables = {
        "lines.csv": "line,from_bus,to_bus,reactance,limit_mw\nL,hills,city,0.1,120\n",
        "units.csv": "unit,bus\nRIO ALTO,hills\nPARAISO1,hills\nEMBALSE,city\nTERMOSUR,city\n",
    }
    network = write(tmp_path / "grid", tables)
    with pytest.raises(InputError, match="how demand is spread"):
        import_xm(source, network=network)
    write(network, {"demand.csv": "bus,mw\nhills,1\ncity,4\n"})
    scenario, notes = imported(source, network=network)
    assert {each.name for each in scenario.units if each.bus == "hills"} == {"RIOALTO", "PAGUA"}
    assert {demand.bus: demand.mw[0] for demand in scenario.demands} == {"hills": 30, "city": 120}
    assert [line.limit_mw for line in scenario.network.lines] == [120]
    assert "put at city, the bus with most demand: LAMENOR" in notes

    earlier = (tmp_path / "scenario").rename(tmp_path / "earlier")
    assert {demand.bus: demand.mw[0] for demand in imported(source, network=earlier)[0].demands}["hills"] == 30


def test_files_saved_again_by_a_spanish_spreadsheet_give_the_same_day(source, tmp_path):
    texts = {path.name: path.read_text(encoding="utf-8-sig") for path in source.iterdir()}
    saved = {name: text.replace(",", ";").replace(".", ",").replace("\n", ";;\r\n") for name, text in texts.items()}
    assert import_xm(write(tmp_path / "saved", saved, "utf-16")).tables == import_xm(source).tables


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (OFEI, "D,  90,", "D,", "row 9: The row has 23 hourly values"),
        (OFEI, "D,  90,", "D,  -90,", "row 9, column 3: '-90' is not a number of 0 or more"),
        (OFEI, "P,  80000", "P", "row 8, column 3: The price is blank"),
        (OFEI, "RIOALTO2", "RIOALTO1", "row 6: 'RIOALTO1' has a D row already, in row 5"),
        (FORECAST, "MC-SIN,24,1,1,400,1,1,1,1\n", "", "not the hours 1 to 24"),
        (AGC, '"Total",20', '"Total",90', "add up to 20 MW, but the Total is 90"),
    ],
)
def test_a_damaged_file_is_refused_where_it_is_damaged(source, name, old, new, message):
    edit(source / name, old, new)
    with pytest.raises(InputError, match=message):
        import_xm(source)


def test_a_missing_forecast_is_named(source):
    (source / FORECAST).unlink()
    with pytest.raises(InputError, match=FORECAST):
        import_xm(source)


def test_tables_alone_are_refused_with_what_they_hold(tmp_path):
    write(tmp_path, {"PrecOferDesp.csv": client_table(("RALT", 61.5, DATE))})
    with pytest.raises(InputError, match=r"no offers with availability.*offer prices from 2031-03-05"):
        import_xm(tmp_path)


def test_a_table_s_unit_and_order_of_dates_are_never_guessed(tmp_path):
    def read(name, *records):
        return read_history(write(tmp_path, {name: client_table(*records)}) / name, "published").days

    assert read("p_MWh.csv", ("Sistema", 80_000, DATE))[DATE]["Sistema"][0] == 80_000
    assert DATE in read("p.csv", ("Sistema", 80, "05/03/2031"), ("Sistema", 80, "13/03/2031"))
    with pytest.raises(InputError, match="cannot be a price in COP/kWh"):
        read("p.csv", ("Sistema", 80_000, DATE))
    with pytest.raises(InputError, match="the day or the month first"):
        read("p.csv", ("Sistema", 80, "05/03/2031"))
    with pytest.raises(InputError, match="also in row 2"):
        read("p.csv", ("Sistema", 80, DATE), ("Sistema", 81, DATE))


def test_a_retailer_with_no_name_is_not_taken_for_the_whole_system(tmp_path):
    table = sample.retailers_workbook(tmp_path / "d.xlsx", (DATE, "NORC", "REGULADO", 9), (DATE, "", "REGULADO", 1))
    with pytest.raises(InputError, match="row 4, column 2: The name is blank"):
        read_history(table, "demand")


def test_no_damage_gives_anything_but_a_scenario_or_a_refusal(source):
    write(source, {"DemaReal.csv": client_table(("Sistema", 240_000, DATE))})
    originals = {path: path.read_bytes() for path in sorted(source.iterdir())}
    pieces = [b"", b",", b"\n", b'"', b"-", b"1e999", b"\xff", b"9" * 30, b"AGENTE:", b",CONF,", b"nan"]
    refused = 0
    for seed in range(200):
        draw = random.Random(seed)
        path, data = draw.choice(list(originals.items()))
        at = draw.randrange(len(data))
        path.write_bytes(data[:at] + draw.choice(pieces) + data[at + draw.choice([0, 1, 9, 200, 10**6]) :])
        try:
            import_xm(source, DATE, ex_post=seed % 2 == 0)
        except InputError:
            refused += 1
        path.write_bytes(data)
    assert 50 < refused < 200


def test_a_plants_reserve_is_the_sum_of_its_units(source, imported):
    rows = [sample.row(name, mw=mw) for name, mw in {"RIOALTO1": 20, "RIOALTO2": 15, "Total": 35}.items()]
    scenario, _ = imported(write(source, {AGC: "\n".join(rows)}))
    assert scenario.reserve_requirement_mw["secondary_up"].tolist() == [35] * 24


def test_rows_that_change_nothing_do_not_refuse_a_day(source, imported):
    expected = plants(imported(source)[0])
    extra = "RIOALTO , AGCP, 1\nEMBALSE , C,\nEMBALSE , NUEVO, 1\nEMBALSE , NUEVO, 2\n"
    scenario, notes = imported(write(source, {OFEI: sample.ofei() + extra}))
    assert plants(scenario) == expected
    assert "NUEVO" in notes


@pytest.mark.parametrize(("count", "words"), [(0, "have no prices"), (1, "row 4, column 3: The price is blank")])
def test_blank_prices_are_never_taken_as_zero(source, count, words):
    write(source, {OFEI: re.sub(r", P, +\d+", ", P, ", sample.ofei(), count=count)})
    with pytest.raises(InputError, match=words):
        import_xm(source)
