"""`size_reserves`: read or draw the outcomes, size, and write."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from despacho.domain import Fault, Floats, InputError, Scenario
from despacho.files.scenario import read_day
from despacho.operator.mitigation import operating_range_mw
from despacho.reports.numbers import Language
from despacho.reports.words import Words
from despacho.studies.doubts import doubt
from despacho.studies.forecasts import ForecastErrors, RealDay
from despacho.studies.output import name_of, study_folder, write_frame, write_study
from despacho.studies.sizing.history import Date, History, is_history, read_history, read_known
from despacho.studies.sizing.page import sizing_page
from despacho.studies.sizing.requirement import ReserveMethod, ReserveSizing, requirements_of, size

MAX_DRAWS = 100_000


def size_reserves(
    source: str | Path,
    out: str | Path | None = None,
    *,
    method: ReserveMethod | None = None,
    known: str | Path | None = None,
    scenario: str | Path | None = None,
    date: datetime.date | None = None,
    errors: ForecastErrors | None = None,
    draws: int = 1000,
    seed: int = 0,
    overrides: Mapping[str, object] | None = None,
    lang: Language = "en",
    force: bool = False,
) -> ReserveSizing:
    """Size upward and downward reserve from `source`.

    `source` holds tables of net demand, or is a market scenario around which `draws` outcomes are drawn with `errors`.
    `scenario` gives the date and the largest unit to go with tables. `known` is a requirement to fit λ and α to.
    """
    source, method, overrides = Path(source), method or ReserveMethod(), overrides or {}
    words = Words(lang)
    with study_folder(out, "reserve study", force) as folder:
        from_tables = is_history(source)
        market = scenario if from_tables else source
        decimal = _decimal(overrides, has_scenario=market is not None)
        day = None if market is None else read_day(market, overrides)
        warnings = list(day.warnings if day else ())
        if day and not from_tables:
            if scenario is not None:
                raise InputError(Fault("--scenario", f"{source} is a scenario already", "Give one of the two"))
            history = _drawn(day.day_ahead, errors or ForecastErrors(), draws, seed)
            warnings.append(doubt("drawn"))
        else:
            history = read_history(source, decimal, warnings)
        if day:
            if history.periods != day.day_ahead.periods:
                problem = f"The outcomes have {history.periods} periods a day, and the scenario {day.day_ahead.periods}"
                raise InputError(Fault(str(source), problem, "Give outcomes in the scenario's periods"))
            date = date or day.day_ahead.settings.date
            if method.largest_unit_mw is None:
                method = replace(method, largest_unit_mw=float(operating_range_mw(day.day_ahead)[1].max()))
        rows = [] if known is None else read_known(Path(known), history.periods, decimal, warnings)
        sizing = size(history, method, rows, date, warnings)
        if folder:
            _write(sizing, folder, name_of(source), words)
    return sizing


def _decimal(overrides: Mapping[str, object], has_scenario: bool) -> str:
    decimal = str(overrides.get("files.decimal", "auto"))
    if decimal not in ("auto", ".", ",") or (not has_scenario and overrides.keys() - {"files.decimal"}):
        problem = "Tables of net demand have one setting, files.decimal, which is a point or a comma"
        raise InputError(Fault("--set", problem, "Write --set files.decimal=, or leave it out"))
    return decimal


def _drawn(scenario: Scenario, errors: ForecastErrors, draws: int, seed: int) -> History:
    if not 1 <= draws <= MAX_DRAWS:
        raise InputError(Fault("--draws", f"{draws} is out of range", f"Give 1 to {MAX_DRAWS:,}"))
    outcomes_mw: dict[tuple[Date, str], Floats] = {}
    for draw in range(draws):
        real = RealDay(scenario, errors, seed, draw)
        outcomes_mw[None, str(draw)] = real.net_demand_mw(real.outcome())
    return History(outcomes_mw, {None: real.net_demand_mw(scenario)})


def _write(sizing: ReserveSizing, folder: Path, name: str, words: Words) -> None:
    parameters = pd.DataFrame([{"lambda": sizing.weight, "alpha": sizing.alpha, "rms_error_mw": sizing.rms_error_mw}])
    frames = {"profile": sizing.profile, "parameters": parameters}
    if sizing.requirements is not None:
        frames["reserve_requirements"] = sizing.requirements
    write_study(folder, frames, sizing_page(sizing, name, words))
    if len(profiles := sizing.profile.profile.unique()) > 1:
        for profile in profiles:
            write_frame(
                requirements_of(sizing.profile, profile), folder / "profiles" / profile / "reserve_requirements.csv"
            )
