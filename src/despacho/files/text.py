"""Bytes to text, in whichever encoding a spreadsheet or Notepad chose."""

import codecs
import re
from pathlib import Path

from despacho.domain import Fault, InputError
from despacho.files import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile(r"[\x00-\x08]")
_SAVE_AGAIN = "Save it again as CSV UTF-8"


def read_bytes(path: Path, label: str, limit: int = limits.FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            problem = "This is not a file" if path.exists() else "There is no such file"
            raise InputError(Fault(label, problem, "Check the path"))
        if path.stat().st_size > limit:
            raise InputError(Fault(label, f"The file is above the limit of {limit // 2**20} MB", "Make it smaller"))
        return path.read_bytes()
    except OSError as error:
        remedy = "Close it in other programs, and check that you may read it"
        raise InputError(Fault(label, f"The file cannot be read: {error.strerror}", remedy)) from None


def read_text(path: Path, label: str | None = None, limit: int = limits.FILE_BYTES) -> str:
    """A file in UTF-8, UTF-16 or Windows-1252, with every line ending in a line feed."""
    label = label or str(path)
    data = read_bytes(path, label, limit)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(Fault(label, "This is a workbook under the name of a text file", _SAVE_AGAIN))
    try:
        text = _decode(data)
    except UnicodeError:
        text = "\x00"
    if _BINARY.search(text):
        raise InputError(Fault(label, "This is not text in UTF-8, UTF-16 or Windows-1252", _SAVE_AGAIN))
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:400]
    if head.count(0) > len(head) / 4:  # UTF-16 with no mark: every other byte of Latin text is zero
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Line by line, since a file that two programs have added to can hold both encodings.
        return re.sub(r"[^\r\n]+", _decode_line, data.decode("latin-1"))


def _decode_line(line: re.Match[str]) -> str:
    data = line[0].encode("latin-1")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252")
