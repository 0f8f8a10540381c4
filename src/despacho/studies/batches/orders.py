"""A day on its way to a worker and back. Files travel as bytes, since no disk is shared."""

import hashlib
import json
import math
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from despacho import runs
from despacho.domain import Actuals, MarketDay, Run, Scenario, Unit
from despacho.files.scenario import input_files, network_files, read_day
from despacho.files.source import is_workbook
from despacho.files.write import write_day
from despacho.operator.state import state_after
from despacho.runs.atomic import list_files
from despacho.studies.batches.plan import Day
from despacho.studies.figures import Figures, day_figures

Files = dict[str, bytes]

_LONG_H = 1e6  # for a unit that has long been on at 0 MW, which a blank initial_h would read as off


class Start(NamedTuple):
    """A unit's state as the `units` table gives it."""

    initial_mw: float
    initial_h: float | None


@dataclass(frozen=True)
class Order:
    day: Day
    fingerprint: str
    files: Files
    scenario: str  # its path among the files
    overrides: Mapping[str, object]
    lang: str | None  # of the reports, if any
    warnings: tuple[str, ...] = ()  # about inputs that the worker will not see as they were received


class Delivery(NamedTuple):
    files: Files
    figures: Figures
    final_state: dict[str, Start]
    warnings: tuple[str, ...]


def fingerprint(day: Day, start: Mapping[str, Start]) -> str:
    """A hash of everything that the day's result depends on."""
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in _as_received(day).items()}
    settings = {key: str(value) for key, value in day.overrides.items()}
    return hashlib.sha256(json.dumps([digests, settings, str(day.date), start], sort_keys=True).encode()).hexdigest()


def prepare(day: Day, start: Mapping[str, Start], digest: str, lang: str | None) -> Order:
    """A day goes as it was received, unless its date or its initial state must be written into it."""
    folder = f"scenario/{day.place.rpartition('/')[2]}"
    if not (day.repeated or start):
        files = {
            name if name.startswith("network/") else folder + name: data for name, data in _as_received(day).items()
        }
        moved = {"network": "../../network"} if any(name.startswith("network/") for name in files) else {}
        scenario = f"{folder}/{day.source.name}" if is_workbook(day.source) else folder
        return Order(day, digest, files, scenario, {**day.overrides, **moved}, lang)
    market = read_day(day.source, day.overrides)
    day_ahead, *sessions = (_moved(scenario, day, start) for scenario in (market.day_ahead, *market.sessions))
    with tempfile.TemporaryDirectory() as scratch:
        write_day(
            MarketDay(day_ahead, tuple(sessions), Actuals() if day.repeated else market.actuals), Path(scratch, folder)
        )
        return Order(day, digest, _pack(Path(scratch)), folder, {}, lang, market.warnings)


def fulfil(order: Order) -> Delivery:
    """On a worker: run the day in a folder of its own, and send the run back."""
    with tempfile.TemporaryDirectory() as scratch:
        unpack(order.files, Path(scratch))
        out, lang = Path(scratch, "run"), order.lang
        run = runs.run(
            Path(scratch, order.scenario), out, overrides=order.overrides, reports=bool(lang), lang=lang or "en"
        )
        return Delivery(_pack(out), day_figures(run), final_state(run), (*order.warnings, *run.warnings))


def final_state(run: Run) -> dict[str, Start]:
    """Each unit at the end of the final binding schedule."""
    last = run.stages[-1]
    starts = {}
    for unit, state in zip(last.scenario.units, state_after(last, last.scenario.periods), strict=True):
        hours = math.copysign(min(state.hours, _LONG_H), 1 if state.on else -1)
        blank_says_it = math.isinf(state.hours) and state.on == (state.mw > 0)
        starts[unit.name] = Start(state.mw, None if blank_says_it else hours)
    return starts


def unpack(files: Files, folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _pack(folder: Path) -> Files:
    return {name: (folder / name).read_bytes() for name in list_files(folder)}


def _as_received(day: Day) -> Files:
    paths = {f"/{name}": path for name, path in input_files(day.source).items()}
    paths |= {f"network/{name}": path for name, path in network_files(day.source, day.overrides).items()}
    return {name: path.read_bytes() for name, path in paths.items()}


def _moved(scenario: Scenario, day: Day, start: Mapping[str, Start]) -> Scenario:
    """A unit that the day before did not have keeps its own initial state."""

    def started(unit: Unit) -> Unit:
        mw, hours = start.get(unit.name, (unit.initial_mw, unit.initial_h))
        return replace(unit, initial_mw=min(mw, unit.max_mw), initial_h=hours)

    settings = scenario.settings.model_copy(update={"date": day.date})
    return replace(scenario, settings=settings, units=tuple(map(started, scenario.units)))
