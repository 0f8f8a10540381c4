"""`kind = "sealed_bid"`: the awards, and the offer that sets the price."""

from collections.abc import Iterator
from dataclasses import replace

from despacho.auctions.inputs import Solver
from despacho.auctions.obligations import Obligations
from despacho.auctions.uniform import sealed_bid
from despacho.auctions.uniform.entries import read_entries, result_of
from despacho.domain import Progress
from despacho.files.words import quote
from despacho.strategy.clock import Closing
from despacho.strategy.clock_inputs import Amount, FirmEnergy, Positive
from despacho.strategy.inputs import Source
from despacho.strategy.result import Caution, Result

_OF_THE_CLOCK = ("opening_price", "round_prices", "closing")


class Settings(FirmEnergy):
    price_cap: Positive | None = None
    marginal_plant: sealed_bid.MarginalPlant = "accept"
    obligations: Obligations = Obligations()
    solver: Solver = Solver()  # unused, but --gap and --time-limit may be given to any auction
    # Unused too, so that a clock's folder can be tried as a sealed bid by changing its kind alone.
    opening_price: Positive | None = None
    round_prices: tuple[Amount, ...] | None = None
    closing: Closing | None = None


def run(source: Source, settings: Settings, progress: Progress) -> Result:
    entries = read_entries(source, settings)
    for row in entries.rows:
        if settings.price_cap and row["price"] > settings.price_cap:
            problem = f"{quote(row['offer'])} offers {row['price']:g}, above the price cap of {settings.price_cap:g}"
            source.refuse_row(row, "price", problem, "Lower it, or take the offer out")
    source.findings.raise_faults()
    won = sealed_bid.winners(entries.offers, entries.demand, entries.lots, settings.marginal_plant)
    price = max(won[-1].price, 0.0) if won else None  # winners are never made to pay for their obligation
    demand = entries.demand.largest if price is None else entries.demand.at(price)
    result = result_of("sealed_bid", entries, set(won), price, demand, settings.price_cap or 0, settings.obligations)
    summary = {**result.summary, "set_by": won[-1].name if won else None}
    return replace(result, summary=summary, cautions=(*result.cautions, *_unused(settings)))


def _unused(settings: Settings) -> Iterator[Caution]:
    if names := ", ".join(name for name in _OF_THE_CLOCK if getattr(settings, name) is not None):
        yield Caution(
            f"A sealed bid has no rounds, so these settings are not used: {names}.",
            f"Un sobre cerrado no tiene rondas, así que no se usa: {names}.",
        )
