"""`kind = "clock"`: the awards and the log of the rounds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from despacho.auctions.inputs import Solver
from despacho.auctions.obligations import Obligations
from despacho.auctions.uniform import clock
from despacho.auctions.uniform.entries import read_entries, result_of
from despacho.domain import Progress
from despacho.files.words import some
from despacho.strategy.clock import NOISE, Clock, Closing
from despacho.strategy.clock_inputs import Rounds, read_prices
from despacho.strategy.inputs import Source
from despacho.strategy.result import Caution, Result, frame


class Settings(Rounds):
    closing: Closing = "accept_deficit"
    obligations: Obligations = Obligations()
    solver: Solver = Solver()  # unused, but --gap and --time-limit may be given to any auction


def run(source: Source, settings: Settings, progress: Progress) -> Result:
    prices = read_prices(source, settings)
    entries = read_entries(source, settings)
    source.findings.raise_faults()
    closed = clock.hold(entries.offers, Clock(prices, entries.demand, settings.closing), entries.lots)
    last = closed.rounds[-1]
    won = {*closed.stayed, *closed.drawn}
    result = result_of("clock", entries, won, closed.price, last.demand, prices[0], settings.obligations)

    exits = {offer: each.number for each in closed.rounds for offer in each.left}
    awards = result.tables["awards"].assign(
        exit_round=[exits.get(offer) for offer in entries.offers],
        drawn=[int(offer in closed.drawn) for offer in entries.offers],
    )
    rounds = frame(
        "round price supply demand excess left",
        (
            (r.number, r.price, r.supply, r.demand, r.supply - r.demand, ", ".join(offer.name for offer in r.left))
            for r in closed.rounds
        ),
    )
    return replace(
        result,
        summary={**result.summary, "rounds": last.number, "closed": last.supply <= last.demand + NOISE},
        tables={**result.tables, "awards": awards.astype({"exit_round": "Int64"}), "rounds": rounds},
        cautions=(*result.cautions, *_cautions(closed.rounds)),
    )


def _cautions(rounds: Sequence[clock.Round]) -> Iterator[Caution]:
    if names := [offer.name for offer in rounds[0].left]:
        yield Caution(
            f"These offers are above the opening price and do not enter: {some(names)}.",
            f"Estas ofertas superan el precio de apertura y no entran: {', '.join(names)}.",
        )
    if rounds[-1].supply > rounds[-1].demand + NOISE:
        yield Caution(
            "Supply is still above demand after the last round, so all who remain win. Add lower round_prices.",
            "La oferta aún supera la demanda tras la última ronda y ganan todos los que siguen. Agregue rondas.",
        )
