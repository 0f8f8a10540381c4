"""Reading a run folder, and publishing a change to one."""

import csv
import dataclasses
import datetime
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from despacho.audit import audit_run
from despacho.domain import (
    Actuals,
    AuditError,
    DespachoError,
    InputError,
    MarketDay,
    Progress,
    Run,
    Scenario,
    Solver,
    Update,
)
from despacho.runs import inputs
from despacho.runs.atomic import Change, changing, list_files, recover
from despacho.runs.manifest import (
    Event,
    Language,
    Manifest,
    file_findings,
    hashes,
    is_report,
    read_manifest,
    write_manifest,
)
from despacho.runs.operation import software_versions
from despacho.runs.results import Results
from despacho.runs.settlement_files import SETTLEMENT, read_adjustments, read_settlement
from despacho.runs.stage_files import read_stage

_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError)
_UNREADABLE = (*_MALFORMED, csv.Error, FileNotFoundError, InputError)


def load_run(folder: str | Path) -> Results:
    """Open a run. Raises `AuditError` if an input or a result is not as it was written."""
    return _without_lock(Path(folder), _load_verified)


def verify(folder: str | Path) -> Results:
    """Check every file against its hash, and every stage and posting against the rules. Raises `AuditError`."""
    return _without_lock(Path(folder), _load_audited)


@contextmanager
def amending(folder: Path) -> Iterator[tuple[Change, Manifest, Results]]:
    """Lock a run and load it, for a step that adds to it."""
    recover(folder)
    read_manifest(folder)  # nothing is created in a folder that is no run
    with changing(folder) as change:
        manifest = read_manifest(folder)
        yield change, manifest, _load_verified(folder, manifest)


def stage_reports(change: Change, manifest: Manifest, run: Run, lang: Language | None, progress: Progress) -> list[str]:
    """Write the reports of an audited run, or none without `lang`. Returns the old ones, which must go either way."""
    if lang:
        from despacho.reports import write_reports

        progress(Update("reports"))
        write_reports(run, change.staged, lang, findings=())
    manifest.reports = lang
    return [name for name in manifest.files if is_report(name)]


def publish(change: Change, manifest: Manifest, command: str, remove: Collection[str] = ()) -> None:
    """Commit the staged files together with the manifest that lists them."""
    now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    manifest.history.append(Event(command=command, time=now, despacho=software_versions()["despacho"]))
    kept = {name: digest for name, digest in manifest.files.items() if name not in remove}
    manifest.files = dict(sorted((kept | hashes(change.staged, list_files(change.staged))).items()))
    write_manifest(manifest, change.staged)
    change.commit(remove)


def as_results(run: Run, folder: Path, name: str, notes: Collection[str]) -> Results:
    records = {field.name: getattr(run, field.name) for field in dataclasses.fields(Run)}
    records["name"] = name
    return Results(**records, folder=folder, notes=tuple(notes))


def with_solver(scenario: Scenario, solver: Solver) -> Scenario:
    return dataclasses.replace(scenario, settings=scenario.settings.model_copy(update={"solver": solver}))


def _without_lock(folder: Path, load: Callable[[Path, Manifest], Results]) -> Results:
    """A writer may commit while we read, so a failure counts only if it happens twice."""
    with suppress(DespachoError, FileNotFoundError):
        recover(folder)
        return load(folder, read_manifest(folder))
    recover(folder)
    return load(folder, read_manifest(folder))


def _load_audited(folder: Path, manifest: Manifest) -> Results:
    findings = file_findings(folder, manifest)
    try:
        run = _load(folder, manifest)
        findings += audit_run(run)
    except AuditError as error:
        findings += error.findings
    except _MALFORMED:
        if not findings:  # with every file as it was written, the fault is ours
            raise
        findings.append("The results cannot be checked against the rules until these files are restored")
    if findings:
        raise AuditError(findings)
    return run


def _load_verified(folder: Path, manifest: Manifest) -> Results:
    if findings := file_findings(folder, manifest, everything=False):
        raise AuditError(findings)
    return _load(folder, manifest)


def _load(folder: Path, manifest: Manifest) -> Results:
    try:
        return _assemble(folder, manifest, inputs.read_stored(folder, manifest.inputs))
    except _UNREADABLE as error:
        raise AuditError([f"The run cannot be read: {line}" for line in str(error).splitlines() or [""]]) from None


def _assemble(folder: Path, manifest: Manifest, day: MarketDay) -> Results:
    scenarios = (day.day_ahead, *day.sessions)
    return Results(
        stages=tuple(
            read_stage(folder / name, number, with_solver(scenarios[number], solver))
            for number, (name, solver) in enumerate(manifest.stages.items())
        ),
        settlement=read_settlement(folder / SETTLEMENT),
        actuals=day.actuals if manifest.settled else Actuals(),
        version=manifest.settlement_version,
        adjustments=read_adjustments(folder / SETTLEMENT),
        name=manifest.name,
        versions=manifest.versions,
        folder=folder,
        notes=tuple(manifest.warnings),
    )
