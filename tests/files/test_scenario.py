"""What a scenario's tables mean, and the faults that they can have."""

import math
import pickle
import random
import shutil
import subprocess
import sys

import pytest

from despacho.cli.main import main
from despacho.domain import Step
from despacho.files.scenario import input_files, network_files, read_day
from tests.files.scenarios import EVERYTHING, NETWORK, SETTINGS, day, faults, only_fault, plain, write


def test_every_table_reaches_the_scenario(tmp_path):
    market = day(tmp_path, EVERYTHING).day_ahead
    alto, bajo = market.units
    assert (alto.agent, alto.bus, alto.reconciliation_price, alto.must_run) == ("=Río", "N", "mpo", True)
    assert (bajo.agent, bajo.ramp_up_mw_per_h, bajo.ramp_down_mw_per_h, bajo.initial_h) == ("007", 50, math.inf, -3)
    assert (bajo.origin.file, bajo.origin.row) == ("units.csv", 3)
    assert market.offers[0] == ((Step(10, 60), Step(12)), (Step(-1, 90),), (Step(10, 60), Step(12)))
    assert market.availability_mw.tolist() == [[90, 100, 80], [200.125] * 3]
    assert market.minimum_mw.tolist() == [[5] * 3, [0] * 3]
    assert repr(market.forced_mw[1].tolist()) == "[nan, nan, 25.0]"
    assert market.demand_mw.tolist() == [60] * 3
    [line] = market.network.lines
    assert (line.limit_mw, line.emergency_mw, line.contingency, line.out_periods) == (100, 100, True, {3})
    assert market.network.interfaces[0].limit_mw.tolist() == [60] * 3
    assert market.network.area_minimum_mw["South"].tolist() == [0, 15, 0]
    assert market.reserve_offers[0].regulated_cost.tolist() == [1] * 3
    assert market.reserve_offers[1].regulated_cost is None
    assert market.reserve_requirement_mw["tertiary"].tolist() == [4] * 3
    assert repr([market.exchanges[0].mw.tolist(), market.exchanges[0].price.tolist()]) == repr(
        [[5.0, -5.0, 5.0], [math.nan, 30.0, math.nan]]
    )
    assert (market.contracts[0].seller, market.contracts[0].mw.tolist()) == ("007", [8] * 3)
    assert market.obligations[0].premium_per_mwh == 3


def test_row_order_changes_nothing_and_a_day_pickles(tmp_path):
    expected = plain(pickle.loads(pickle.dumps(day(tmp_path / "sorted", EVERYTHING))))
    for seed in range(5):
        shuffled = {}
        for name, text in EVERYTHING.items():
            header, *rows = text.splitlines()
            random.Random(seed).shuffle(rows)
            shuffled[name] = "\n".join([header, *rows]) if name.endswith(".csv") else text
        assert plain(day(tmp_path / str(seed), shuffled)) == expected


def test_names_that_look_like_numbers_stay_names(tmp_path):
    rows = "NA,1\n007,2\n7,3\n1E3,4\n"
    market = day(tmp_path, {"units.csv": "unit,max_mw\n" + rows, "offers.csv": "unit,price\n" + rows}).day_ahead
    assert {unit.name: unit.max_mw for unit in market.units} == {"NA": 1, "007": 2, "7": 3, "1E3": 4}


def test_what_real_data_holds_is_accepted(tmp_path):
    files = {
        "units.csv": "unit,bus,max_mw,min_mw,no_load_cost,initial_h\nAlto,N,100,40,-5,2\nBajo,S,0,,,\n",
        "offers.csv": "unit,price,up_to_mw\nAlto,-10,50\nAlto,-10,500\nBajo,0,\n",
        "availability.csv": "unit,1,2,3\nAlto,10,120,0\n",
        "demand.csv": "bus,mw\nS,0\n",
        "lines.csv": "line,from_bus,to_bus,reactance\nNS,N,S,-0.1\nNS2,N,S,0.3\n",
    }
    result = day(tmp_path, NETWORK, files)
    assert result.day_ahead.availability_mw[0].tolist() == [10, 120, 0]
    assert result.warnings == ()


def test_all_faults_are_told_at_once_with_no_follow_on(tmp_path):
    files = {
        "market.toml": SETTINGS + 'pricng = "energy_only"\n',
        "units.csv": "unit,max_mw,min_mw\nAlto,lots,50\nBajo,200,300\nCerro,10,\nCerro,11,\n",
        "offers.csv": "unit,price,up_to_mw\nAlto,10,50\nAlto,9,100\nBjo,20,\nCerro,NaN,\n",
        "demand.csv": "period,mw\n1,50\n",
    }
    found = faults(tmp_path, files)
    assert [(fault.file, fault.row, fault.column) for fault in found] == [
        ("market.toml", 4, None),
        ("units.csv", 2, "max_mw"),
        ("units.csv", 3, "min_mw"),
        ("units.csv", 5, None),
        ("offers.csv", 3, "price"),
        ("offers.csv", 4, "unit"),
        ("offers.csv", 5, "price"),
        ("demand.csv", 2, "period"),
    ]
    assert all(fault.remedy for fault in found)
    assert "'rules.pricing'" in found[0].remedy and "'Bajo'" in found[5].remedy and "2 to 3" in found[7].problem


@pytest.mark.parametrize(
    ("columns", "values", "column"),
    [
        ("min_mw", "101", "min_mw"),
        ("min_mw", "-1", "min_mw"),
        ("min_mw,start_mw", "40,30", "start_mw"),
        ("min_mw,stop_mw", "40,30", "stop_mw"),
        ("initial_mw", "101", "initial_mw"),
        ("initial_mw,initial_h", "50,-2", "initial_mw"),
        ("initial_h", "0", "initial_h"),
        ("warm_start_cost", "5", "warm_after_h"),
        ("cold_after_h", "5", "cold_start_cost"),
        ("warm_start_cost,warm_after_h,cold_start_cost,cold_after_h", "1,8,2,4", "cold_after_h"),
        ("must_run", "perhaps", "must_run"),
        ("reconciliation_price", "mop", "reconciliation_price"),
        ("energy_limit_mwh", "inf", "energy_limit_mwh"),
        ("start_cost", "1e400", "start_cost"),
    ],
)
def test_a_unit_that_contradicts_itself(tmp_path, columns, values, column):
    fault = only_fault(tmp_path, {"units.csv": f"unit,max_mw,{columns}\nAlto,100,{values}\nBajo,200\n"})
    assert (fault.file, fault.row, fault.column) == ("units.csv", 2, column)


@pytest.mark.parametrize(
    ("files", "place", "words"),
    [
        ({"forced.csv": "unit,mw\nAlto,101\n"}, "forced.csv, row 2", "periods 1 to 3, 'Alto' is forced to 101 MW"),
        ({"forced.csv": "unit,2\nAlto,50\n", "availability.csv": "unit,mw\nAlto,40\n"}, "forced.csv", "availability"),
        ({"forced.csv": "unit,2\nAlto,5\n", "minimums.csv": "unit,mw\nAlto,40\n"}, "forced.csv", "minimum of 40"),
        ({"offers.csv": "unit,price\nAlto,10\n"}, "offers.csv", "no row for unit 'Bajo'"),
        ({"offers.csv": "unit,period,price\nAlto,,10\nBajo,2,5\n"}, "offers.csv, row 3", "periods 1, 3"),
        ({"offers.csv": None}, "", "offers is missing"),
        ({"units.csv": "unit,max_mw\n"}, "units.csv", "no rows"),
        ({"units.csv": "unit,bus\nAlto,N\nBajo,S\n"}, "units.csv, row 1", "max_mw is missing"),
        ({"units.csv": "unit,bus,maxx_mw\nAlto,N,1\nBajo,S,1\n"}, "units.csv, row 1", "Did you mean 'max_mw'?"),
        ({"units.csv": "unit,max_mw\nAlto,1\nBajo,1\n"}, "units.csv", "bus is missing"),
        ({"units.csv": "unit,bus,max_mw\nAlto,,1\nBajo,S,1\n"}, "units.csv, row 2, column bus", "blank"),
        ({"demand.csv": "bus,period,mw\nS,,5\nS,0,5\n"}, "demand.csv, row 3", "no period 0"),
        ({"demand.csv": "bus,period,mw\nS,,5\nS,4,5\n"}, "demand.csv, row 3", "past the last, 3"),
        ({"demand.csv": "bus,retailer,mw\nS,,5\nS,demand,5\n"}, "demand.csv, row 3", "repeats row 2"),
        ({"demand.csv": "bus,retailer,mw\nS,R,5\nS,TOTAL,5\n"}, "demand.csv, row 3", "sum of the other rows"),
        ({"demand.csv": "bus,1,2,3\nS,5,5,5\nN,,,\n"}, "demand.csv, row 3", "Every period is blank"),
        ({"lines.csv": "line,from_bus,to_bus,reactance\nNS,N,S,0\n"}, "lines.csv, row 2", "no reactance"),
        ({"lines.csv": "line,from_bus,to_bus,reactance\nNS,N,N,1\n"}, "lines.csv, row 2", "same bus"),
        ({"lines.csv": "line,from_bus,to_bus,reactance\nNS,N,s,1\n"}, "lines.csv, row 2", "Did you mean 'S'?"),
        ({"interfaces.csv": "from_area,to_area,limit_mw\n*,*,1\n"}, "interfaces.csv, row 2", "Both sides"),
        ({"area_minimums.csv": "area,mw\nSuoth,1\n"}, "area_minimums.csv, row 2", "Did you mean 'South'?"),
        ({"exchanges.csv": "link,bus,period,mw\nE,N,1,1\nE,S,2,1\n"}, "exchanges.csv, row 3", "another bus"),
        ({"contracts.csv": "contract,seller,buyer,kind,price,mw\nK,X,R1,PD,1,1\n"}, "contracts.csv", "not an agent"),
        ({"obligations.csv": "unit,mwh,premium\nAlto,1,1\nBajo,1,1\n"}, "obligations.csv", "no scarcity price"),
        ({"reserve_requirements.csv": "product,mw\ntertary,1\n"}, "reserve_requirements.csv", "mean 'tertiary'?"),
        ({"availabilty.csv": "unit,mw\nAlto,1\n"}, "availabilty.csv", "Did you mean 'availability.csv'?"),
        ({"offers.csv": None, "ofers.csv": "unit,price\nAlto,1\n"}, "ofers.csv", "Did you mean 'offers.csv'?"),
        ({"Ofertas.csv": "unit,price\nAlto,1\nBajo,1\n"}, "", "The table offers is also in"),
        ({"availability.xls": b"old"}, "availability.xls", "Save it as .xlsx"),
        ({"actual/generation.csv": "unit,period,mwh\n"}, "actual", "not a folder of a scenario"),
    ],
)
def test_one_mistake_is_one_fault(tmp_path, files, place, words):
    message = str(only_fault(tmp_path, NETWORK, files))
    assert message.startswith(place) and words in message


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"weather.csv": "bus,wind\n"}, "weather.csv: Not read"),
        ({"meters/generation.csv": "a,b\n"}, "meters: Not read"),
        ({"availability.csv": ""}, "availability.csv: It is empty"),
        ({"units.csv": "unit,agent,max_mw\nAlto,EPM,1\nBajo,Epm,1\n"}, "'EPM' and 'Epm' are taken as two agents"),
        ({"units.csv": NETWORK["units.csv"]}, "There is no network"),
        ({**NETWORK, "buses.csv": None}, "2 names at the ends of the lines"),
        ({"availability.csv": "Bajo,5\nunit,mw\nAlto,5\n"}, "Row 1 was taken for a title"),
    ],
)
def test_nothing_is_passed_over_in_silence(tmp_path, files, words):
    [warning] = day(tmp_path, files).warnings
    assert words in warning


def test_a_misspelt_column_neither_hides_faults_nor_causes_them(tmp_path):
    units = "unit,max_mw,warm_start_cost,warm_aftr_h\nAlto,1,5,2\nBajo,1,,\n"
    found = faults(tmp_path, {"units.csv": units, "minimums.csv": "unit,mw\nGhost,1\n"})
    assert [(fault.file, fault.row) for fault in found] == [("units.csv", 1), ("minimums.csv", 2)]


def test_a_repeated_fault_is_counted(tmp_path):
    found = faults(tmp_path, {"availability.csv": "unit,mw\n" + "".join(f"Ghost {n},x\n" for n in range(500))})
    assert len(found) == 20
    assert sum("490 more" in fault.problem for fault in found) == 2


def test_with_no_network_demand_is_summed_at_one_bus(tmp_path):
    market = day(tmp_path, {"demand.csv": NETWORK["demand.csv"]}).day_ahead
    assert [(d.bus, d.retailer, d.mw[0]) for d in market.demands] == [("system", "R1", 30), ("system", "R2", 30)]


def test_a_shared_network_and_a_copy_of_the_inputs(tmp_path):
    files = {
        **{f"../grid/{name}": NETWORK[name] for name in ("buses.csv", "lines.csv")},
        "../grid/interfaces.csv": "from_area,to_area,limit_mw\nNorth,South,60\n",
        "interfaces.csv": "from_area,to_area,period,limit_mw\nNorth,South,2,40\n",
        "market.toml": 'network = "../grid"\n' + SETTINGS,
        "buses.csv": None,
        "lines.csv": None,
    }
    (tmp_path / "day").mkdir()
    original = day(tmp_path / "day", NETWORK, files)
    assert original.day_ahead.network.interfaces[0].limit_mw.tolist() == [60, 40, 60]
    for folder, listed in (("copy", input_files(tmp_path / "day")), ("net", network_files(tmp_path / "day"))):
        write(tmp_path / folder, dict.fromkeys(EVERYTHING), {name: path.read_bytes() for name, path in listed.items()})
    shutil.rmtree(tmp_path / "grid")
    assert plain(read_day(tmp_path / "copy", network=tmp_path / "net")) == plain(original)
    assert "'../grid' is not there" in only_fault(tmp_path / "copy", dict.fromkeys(EVERYTHING)).problem


def test_check_reports_what_it_read(tmp_path, capsys):
    assert main(["check", str(write(tmp_path))]) == 0
    output = capsys.readouterr().out
    assert "2, with 300.0 MW" in output and "50.0 to 70.0 MW" in output


def test_check_finds_a_unit_with_no_schedule(tmp_path, capsys):
    units = "unit,max_mw,ramp_up,initial_mw\nAlto,100,10,20\nBajo,200\n"
    assert main(["check", str(write(tmp_path, {"units.csv": units, "forced.csv": "unit,1\nAlto,90\n"}))]) == 2
    assert "units.csv, row 2, column ramp_up" in capsys.readouterr().err


def test_reading_loads_no_heavy_library(tmp_path):
    code = "import sys; from despacho.files.scenario import read_day; read_day(sys.argv[1]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, write(tmp_path)], capture_output=True, text=True, check=True)
    assert not {"pandas", "pyomo", "xlsxwriter", "python_calamine"} & set(done.stdout.split())
