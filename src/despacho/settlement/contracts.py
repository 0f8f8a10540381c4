"""Bilateral contracts: assigned against the buyer's demand, and netted from the spot market at the day-ahead MPO."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from despacho.domain import Contract, ContractAssignment, Posting
from despacho.settlement.ledger import DAY_AHEAD, Entry, Input, post
from despacho.settlement.money import MWH_DECIMALS, ZERO, energy_mwh, exact, rounded, total

_ORDER = ("take_or_pay", "conditional", "as_demanded")


class Assigned(NamedTuple):
    contract: Contract
    period: int
    mwh: Decimal
    contracted_mwh: Decimal
    uncovered_mwh: Decimal  # the buyer's, when the contract's turn came

    @property
    def memo(self) -> ContractAssignment:
        contract, price = self.contract, exact(self.contract.price[self.period - 1])
        return ContractAssignment(contract.name, contract.seller, contract.buyer, self.period, self.mwh, price)


def assign(
    contracts: Iterable[Contract], demand_mwh: Mapping[str, Decimal], period: int, minutes: int
) -> Iterator[Assigned]:
    """Cover each buyer's demand: take or pay, then conditional, then as demanded, each by rising price."""

    def turn(contract: Contract) -> tuple[int, float, str, str]:
        # Only contracts as demanded share a turn with their equals.
        alone = "" if contract.kind == "as_demanded" else contract.name
        return _ORDER.index(contract.kind), contract.price[period - 1], contract.buyer, alone

    uncovered_mwh = dict(demand_mwh)
    in_force = [contract for contract in contracts if contract.mw[period - 1] > 0]
    for _, equals in groupby(sorted(in_force, key=turn), turn):
        group = [(contract, energy_mwh(contract.mw[period - 1], minutes)) for contract in equals]
        first, offered = group[0][0], total(mwh for _, mwh in group)
        uncovered = uncovered_mwh.get(first.buyer, ZERO)
        taken = _taken_mwh(first, offered, uncovered)
        # Thirds of an hour leave dust in the last decimals, which must not call another contract.
        uncovered_mwh[first.buyer] = uncovered - taken if rounded(uncovered - taken) > 0 else ZERO
        if taken:
            for contract, mwh in group:
                yield Assigned(contract, period, rounded(taken * mwh / offered, MWH_DECIMALS), mwh, uncovered)


def _taken_mwh(contract: Contract, offered_mwh: Decimal, uncovered_mwh: Decimal) -> Decimal:
    if contract.kind == "take_or_pay":
        return offered_mwh
    if contract.kind == "conditional":
        return offered_mwh if uncovered_mwh else ZERO
    return min(offered_mwh, uncovered_mwh)


def contract(assigned: Assigned, mpo: Decimal) -> list[Posting]:
    """The seller hands the buyer the spot value of the energy assigned."""
    terms, mwh = assigned.contract, assigned.mwh
    seller, buyer = (Entry(name, "", DAY_AHEAD, "contract", assigned.period) for name in (terms.seller, terms.buyer))
    inputs: dict[str, Input] = {"contract": terms.name, "kind": terms.kind, "contracted_mwh": assigned.contracted_mwh}
    # Only the buyer's posting records its demand, since the seller sees its own on its statement.
    sale = post(seller, "contract_sale", mwh, mpo, **inputs)
    return sale + post(buyer, "contract_purchase", mwh, mpo, **inputs, uncovered_mwh=assigned.uncovered_mwh)
