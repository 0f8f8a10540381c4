"""File names for accounts, whose own names are free text."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_MAX_CHARACTERS = 48
_PLAIN = re.compile(r"\w(?:[\w .&-]*\w)?")
_WINDOWS_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]) *(\..*)?", re.IGNORECASE)


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """A different file name, without extension, for each name: safe on Windows, macOS and Linux.

    A plain name is kept. Any other, and names that only case or accent encoding tells apart, get their plain
    characters, `~` and a hash of the name.
    """
    unique = sorted(set(names))
    uses = Counter(map(_folded, unique))
    return {name: name if _is_plain(name) and uses[_folded(name)] == 1 else _hashed(name) for name in unique}


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKD", name.upper().casefold())


def _is_plain(name: str) -> bool:
    return len(name) <= _MAX_CHARACTERS and bool(_PLAIN.fullmatch(name)) and not _WINDOWS_DEVICE.fullmatch(name)


def _hashed(name: str) -> str:
    readable = re.sub(r"\W+", "_", name).strip("_")[:_MAX_CHARACTERS] or "_"
    return f"{readable}~{hashlib.sha256(name.encode(errors='surrogatepass')).hexdigest()[:12]}"
