"""`manifest.json`: what a run holds, what made it, and a hash of every file."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, cast, get_args

from pydantic import BaseModel

from despacho.domain import AuditError, Fault, InputError, Solver
from despacho.runs.atomic import list_files

FORMAT = 1
MANIFEST = "manifest.json"
_KIND = "despacho run"

Language = Literal["en", "es"]


def language(lang: str | None) -> Language | None:
    if lang is not None and lang not in get_args(Language):
        raise InputError(Fault("", f"There are no reports in '{lang}'", "Choose en or es"))
    return cast(Language | None, lang)


class Sources(BaseModel):
    """Where the inputs lie in the run, and the settings that were overridden."""

    scenario: str
    network: str | None = None
    overrides: dict[str, Any] = {}
    updates: dict[int, str] = {}  # by session: given later, and read instead of the scenario's own
    meters: dict[str, str | None] = {}  # by table of actuals, once any is given later; None for the scenario's own


class Event(BaseModel):
    """A command that changed the run."""

    command: str
    time: str
    despacho: str


class Manifest(BaseModel):
    name: str
    versions: dict[str, str]
    settings: dict[str, Any]
    inputs: Sources
    warnings: list[str] = []  # about the scenario, when it was received
    stages: dict[str, Solver] = {}  # in order, each with the limits that it was solved under
    settlement_version: int = 1
    settled: bool = False  # False while the ledger is an interim one, which the next step replaces
    reports: Language | None = None
    history: list[Event] = []
    files: dict[str, str] = {}  # SHA-256 by path


def write_manifest(manifest: Manifest, folder: Path) -> None:
    content = {"format": FORMAT, "kind": _KIND, **manifest.model_dump(mode="json")}
    text = json.dumps(content | {"sha256": _seal(content)}, indent=2, ensure_ascii=False)
    (folder / MANIFEST).write_text(text + "\n", encoding="utf-8", newline="\n")


def read_manifest(folder: Path) -> Manifest:
    """The manifest of a run that this release can read, checked against its own hash."""
    content = _content(folder)
    if content is None:
        if all((folder / name).exists() for name in (MANIFEST, "inputs", "day_ahead")):
            raise AuditError([f"{MANIFEST} is damaged"])
        problem = f"This is not a run: it has no {MANIFEST} of despacho's" if folder.exists() else "No such folder"
        raise InputError(Fault(str(folder), problem, "Give the folder that `despacho run` or `despacho clear` wrote"))
    if content.pop("sha256", None) != _seal(content):
        raise AuditError([f"{MANIFEST} was edited"])
    try:
        return Manifest.model_validate(content)
    except ValueError:
        raise AuditError([f"{MANIFEST} is damaged"]) from None


def own_files(folder: Path) -> list[str] | None:
    """The files that a run lists as its own, even one that fails the audit; None if the folder is no run."""
    content = _content(folder)
    return [MANIFEST, *content["files"]] if content and isinstance(content.get("files"), dict) else None


def hashes(folder: Path, names: Iterable[str]) -> dict[str, str]:
    found = {}
    for name in names:
        with (folder / name).open("rb") as file:
            found[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return found


def is_report(name: str) -> bool:
    return name in ("report.xlsx", "report.html") or name.startswith("statements/")


def file_findings(folder: Path, manifest: Manifest, everything: bool = True) -> list[str]:
    """Files edited, missing or added. Without `everything`, only those that loading the run depends on."""
    present = [name for name in list_files(folder) if name != MANIFEST]
    listed = {name: digest for name, digest in manifest.files.items() if everything or not is_report(name)}
    found = hashes(folder, (name for name in present if name in listed))
    added = [name for name in present if name not in listed and (everything or name.startswith("inputs/"))]
    return [
        *(f"{name} was edited" for name, digest in found.items() if digest != listed[name]),
        *(f"{name} is missing" for name in listed if name not in found),
        *(f"{name} was added: it is no part of the run" for name in added),
    ]


def _content(folder: Path) -> dict[str, Any] | None:
    try:
        content = json.loads((folder / MANIFEST).read_text(encoding="utf-8-sig"))
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    if not isinstance(content, dict) or content.get("kind") != _KIND:
        return None
    if isinstance(content.get("format"), int) and content["format"] > FORMAT:
        problem = f"This run has format {content['format']}, from a newer despacho; this one reads format {FORMAT}"
        raise InputError(Fault(str(folder), problem, "Upgrade despacho"))
    return content


def _seal(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
