"""A run from `clear` to resettlement, against the day worked out in `days.py`."""

import decimal
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

import despacho
from despacho import runs
from despacho.domain import InputError
from despacho.files.scenario import read_day
from tests.runs.days import FILES, GAS, GAS_CO, HYDRO, PEAKER, RETAILER, contents, manifest, meters, plain, rows, write


def comparable(run):
    return plain(run, without=("seconds", "folder"))


def results_in(folder):
    return {name: data for name, data in contents(folder).items() if name.endswith(".csv") and "inputs/" not in name}


def test_the_files_hold_the_worked_day(whole):
    final = {(row["unit"], row["period"]): float(row["mw"]) for row in rows(whole / "session_2/binding.csv")}
    assert [final["'" + HYDRO, period] for period in "1234"] == [40, 60, 60, 60]
    assert [final[GAS, "2"], final[GAS, "3"], final[PEAKER, "3"]] == [10, 0, 40]
    stage = despacho.load_run(whole).stages[0]
    assert stage.binding.summary.cost == pytest.approx(220 * 10 + 40 * 50 + 4 * 5 * 2)
    assert stage.ideal.summary.cost == pytest.approx(260 * 10)


@pytest.mark.parametrize("name", ["whole", "cleared"])
def test_loading_gives_back_exactly_what_was_in_memory(originals, name):
    assert plain(despacho.load_run(originals[name].folder)) == plain(originals[name])


def test_every_kind_of_record_is_in_the_round_trip(originals):
    stage, settlement = originals["whole"].stages[0], originals["whole"].settlement
    assert stage.limits and stage.splitting_outages and stage.mitigations and stage.binding.exchange_mw.any()
    assert settlement.contracts and settlement.obligations and any(p.inputs for p in settlement.postings)


def test_each_dispatch_keeps_its_own_shortfalls(day, tmp_path):
    write(day, {"demand.csv": f"bus,retailer,mw\nS,{RETAILER},420\n"})
    run = despacho.clear(day, tmp_path / "out")
    assert [float(row["mw"]) for row in rows(run.folder / "day_ahead/shortfalls.csv")] == [420 - 10 - 260] * 4
    assert [float(row["mw"]) for row in rows(run.folder / "day_ahead/ideal_shortfalls.csv")] == [420 - 10 - 400] * 4
    assert plain(despacho.load_run(run.folder)) == plain(run)


def test_step_by_step_and_in_a_new_process_is_the_same_as_run(cleared, whole):
    subprocess.run([sys.executable, "-m", "despacho", "session", cleared, "1"], check=True, capture_output=True)
    despacho.session(cleared, 2)
    assert comparable(despacho.settle(cleared)) == comparable(despacho.load_run(whole))
    assert results_in(cleared) == results_in(whole)


def test_updates_and_meters_given_later_are_kept_in_the_run(whole, tmp_path):
    later = {name: text for name, text in FILES.items() if "/sessions/" in name or "/actuals/" in name}
    day = write(tmp_path / "early", {name: text for name, text in FILES.items() if name not in later}) / "day"
    news, out = write(tmp_path / "news", later) / "day", tmp_path / "out"
    despacho.clear(day, out)
    despacho.session(out, 1, news / "sessions/1")
    despacho.session(out, 2, news / "sessions/2")
    despacho.settle(out, news / "actuals")
    for folder in ("early", "news"):
        (tmp_path / folder).rename(tmp_path / f"moved-{folder}")
    assert comparable(despacho.verify(out.rename(tmp_path / "moved"))) == comparable(despacho.load_run(whole))


def test_updates_stand_in_for_the_scenarios_own_and_say_so(cleared, tmp_path):
    updates = write(tmp_path / "news", {"offers.csv": f"unit,price\n{GAS},55\n"})
    run = despacho.session(cleared, 1, updates)
    assert run.stages[1].binding.summary.cost == pytest.approx(180 * 10 + 40 * 55 + 3 * 5 * 2)
    assert any("sessions/1" in note for note in run.notes)


def test_an_empty_folder_of_updates_is_a_session_with_no_news(cleared, tmp_path):
    (tmp_path / "news").mkdir()
    despacho.session(cleared, 1, tmp_path / "news")
    assert despacho.verify(cleared).stage().binding.summary.cost == pytest.approx(180 * 10 + 40 * 50 + 3 * 5 * 2)


def test_overrides_last_but_a_sessions_own_limits_do_not(day, tmp_path):
    out = despacho.clear(day, tmp_path / "out", overrides={"rules.security": "none", "solver.gap": 0.01}).folder
    despacho.session(out, 1, overrides={"solver.gap": "0.02"})
    despacho.session(out, 2)
    run = despacho.verify(out)
    assert [stage.scenario.settings.solver.gap for stage in run.stages] == [0.01, 0.02, 0.01]
    assert run.binding().query("unit == @HYDRO").mw.tolist() == [40, 70, 100, 60]


@pytest.mark.parametrize(
    ("number", "message"), [(2, "Clear session 1 first"), (0, "There is no session 0"), (3, "last is session 2")]
)
def test_a_session_out_of_order_is_refused(cleared, number, message):
    before = contents(cleared)
    with pytest.raises(InputError, match=message):
        despacho.session(cleared, number)
    assert contents(cleared) == before


def test_a_session_is_never_cleared_twice(whole):
    with pytest.raises(InputError, match="already cleared"):
        despacho.session(whole, 2)


def test_bad_updates_are_named_as_the_user_gave_them(cleared, tmp_path):
    past = write(tmp_path / "news", {"availability.csv": f"unit,period,mw\n{GAS},1,0\n"})
    before = contents(cleared)
    with pytest.raises(InputError, match=r"news.availability\.csv, row 2"):
        despacho.session(cleared, 1, past)
    with pytest.raises(InputError, match="nowhere"):
        despacho.session(cleared, 1, tmp_path / "nowhere")
    with pytest.raises(InputError, match=r"rules\.pricing"):
        despacho.session(cleared, 1, overrides={"rules.pricing": "co_optimized"})
    assert contents(cleared) == before


def test_resettlement_keeps_each_version_and_adds_the_adjustments(whole, tmp_path):
    first = contents(whole / "settlement")
    short = write(tmp_path / "short", {"generation.csv": meters(gas=(0, 7, 0, 0))})
    run = despacho.settle(whole, short)
    assert run.version == 2 and contents(whole / "settlement/versions/1") == first
    changes = {(a.account, a.concept): a.amount for a in run.adjustments}
    assert changes[GAS_CO, "voluntary_down"] == -3 * 10 and changes[RETAILER, "balancing_net"] == 3 * 10
    assert sum(changes.values()) == 0
    assert plain(despacho.verify(whole)) == plain(run)

    run = despacho.settle(whole, write(tmp_path / "right", {"generation.csv": meters()}))
    assert (whole / "settlement/ledger.csv").read_bytes() == first["ledger.csv"]
    assert {(a.account, a.concept): -a.amount for a in run.adjustments if a.version == 3} == changes
    assert sorted(path.name for path in (whole / "settlement/versions").iterdir()) == ["1", "2"]


def test_the_same_meters_add_no_version(whole, tmp_path):
    before = contents(whole)
    assert despacho.settle(whole, write(tmp_path / "same", {"generation.csv": meters()})).version == 1
    assert contents(whole) == before


def test_a_table_left_out_of_the_corrections_stands(whole, tmp_path):
    demand = write(tmp_path / "retail", {"demand.csv": f"retailer,1,2,3,4\n{RETAILER},50,80,110,71\n"})
    run = despacho.settle(whole, demand)
    assert not run.settlement.provisional and run.actuals.demand_mwh[RETAILER][3] == 71
    assert any("generation" in note for note in run.notes)
    assert plain(despacho.verify(whole).actuals) == plain(run.actuals)


@pytest.mark.parametrize("files", [{"generation.csv": meters(gas=(0, 10, 0))}, {"notes.md": "no table here"}])
def test_incomplete_meters_are_refused(whole, tmp_path, files):
    before = contents(whole)
    with pytest.raises(InputError, match="meters"):
        despacho.settle(whole, write(tmp_path / "meters", files))
    assert contents(whole) == before


def test_a_session_after_a_settlement_keeps_that_version(cleared, whole):
    assert any("0 of 2 sessions" in note for note in despacho.settle(cleared).notes)
    issued, before = contents(cleared / "settlement"), despacho.load_run(cleared).accounts()
    despacho.session(cleared, 1)
    despacho.session(cleared, 2)
    run = despacho.settle(cleared)
    assert run.version == 2 and contents(cleared / "settlement/versions/1") == issued
    assert (cleared / "settlement/ledger.csv").read_bytes() == (whole / "settlement/ledger.csv").read_bytes()
    for account, old, new in zip(before.account, before.amount, run.accounts().amount, strict=True):
        assert sum(a.amount for a in run.adjustments if a.account == account) == new - old


def test_the_callers_decimal_context_reaches_no_file(day, whole, tmp_path):
    with decimal.localcontext(prec=2):
        despacho.run(day, tmp_path / "out", reports=False)
    assert contents(tmp_path / "out/settlement") == contents(whole / "settlement")


def test_reports_follow_the_run_or_go(cleared):
    assert cleared / "report.html" in despacho.report(cleared, "es")
    stale = (cleared / "report.html").read_bytes()
    despacho.session(cleared, 1)
    assert (cleared / "report.html").read_bytes() != stale and manifest(cleared)["reports"] == "es"
    despacho.session(cleared, 2, reports=False)
    assert not list(cleared.glob("report*")) and not (cleared / "statements").exists()
    despacho.verify(cleared)


def test_a_run_cleared_elsewhere_is_saved_only_if_it_fits_the_files(day, whole, tmp_path):
    computed = runs.operate(read_day(day))
    runs.save_run(computed, day, tmp_path / "out", reports=False)
    assert results_in(tmp_path / "out") == results_in(whole)
    write(day, {"demand.csv": f"bus,retailer,mw\nS,{RETAILER},55\n"})
    with pytest.raises(despacho.AuditError):
        runs.save_run(computed, day, tmp_path / "other", reports=False)


def test_balancing_uses_the_award_first_and_can_be_settled(whole, tmp_path):
    write(tmp_path, {"late.csv": "period,mw\n1,8\n"})
    found = despacho.balance(whole, tmp_path / "late.csv")
    assert sorted(found.instructions().itertuples(index=False)) == [
        (HYDRO, 1, "authorized_up", 3),
        (HYDRO, 1, "secondary_up", 5),
    ]
    actuals = write(tmp_path / "actuals", {"generation.csv": meters(hydro=(48, 60, 60, 60))})
    (actuals / "instructions.csv").write_bytes(found.file.read_bytes())
    ledger = despacho.settle(whole, actuals).ledger()
    assert ledger.query("concept == 'activation_secondary_up'").amount.tolist() == [Decimal(5 * 10)]
    despacho.verify(whole)


def test_an_imbalance_at_an_unknown_bus_is_placed(whole, tmp_path):
    write(tmp_path, {"late.csv": "bus,mw\nS,1\nSPURR,8\n"})
    with pytest.raises(InputError, match=r"row 3, column bus.*Did you mean 'SPUR'"):
        despacho.balance(whole, tmp_path / "late.csv")


def test_frames_have_the_columns_of_the_files(originals):
    run = originals["whole"]
    for path in [*run.folder.glob("session_1/*.csv"), *run.folder.glob("settlement/*.csv")]:
        frame = run.table(path.stem, "session_1")
        assert ",".join(frame.columns) == path.read_text(encoding="utf-8-sig").splitlines()[0]
        assert len(frame) == len(rows(path))
    assert run.prices(0).mpo.tolist() == [10] * 4 and run.prices().marginal_unit[0] == HYDRO
    assert run.ledger().amount.sum() == 0 and run.ledger().period.dtype == "Int64"
    with pytest.raises(InputError, match="session_2"):
        run.flows(3)


def test_warnings_about_the_inputs_stay_with_the_run(day, tmp_path):
    write(day, {"weather.csv": "period,rain\n1,3\n"})
    run = despacho.clear(day, tmp_path / "out")
    assert ["weather.csv" in note for note in run.notes] == [True]
    assert despacho.load_run(run.folder).warnings == run.warnings


def test_an_activation_above_its_award_is_refused_with_its_file_and_row(whole, tmp_path):
    table = f"unit,period,kind,mwh\n{HYDRO},2,secondary_up,5\n{HYDRO},1,secondary_up,6\n"
    late, before = write(tmp_path / "late", {"instructions.csv": table}), contents(whole)
    with pytest.raises(InputError) as refusal:
        despacho.settle(whole, late)
    assert [(Path(fault.file), fault.row) for fault in refusal.value.faults] == [(late / "instructions.csv", 3)]
    assert contents(whole) == before


def test_a_run_takes_its_folders_name_when_given_the_settings_file(day, tmp_path):
    assert despacho.clear(day / "market.toml", tmp_path / "out").name == "day"


def test_a_retailer_once_metered_never_falls_back_on_its_forecast(day, tmp_path):
    write(day, {"demand.csv": f"bus,retailer,mw\nS,{RETAILER},40\nS,Other,10\n"})
    write(day, {"actuals/demand.csv": f"retailer,1,2,3,4\n{RETAILER},40,40,110,40\nOther,9,9,9,9\n"})
    out = despacho.run(day, tmp_path / "out", reports=False).folder
    with pytest.raises(InputError, match="'Other'"):
        despacho.settle(out, write(tmp_path / "late", {"demand.csv": f"retailer,1,2,3,4\n{RETAILER},41,40,110,40\n"}))


def test_a_contradiction_found_in_clearing_names_the_users_update(cleared, tmp_path):
    files = {"units.csv": f"unit,energy_limit_mwh\n{PEAKER},5\n", "forced.csv": f"unit,mw\n{PEAKER},20\n"}
    news = write(tmp_path / "news", files)
    with pytest.raises(InputError) as refusal:
        despacho.session(cleared, 1, news)
    assert [Path(fault.file) for fault in refusal.value.faults] == [news / "units.csv"]
