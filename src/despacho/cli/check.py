"""`despacho check`: read a scenario and report every fault, without solving."""

from despacho.cli.common import ScenarioPath, Set, overrides
from despacho.cli.console import say, warn
from despacho.domain import InputError, MarketDay


def command(scenario: ScenarioPath, settings: Set = None) -> None:
    """Check a scenario's files and report every fault, without solving."""
    from despacho.files.scenario import read_day
    from despacho.operator.feasibility import contradictions

    day = read_day(scenario, overrides(settings))
    warn(*day.warnings)
    if faults := contradictions(day.day_ahead):
        raise InputError(faults)
    say(f"No faults in {scenario}.", style="green")
    say(_contents(day))


def _contents(day: MarketDay) -> str:
    """What was read, with totals in which a misread number would stand out."""
    market, actuals = day.day_ahead, day.actuals
    settings, network = market.settings, market.network
    prices = {step.price for offers in market.offers for offer in set(offers) for step in offer}
    counts = {
        "buses": len(network.buses),
        "lines": len(network.lines),
        "retailers": len(market.retailers),
        "reserve offers": len(market.reserve_offers),
        "links": len(market.exchanges),
        "contracts": len(market.contracts),
        "obligations": len(market.obligations),
        "sessions": len(day.sessions),
    }
    given = {
        "generation meters": actuals.generation_mwh,
        "demand meters": actuals.demand_mwh,
        "instructions": actuals.instructions,
    }
    lines = {
        "Periods": f"{settings.periods} of {settings.period_minutes} minutes",
        "Units": f"{len(market.units):,}, with {sum(unit.max_mw for unit in market.units):,.1f} MW",
        "Demand": f"{market.demand_mw.min():,.1f} to {market.demand_mw.max():,.1f} MW",
        "Offers": f"{min(prices):,.2f} to {max(prices):,.2f} {settings.currency}/MWh",
        "Also": ", ".join(f"{name} {count:,}" for name, count in counts.items() if count),
        "Actuals": ", ".join(name for name, table in given.items() if table is not None) or "none",
    }
    return "\n".join(f"  {label:<8} {text}" for label, text in lines.items())
