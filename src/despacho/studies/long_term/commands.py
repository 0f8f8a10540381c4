"""Read, run and write."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from despacho.domain import Fault, InputError, Progress, silent
from despacho.files.settings import settings_file
from despacho.files.source import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, file_entries
from despacho.reports.long_term import write_reports
from despacho.reports.numbers import Language
from despacho.runs.atomic import copy_files
from despacho.runs.manifest import language
from despacho.strategy.inputs import Source, Study
from despacho.strategy.result import Caution, Result
from despacho.studies.long_term.market_day import day_with_obligations, settle_day
from despacho.studies.output import name_of, study_folder, write_frame
from despacho.studies.runner import map_jobs

# Each module has `Settings` and `run`. Only the one asked for is loaded, since some need the solver.
AUCTIONS = {
    "gpps": "despacho.auctions.gpps.study",
    "clock": "despacho.auctions.uniform.clock_study",
    "sealed_bid": "despacho.auctions.uniform.sealed_bid_study",
    "medium_term": "despacho.auctions.medium_term.study",
}
STRATEGIES = {
    "cournot": "despacho.strategy.cournot.study",
    "supply_function": "despacho.strategy.spot.study",
    "learning": "despacho.strategy.learning.study",
}


def auction(
    folder: str | Path,
    out: str | Path | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    reports: bool = True,
    lang: str = "en",
    force: bool = False,
    progress: Progress = silent,
) -> Result:
    """Clear the auction of `auction.toml`, and settle the market day that it names, if any. Write it all to `out`."""
    source = Source.at(folder, "auction.toml", overrides)
    model = import_module(AUCTIONS[source.kind(AUCTIONS)])
    settings, page_language = source.settings(model.Settings), language(lang if reports else None)
    with _folder(source, out, "auction", force) as target:
        result = model.run(source, settings, progress)
        if "obligations" in result.tables and settings.obligations.market_day:
            path = source.folder / settings.obligations.market_day
            day = day_with_obligations(path, result)
            result = settle_day(result, day, name_of(path), target, page_language, progress)
        return _publish(result, source, settings, target, page_language)


def strategy(
    folder: str | Path,
    out: str | Path | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    reports: bool = True,
    lang: str = "en",
    force: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Result:
    """Run the study of `strategy.toml` and write it to `out`. The number of workers changes no result."""

    def runner(function: Callable[..., Any], jobs: Sequence[Any], task: str) -> list[Any]:
        if len(jobs) == 1 and scheduler is None:  # here, where it can report its own progress
            return [function(jobs[0], progress)]
        return map_jobs(function, jobs, workers=workers, scheduler=scheduler, progress=progress, task=task)

    source = Source.at(folder, "strategy.toml", overrides)
    model = import_module(STRATEGIES[source.kind(STRATEGIES)])
    settings, page_language = source.settings(model.Settings), language(lang if reports else None)
    with _folder(source, out, "strategy study", force) as target:
        return _publish(model.run(source, settings, runner), source, settings, target, page_language)


def _folder(source: Source, out: str | Path | None, kind: str, force: bool) -> Any:
    if out is not None and source.folder.resolve().is_relative_to(Path(out).resolve()):
        raise InputError(Fault(str(out), "The results would replace their own inputs", "Choose another folder"))
    return study_folder(out, kind, force)


def _publish(result: Result, source: Source, settings: Study, folder: Path | None, lang: Language | None) -> Result:
    cautions = (*(Caution(text, text) for text in source.warnings), *result.cautions)
    summary = {
        "kind": result.kind,
        **result.summary,
        "warnings": [caution.en for caution in cautions],
        "settings": settings.model_dump(mode="json", exclude_none=True),
    }
    result = replace(result, summary=summary, cautions=cautions)
    if folder is None:
        return result
    for name, table in result.tables.items():
        write_frame(table, folder / f"{name}.csv")
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8", newline="\n")
    tables = [entry.path for entry in file_entries(source.folder)]
    inputs = [path for path in tables if path.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES]
    inputs += filter(None, [settings_file(source.folder, source.file)])
    copy_files({path.name: path for path in inputs}, folder / "inputs")
    if lang:
        write_reports(result, name_of(source.folder), folder, lang)
    return result
