"""`batch`: run every day that is not yet done, and sum up."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from despacho.domain import MW_DECIMALS, DespachoError, Progress, Update, silent
from despacho.reports.numbers import Language
from despacho.reports.words import Words
from despacho.runs.output import output_folder
from despacho.studies.batches.orders import fulfil
from despacho.studies.batches.page import batch_page
from despacho.studies.batches.plan import plan
from despacho.studies.batches.shelf import Shelf
from despacho.studies.batches.tracker import Tracker
from despacho.studies.figures import DAY_FIGURES
from despacho.studies.output import as_paths, write_study
from despacho.studies.runner import run_jobs

_COLUMNS = ("variant", "day", "date", "status", "run", *DAY_FIGURES, "warnings", "seconds", "error")


@dataclass(frozen=True, eq=False)
class Batch:
    """`status` is done, failed, or stopped by a failure earlier in its chain."""

    days: pd.DataFrame  # by variant and day
    failures: Mapping[str, DespachoError]  # by the run's place under `runs`
    resumed: int  # days that were found done
    folder: Path
    warnings: tuple[str, ...] = ()


def batch(
    sources: str | Path | Sequence[str | Path],
    out: str | Path,
    *,
    chain: bool = False,
    days: int | None = None,
    vary: Mapping[str, Sequence[object]] | None = None,
    overrides: Mapping[str, object] | None = None,
    reports: bool = False,
    lang: Language = "en",
    workers: int | None = 1,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Batch:
    """Run scenarios, or folders of them, into `out`/runs. Days already done there are kept; a failed one is reported.

    `chain` starts each day from the final state of the one before. `days` repeats one scenario over that many dates.
    `vary` runs everything under each combination of settings. `force` reruns days whose inputs have changed.
    """
    out, warnings, words = Path(out), list[str](), Words(lang)
    chains = plan(as_paths(sources), overrides or {}, vary or {}, days, chain, warnings)
    total = sum(map(len, chains))
    tracker = Tracker(chains, Shelf(out, force), lang if reports else None)

    def show(update: Update) -> None:
        progress(replace(update, done=tracker.ended, total=total))

    with output_folder(out, "batch", force=True):
        pass  # the folder is claimed at once, so that an interrupted batch is known again
    with output_folder(out, "batch", force=True) as folder:
        ended = run_jobs(
            fulfil,
            tracker.first_orders(),
            then=tracker.next_orders,
            total=len(chains),
            workers=workers,
            scheduler=scheduler,
            progress=show,
            task="days",
        )
        with closing(ended):
            for _ in ended:
                pass
        table = pd.DataFrame(tracker.rows(), columns=_COLUMNS).astype({"warnings": "Int64"}).round(MW_DECIMALS)
        noted = pd.DataFrame(sorted(tracker.warnings, key=lambda row: row[:2]), columns=["variant", "day", "warning"])
        page = batch_page(table, out.resolve().name, warnings, words)
        write_study(folder, {"days": table, "warnings": noted}, page)
    return Batch(table, tracker.failures, tracker.resumed, out, tuple(warnings))
