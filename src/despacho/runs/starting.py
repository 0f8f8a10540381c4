"""A new run folder, from a scenario."""

import dataclasses
from collections.abc import Callable, Mapping
from pathlib import Path

from despacho.domain import InputError, MarketDay, Progress, Run, silent
from despacho.files.scenario import read_day
from despacho.files.source import is_workbook
from despacho.operator.feasibility import contradictions
from despacho.runs import inputs
from despacho.runs.atomic import changing
from despacho.runs.manifest import Manifest, language, own_files
from despacho.runs.operation import audited, operate
from despacho.runs.output import refuse_to_overwrite
from despacho.runs.results import Results
from despacho.runs.settlement_files import SETTLEMENT, write_settlement
from despacho.runs.stage_files import write_stage
from despacho.runs.store import as_results, publish, stage_reports


def check(scenario: str | Path, overrides: Mapping[str, object] | None = None) -> MarketDay:
    """Read a scenario without solving it. Raises `InputError` with every fault."""
    day = read_day(scenario, overrides)
    if faults := contradictions(day.day_ahead):
        raise InputError(faults)
    return day


def run(
    scenario: str | Path,
    out: str | Path,
    *,
    overrides: Mapping[str, object] | None = None,
    reports: bool = True,
    lang: str = "en",
    force: bool = False,
    progress: Progress = silent,
) -> Results:
    """Clear the day-ahead market and every session, settle, audit, and write the run to the folder `out`.

    `overrides` replaces settings by dotted key, as in `{"solver.gap": 0.01}`. `force` replaces an earlier run.
    """
    start = _Start("run", Path(scenario), Path(out), overrides or {}, lang if reports else None, force, progress)
    return start.write(lambda day: operate(day, progress))


def clear(
    scenario: str | Path,
    out: str | Path,
    *,
    overrides: Mapping[str, object] | None = None,
    reports: bool = False,
    lang: str = "en",
    force: bool = False,
    progress: Progress = silent,
) -> Results:
    """As `run`, for the day-ahead market alone. The ledger is an interim one until `settle`."""
    start = _Start("clear", Path(scenario), Path(out), overrides or {}, lang if reports else None, force, progress)
    return start.write(lambda day: operate(MarketDay(day.day_ahead), progress))


def save_run(
    result: Run,
    scenario: str | Path,
    out: str | Path,
    *,
    overrides: Mapping[str, object] | None = None,
    reports: bool = True,
    lang: str = "en",
    force: bool = False,
) -> Results:
    """Write what `operate` gave for this scenario, perhaps on another machine. It is audited against the files."""

    def against_inputs(day: MarketDay) -> Run:
        pairs = zip(result.stages, (day.day_ahead, *day.sessions), strict=True)
        stages = tuple(dataclasses.replace(stage, scenario=read) for stage, read in pairs)
        return audited(dataclasses.replace(result, stages=stages, actuals=day.actuals), silent)

    start = _Start("run", Path(scenario), Path(out), overrides or {}, lang if reports else None, force, silent)
    return start.write(against_inputs)


@dataclasses.dataclass(frozen=True)
class _Start:
    command: str
    scenario: Path
    out: Path
    overrides: Mapping[str, object]
    lang: str | None
    force: bool
    progress: Progress

    def write(self, compute: Callable[[MarketDay], Run]) -> Results:
        lang = language(self.lang)
        with changing(self.out) as change:
            earlier = own_files(self.out)
            refuse_to_overwrite(self.out, "run", earlier, self.force)
            inputs.refuse_strangers(self.out, earlier or ())
            day, sources = inputs.receive_scenario(self.scenario, self.overrides, change.staged)
            result = as_results(compute(day), self.out, _name(self.scenario.resolve()), day.warnings)
            manifest = Manifest(
                name=result.name,
                versions=dict(result.versions),
                settings=day.day_ahead.settings.model_dump(mode="json"),
                inputs=sources,
                warnings=list(day.warnings),
                stages={stage.name: stage.scenario.settings.solver for stage in result.stages},
                settled=self.command == "run",
            )
            for stage in result.stages:
                write_stage(stage, change.staged / stage.name)
            write_settlement(result, change.staged / SETTLEMENT)
            stage_reports(change, manifest, result, lang, self.progress)
            publish(change, manifest, self.command, remove=earlier or ())
        return result


def _name(scenario: Path) -> str:
    """That of the workbook, or of the folder even where its market.toml was named."""
    if scenario.is_dir():
        return scenario.name
    return scenario.stem if is_workbook(scenario) else scenario.parent.name
