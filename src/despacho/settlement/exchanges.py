"""International exchanges."""

from despacho.domain import Posting, Stage
from despacho.settlement.ledger import CLOSE, Entry, post
from despacho.settlement.money import energy_mwh, exact


def exchanges(day_ahead: Stage, last: Stage, period: int) -> list[Posting]:
    """Each link's day-ahead quantity at the period's last MPO: an import is paid, and an export pays."""
    minutes, mpo = day_ahead.scenario.settings.period_minutes, exact(last.prices.mpo[period - 1])
    return [
        posting
        for exchange, mw in zip(day_ahead.scenario.exchanges, day_ahead.binding.exchange_mw, strict=True)
        for posting in post(
            Entry(exchange.link, "", CLOSE, "exchange", period),
            "exchange",
            energy_mwh(mw[period - 1], minutes),
            mpo,
            priced_in=last.name,
        )
    ]
