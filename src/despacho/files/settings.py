"""Settings from a TOML file and from overrides, checked against a pydantic model."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from despacho.domain import Fault, InputError
from despacho.files.findings import SHOWN_OF_A_KIND, Findings
from despacho.files.setting_types import Key, decimal_mark, last_names, resolve, section_of, setting_keys, typed
from despacho.files.toml import read_toml
from despacho.files.words import fold, nearest, quote, some, spellings

M = TypeVar("M", bound=BaseModel)
OVERRIDES = "--set"


def read_settings(path: Path | str, model: type[M], overrides: Mapping[str, object] | None = None) -> M:
    """A TOML file as `model`. Overrides have dotted keys, and values or text. Raises InputError with every fault."""
    path = settings_file(Path(path).parent, Path(path).name) or Path(path)
    findings = Findings()
    draft = Draft(model, path.name if path.is_file() else str(path), findings)
    draft.load(path)
    draft.override(overrides or {})
    settings = draft.validate()
    findings.raise_faults()
    assert settings is not None
    return settings


def settings_file(folder: Path, *names: str) -> Path | None:
    """The file with one of these names in any case, or with the .txt that Notepad adds."""
    wanted = [name.lower() + suffix for name in names for suffix in ("", ".txt")]
    try:
        found = sorted(path for path in folder.iterdir() if path.name.lower() in wanted)
    except OSError:
        return None
    if len(found) > 1:
        raise InputError(Fault(found[1].name, f"The settings are also in {found[0].name}", "Keep only one of them"))
    return found[0] if found else None


class Draft:
    """Settings being gathered under their proper names, each with the place where it was written."""

    def __init__(self, model: type[BaseModel], file: str, findings: Findings) -> None:
        self.model, self.file, self.findings = model, file, findings
        self.values: dict[Key, Any] = {}
        self.refused: set[Key] = set()  # reported already, so not also as missing
        self._unknowns = 0
        self._places: dict[Key, tuple[str, int | None]] = {}

    def load(self, path: Path) -> None:
        data, lines = read_toml(path, self.file)
        rows = _rows_of_keys(lines)
        for key, value in data.items():
            self.put((key,), value, self.file, rows)

    def override(self, overrides: Mapping[str, object]) -> None:
        for key, value in overrides.items():
            self.put(tuple(key.split(".")), value, OVERRIDES, {})

    def put(self, written: Key, value: Any, file: str, rows: Mapping[Key, int]) -> None:
        row = rows.get(written)
        key, annotation = resolve(self.model, written)
        if key is None:
            self._unknown(written, file, row)
        elif isinstance(value, Mapping) and section_of(annotation):
            for name, inner in value.items():
                self.put((*written, name), inner, file, rows)
        elif self._places.get(key, ("",))[0] == file != OVERRIDES:
            self.findings.add(Fault(file, f"{'.'.join(key)} is set twice", "Keep one of them", row))
        else:
            self.values[key], self._places[key] = value, (file, row)

    def fault(self, key: Key, problem: str, remedy: str) -> None:
        file, row = self._places.get(key, (self.file, None))
        self.findings.add(Fault(file, problem, remedy, row))
        self.refused.add(key)

    def validate(self) -> Any:
        """The model, or None if a fault was found. Settings at fault are then in `refused`."""
        decimal = decimal_mark(self.values.get(("files", "decimal")))
        for key, value in self.values.items():
            try:
                self.values[key] = typed(value, resolve(self.model, key)[1], decimal)
            except ValueError as error:
                self.fault(key, f"{'.'.join(key)}: {error.args[0]}", error.args[-1])
        try:
            settings = self.model.model_validate(self.nested())
        except ValidationError as error:
            for detail in error.errors():
                self._invalid(detail)
            return None
        return None if self.refused else settings

    def nested(self) -> dict[str, Any]:
        """The settings not at fault, by section."""
        fields = self.model.model_fields.items()
        data: dict[str, Any] = {
            name: {} for name, field in fields if field.is_required() and section_of(field.annotation)
        }
        for key, value in sorted(self.values.items(), key=lambda item: len(item[0])):
            section = data
            for name in key[:-1]:
                inner = section.get(name)
                section[name] = dict(inner) if isinstance(inner, Mapping | BaseModel) else {}
                section = section[name]
            if key not in self.refused:
                section[key[-1]] = value
        return data

    def _unknown(self, written: Key, file: str, row: int | None) -> None:
        self._unknowns += 1
        keys = setting_keys(self.model) if self._unknowns <= SHOWN_OF_A_KIND else []  # suggesting is slow
        dotted = spellings({".".join(key): () for key in keys})
        last = last_names(keys)
        meant = (
            last.get(fold(written[-1])) or nearest(written[-1], last, 0.7) or nearest(".".join(written), dotted, 0.7)
        )
        remedy = f"The settings are {some(['.'.join(key) for key in keys if len(key) == len(written)], 20) or 'others'}"
        if meant:
            self.refused.update([] if tuple(meant.split(".")) in self.values else [tuple(meant.split("."))])
            section = meant.rpartition(".")[0]
            remedy = f"Did you mean {meant!r}?"
            if file != OVERRIDES and fold(section) != fold("".join(written[:-1])):
                remedy += f" It goes under [{section}]" if section else " It goes above the first [section]"
        self.findings.add(Fault(file, f"{quote('.'.join(written))} is not a setting", remedy, row))

    def _invalid(self, detail: Any) -> None:
        location = tuple(map(str, detail["loc"]))
        key = next((location[:n] for n in range(len(location), 0, -1) if location[:n] in self.values), location)
        if any(key[:n] in self.refused for n in range(1, len(key) + 1)):
            return
        name, message = ".".join(location if detail["type"] == "missing" else key), detail["msg"]
        if detail["type"] == "missing":
            where = f" under [{'.'.join(location[:-1])}]" if len(location) > 1 else ""
            self.fault(key, f"The setting {name} is missing", f"Add a line {location[-1]} = ...{where}")
        elif detail["type"] in ("value_error", "assertion_error"):
            self.fault(key, f"{name}: {message.partition(', ')[2]}".removeprefix(": "), "")
        else:
            remedy = message.replace("Input should", "It should").partition(", unable")[0]
            self.fault(key, f"{name} cannot be {quote(detail['input'])}", remedy)


def _rows_of_keys(lines: Sequence[str]) -> dict[Key, int]:
    rows: dict[Key, int] = {}
    section: Key = ()
    for row, line in enumerate(lines, 1):
        if line.lstrip().startswith("["):
            section = _split_key(line.partition("]")[0].strip(" \t["))
            rows.setdefault(section, row)
        elif "=" in line:
            rows.setdefault(section + _split_key(line.partition("=")[0]), row)
    return rows


def _split_key(text: str) -> Key:
    return tuple(part.strip(" \t\"'") for part in text.split("."))
