"""A study's folder: each table as CSV, all of them in one workbook, and a page."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from despacho.files.write import write_csv
from despacho.reports.page import Page, Table, write_page
from despacho.reports.sheets import Sheet, write_workbook
from despacho.runs.output import output_folder

if TYPE_CHECKING:  # a batch's workers load this module, and need no pandas
    import pandas as pd


def study_folder(out: str | Path | None, kind: str, force: bool) -> AbstractContextManager[Path | None]:
    """The folder to write in, or None without `out`. Entered before the work, so that a refusal comes at once."""
    return nullcontext() if out is None else output_folder(out, kind, force)


def write_frame(frame: "pd.DataFrame", path: Path) -> None:
    write_csv(path, list(frame.columns), Table.from_frame(frame).rows)


def write_study(folder: Path, frames: Mapping[str, "pd.DataFrame"], page: Page) -> None:
    for name, frame in frames.items():
        write_frame(frame, folder / f"{name}.csv")
    sheets = [Sheet(name, [Table.from_frame(frame, decimals=None)]) for name, frame in frames.items()]
    write_workbook(folder / "report.xlsx", sheets)
    write_page(page, folder / "report.html")


def name_of(source: Path) -> str:
    """What a scenario is called: its folder's name, or its workbook's."""
    path = source.resolve()
    return path.stem if path.is_file() else path.name


def as_paths(sources: str | Path | Sequence[str | Path]) -> list[Path]:
    """One path or several. A pattern such as `days/2026-*` is expanded here, since Windows shells do not."""
    paths = []
    for source in [sources] if isinstance(sources, str | Path) else sources:
        path = Path(source)
        matches = [] if path.exists() or not path.name else sorted(path.parent.glob(path.name.replace("**", "*")))
        paths += matches or [path]
    return paths
