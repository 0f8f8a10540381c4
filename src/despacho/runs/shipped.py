"""The examples that come with the package, and copies of them to start from."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from despacho.domain import Fault, InputError
from despacho.files.words import spellings, suggest
from despacho.runs.atomic import changing, copy_files, has_files, list_files

DEFAULT_EXAMPLE = "colombia"
_COMMANDS = {"market.toml": "run", "auction.toml": "auction", "strategy.toml": "strategy"}


@dataclass(frozen=True)
class Example:
    name: str
    description: str
    command: str  # the despacho command that takes it
    settings_file: Path


def examples() -> dict[str, Example]:
    """Every example, by name."""
    package = Path(__file__).parents[1]
    wheel, checkout = package / "data" / "scenarios", package.parents[1] / "scenarios"
    found = {}
    for path in sorted((wheel if wheel.is_dir() else checkout).glob("*/*.toml")):
        if path.name in _COMMANDS:
            found[path.parent.name] = Example(path.parent.name, _description(path), _COMMANDS[path.name], path)
    return found


def new(path: str | Path, example: str = DEFAULT_EXAMPLE, *, xlsx: bool = False) -> Path:
    """Copy an example, with its network, to a new folder.

    With `xlsx`, a market day becomes one workbook in that folder. A path that ends in .xlsx is the workbook itself.
    """
    path, known = Path(path), examples()
    if example not in known:
        remedy = suggest(example, spellings(dict.fromkeys(known, ())), f"Choose from {', '.join(known)}")
        raise InputError(Fault("", f"There is no example called '{example}'", remedy))
    source, is_file = known[example].settings_file, path.suffix.lower() == ".xlsx"
    if (xlsx or is_file) and known[example].command != "run":
        raise InputError(Fault("", f"Only a market day can be a workbook, not '{example}'", "Copy it as a folder"))
    with changing(path.parent if is_file else path) as change:
        if path.is_file() or has_files(path):
            raise InputError(Fault(str(path), "This exists already", "Choose a new name"))
        if xlsx or is_file:
            _write_workbook(source.parent, change.staged / (path.name if is_file else "scenario.xlsx"))
        else:
            _copy_standing_alone(source, change.staged)
        change.commit()
    return path


def _description(settings_file: Path) -> str:
    text = settings_file.read_text(encoding="utf-8")
    comments = (line.lstrip("# ") for line in text.splitlines() if line.startswith("#"))
    return str(tomllib.loads(text).get("description") or next(comments, ""))


def _write_workbook(scenario: Path, path: Path) -> None:
    from despacho.files.scenario import read_day
    from despacho.files.write import write_workbook

    write_workbook(read_day(scenario), path)


def _copy_standing_alone(settings_file: Path, target: Path) -> None:
    _copy(settings_file.parent, target)
    for copy in sorted(target.rglob("market.toml")):
        text = copy.read_text(encoding="utf-8")
        if network := tomllib.loads(text).get("network"):
            _copy(settings_file.parent / copy.parent.relative_to(target) / network, copy.parent / "network")
            copy.write_text(text.replace(f'"{network}"', '"network"'), encoding="utf-8")


def _copy(source: Path, target: Path) -> None:
    copy_files({name: source / name for name in list_files(source)}, target)
