"""How the audit words what it finds, and how much it lets pass."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from despacho.domain import MW_DECIMALS, NOISE_MW, Flags, Floats

ROUNDING = 10.0**-MW_DECIMALS
"""Twice the most that publishing changes one figure."""

TOLERANCE_MW = NOISE_MW + 10 * ROUNDING
"""Noise, plus the rounding of the few figures that one limit adds up."""

TOLERANCE_H = 1e-6
SHOWN = 5


def figure(value: object) -> str:
    """A number with no exponent and no trailing zeros; anything else as it prints."""
    if isinstance(value, float):
        return f"{value + 0.0:,.6f}".rstrip("0").rstrip(".")
    return str(value)


@dataclass(frozen=True)
class Findings:
    """Collects findings about one subject. Arrays are [row, period], and start at `first_period`."""

    subject: str
    first_period: int = 1
    rows: Sequence[str] = ()
    found: list[str] = field(default_factory=list)

    def about(self, part: str) -> "Findings":
        return replace(self, subject=f"{self.subject}, {part}")

    def by(self, rows: Iterable[str]) -> "Findings":
        return replace(self, rows=list(rows))

    def add(self, text: str) -> None:
        self.found.append(f"{self.subject}: {text}.")

    def add_each(self, texts: Sequence[str], total: int | None = None) -> None:
        """Findings of one kind: the first few, and a count of the rest."""
        for text in texts[:SHOWN]:
            self.add(text)
        rest = (len(texts) if total is None else total) - SHOWN
        if rest > 0:
            self.add(f"{rest:,} more like the last")

    def flag(self, broken: Flags, text: str, *values: object) -> None:
        """A finding wherever `broken` holds, with each `{}` of `text` filled from that cell of `values`."""
        if not broken.any():
            return
        cells = np.argwhere(broken)
        texts = []
        for cell in cells[:SHOWN]:
            row = f"{self.rows[cell[0]]}, " if len(cell) == 2 else ""
            shown = (figure(np.broadcast_to(np.asarray(value), broken.shape)[tuple(cell)]) for value in values)
            texts.append(f"{row}period {self.first_period + cell[-1]}: {text.format(*shown)}")
        self.add_each(texts, len(cells))

    def at_most(self, mw: Floats, limit_mw: Floats | float, text: str, where: Flags | bool = True) -> None:
        self.flag((mw > limit_mw + TOLERANCE_MW) & where, text, mw, limit_mw)

    def at_least(self, mw: Floats, limit_mw: Floats | float, text: str, where: Flags | bool = True) -> None:
        self.flag((mw < limit_mw - TOLERANCE_MW) & where, text, mw, limit_mw)

    def equal(self, stated: Floats, due: Floats, text: str, tolerance: Floats | float = TOLERANCE_MW) -> None:
        """Cells where `due` is NaN are free."""
        self.flag(np.abs(stated - due) > tolerance, text, stated, due)
