"""What every importer gives: a scenario's settings and tables, and what could not be carried over."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from despacho.domain import Settings
from despacho.files.write import write_tables

Row = dict[str, object]


@dataclass(frozen=True)
class Imported:
    """`tables` are keyed by their path in the scenario, such as `units` or `sessions/1/availability`."""

    settings: Settings
    tables: Mapping[str, Sequence[Row]]
    notes: tuple[str, ...] = ()

    def write(self, folder: Path) -> None:
        """Write the scenario, and its notes as README.txt, so that they stay with it."""
        write_tables(folder, self.settings, self.tables)
        lines = (self.settings.description, "", *(f"- {note}" for note in self.notes))
        (folder / "README.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")


def tidy(value: float) -> float:
    """Drop the binary noise of arithmetic, so that the tables read as their source does."""
    return float(f"{value:.12g}")


def by_period(values: Sequence[float], **names: object) -> list[Row]:
    """The rows of one series in MW: a single row with no period if it never changes."""
    if len(set(values)) == 1:
        return [{**names, "period": None, "mw": tidy(values[0])}]
    return [{**names, "period": period, "mw": tidy(mw)} for period, mw in enumerate(values, start=1)]


def round_up(cost: float) -> float:
    """The next figure with one significant digit, and at least 1."""
    if cost <= 1:
        return 1.0
    magnitude = 10 ** math.floor(math.log10(cost))
    return float(math.ceil(cost / magnitude) * magnitude)


def note(text: str, names: Iterable[str]) -> list[str]:
    """A note that ends with the first few names it applies to; no note if there is none."""
    listed = sorted(set(names))
    if not listed:
        return []
    more = f" and {len(listed) - 4} more" if len(listed) > 4 else ""
    return [f"{text}: {', '.join(listed[:4])}{more}."]
