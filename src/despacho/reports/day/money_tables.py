"""Tables of the ledger."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from despacho.domain import Adjustment, ContractAssignment, Posting
from despacho.reports.day.context import Day, Sum, sums
from despacho.reports.explain.posting import formula, inputs, source
from despacho.reports.explain.question import cause_text
from despacho.reports.page import Column, Table
from despacho.reports.words import spans
from despacho.settlement.money import cents, total
from despacho.settlement.rules import RULES

FAMILIES = {
    "energy": ("energy", "session_energy", "exchange"),
    "contracts": ("contract",),
    "restrictions": ("reconciliation_positive", "reconciliation_negative", "restrictions"),
    "reserves": ("secondary_up", "secondary_down", "tertiary"),
    "balancing": (
        *("activation_secondary_up", "activation_tertiary", "activation_secondary_down", "authorized_up"),
        *("authorized_down", "voluntary_up", "voluntary_down", "balancing_net"),
    ),
    "uplift": ("uplift", "uplift_charge"),
    "reliability": ("reliability_premium", "reliability_levy", "scarcity_refund"),
}
"""Concepts in reading order. Each family sums to zero."""

FAMILY = {concept: family for family, concepts in FAMILIES.items() for concept in concepts}
CONCEPTS = tuple(FAMILY)


def turn(day: Day, stage: str, concept: str) -> tuple[int, int]:
    """Where a stage's concept comes as the day goes."""
    return [*(each.name for each in day.run.stages), "balancing", "close"].index(stage), CONCEPTS.index(concept)


def by_stage_and_concept(day: Day) -> Table:
    words, found = day.words, sums(day.postings, lambda posting: (posting.stage, posting.concept))
    rows = [
        [words.stage(stage), words(f"concept.{concept}"), added.received, added.paid, added.net]
        for (stage, concept), added in sorted(found.items(), key=lambda item: turn(day, *item[0]))
    ]
    columns = day.columns("stage", "concept", ("received", 2), ("paid", 2), ("net", 2))
    return Table(columns, rows, words("table.by_concept"), total=totalled(day, rows, 2, 5))


def by_family(day: Day, postings: Sequence[Posting], field: str, blank: str = "") -> Table:
    """A row for each value of a field of the postings, and a column for each family of concepts that they have."""
    found = sums(postings, lambda posting: (getattr(posting, field), FAMILY[posting.concept]))
    families = [family for family in FAMILIES if any(family == other for _, other in found)]
    keys = {key for key, _ in found}
    rows = []
    for key in [*sorted(filter(None, keys)), *(key for key in keys if not key)]:
        amounts = [found[key, family].net if (key, family) in found else None for family in families]
        rows.append([key or blank, *amounts, total(filter(None, amounts))])
    columns = [*day.columns(field), *(Column(day.words(f"family.{f}"), 2) for f in families), *day.columns(("net", 2))]
    return Table(columns, rows, day.words(f"table.by_{field}"), total=totalled(day, rows, 1, len(columns)))


def totalled(day: Day, rows: Sequence[Sequence[Any]], first: int, width: int) -> list[Any]:
    """A total row whose columns from `first` on are sums."""
    amounts = [total(row[index] or Decimal(0) for row in rows) for index in range(first, width)]
    return [day.words("word.total"), *[None] * (first - 1), *amounts]


def ledger_rows(day: Day) -> list[list[Any]]:
    """Every posting, numbered as `despacho explain` takes it."""
    words = day.words
    stages = {name: words.stage(name) for name in {posting.stage for posting in day.postings}}
    concepts = {name: words(f"concept.{name}") for name in CONCEPTS}
    details: dict[tuple[tuple[str, str], ...], str] = {}  # all the shares of a pool have the same inputs
    rows = []
    for number, p in enumerate(day.postings, start=1):
        if p.inputs not in details:
            details[p.inputs] = "; ".join(inputs(p, words))
        place = [number, p.account, p.unit, stages[p.stage], concepts[p.concept], p.period]
        rows.append([*place, p.mwh, p.price, p.amount, formula(p.rule, words), details[p.inputs]])
    return rows


def ledger(day: Day, rows: Sequence[Sequence[Any]]) -> Table:
    figures = (("mwh", 3), ("price", 2), ("amount", 2))
    return Table(
        day.columns("number", "account", "unit", "stage", "concept", "period", *figures, "rule", "inputs"), rows
    )


def rules(day: Day, postings: Iterable[Posting]) -> Table:
    used = {posting.rule for posting in postings}
    rows = [[formula(rule, day.words), source(rule, day.words), rule] for rule in RULES if rule in used]
    columns = [Column(day.words(f"column.{key}"), wrap=True) for key in ("rule", "source", "rule_key")]
    return Table(columns, rows)


def adjustments(day: Day, found: Iterable[Adjustment]) -> Table:
    rows = [[a.version, a.account, day.words(f"concept.{a.concept}"), a.before, a.after, a.amount] for a in found]
    return Table(day.columns("version", "account", "concept", ("before", 2), ("after", 2), ("adjustment", 2)), rows)


def contracts(day: Day, found: Iterable[ContractAssignment]) -> Table:
    rows = [[c.contract, c.seller, c.buyer, c.period, c.mwh, c.price, cents(c.mwh * c.price)] for c in found]
    return Table(day.columns("contract", "seller", "buyer", "period", ("mwh", 3), ("price", 2), ("billed", 2)), rows)


def reliability(day: Day) -> Table:
    concepts = FAMILIES["reliability"]
    found = sums((p for p in day.postings if p.concept in concepts), lambda posting: (posting.account, posting.concept))
    balances = {balance.agent: balance for balance in day.run.settlement.obligations}
    rows = []
    for account in sorted({*balances, *(account for account, _ in found)}):
        b = balances.get(account)
        energy = [b.obligation_mwh, b.generation_mwh, b.deviation_mwh, b.scarcity_price] if b else [None] * 4
        amounts = [found.get((account, concept), Sum()).net for concept in concepts]
        rows.append([account, *energy, *amounts, total(amounts)])
    columns = [
        *day.columns("account", ("obligation", 3), ("generation", 3), ("deviation", 3), ("scarcity_price", 2)),
        *(Column(day.words(f"concept.{concept}"), 2) for concept in concepts),
        *day.columns(("net", 2)),
    ]
    return Table(columns, rows, total=totalled(day, rows, 5, len(columns)) if rows else ())


def restrictions(day: Day) -> Table:
    words, whole = day.words, day.run.settlement.restriction_cost
    rows = [
        [
            cause_text(cost.cause, words),
            cost.amount,
            100 * cost.amount / whole if whole else None,
            cost.mwh,
            spans(cost.periods),
            words.listed(cost.units, 3),
        ]
        for cost in day.restriction_costs
    ]
    columns = day.columns("cause", ("cost", 2), ("share", 1), ("mwh", 1), "periods", "units")
    mwh = sum(cost.mwh for cost in day.restriction_costs)
    return Table(columns, rows, total=[words("word.total"), whole, None, mwh, None, None])
