"""Everything that reports say, in each language. The files beside this one hold `key = [English, Spanish]`."""

import tomllib
from collections.abc import Iterable
from decimal import Decimal
from functools import cache
from importlib.resources import files
from itertools import groupby
from typing import Any

from despacho.domain import Fault, InputError
from despacho.reports.numbers import LANGUAGES, Language, format_number, written


@cache
def catalogue() -> dict[str, dict[Language, str]]:
    """Each phrase by `table.key`, then by language."""
    found: dict[str, dict[Language, str]] = {}
    for file in files(__name__).iterdir():
        if file.name.endswith(".toml"):
            for table, phrases in tomllib.loads(file.read_text(encoding="utf-8")).items():
                found |= {f"{table}.{key}": {"en": en, "es": es} for key, (en, es) in phrases.items()}
    return found


class Words:
    """Calling it gives a phrase, with its numbers written in the language."""

    def __init__(self, lang: Language, currency: str = "") -> None:
        if lang not in LANGUAGES:
            raise InputError(Fault("", f"There are no reports in {lang!r}", "Choose es or en"))
        self.lang, self.currency = lang, currency

    def __call__(self, key: str, /, **values: Any) -> str:
        shown = {name: self.number(v) if isinstance(v, float | Decimal) else v for name, v in values.items()}
        return catalogue()[key][self.lang].format(currency=self.currency, **shown)

    def number(self, value: float | Decimal, decimals: int | None = None) -> str:
        if decimals is None and isinstance(value, float):
            value = round(value, 2 if abs(value) >= 1 else 4)  # never three: 23.818 reads as thousands in Spanish
        return format_number(value, self.lang, decimals)

    def exact(self, value: Decimal) -> str:
        """With every digit that it has."""
        return written(f"{value:,f}", self.lang)

    def money(self, amount: float | Decimal) -> str:
        return f"{self.number(amount, 2)} {self.currency}"

    def stage(self, name: str) -> str:
        number = name.removeprefix("session_")
        return self(f"stage.{name}") if number == name else self("stage.session", number=number)

    def technology(self, name: str) -> str:
        """Technologies are free text: the usual ones are translated, and the others kept."""
        key = f"technology.{name.casefold() or 'unspecified'}"
        return self(key) if key in catalogue() else name

    def listed(self, items: Iterable[str], most: int = 8) -> str:
        names = list(items)
        more = f" {self('word.and_more', count=len(names) - most)}" if len(names) > most else ""
        return ", ".join(names[:most]) + more

    def period(self, period: int) -> str:
        """As a label."""
        return self("word.period", period=period)

    def periods(self, periods: Iterable[int]) -> str:
        """Within a sentence: `period 7`, or `periods 1-3, 7`."""
        unique = set(periods)
        return self("word.the_period" if len(unique) == 1 else "word.the_periods", periods=spans(unique))


def spans(periods: Iterable[int]) -> str:
    runs = [[p for _, p in run] for _, run in groupby(enumerate(sorted(set(periods))), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
