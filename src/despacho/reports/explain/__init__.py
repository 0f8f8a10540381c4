"""Say why: a price, a unit's output, a shortfall, a posting or the restriction cost."""

from despacho.reports.explain.posting import explain_postings
from despacho.reports.explain.price import explain_price
from despacho.reports.explain.question import Explanation
from despacho.reports.explain.restrictions import explain_restrictions
from despacho.reports.explain.shortfall import explain_shortfalls
from despacho.reports.explain.unit import explain_unit

__all__ = [
    "Explanation",
    "explain_postings",
    "explain_price",
    "explain_restrictions",
    "explain_shortfalls",
    "explain_unit",
]
