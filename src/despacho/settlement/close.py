"""The stage `close`: uplift, the reliability charge and exchanges, each with whoever pays for it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from despacho.domain import ObligationBalance, Posting, Scenario, Stage
from despacho.settlement.book import Book
from despacho.settlement.costs import schedule_costs
from despacho.settlement.deliveries import Delivery
from despacho.settlement.exchanges import exchanges
from despacho.settlement.ledger import balance
from despacho.settlement.money import ZERO, exact, per_mwh, total
from despacho.settlement.premium import reliability_premium
from despacho.settlement.scarcity import obligation_balances, scarcity_refund
from despacho.settlement.session_energy import Change
from despacho.settlement.sharing import RetailDemand, charge_generators, charge_retailers, with_retailers
from despacho.settlement.uplift import outage_loss, uplift


class Close(NamedTuple):
    postings: list[Posting]
    uplift_per_mwh: Decimal
    levy_per_mwh: Decimal
    obligations: list[ObligationBalance]


def close(
    stages: Sequence[Stage],
    book: Book,
    delivered: Sequence[Sequence[Delivery]],
    demand: RetailDemand,
    earlier: Sequence[Posting],
) -> Close:
    latest = stages[-1].scenario
    real_mwh = {unit.name: total(period[row].real_mwh for period in delivered) for row, unit in enumerate(latest.units)}
    metered = any(delivery.metered_mwh is not None for delivery in delivered[0])

    def with_payers(paid: list[Posting], concept: str, payer: str) -> list[Posting]:
        if payer == "generators" and any(real_mwh.values()):
            return paid + charge_generators(paid, concept, latest.units, real_mwh, metered)
        return paid + charge_retailers(paid, concept, demand)

    uplifts = list(_uplifts(stages[0], book, real_mwh, earlier))
    premiums = [posting for obligation in latest.obligations for posting in reliability_premium(obligation, latest)]
    obligations, refunds = _refunds(stages[0], latest, book, demand)

    postings = with_payers(uplifts, "uplift_charge", latest.settings.rules.uplift_payer)
    postings += refunds + with_payers(premiums, "reliability_levy", "generators")
    for period, last in enumerate(book.final_stage, start=1):
        postings += with_retailers(exchanges(stages[0], last, period), "exchange", demand)
    return Close(
        postings,
        uplift_per_mwh=per_mwh(balance(uplifts), demand.total_mwh()),
        levy_per_mwh=per_mwh(balance(premiums), total(real_mwh.values())),
        obligations=obligations,
    )


def _uplifts(
    day_ahead: Stage, book: Book, real_mwh: Mapping[str, Decimal], earlier: Sequence[Posting]
) -> Iterator[Posting]:
    postings: dict[str, list[Posting]] = defaultdict(list)
    for posting in earlier:
        postings[posting.unit].append(posting)
    changes: dict[str, list[Change]] = defaultdict(list)
    for change in (change for move in book.moves for change in move.changes):
        changes[change.after.unit.name].append(change)
    costed = book.costed()
    for row, state in enumerate(day_ahead.state):
        final = [period[row] for period in costed]
        unit = final[-1].unit
        loss = outage_loss([period[row] for period in book.day_ahead], changes[unit.name])
        yield from uplift(unit, real_mwh[unit.name], schedule_costs(state, final), postings[unit.name], loss)


def _refunds(
    day_ahead: Stage, latest: Scenario, book: Book, demand: RetailDemand
) -> tuple[list[ObligationBalance], list[Posting]]:
    in_binding = latest.settings.reliability.dispatch == "binding"
    generation_mwh: dict[str, list[Decimal]] = defaultdict(lambda: [ZERO] * latest.periods)
    for column, positions in enumerate(book.day_ahead):
        for unit, position in zip(latest.units, positions, strict=True):
            generation_mwh[unit.agent][column] += position.binding_mwh if in_binding else position.ideal_mwh
    demand_mwh = [demand.total_mwh(column + 1) for column in day_ahead.columns]
    balances = obligation_balances(latest, {a: total(row) for a, row in generation_mwh.items()}, total(demand_mwh))
    postings: list[Posting] = []
    for column in day_ahead.columns:
        mpo = exact(day_ahead.prices.mpo[column])
        refunds = [
            posting
            for each in balances
            for posting in scarcity_refund(each, column + 1, mpo, generation_mwh[each.agent][column], demand_mwh)
        ]
        postings += with_retailers(refunds, "scarcity_refund", demand)
    return balances, postings
