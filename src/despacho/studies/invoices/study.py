"""`invoice`: find the runs, sum them by month, and write an invoice for each account."""

import calendar
import csv
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from despacho.domain import AuditError, Fault, InputError, Progress, Update, silent
from despacho.files.source import children
from despacho.runs import load_run
from despacho.runs.atomic import recover
from despacho.runs.manifest import MANIFEST, language, read_manifest
from despacho.settlement.money import in_ledger_context
from despacho.studies.batches.shelf import RUNS
from despacho.studies.invoices.billing import Invoices, bill, issue
from despacho.studies.invoices.issued import Issued, read_issued, write_issued
from despacho.studies.invoices.months import UNDATED, DayTotals, Month, day_totals
from despacho.studies.invoices.pages import overview_page, write_invoices
from despacho.studies.output import as_paths, study_folder, write_study


@in_ledger_context
def invoice(
    sources: str | Path | Sequence[str | Path],
    out: str | Path | None = None,
    *,
    month: str | None = None,
    previous: str | Path | None = None,
    lang: str = "en",
    force: bool = False,
    progress: Progress = silent,
) -> Invoices:
    """Settle the runs in `sources` (batches, runs, or folders of runs) by calendar month, each at its current version.

    `month`, as in 2026-01, leaves out the others. `previous` is the folder of the last invoices: what they billed is
    deducted, so that later adjustments to their months are billed here.
    """
    if month is not None and not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", month):
        raise InputError(Fault("--month", f"'{month}' is not a month", "Write it as year-month, such as 2026-01"))
    if previous is not None and out is not None and Path(previous).resolve() == Path(out).resolve():
        raise InputError(Fault("--previous", "Invoices already sent must not be replaced", "Give -o a new folder"))
    words = language(lang) or "en"
    with study_folder(out, "set of invoices", force) as folder:
        before = Issued() if previous is None else read_issued(Path(previous))
        warnings: list[str] = []
        found = list({run.resolve(): run for source in as_paths(sources) for run in _runs(source, warnings)}.values())
        months: dict[str, Month] = defaultdict(Month)
        for day in sorted(_days(found, {month, *before.months} if month else None, progress), key=lambda day: day.day):
            months[day.month].days.append(day)
        if not months or (month and month not in months):
            raise InputError(Fault("--month", f"No run is of {month}", "Check it against the runs' dates"))
        currency = _check(months, before)
        invoices = bill(months, before, currency, [*warnings, *_doubts(months)])
        if folder:
            progress(Update("invoices"))
            write_issued(issue(months, before, currency), folder)
            write_study(folder, invoices.tables, overview_page(invoices, words))
            write_invoices(invoices, folder / "invoices", words)
    return invoices


def _runs(source: Path, warnings: list[str]) -> list[Path]:
    recover(source)
    if (source / MANIFEST).exists():
        return [source]
    if (source / RUNS).is_dir():
        warnings += _unfinished(source)
        source = source / RUNS
    folders = [path for path in children(source) if path.is_dir()] if source.is_dir() else []
    for path in folders:
        recover(path)
    if runs := [path for path in folders if (path / MANIFEST).exists()]:
        warnings += [f"{path} is not a run, so it was left out." for path in folders if path not in runs]
        return runs
    if variants := [path for path in folders if any(path.glob(f"*/{MANIFEST}"))]:
        raise InputError(Fault(str(source), "This holds several sets of runs", f"Give one, such as {variants[0]}"))
    problem = "There is no run here" if source.exists() else "There is no such folder"
    raise InputError(Fault(str(source), problem, "Give the folder that `despacho batch` or `despacho run` wrote"))


def _unfinished(batch: Path) -> Iterator[str]:
    try:
        with (batch / "days.csv").open(encoding="utf-8-sig", newline="") as file:
            undone = [row["day"] for row in csv.DictReader(file) if row["status"] != "done"]
    except (OSError, KeyError, ValueError, csv.Error):
        yield f"The batch in {batch} may not have finished: it has no readable days.csv."
        return
    if undone:
        yield f"{len(undone)} days of the batch, from {undone[0]}, are not done: their runs are missing or out of date."


def _days(folders: Sequence[Path], wanted: set[str] | None, progress: Progress) -> Iterator[DayTotals]:
    for done, folder in enumerate(folders):
        progress(Update("runs", done=done, total=len(folders)))
        try:
            if wanted is None or str(read_manifest(folder).settings.get("date") or UNDATED)[:7] in wanted:
                yield day_totals(load_run(folder))
        except AuditError as error:
            raise AuditError(f"{folder}: {finding}" for finding in error.findings) from None


def _check(months: Mapping[str, Month], before: Issued) -> str:
    """Refuse what would bill a day twice, or undo an invoice by mistake. Returns the currency."""
    days = [day for month in months.values() for day in month.days]
    currency, faults = before.currency or days[0].currency, []
    seen: dict[str, DayTotals] = {}
    for day in days:
        if (twin := seen.setdefault(day.day, day)) is not day:
            faults.append(Fault(day.run, f"{twin.run} is also of {day.day}", "Give one run for each day"))
        if day.currency != currency:
            faults.append(Fault(day.run, f"It is in {day.currency}, not {currency}", "Invoice each currency apart"))
    for name in sorted(months.keys() & before.months.keys()):
        for date, version in before.months[name].versions.items():
            if date not in seen or seen[date].version < version:
                problem = f"Version {version} of {date} was invoiced, and no run given has it or a later one"
                faults.append(Fault("--previous", problem, f"Give every run of {name}, or none of them"))
    if faults:
        raise InputError(faults)
    return currency


def _doubts(months: Mapping[str, Month]) -> Iterator[str]:
    for name, month in months.items():
        if name == UNDATED:
            yield f"{len(month.days)} runs have no date, and are settled together as one month."
        elif len(month.days) < (length := calendar.monthrange(int(name[:4]), int(name[5:]))[1]):
            yield f"{name} has {len(month.days)} of its {length} days; its levy is restated over those."
        if provisional := sum(day.provisional for day in month.days):
            yield f"{provisional} days of {name} have no meters, so the invoices are provisional."
