"""Contract assignment, by buyer and period."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from despacho.audit.findings import ROUNDING, Findings, figure
from despacho.audit.ledger.dues import Dues
from despacho.domain import Contract, Floats, Run

COVERED_MWH = 0.4999 * ROUNDING
"""What a contract leaves uncovered counts only if it shows in six decimals."""


def contracts(dues: Dues, run: Run, demand_mwh: Mapping[str, Floats], findings: Findings) -> None:
    scenario, mpo = run.stages[-1].scenario, run.stages[0].prices.mpo
    by_buyer = defaultdict(list)
    for contract in scenario.contracts:
        by_buyer[contract.buyer].append(contract)
    assigned = {contract: np.zeros(scenario.periods) for contract in scenario.contracts}
    for buyer, held in by_buyer.items():
        for t, demand in enumerate(demand_mwh.get(buyer, np.zeros(scenario.periods)).tolist()):
            for contract, mwh in _assign(held, t, demand, scenario.settings.period_hours):
                assigned[contract][t] = mwh

    memos = {(memo.contract, memo.period): float(memo.mwh) for memo in run.settlement.contracts}
    texts = []
    for contract, row in assigned.items():
        parties = [(contract.seller, ""), (contract.buyer, "")]
        dues.pay("day_ahead", "contract", parties, np.array([-row, row]), mpo, error_mwh=ROUNDING)
        for period, mwh in enumerate(row.tolist(), start=1):
            if abs((stated := memos.get((contract.name, period), 0.0)) - mwh) > ROUNDING:
                texts.append(
                    f"contract {contract.name}, period {period}: assigned {figure(stated)} MWh of {figure(mwh)}"
                )
    findings.add_each(texts)


def _left(mwh: float) -> float:
    return mwh if mwh > COVERED_MWH else 0.0


def _assign(held: Sequence[Contract], t: int, uncovered: float, hours: float) -> Iterator[tuple[Contract, float]]:
    held = sorted((c for c in held if c.mw[t] > 0), key=lambda c: (c.kind != "take_or_pay", c.price[t], c.name))
    as_demanded = defaultdict(list)
    for contract in held:
        if contract.kind == "as_demanded":
            as_demanded[contract.price[t]].append(contract)
        elif contract.kind == "take_or_pay" or uncovered > 0:
            uncovered = _left(uncovered - contract.mw[t] * hours)
            yield contract, contract.mw[t] * hours
    for equals in as_demanded.values():
        offered = sum(contract.mw[t] for contract in equals) * hours
        taken = min(offered, uncovered)
        uncovered = _left(uncovered - taken)
        for contract in equals:
            yield contract, contract.mw[t] * hours * taken / offered
