"""The steps that add to a stored run: a session, a settlement, the reports."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from despacho.domain import Actuals, Fault, InputError, Progress, Run, Stage, silent
from despacho.runs import inputs
from despacho.runs.atomic import Change
from despacho.runs.manifest import Language, Manifest, is_report, language
from despacho.runs.operation import audited, clear_next, settled
from despacho.runs.results import Results
from despacho.runs.settlement_files import SETTLEMENT, earlier_version, keep_version, read_settlement, write_settlement
from despacho.runs.stage_files import write_stage
from despacho.runs.store import amending, as_results, publish, stage_reports, with_solver
from despacho.settlement.adjustments import adjustments


def session(
    folder: str | Path,
    number: int,
    updates: str | Path | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    reports: bool | None = None,
    lang: str | None = None,
    progress: Progress = silent,
) -> Results:
    """Clear intraday session `number` from the run's saved state, and bring the ledger up to date.

    `updates` holds the session's tables, in place of the scenario's `sessions/N`. Only `solver` settings can be
    overridden, for this session alone. Reports are rewritten if the run has them or `lang` is given, unless `reports`
    says otherwise; old ones never stay.
    """
    folder = Path(folder)
    with amending(folder) as (change, manifest, before):
        _refuse_out_of_order(before, number)
        report_lang = _report_language(manifest, reports, lang)
        solver = inputs.solver_limits(folder, manifest.inputs, overrides or {})
        day = inputs.receive_updates(folder, manifest.inputs, number, _path(updates), change.staged)
        with inputs.naming_originals(_path(updates), change.staged):
            stage = clear_next(before.stages, with_solver(day.sessions[number - 1], solver), progress)
        after = _next_version(change, manifest, before, settled((*before.stages, stage), Actuals(), progress))
        after = as_results(audited(after, progress), folder, before.name, day.warnings)

        write_stage(stage, change.staged / stage.name)
        write_settlement(after, change.staged / SETTLEMENT)
        manifest.stages[stage.name], manifest.settled = solver, False
        publish(change, manifest, f"session {number}", stage_reports(change, manifest, after, report_lang, progress))
    return after


def settle(
    folder: str | Path,
    actuals: str | Path | None = None,
    *,
    reports: bool | None = None,
    lang: str | None = None,
    progress: Progress = silent,
) -> Results:
    """Settle the run. If it was settled before, that version is kept and a new one is added, with its adjustments.

    Each table in `actuals` replaces that of the last settlement, or the scenario's. The same inputs add no version.
    `reports` and `lang` are as in `session`.
    """
    folder = Path(folder)
    with amending(folder) as (change, manifest, before):
        report_lang = _report_language(manifest, reports, lang)
        metered, notes = inputs.receive_meters(folder, manifest.inputs, _path(actuals), change.staged)
        notes += _pending_sessions(before.stages)
        with inputs.naming_originals(_path(actuals), change.staged):
            after = settled(before.stages, metered, progress)
        if not manifest.settled or after.settlement != before.settlement or not _same(metered, before.actuals):
            after = audited(_next_version(change, manifest, before, after), progress)
            after = as_results(after, folder, before.name, notes)
            write_settlement(after, change.staged / SETTLEMENT)
            manifest.settled = True
            publish(change, manifest, "settle", stage_reports(change, manifest, after, report_lang, progress))
            return after
        audited(before, progress)
    if report_lang and report_lang != manifest.reports:
        report(folder, report_lang, progress=progress)
    notes.append(f"Nothing has changed, so version {before.version} of the settlement stands.")
    return as_results(before, folder, before.name, notes)


def report(folder: str | Path, lang: str | None = None, *, progress: Progress = silent) -> tuple[Path, ...]:
    """Audit the run and write its workbook, page and statements, by default in the language that they had."""
    folder = Path(folder)
    with amending(folder) as (change, manifest, run):
        report_lang = _report_language(manifest, True, lang)
        stale = stage_reports(change, manifest, audited(run, progress), report_lang, progress)
        publish(change, manifest, "report", stale)
    return tuple(folder / name for name in manifest.files if is_report(name))


def _path(path: str | Path | None) -> Path | None:
    return None if path is None else Path(path)


def _report_language(manifest: Manifest, reports: bool | None, lang: str | None) -> Language | None:
    chosen = language(lang) or manifest.reports
    return chosen if reports is None else (chosen or "en") if reports else None


def _refuse_out_of_order(run: Results, number: int) -> None:
    count, due = len(run.stages[0].scenario.settings.rules.session_starts), len(run.stages)
    if not count:
        problem, remedy = "This day has no intraday sessions", "Set rules.session_starts and clear it again"
    elif not 1 <= number <= count:
        problem, remedy = f"There is no session {number}", f"This day's last is session {count}"
    elif number < due:
        problem = f"Session {number} is already cleared, and its results are binding"
        remedy = f"The next is session {due}" if due <= count else "To replay the day step by step, start with `clear`"
    elif number > due:
        problem, remedy = f"Session {number} is out of order", f"Clear session {due} first"
    else:
        return
    raise InputError(Fault(str(run.folder), problem, remedy))


def _pending_sessions(stages: Sequence[Stage]) -> list[str]:
    count = len(stages[0].scenario.settings.rules.session_starts)
    if len(stages) > count:
        return []
    return [f"Only {len(stages) - 1} of {count} sessions are cleared: the day is settled on the schedule as it stands."]


def _next_version(change: Change, manifest: Manifest, before: Results, after: Run) -> Run:
    """Number a new ledger. It replaces an interim one; a settled one is kept, and adjustments are made against it."""
    version, issued = before.version, before.settlement
    if manifest.settled:
        keep_version(before.folder, manifest.files, earlier_version(change.staged, version))
        version += 1
    elif version > 1:
        issued = read_settlement(earlier_version(before.folder, version - 1))
    earlier = tuple(adjustment for adjustment in before.adjustments if adjustment.version < version)
    new = adjustments(issued, after.settlement, version) if version > 1 else ()
    manifest.settlement_version = version
    return dataclasses.replace(after, version=version, adjustments=earlier + new, versions=before.versions)


def _same(one: Actuals, other: Actuals) -> bool:
    def plain(actuals: Actuals) -> tuple[object, ...]:
        demand = actuals.demand_mwh and {name: mwh.tolist() for name, mwh in actuals.demand_mwh.items()}
        return np.asarray(actuals.generation_mwh).tolist(), demand, actuals.instructions

    return plain(one) == plain(other)
