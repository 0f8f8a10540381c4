"""What the rules give each account, to be set against the ledger."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from despacho.audit.findings import Findings, figure
from despacho.domain import Floats, Posting

HALF_CENT = 0.00501
MWH_DECIMALS = 9
ROUNDING_MWH = 2 * 10.0**-MWH_DECIMALS
DUST_MWH = 1.01e-6


class Line(NamedTuple):
    """What a posting is about."""

    stage: str
    concept: str
    account: str
    unit: str
    period: int | None

    def __str__(self) -> str:
        parts = self.stage, self.concept, f"account {self.account}", self.unit and f"unit {self.unit}"
        return ", ".join(part for part in (*parts, self.period and f"period {self.period}") if part)


Payees = Sequence[tuple[str, str]]
"""The account and unit of each row of an array."""


class Dues:
    """For each line: its amount, its MWh, and how far rounding may move each of the two."""

    def __init__(self) -> None:
        self._lines: dict[tuple, tuple[float, float, float, float]] = {}

    def add(self, line: tuple, amount: float, mwh: float, error: float, error_mwh: float = 1e-6) -> None:
        a, b, c, d = self._lines.get(line, (0.0, 0.0, 0.0, 0.0))
        self._lines[line] = a + amount, b + abs(mwh), c + error + 1e-14 * abs(amount), d + error_mwh

    def pay(
        self,
        stage: str,
        concept: str,
        payees: Payees,
        mwh: Floats,
        price: Floats | float,
        error_mwh: float = ROUNDING_MWH,
        error_price: float = 0.0,
    ) -> None:
        """Energy as [row, period], times its price."""
        rows, columns = np.nonzero(mwh)
        prices = np.broadcast_to(price, mwh.shape)[rows, columns].tolist()
        for row, t, energy, each in zip(
            rows.tolist(), columns.tolist(), mwh[rows, columns].tolist(), prices, strict=True
        ):
            line = stage, concept, *payees[row], t + 1
            error = HALF_CENT + abs(each) * error_mwh + abs(energy) * error_price
            self.add(line, energy * each, energy, error, error_mwh + 1e-6)

    def compare(self, postings: Iterable[Posting], findings: Findings) -> None:
        posted: dict[tuple, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for p in postings:
            totals = posted[p.stage, p.concept, p.account, p.unit, p.period]
            totals[0] += float(p.amount)
            totals[1] += abs(float(p.mwh))
        texts = []
        for line in {**posted, **self._lines}:
            amount, mwh = posted.get(line, (0.0, 0.0))
            # Half a millionth of a MWh may be rounded up in the ledger and down to nothing here.
            dust = HALF_CENT + abs(amount) if 0 < mwh <= DUST_MWH else 0.0
            due, due_mwh, error, error_mwh = self._lines.get(line, (0.0, 0.0, dust, DUST_MWH))
            if abs(amount - due) > error:
                texts.append(f"{Line(*line)}: {amount:,.2f} is posted, but the rule gives {due:,.2f}")
            elif abs(mwh - due_mwh) > error_mwh and (line in posted or line[-1] is not None):
                texts.append(f"{Line(*line)}: {figure(mwh)} MWh are posted, but the rule gives {figure(due_mwh)} MWh")
        findings.add_each(texts)
