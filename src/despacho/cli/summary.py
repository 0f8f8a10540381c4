"""What a command prints when it has changed a run."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING

from despacho.cli.console import console, print_table, say, warn
from despacho.domain import BindingLimit, Stage

if TYPE_CHECKING:
    from despacho.runs import Results

MOST_ROWS = 8
MOST_PERIODS = 48


def print_run(run: "Results") -> None:
    _heading(run)
    _costs(run.stages)
    _prices(run.stages[0])
    _money(run)
    _limits(run.stages[0])
    _ending(run, run.stages)


def print_session(run: "Results") -> None:
    _heading(run)
    _costs(run.stages[-1:])
    _prices(run.stages[-1])
    _money(run)
    _limits(run.stages[-1])
    _ending(run, run.stages[-1:])


def print_settlement(run: "Results") -> None:
    _heading(run)
    _money(run)
    if run.version > 1:
        _adjustments(run)
    _ending(run, ())


def _heading(run: "Results") -> None:
    scenario = run.stages[0].scenario
    settings, network = scenario.settings, scenario.network
    say(f"{run.name}, {settings.date}" if settings.date else run.name, style="bold")
    size = f"Units: {len(scenario.units)}. Buses: {len(network.buses)}. Lines: {len(network.lines)}."
    say(f"{size} Peak demand: {scenario.demand_mw.max():,.0f} MW. Money in {settings.currency}.")


def _costs(stages: Sequence[Stage]) -> None:
    rows = []
    for stage in stages:
        binding, ideal = stage.binding.summary, stage.ideal.summary
        status = "optimal" if binding.status == ideal.status == "optimal" else "feasible"
        periods = _ranges(range(stage.first_period, stage.scenario.periods + 1))
        gap = max(binding.gap, ideal.gap)
        rows.append((stage.name, periods, f"{binding.cost:,.0f}", f"{ideal.cost:,.0f}", f"{gap:.3%}", status))
    print_table(("Stage", "Periods", "Binding", "Ideal", "Gap", "Status"), rows, "Cost", left=2)


def _prices(stage: Stage) -> None:
    mpo = stage.prices.mpo[stage.first_period - 1 :]
    say(f"\nPrice (MPO) per MWh by period, {stage.name}", style="bold")
    prices = [f"{price:,.2f}" for price in mpo]
    width = max(map(len, prices))
    if len(prices) <= MOST_PERIODS:
        cells = [f"{period:>3} {price:>{width}}" for period, price in enumerate(prices, start=stage.first_period)]
        across = max(1, min(6, min(console().width, 100) // (width + 8)))
        down = -(-len(cells) // across)
        for row in range(down):
            say("    ".join(cells[row::down]))
    say(f"Lowest {mpo.min():,.2f}, mean {mpo.mean():,.2f}, highest {mpo.max():,.2f}")


def _money(run: "Results") -> None:
    settlement = run.settlement
    rows = []
    for label, concept in (
        ("Day-ahead energy", "energy"),
        ("Positive reconciliations", "reconciliation_positive"),
        ("Negative reconciliations", "reconciliation_negative"),
        ("Changes in sessions", "session_energy"),
    ):
        postings = [posting for posting in settlement.postings if posting.concept == concept and posting.unit]
        if postings or concept != "session_energy":
            mwh, amount = sum(posting.mwh for posting in postings), sum(posting.amount for posting in postings)
            rows.append((label, f"{mwh:,.1f}", f"{amount:,.2f}"))
    title = f"Settlement, version {run.version}" + " (provisional: no meters)" * settlement.provisional
    print_table(("Received by units", "MWh", "Amount"), rows, title)
    say(f"Restriction cost {settlement.restriction_cost:,.2f}; uplift {settlement.uplift_per_mwh:,.2f} per MWh")


def _limits(stage: Stage) -> None:
    """The limits reached, dearest first."""
    groups: dict[tuple[str, str], list[BindingLimit]] = defaultdict(list)
    for limit in stage.limits:
        groups[limit.name, f"without {limit.outage}" if limit.outage else limit.kind.replace("_", " ")].append(limit)
    ranked = sorted(groups.items(), key=lambda group: -sum(limit.shadow_price for limit in group[1]))
    rows = [
        (*key, _ranges([limit.period for limit in limits]), f"{max(limit.shadow_price for limit in limits):,.2f}")
        for key, limits in ranked[:MOST_ROWS]
    ]
    if rows:
        print_table(("Name", "Limit", "Periods", "Top shadow price"), rows, f"Binding limits, {stage.name}", left=3)
        _more(len(ranked), f"{stage.name}/limits.csv")
    elif stage.scenario.network.lines:
        say(f"\nNo line or area limit binds in {stage.name}.")


def _adjustments(run: "Results") -> None:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for adjustment in run.adjustments:
        if adjustment.version == run.version:
            totals[adjustment.account] += adjustment.amount
    ranked = sorted(totals.items(), key=lambda total: -abs(total[1]))
    rows = [(account, f"{amount:+,.2f}") for account, amount in ranked[:MOST_ROWS]]
    print_table(("Account", "Adjustment"), rows, f"Against version {run.version - 1}")
    _more(len(ranked), "settlement/adjustments.csv")


def _ending(run: "Results", stages: Sequence[Stage]) -> None:
    say()
    warn(*run.notes)
    first_seen: dict[str, str] = {}  # sessions repeat most of what the day-ahead market warned of
    for stage in stages:
        for warning in stage.warnings:
            first_seen.setdefault(warning, stage.name)
    warn(*(f"{name}: {warning}" for warning, name in first_seen.items()))
    page = run.folder / "report.html"
    say(f"Audit passed. Results are in {run.folder}" + f"; open {page}" * page.exists(), style="green")


def _more(count: int, file: str) -> None:
    if count > MOST_ROWS:
        say(f"and {count - MOST_ROWS} more in {file}")


def _ranges(periods: Sequence[int]) -> str:
    """1, 2, 3, 7 as "1-3, 7"."""
    ordered = sorted(set(periods))
    spans = [[period for _, period in span] for _, span in groupby(enumerate(ordered), lambda at: at[1] - at[0])]
    return ", ".join(f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans)
