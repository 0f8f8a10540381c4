"""All-or-nothing changes to a folder, under a lock.

New files are written in a hidden work folder. A folder that does not exist yet appears by one rename. In one that
does, a journal is written, the old files are moved aside and the new ones in, and the journal is deleted. Until then a
failure moves everything back; after a kill, the next command to open the folder does.
"""

import json
import os
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from despacho.domain import Fault, InputError

WORK = ".despacho-work"
_CLUTTER = (".ds_store", "thumbs.db", "desktop.ini", "~$", ".~lock.")  # left by file browsers and office programs


def list_files(folder: Path) -> list[str]:
    """Every file under a folder, as sorted relative paths with forward slashes, less work files and clutter."""
    return sorted(_files(folder))


def has_files(folder: Path) -> bool:
    return any(_files(folder))


def _files(folder: Path) -> Iterator[str]:
    paths = (path.relative_to(folder) for path in folder.rglob("*") if not path.is_dir())
    return (p.as_posix() for p in paths if p.parts[0] != WORK and not p.name.lower().startswith(_CLUTTER))


def copy_files(files: Mapping[str, Path], target: Path) -> None:
    """Contents only, since a source may be read-only and its copy must not be."""
    target.mkdir(parents=True, exist_ok=True)
    for name, path in files.items():
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target / name)


@dataclass(frozen=True)
class Change:
    """A change being prepared: write files under `staged`, then `commit`."""

    folder: Path
    work: Path

    @property
    def staged(self) -> Path:
        return self.work / "new"

    @property
    def journal(self) -> Path:
        return self.work / "journal.json"

    def commit(self, remove: Collection[str] = ()) -> None:
        """Put the staged files in the folder and take away those in `remove`, all or none."""
        incoming = list_files(self.staged)
        for name in incoming:
            _flush(self.staged / name)
        if self.work.parent != self.folder:
            self.staged.rename(self.folder)
            return
        outgoing = self._present({*incoming, *remove})
        draft = self.journal.with_suffix(".draft")
        draft.write_text(json.dumps(incoming), encoding="utf-8")
        _flush(draft)
        draft.replace(self.journal)
        for name in outgoing:
            _move(name, self.folder, self.work / "old")
        for name in incoming:
            _move(name, self.staged, self.folder)
        _prune(self.folder, outgoing)
        self.journal.unlink()

    def discard(self) -> None:
        """Undo a commit that did not finish, and drop the work files. Safe to repeat if it is itself cut short."""
        if self.journal.exists():
            incoming = json.loads(self.journal.read_text(encoding="utf-8"))
            for name in self._present(set(incoming).difference(list_files(self.staged))):
                _move(name, self.folder, self.staged)
            for name in list_files(self.work / "old"):
                _move(name, self.work / "old", self.folder)
            _prune(self.folder, list_files(self.staged))
            self.journal.unlink()
        self.journal.with_suffix(".draft").unlink(missing_ok=True)
        for leftover in (self.staged, self.work / "old"):
            if leftover.exists():
                shutil.rmtree(leftover)

    def _present(self, names: Collection[str]) -> list[str]:
        """Those that are files in the folder. Names come from files on disk, so one may try to lead out of it."""
        paths = {name: self.folder / name for name in sorted(names)}
        return [name for name, at in paths.items() if at.is_file() and at.parent.resolve().is_relative_to(self.folder)]


@contextmanager
def changing(folder: Path, wait_seconds: float = 0) -> Iterator[Change]:
    """Lock a folder, which need not exist, against other writers. Whatever is not committed in the block is undone."""
    target = folder.resolve()
    for path in (folder, *folder.parents):
        if path.is_file():
            raise InputError(Fault(str(path), "This is a file, not a folder", "Choose another name"))
    change = Change(target, target / WORK if target.exists() else target.with_name(f".{target.name}{WORK}"))
    made = [parent for parent in target.parents if not parent.exists()]
    change.work.mkdir(parents=True, exist_ok=True)
    lock = FileLock(change.work / "lock")
    try:
        lock.acquire(timeout=wait_seconds)
    except Timeout:
        problem = "Another despacho command is writing to this folder"
        raise InputError(Fault(str(folder), problem, "Wait for it to end, then try again")) from None
    try:
        change.discard()
        change.staged.mkdir()
        yield change
    finally:
        try:
            change.discard()
        finally:
            _release_and_delete(lock)
        with suppress(OSError):
            for empty in (change.work, *made):
                empty.rmdir()


def recover(folder: Path) -> None:
    """Before reading a folder: wait for a commit under way, or undo one that was killed."""
    if Change(folder, folder / WORK).journal.exists():
        with changing(folder, wait_seconds=30):
            pass


def _release_and_delete(lock: BaseFileLock) -> None:
    """Never delete a lock that someone else has taken: POSIX would allow it, and Windows deletes no open file."""
    if os.name == "nt":
        lock.release()
    with suppress(OSError):
        Path(lock.lock_file).unlink()
    lock.release()


def _flush(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _move(name: str, source: Path, target: Path) -> None:
    (target / name).parent.mkdir(parents=True, exist_ok=True)
    (source / name).replace(target / name)


def _prune(folder: Path, names: Collection[str]) -> None:
    """Remove the folders that taking these files away left empty."""
    for parent in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()
