"""A posting's amount, spelt out from its own columns."""

from collections.abc import Callable
from decimal import Decimal

from despacho.domain import Posting
from despacho.settlement.money import cents, in_ledger_context
from despacho.settlement.rules import RULES

_COSTS = ("start_cost", "stop_cost", "no_load_cost", "offer_cost", "above_ideal_cost")


@in_ledger_context
def arithmetic(posting: Posting, number: Callable[[Decimal], str] = "{:f}".format) -> str:
    """The sum behind a posting, such as `−30 × 50 = -1500.00`. `number` writes each figure."""
    rule, inputs = RULES[posting.rule], dict(posting.inputs)

    def term(value: Decimal | str) -> str:
        figure = Decimal(value)
        return f"({number(figure)})" if figure < 0 else number(figure)

    if rule.kind == "uplift":
        costs = " + ".join(term(inputs[name]) for name in _COSTS)
        left = f"{costs} − {term(inputs['revenue'])} − {term(inputs['outage_loss'])}"
    elif rule.kind == "share":
        left = f"−{term(inputs['pool'])} × {term(posting.mwh)} / {term(inputs['total_mwh'])}"
        # Largest remainder can land a cent away from plain rounding.
        if cent := posting.amount + cents(Decimal(inputs["pool"]) * posting.mwh / Decimal(inputs["total_mwh"])):
            left += f" {'+' if cent > 0 else '−'} {number(abs(cent))}"
    else:
        left = f"{'−' if rule.sign < 0 else ''}{term(posting.mwh)} × {term(posting.price)}"
    return f"{left} = {number(posting.amount)}"
