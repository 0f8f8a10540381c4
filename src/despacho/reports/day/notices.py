"""The day's warnings, worded from the stages' records."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from despacho.domain import Shortfall, Stage
from despacho.reports.day.context import Day
from despacho.reports.explain.question import own_periods
from despacho.reports.explain.shortfall import place, reasons
from despacho.reports.page import Notice


def notices(day: Day) -> list[Notice]:
    """Gravest first."""
    words = day.words
    found = [Notice(words("notice.finding", finding=finding), "bad") for finding in day.findings]
    splitting: set[str] = set()
    for stage in day.run.stages:
        periods = own_periods(day.run, stage)
        own = [*_shortfalls(day, stage, periods), *_prices(day, stage, periods), *_mitigations(day, stage, periods)]
        lines = {outage.line for outage in stage.splitting_outages if outage.period in periods} - splitting
        if lines:
            own.append(Notice(words("notice.splitting", lines=words.listed(sorted(lines), 5)), "plain"))
            splitting |= lines
        for name, dispatch in (("binding", stage.binding), ("ideal", stage.ideal)):
            if dispatch.summary.status != "optimal":
                gaps = {"gap": 100.0 * dispatch.summary.gap, "asked": 100.0 * stage.scenario.settings.solver.gap}
                own.append(Notice(words("notice.gap", dispatch=words(f"term.{name}").lower(), **gaps)))
        found += [Notice(f"{words.stage(stage.name)}: {notice.text}", notice.tone) for notice in own]
    if day.run.settlement.provisional:
        found.append(Notice(words("notice.provisional")))
    if day.run.settlement.restriction_cost < 0:
        found.append(Notice(words("restrictions.negative"), "plain"))
    if day.run.version > 1:
        found.append(Notice(words("notice.resettled", version=day.run.version), "plain"))
    return sorted(found, key=lambda notice: ("bad", "warning", "plain").index(notice.tone))


def _shortfalls(day: Day, stage: Stage, periods: range) -> Iterator[Notice]:
    words = day.words
    groups: dict[tuple[str, str], list[Shortfall]] = defaultdict(list)
    for shortfall in stage.binding.shortfalls:
        if shortfall.period in periods:
            groups[shortfall.kind, reasons(shortfall, day.causes(stage), words)[0]].append(shortfall)
    for (kind, cause), shortfalls in groups.items():
        where = words.listed(sorted({place(shortfall.where, stage, words) for shortfall in shortfalls}), 4)
        what = words(f"shortfall.{kind}", where=where)
        text = words("notice.shortfall", what=what, cause=cause, **_extent(day, shortfalls))
        yield Notice(text, "bad" if kind == "rationing" else "warning")
    binding = {(shortfall.kind, shortfall.period) for shortfall in stage.binding.shortfalls}
    ideal_only = [s for s in stage.ideal.shortfalls if s.period in periods and (s.kind, s.period) not in binding]
    for kind in sorted({shortfall.kind for shortfall in ideal_only}):
        what = words(f"shortfall.{kind}", where=words("word.system"))
        yield Notice(words("notice.ideal", what=what, **_extent(day, [s for s in ideal_only if s.kind == kind])))


def _extent(day: Day, shortfalls: Sequence[Shortfall]) -> dict[str, object]:
    mwh = float(sum(shortfall.mw for shortfall in shortfalls) * day.settings.period_hours)
    return {"mwh": mwh, "periods": day.words.periods(shortfall.period for shortfall in shortfalls)}


def _prices(day: Day, stage: Stage, periods: range) -> Iterator[Notice]:
    for basis in sorted({stage.prices.basis[period - 1] for period in periods} - {"flexible"}):
        flagged = [period for period in periods if stage.prices.basis[period - 1] == basis]
        yield Notice(day.words(f"notice.{basis}", periods=day.words.periods(flagged)))
    scarcity_price = min((balance.scarcity_price for balance in day.run.settlement.obligations), default=None)
    if stage.number == 0 and scarcity_price is not None:
        scarce = [period for period in periods if stage.prices.mpo[period - 1] > float(scarcity_price)]
        if scarce:
            yield Notice(day.words("notice.scarcity", periods=day.words.periods(scarce)))


def _mitigations(day: Day, stage: Stage, periods: range) -> Iterator[Notice]:
    own = [mitigation for mitigation in stage.mitigations if mitigation.period in periods]
    if agents := sorted({m.agent for m in own if m.reference == "none"}):
        yield Notice(day.words("notice.unmitigated", agents=day.words.listed(agents, 5)))
    if agents := sorted({m.agent for m in own if m.price < m.offered_price}):
        yield Notice(day.words("notice.mitigated", agents=day.words.listed(agents, 5)), "plain")
