"""Session updates and actuals. Sessions 1 and 2 start in periods 2 and 3."""

import math

import pytest

from despacho.domain import Instruction, Step
from tests.files.scenarios import EVERYTHING, NETWORK, WITH_SESSIONS, day, only_fault, write

STEPS = {"offers.csv": "unit,price,up_to_mw\nAlto,10,50\nAlto,12,100\nBajo,20,150\n"}


def stages(folder, *layers, **options):
    result = day(folder, WITH_SESSIONS, *layers, **options)
    return [result.day_ahead, *result.sessions]


def test_a_blank_period_applies_from_the_session_on_and_updates_accumulate(tmp_path):
    files = {"sessions/1/availability.csv": "unit,mw\nAlto,40\n", "sessions/2/availability.csv": "unit,3\nBajo,0\n"}
    assert [stage.availability_mw.tolist() for stage in stages(tmp_path, files)] == [
        [[100, 100, 100], [200, 200, 200]],
        [[100, 40, 40], [200, 200, 200]],
        [[100, 40, 40], [200, 200, 0]],
    ]


def test_a_row_for_one_period_beats_the_blank_one_and_omitted_columns_stay(tmp_path):
    files = {
        "reserve_offers.csv": "unit,product,period,price,mw\nAlto,tertiary,,2,10\nAlto,tertiary,3,4,30\n",
        "sessions/1/reserve_offers.csv": "unit,product,period,price,mw\nAlto,tertiary,2,,15\nAlto,tertiary,,7,\n",
    }
    [offer] = stages(tmp_path, files)[1].reserve_offers
    assert (offer.price.tolist(), offer.mw.tolist()) == ([2, 7, 7], [10, 15, 30])


def test_updates_can_take_things_back(tmp_path):
    before, first, second = stages(tmp_path, EVERYTHING)
    assert [stage.network.lines[0].out_periods for stage in (before, first, second)] == [{3}, {3}, set()]
    assert (first.network.lines[0].limit_mw, first.network.lines[0].emergency_mw) == (70, 70)
    assert first.forced_mw[1, 2] == 25 and math.isnan(second.forced_mw[1, 2])
    assert (first.units[1].ramp_up_mw_per_h, first.units[1].min_mw) == (math.inf, 20)
    assert first.availability_mw[1].tolist() == [200.125, 150, 150]
    assert second.demand_mw.tolist() == [60, 60, 65]


def test_a_line_put_back_can_go_out_again(tmp_path):
    files = {"sessions/1/outages.csv": "line,out\nNS,no\n", "sessions/2/outages.csv": "line\nNS\n"}
    found = stages(tmp_path, NETWORK, {"outages.csv": "line\nNS\n"}, files)
    assert [stage.network.lines[0].out_periods for stage in found] == [{1, 2, 3}, {1}, {1, 3}]


def test_stepped_offers_are_replaced_whole(tmp_path):
    files = {
        "sessions/1/offers.csv": "unit,period,price,up_to_mw\nAlto,3,15,90\nAlto,3,11,30\n",
        "sessions/2/offers.csv": "unit,price\nBajo,25\n",
    }
    offers = stages(tmp_path, STEPS, files)[2].offers
    assert offers[0][1:] == ((Step(10, 50), Step(12, 100)), (Step(11, 30), Step(15, 90)))
    assert offers[1][1:] == ((Step(20, 150),), (Step(25, 150),))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("offers", "unit,price,up_to_mw\nAlto,11,50\n", "only some of the steps"),
        ("demand", "bus,retailer,mw\nS,R3,5\n", "'R3' is a new retailer"),
        ("forced", "unit,mw\nAlto,500\n", "It will not be met"),
    ],
)
def test_a_doubtful_update_is_warned_of(tmp_path, name, text, words):
    [warning] = day(tmp_path, WITH_SESSIONS, NETWORK, STEPS, {f"sessions/1/{name}.csv": text}).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("base", "update"),
    [
        ("bus,retailer,mw\nS,R,20\n", "mw\n25\n"),
        ("bus,retailer,mw\nS,R,20\n", "bus,mw\nS,25\n"),
        ("retailer,mw\nR,20\n", "bus,mw\nS,25\n"),
    ],
)
def test_an_update_that_omits_a_name_never_adds_a_second_demand(tmp_path, base, update):
    files = {"demand.csv": base, "sessions/1/demand.csv": update}
    assert stages(tmp_path, files)[1].demand_mw.tolist() == [20, 25, 25]


def test_whole_tables_may_be_repeated_unchanged(tmp_path):
    files = {"exchanges.csv": "link,bus,mw\nE,S,5\n", "units.csv": NETWORK["units.csv"]}
    again = {f"sessions/1/{name}": text for name, text in files.items()}
    again["sessions/2/units.csv"] = "unit,agent,initial_mw\nAlto,Alto,0\n"
    assert stages(tmp_path, NETWORK, files, again)[2].exchanges[0].mw.tolist() == [5] * 3


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("1/availability", "unit,period,mw\nAlto,1,5\n", "period 1, already past"),
        ("2/availability", "unit,1,2,3\nAlto,5,5,5\n", "periods 1 to 2, already past"),
        ("3/availability", "unit,mw\nAlto,5\n", "There is no session 3"),
        ("0/availability", "unit,mw\nAlto,5\n", "There is no session 0"),
        ("availability", "unit,mw\nAlto,5\n", "belongs to no session"),
        ("1/units", "unit,max_mw\nNuevo,5\n", "cannot add"),
        ("1/buses", "bus\nW\n", "cannot add"),
        ("1/lines", "line,from_bus,to_bus,reactance\nX,N,S,1\n", "cannot add"),
        ("1/exchanges", "link,mw\nPanama,5\n", "cannot add"),
        ("1/exchanges", "link,period,mw\nE,3,6\n", "Exchanges are fixed"),
        ("1/exchanges", "link,period,mw\nE,2,5\n", "Exchanges are fixed"),
        ("1/exchanges", "link,period,price\nE,3,0\n", "Exchanges are fixed"),
        ("1/units", "unit,initial_mw\nAlto,5\n", "cannot change initial_mw"),
        ("1/units", "unit,bus\nAlto,S\n", "cannot change bus"),
        ("1/units", "unit,min_mw\nAlto,500\n", "above its max_mw"),
        ("1/offers", "unit,up_to_mw\nAlto,5\n", "does not say which one changes"),
        ("1/offers", "unit,price,up_to_mw\nAlto,5,10\nAlto,4,20\n", "falls"),
        ("1/demand", "bus,mw\nS,5\n", "could be 'R1' at 'S', 'R2' at 'S'"),
        ("1/demand", "retailer,mw\nR1,5\n", "does not say whose"),
        ("1/demand", "bus,retailer,mw\nS,r2,5\n", "Did you mean 'R2'?"),
        ("1/reserve_offers", "unit,product,mw\nAlto,tertiary,5\n", "no price to keep"),
        ("1/availabilty", "unit,mw\nAlto,5\n", "Did you mean"),
    ],
)
def test_an_update_is_refused(tmp_path, name, text, words):
    files = {"exchanges.csv": "link,bus,period,mw\nE,S,3,5\n", f"sessions/{name}.csv": text}
    fault = only_fault(tmp_path, WITH_SESSIONS, NETWORK, STEPS, files)
    assert fault.file.startswith("sessions/") and words in str(fault)


def test_updates_and_actuals_from_elsewhere_replace_the_scenarios_own(tmp_path):
    other = write(tmp_path / "late", dict.fromkeys(EVERYTHING), {"Demanda.csv": "retailer;mw\nR2;40\n"})
    meters = tmp_path / "generación.csv"
    meters.write_text("unit,1,2,3\nBajo,4,5,6\nAlto,1,2,3\n")
    result = day(tmp_path / "day", EVERYTHING, sessions={2: other}, actuals=meters)
    assert result.sessions[1].demand_mw.tolist() == [60, 60, 70]
    assert result.sessions[1].network.lines[0].out_periods == {3}
    assert result.actuals.generation_mwh.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert result.actuals.demand_mwh is None


def test_a_folder_with_no_actuals_in_it_is_refused(tmp_path):
    (tmp_path / "meters").mkdir()
    assert "no table here" in only_fault(tmp_path / "day", actuals=tmp_path / "meters").problem


def test_actuals(tmp_path):
    actuals = day(tmp_path / "a", EVERYTHING).actuals
    assert actuals.demand_mwh["R2"].tolist() == [30, 29, 28]
    assert actuals.instructions == (Instruction("Alto", 2, "tertiary", 1),)
    assert day(tmp_path / "b", {"actuals/instructions.csv": "unit,period,kind,mwh\n"}).actuals.instructions == ()
    assert day(tmp_path / "c").actuals.instructions is None


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("generation", "unit,1,2,3\nAlto,1,2,3\n", "no row for unit 'Bajo'"),
        ("generation", "unit,1,2,3\nAlto,1,2,3\nBajo,1,,3\n", "period 2 of unit 'Bajo'"),
        ("generation", "unit,1,2,3\nAlto,1,2,3\nBajp,1,2,3\n", "Did you mean 'Bajo'?"),
        ("generation", "unit,mwh\nAlto,1\nBajo,1\n", "period is missing"),
        ("demand", "retailer,period,mwh\n", "no row for retailer 'demand'"),
        ("demand", "retailer,period,mwh\ndemand,1,5\ndemand,2,5\ndemand,3,\n", "blank"),
        ("instructions", "unit,period,kind,mwh\nAlto,1,tertiary,-1\n", "negative"),
    ],
)
def test_a_missing_meter_is_never_zero(tmp_path, name, text, words):
    assert words in str(only_fault(tmp_path, {f"actuals/{name}.csv": text}))


def test_a_retailer_with_no_meter_keeps_its_forecast(tmp_path):
    result = day(tmp_path, NETWORK, {"actuals/demand.csv": "retailer,1,2,3\nR1,1,2,3\n"})
    assert list(result.actuals.demand_mwh) == ["R1"]
    assert "no meter for 'R2'" in result.warnings[0]


@pytest.mark.parametrize(("mwh", "warnings"), [(0, 0), (7, 1)])
def test_a_meter_with_a_blank_period_stands_for_each(tmp_path, mwh, warnings):
    result = day(tmp_path, {"actuals/generation.csv": f"unit,period,mwh\nAlto,,{mwh}\nAlto,2,1\nBajo,,0\n"})
    assert (result.actuals.generation_mwh.tolist(), len(result.warnings)) == ([[mwh, 1, mwh], [0, 0, 0]], warnings)


def test_one_price_replaces_the_steps_of_an_offer(tmp_path):
    files = {
        "offers.csv": "unit,price,up_to_mw\nAlto,10,50\nAlto,25,90\nBajo,20,",
        "sessions/1/offers.csv": "unit,price\nAlto,12",
    }
    result = day(tmp_path, WITH_SESSIONS, files)
    assert [(step.price, step.up_to_mw) for step in result.sessions[0].offers[0][1]] == [(12, 90)]
    assert "replaces all its steps" in result.warnings[0]


def test_a_minimum_above_the_units_capacity_is_refused(tmp_path):
    fault = only_fault(tmp_path, {"minimums.csv": "unit,1,2,3\nAlto,100,130,130"})
    assert "periods 2 to 3, the minimum of 'Alto' is above its max_mw of 100" in fault.problem


def test_an_instruction_with_a_blank_period_stands_for_each(tmp_path):
    files = {"actuals/instructions.csv": "unit,period,kind,mwh\nAlto,2,tertiary,1\nAlto,,tertiary,5\n"}
    found = [(each.period, each.mwh, each.origin.row) for each in day(tmp_path, files).actuals.instructions]
    assert found == [(1, 5, 3), (2, 1, 2), (3, 5, 3)]
