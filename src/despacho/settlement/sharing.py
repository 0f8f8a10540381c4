"""The other side of a concept: retailers by their demand, or units by their generation."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from despacho.domain import Actuals, Posting, Scenario, Unit
from despacho.settlement.ledger import CLOSE, Entry, balance, record
from despacho.settlement.money import ZERO, allocate, energy_mwh, per_mwh, reading_mwh, total

UNNAMED_RETAILER = "demand"


@dataclass(frozen=True)
class RetailDemand:
    """Each retailer's MWh by period: metered where known, else the latest forecast."""

    mwh: Mapping[str, Sequence[Decimal]]
    metered: frozenset[str] = frozenset()

    def by_retailer(self, period: int | None) -> dict[str, Decimal]:
        """In one period, or over the day."""
        return {name: total(row) if period is None else row[period - 1] for name, row in self.mwh.items()}

    def total_mwh(self, period: int | None = None) -> Decimal:
        return total(self.by_retailer(period).values())


def retail_demand(latest: Scenario, actuals: Actuals) -> RetailDemand:
    minutes = latest.settings.period_minutes
    mwh: dict[str, list[Decimal]] = defaultdict(lambda: [ZERO] * latest.periods)
    for demand in latest.demands:
        at_bus = [energy_mwh(mw, minutes) for mw in demand.mw.tolist()]
        mwh[demand.retailer] = [a + b for a, b in zip(mwh[demand.retailer], at_bus, strict=True)]
    meters = {name: [reading_mwh(value) for value in row] for name, row in (actuals.demand_mwh or {}).items()}
    return RetailDemand({**mwh, **meters} or {UNNAMED_RETAILER: [ZERO] * latest.periods}, frozenset(meters))


def charge_retailers(postings: Sequence[Posting], concept: str, demand: RetailDemand) -> list[Posting]:
    """What retailers pay, or receive, so that postings of one stage and period sum to zero."""
    pool = balance(postings)
    if not pool:
        return []
    stage, period = postings[0].stage, postings[0].period
    rule, weights = "share_by_demand", demand.by_retailer(period)
    if not any(weights.values()):
        rule, weights = "share_by_daily_demand", demand.by_retailer(None)
    if not any(weights.values()):
        rule, weights = "share_equally", dict.fromkeys(weights, Decimal(1))
    entries = {name: Entry(name, "", stage, concept, period) for name in weights}
    basis = {name: "metered" if name in demand.metered else "forecast" for name in weights}
    return _shares(pool, rule, weights, entries, basis)


def with_retailers(postings: Sequence[Posting], concept: str, demand: RetailDemand) -> list[Posting]:
    """Postings of one stage and period, followed by their other side."""
    return [*postings, *charge_retailers(postings, concept, demand)]


def charge_generators(
    postings: Sequence[Posting], concept: str, units: Sequence[Unit], real_mwh: Mapping[str, Decimal], metered: bool
) -> list[Posting]:
    """What units pay for postings of the close, by their real generation over the day."""
    entries = {unit.name: Entry(unit.agent, unit.name, CLOSE, concept, None) for unit in units}
    basis = dict.fromkeys(entries, "metered" if metered else "scheduled")
    return _shares(balance(postings), "share_by_generation", real_mwh, entries, basis) if postings else []


def _shares(
    pool: Decimal, rule: str, weights: Mapping[str, Decimal], entries: Mapping[str, Entry], basis: Mapping[str, str]
) -> list[Posting]:
    whole = total(weights.values())
    price, inputs = per_mwh(pool, whole), {"pool": pool, "total_mwh": whole}
    return [
        record(entries[name], rule, weights[name], price, amount, {**inputs, "basis": basis[name]})
        for name, amount in allocate(-pool, weights).items()
        if weights[name]
    ]
