"""The output folder of any command: written whole or not at all, and never over the user's own files."""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from despacho.domain import Fault, InputError
from despacho.runs.atomic import changing, has_files, list_files

MARK = ".despacho"


@contextmanager
def output_folder(folder: str | Path, kind: str, force: bool = False) -> Iterator[Path]:
    """Yield an empty folder to write in; its files become those of `folder` if the block ends without an error.

    `kind` names the result, such as "auction". A folder that is not empty is refused, unless `force` is given and
    it holds an earlier result of that kind. Then that result's files are replaced, and any others are left alone.
    """
    folder = Path(folder)
    with changing(folder) as change:
        earlier = _marked_files(folder, kind)
        refuse_to_overwrite(folder, kind, earlier, force)
        yield change.staged
        mark = {"kind": kind, "files": list_files(change.staged)}
        (change.staged / MARK).write_text(json.dumps(mark, indent=1) + "\n", encoding="utf-8")
        change.commit(remove=earlier or ())


def refuse_to_overwrite(folder: Path, kind: str, earlier: Collection[str] | None, force: bool) -> None:
    """`earlier` lists the files of a result of this kind in the folder, or is None if it holds none."""
    if earlier is None and has_files(folder):
        problem = f"This folder is not empty and holds no {kind} written by despacho, so it is never overwritten"
        raise InputError(Fault(str(folder), problem, "Choose a new or empty folder"))
    if earlier is not None and not force:
        problem = f"This folder already holds an earlier {kind}"
        raise InputError(Fault(str(folder), problem, "Choose another folder, or add --force to replace it"))


def _marked_files(folder: Path, kind: str) -> list[str] | None:
    try:
        mark = json.loads((folder / MARK).read_text(encoding="utf-8"))
        return [str(name) for name in mark["files"]] if mark["kind"] == kind else None
    except (OSError, ValueError, KeyError, TypeError):
        return None
