"""The premium that a firm-energy obligation earns."""

from despacho.domain import Obligation, Posting, Scenario
from despacho.settlement.ledger import CLOSE, Entry, post
from despacho.settlement.money import energy_mwh, exact, total
from despacho.settlement.positions import available_mw


def reliability_premium(obligation: Obligation, latest: Scenario) -> list[Posting]:
    """Paid on the unscaled obligation, as far as the unit was available to back it."""
    row, minutes = latest.unit_index[obligation.unit], latest.settings.period_minutes
    available_mwh = total(energy_mwh(available_mw(latest, row, column), minutes) for column in range(latest.periods))
    obligation_mwh = exact(obligation.mwh)
    return post(
        Entry(latest.units[row].agent, obligation.unit, CLOSE, "reliability_premium", None),
        "reliability_premium",
        min(obligation_mwh, available_mwh),
        exact(obligation.premium_per_mwh),
        obligation_mwh=obligation_mwh,
        available_mwh=available_mwh,
    )
