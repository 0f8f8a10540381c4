"""The restriction cost, broken down by cause."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from despacho.domain import Run
from despacho.reports.explain.causes import Causes
from despacho.reports.explain.guards import Cause
from despacho.reports.explain.question import Explanation, bullets, cause_text
from despacho.reports.numbers import Language
from despacho.reports.words import Words
from despacho.settlement.money import cents, exact, in_ledger_context


@dataclass
class CauseCost:
    """The day-ahead positive reconciliations that one cause explains, and what they cost above the MPO."""

    cause: Cause
    amount: Decimal = Decimal(0)
    mwh: float = 0.0
    periods: set[int] = field(default_factory=set)
    unit_mwh: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def units(self) -> list[str]:
        return sorted(self.unit_mwh, key=lambda name: -self.unit_mwh[name])


@in_ledger_context
def restriction_costs(run: Run, causes: Causes | None = None) -> list[CauseCost]:
    """Largest first, whatever the sign. The amounts add up to the settlement's restriction cost, to the cent."""
    stage = run.stages[0]
    causes = causes or Causes(stage)
    found: dict[Cause, CauseCost] = {}
    for posting in run.settlement.postings:
        if posting.concept == "reconciliation_positive" and posting.stage == stage.name and posting.period:
            t = posting.period - 1
            amount = posting.mwh * (posting.price - exact(stage.prices.mpo[t]))
            for cause, share in causes.of_unit(stage.scenario.unit_index[posting.unit], t).items():
                cost = found.setdefault(cause, CauseCost(cause))
                cost.amount += amount * Decimal(share)
                cost.mwh += float(posting.mwh) * share
                cost.unit_mwh[posting.unit] += float(posting.mwh) * share
                cost.periods.add(posting.period)
    costs = sorted(found.values(), key=lambda cost: (-abs(cost.amount), cost.cause))
    for cost in costs:
        cost.amount = cents(cost.amount)
    if costs:
        costs[0].amount += run.settlement.restriction_cost - sum(cost.amount for cost in costs)
    return costs


def method(words: Words) -> list[str]:
    return [words(f"method.{step}") for step in ("cost", "pairs", "network", "broken", "units", "caveat")]


def explain_restrictions(run: Run, *, lang: Language = "en") -> Explanation:
    """The restriction cost by cause, and the method."""
    words = Words(lang, run.stages[0].scenario.settings.currency)
    lines = bullets(
        words(
            "restrictions.one",
            amount=words.money(cost.amount),
            cause=cause_text(cost.cause, words),
            mwh=round(cost.mwh, 1),
            periods=words.periods(cost.periods),
            units=words.listed(cost.units, 4),
        )
        for cost in restriction_costs(run)
    )
    title = words("restrictions.title", amount=words.money(run.settlement.restriction_cost))
    if not lines:
        return Explanation(title, (words("restrictions.none"),))
    sign = [words("restrictions.negative")] if run.settlement.restriction_cost < 0 else []
    return Explanation(title, (*sign, *lines, "", f"{words('method.title')}:", *bullets(method(words))))
