"""`backtest`: import each day, run its price dispatch, and score it."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from despacho.domain import DespachoError, Fault, InputError, Progress, silent
from despacho.files.importers.xm.archive import Archive, Day
from despacho.files.importers.xm.scenario import Overlays, convert
from despacho.files.importers.xm.sources import Sources, Tables
from despacho.files.words import some
from despacho.reports.numbers import Language
from despacho.reports.words import Words
from despacho.studies.backtests.page import backtest_page
from despacho.studies.backtests.replay import Job, replay
from despacho.studies.backtests.scores import Backtest, scored_hours, scores, worst
from despacho.studies.output import as_paths, study_folder, write_study
from despacho.studies.runner import run_jobs


def backtest(
    sources: str | Path | Sequence[str | Path],
    out: str | Path | None = None,
    *,
    first: datetime.date | None = None,
    last: datetime.date | None = None,
    year: int | None = None,
    ex_post: bool = False,
    offers: str | Path | None = None,
    demand: str | Path | None = None,
    published: str | Path | None = None,
    unit_map: str | Path | None = None,
    parameters: str | Path | None = None,
    overrides: Mapping[str, object] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    force: bool = False,
    lang: Language = "en",
    progress: Progress = silent,
) -> Backtest:
    """Every day of XM's files under `sources`. A day that cannot be run is in `failures`, and stops no other."""
    words = Words(lang)
    with study_folder(out, "backtest", force) as folder:
        archive = Archive(as_paths(sources), year)
        days = _between(archive, first, last)
        offers, demand, published = (Path(path) if path else None for path in (offers, demand, published))
        tables = Tables(offers=offers, demand=demand, published=published)
        plan = _Plan(archive, tables, Overlays.read(unit_map, parameters, None), ex_post, dict(overrides or {}))
        rows: list[dict[str, Any]] = []
        ended = run_jobs(
            replay,
            plan.jobs(days),
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            task="days",
            total=len(days),
        )
        with closing(ended):
            for done in ended:
                if done.error:
                    plan.failures[str(done.job.date)] = done.error
                rows += done.value or []
        if not rows:
            raise _nothing_ran(plan.failures)
        result = _scored(rows, plan)
        if folder:
            write_study(folder, result.tables, backtest_page(result, words))
    return result


@dataclass
class _Plan:
    archive: Archive
    tables: Tables
    overlays: Overlays
    ex_post: bool
    overrides: Mapping[str, object]
    failures: dict[str, DespachoError] = field(default_factory=dict)
    notes: dict[datetime.date, tuple[str, ...]] = field(default_factory=dict)

    def jobs(self, days: Sequence[Day]) -> Iterator[Job]:
        for day in days:
            try:
                job = self._job(day)
            except InputError as error:
                self.failures[str(day.offers if day.date in self.notes else day)] = error
            else:
                self.notes[job.date] = job.imported.notes
                yield job

    def _job(self, day: Day) -> Job:
        """The day is imported as the dispatch behind its published price was run: ahead, or ex post."""
        if day.date in self.notes:
            raise InputError(Fault(str(day.offers), f"{day.date} has offers in another file too", "Keep one of them"))
        sources = Sources(self.archive, day, self.tables)
        published = sources.published("ex_post" if self.ex_post else None) if day.date else None
        imported = convert(sources, self.overlays, ex_post=published is not None and published.basis == "ex_post")
        if published is None:
            wanted = (
                "a PrecBolsNaci table" if self.ex_post else f"iMAR{sources.date:%m%d}_NAL.txt or a PrecBolsNaci table"
            )
            remedy = f"Add {wanted}, or name a table with --published"
            raise InputError(Fault(str(day.folder), f"There is no published price for {day.date}", remedy))
        if not published.price.all():
            raise InputError(Fault(published.file, f"A price of {day.date} is 0", "Get the file again from XM"))
        return Job(sources.date, imported, published, self.overrides)


def _between(archive: Archive, first: datetime.date | None, last: datetime.date | None) -> list[Day]:
    days = archive.days()
    if first or last:
        days = [day for day in days if day.date and (first or day.date) <= day.date <= (last or day.date)]
    if not days:
        raise InputError(Fault(archive.label, "No day with offers lies between those dates", "Check --from and --to"))
    return days


def _nothing_ran(failures: Mapping[str, DespachoError]) -> DespachoError:
    """Each fault once: a bad table or setting fails every day in the same words."""
    faults = [fault for error in failures.values() if isinstance(error, InputError) for fault in error.faults]
    return InputError(dict.fromkeys(faults)) if faults else next(iter(failures.values()))


def _scored(rows: Sequence[Mapping[str, Any]], plan: _Plan) -> Backtest:
    hours = scored_hours(rows)
    unproved = list(hours.date[~hours.pop("proved")].unique())
    notes = [(date.isoformat(), note) for date, notes in plan.notes.items() for note in notes]
    warnings = [f"The solver stopped before proving its gap on {some(unproved)}."] if unproved else []
    return Backtest(
        summary=scores(hours, ["basis"]),
        days=scores(hours, ["date", "basis"]),
        hours=hours,
        worst_hours=worst(hours),
        notes=pd.DataFrame(notes, columns=["date", "note"]),
        failures=dict(sorted(plan.failures.items())),
        warnings=(*plan.overlays.warnings, *warnings),
    )
