"""Sheets of an .xlsx workbook.

calamine reads the values. It lays a sheet out as a full rectangle and gives an error such as #N/A as a blank, so the
XML is surveyed first: to bound memory, and to find the cells that only look blank.
"""

import datetime
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.parsers import expat

from despacho.domain import Fault, InputError
from despacho.files import limits
from despacho.files.sheets import Cell, Sheet, check_size
from despacho.files.text import read_bytes

_DAMAGED = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, LookupError, ValueError, RuntimeError, OSError)
_REFERENCE = re.compile(r"([A-Za-z]{1,3})([0-9]{1,9})")
_Attributes = dict[str, str]


class Workbook:
    """An open workbook. Raises InputError if it is damaged or past a limit."""

    def __init__(self, path: Path, label: str) -> None:
        self.label = label
        self._data = read_bytes(path, label)
        self._values: Any = None
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(self._data))
            self._check_unpacked_size()
            self._parts = self._sheet_parts()
            self._string_lengths = self._shared_string_lengths()
        except _DAMAGED:
            raise self._damaged() from None

    @property
    def sheet_names(self) -> list[str]:
        return list(self._parts)

    def sheet(self, name: str, label: str) -> Sheet:
        try:
            survey = _Survey(label, self._string_lengths)
            self._parse(self._parts[name], survey.start, survey.text)
            survey.close_cell()
        except _DAMAGED:
            raise self._damaged() from None
        top, left, values = self._read(name) if survey.rows else (0, 0, [])
        rows = {top + index: [*[""] * left, *map(_cell, row)] for index, row in enumerate(values, 1)}
        for (number, column), text in survey.unreadable.items():
            row = rows.setdefault(number, [])
            row.extend([""] * (column - len(row)))
            row[column - 1] = text
        return Sheet(sorted(line for line in rows.items() if any(str(cell).strip() for cell in line[1])))

    def _read(self, name: str) -> tuple[int, int, list[list[Any]]]:
        from python_calamine import CalamineWorkbook

        try:
            self._values = self._values or CalamineWorkbook.from_filelike(io.BytesIO(self._data))
            sheet = self._values.get_sheet_by_name(name)
            top, left = sheet.start or (0, 0)
            return top, left, sheet.to_python()
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException:  # a panic in its Rust code is no Exception
            raise self._damaged() from None

    def _damaged(self) -> InputError:
        problem = "This is not an .xlsx workbook, or it is damaged or has a password"
        return InputError(Fault(self.label, problem, "Open it in Excel and save it as .xlsx with no password"))

    def _check_unpacked_size(self) -> None:
        members = self._archive.infolist()
        if sum(member.file_size for member in members) > limits.UNPACKED_WORKBOOK_BYTES:
            raise _too_large(self.label)
        if len({member.filename.lower() for member in members}) < len(members) or self._archive.testzip():
            raise self._damaged()

    def _parse(
        self, part: str, start: Callable[[str, _Attributes], None], text: Callable[[str], None] | None = None
    ) -> None:
        def refuse_entities(*_: object) -> None:
            raise ValueError("a workbook declares no document type")

        parser = expat.ParserCreate()
        parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
        parser.CharacterDataHandler = text
        parser.StartDoctypeDeclHandler = refuse_entities
        with self._archive.open(part) as file:
            while chunk := file.read(2**20):
                parser.Parse(chunk)
        parser.Parse(b"", True)

    def _elements(self, part: str, wanted: str) -> list[_Attributes]:
        found: list[_Attributes] = []

        def start(tag: str, attributes: _Attributes) -> None:
            if tag == wanted:
                found.append({key.rpartition(":")[2]: value for key, value in attributes.items()})
                check_size(self.label, columns=len(found))

        self._parse(part, start)
        return found

    def _sheet_parts(self) -> dict[str, str]:
        targets = {link["Id"]: link["Target"] for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")}
        return {
            sheet["name"]: posixpath.normpath(posixpath.join("/xl", targets[sheet["id"]]))[1:]
            for sheet in self._elements("xl/workbook.xml", "sheet")
        }

    def _shared_string_lengths(self) -> list[int]:
        lengths = [0]

        def start(tag: str, attributes: _Attributes) -> None:
            if tag == "si":
                lengths.append(0)
            check_size(self.label, cells=max(len(lengths), int(attributes.get("uniqueCount", 0))))

        def text(characters: str) -> None:
            lengths[-1] += len(characters)

        for part in self._archive.namelist():
            if part.lower() == "xl/sharedstrings.xml":
                self._parse(part, start, text)
        return lengths[1:]


class _Survey:
    """The extent of one sheet's values, and its cells that hold an error or a formula never calculated."""

    def __init__(self, label: str, string_lengths: list[int]) -> None:
        self.rows = self.columns = 0
        self.unreadable: dict[tuple[int, int], str] = {}
        self._label, self._string_lengths = label, string_lengths
        self._row = self._column = self._characters = 0
        self._tag = self._type = self._value = ""
        self._formula = False

    def start(self, tag: str, attributes: _Attributes) -> None:
        self._tag = tag
        if tag == "row":
            self.close_cell()
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag == "c":
            self.close_cell()
            self._type = attributes.get("t", "")
            self._row, self._column = _position(attributes["r"]) if "r" in attributes else (self._row, self._column + 1)
        elif tag in ("v", "is", "f"):
            self._formula |= tag == "f"
            if self._row > self.rows or self._column > self.columns:
                self.rows, self.columns = max(self.rows, self._row), max(self.columns, self._column)
                check_size(self._label, self.rows, self.columns, self.rows * self.columns)

    def text(self, characters: str) -> None:
        if self._tag == "v" and len(self._value) < 40:
            self._value += characters.strip()

    def close_cell(self) -> None:
        if self._type == "s" and self._value:
            self._characters += self._string_lengths[int(self._value)]
            if self._characters > limits.UNPACKED_WORKBOOK_BYTES:
                raise _too_large(self._label)
        elif self._type == "e":
            self.unreadable[self._row, max(self._column, 1)] = self._value or "#N/A"
        elif self._formula and not self._value and self._type != "str":
            self.unreadable[self._row, max(self._column, 1)] = "#UNCALCULATED!"
        self._type, self._value, self._formula = "", "", False


def _too_large(label: str) -> InputError:
    problem = f"Unpacked, the workbook is above the limit of {limits.UNPACKED_WORKBOOK_BYTES // 2**20} MB"
    return InputError(Fault(label, problem, "Delete the sheets and pictures that are not tables"))


def _position(reference: str) -> tuple[int, int]:
    match = _REFERENCE.fullmatch(reference)
    if not match:
        raise ValueError(reference)
    column = 0
    for letter in match[1].upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(match[2]), column


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)
