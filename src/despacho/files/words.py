"""Matching the words that people type, and quoting them back."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")
_LINKING_WORD = re.compile(r"(?<=[ _-])(?:del?|al?|en|el|las?|los|por|para|hacia)(?=[ _-]+[^ _-])")
# Accented letters as they come out of another code page (MS-DOS, Macintosh, Cyrillic), or of UTF-8 read as ours.
_GARBLED = re.compile(r"[‚¤¢£¥‡ƒ„†]|[a-z][¡Žœ]|[A-Z][¡Ž][a-z]|[a-z][–—][a-z]|[ÃÂ][^\x00-\x7fÀ-ÿ]|â€|[À-ÿ]{4}")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad")) | {0xA0: " ", 0x202F: " "}


def fold(text: str) -> str:
    """`text` without case, accents, spacing, punctuation or linking words such as the "de" of "costo de arranque"."""
    return _squeezed(_LINKING_WORD.sub("", text.casefold()))


def _squeezed(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if c.isalnum() or c == "%")


def is_garbled(text: str) -> bool:
    return not text.isascii() and _GARBLED.search(text) is not None


def tidy(text: str) -> str:
    """`text` without the differences that cannot be seen on a screen."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def shield(text: str) -> str:
    """`text` with an apostrophe in front if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unshield(text: str) -> str:
    """The inverse of `shield`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def spellings(words: Mapping[str, Iterable[str]]) -> dict[str, str]:
    """Each folded word and alias, with the word that it stands for."""
    pairs = [(alias, word) for word, aliases in words.items() for alias in (word, *aliases)]
    return {form(alias): word for form in (_squeezed, fold) for alias, word in pairs}


def nearest(text: str, known: Mapping[str, str], cutoff: float = 0.6) -> str | None:
    """The word of `known` (as `spellings` gives it) that `text` most resembles, if any does."""
    matches = difflib.get_close_matches(fold(text[:200]), known, n=1, cutoff=cutoff)
    return known[matches[0]] if matches else None


def suggest(text: str, known: Mapping[str, str], otherwise: str) -> str:
    """A remedy for an unknown word: the nearest known one, else `otherwise`."""
    match = nearest(text, known)
    return f"Did you mean {quote(match)}?" if match else otherwise


def quote(value: object) -> str:
    """A user's value as a message shows it: short, and with no control characters."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def some(names: Sequence[object], most: int = 8) -> str:
    """The first few of `names`, and how many more there are."""
    shown = ", ".join(map(str, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def name_periods(periods: Iterable[int]) -> str:
    """Rising periods as runs, such as "periods 1 to 6, 9"."""
    runs: list[list[int]] = []
    for period in periods:
        if runs and runs[-1][1] == period - 1:
            runs[-1][1] = period
        else:
            runs.append([period, period])
    word = "period" if len(runs) == 1 and runs[0][0] == runs[0][1] else "periods"
    return f"{word} {some([first if first == last else f'{first} to {last}' for first, last in runs])}"
