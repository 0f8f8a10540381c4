"""Why a unit gives what it gives in a period."""

from collections import defaultdict
from collections.abc import Iterator

from despacho.domain import NOISE_MW, PRODUCTS, Run, Stage
from despacho.operator.pricing import accepted_price
from despacho.reports.explain.causes import Causes
from despacho.reports.explain.guards import Cause
from despacho.reports.explain.holds import Position
from despacho.reports.explain.question import Explanation, bullets, cause_text, find_name, find_stage, holds_text
from despacho.reports.numbers import Language
from despacho.reports.words import Words

_NETWORK = ("line", "n-1", "interface", "area_minimum", "island")


def explain_unit(
    run: Run, unit: str, period: int | None = None, *, stage: str | None = None, lang: Language = "en"
) -> Explanation:
    """A unit in a period; by default, the one in which it is farthest from the ideal dispatch."""
    words = Words(lang, run.stages[0].scenario.settings.currency)
    found = find_stage(run, stage, period, words)
    name = find_name(unit, found.scenario.unit_index, "unit", words)
    row = found.scenario.unit_index[name]
    change_mw = found.binding.mw[row] - found.ideal.mw[row]
    t = max(found.columns, key=lambda column: abs(change_mw[column])) if period is None else period - 1
    causes = Causes(found)
    here = Position(found, causes.limits, found.binding, row, t)
    departing = [column + 1 for column in found.columns if abs(change_mw[column]) >= NOISE_MW]
    lines = [
        *_facts(here, words),
        *(_departure(here, causes, words) if t + 1 in departing else _merit(here, words)),
        *_news(run, found, row, t, words),
        *([words("unit.departs", periods=words.periods(departing))] if set(departing) - {t + 1} else []),
    ]
    return Explanation(words("unit.title", unit=name, period=t + 1, stage=words.stage(found.name)), tuple(lines))


def _facts(here: Position, words: Words) -> Iterator[str]:
    stage, at = here.stage, (here.row, here.t)
    price = float(accepted_price(stage.scenario.offers[here.row][here.t], here.mw))
    yield words("unit.output", binding=here.mw, ideal=stage.ideal.mw[at], price=price, mpo=stage.prices.mpo[here.t])
    available_mw = stage.scenario.availability_mw[at]
    if available_mw < here.unit.max_mw:
        yield words("unit.derated", mw=available_mw, most=float(here.unit.max_mw))
    for product in PRODUCTS:
        if stage.binding.reserve_mw[product][at] >= NOISE_MW:
            yield words("unit.reserve", product=words(f"concept.{product}"), mw=stage.binding.reserve_mw[product][at])


def _merit(here: Position, words: Words) -> Iterator[str]:
    """A unit that both dispatches treat alike."""
    stage, offer = here.stage, here.stage.scenario.offers[here.row][here.t]
    mpo = stage.prices.mpo[here.t]
    ceilings = holds_text(here.against_raising(), words)
    yield words("unit.no_departure")
    if here.mw >= NOISE_MW and stage.prices.marginal_unit[here.t] == here.unit.name:
        yield words("unit.marginal")
    elif here.mw >= NOISE_MW and accepted_price(offer, here.mw) > mpo:
        ideal = Position(stage, here.limits, stage.ideal, here.row, here.t)
        yield words("unit.inflexible", why=holds_text([*ideal.against_lowering(), *ideal.against_stopping()], words))
    elif ceilings:
        yield words("unit.no_higher", why=ceilings)
    elif (next_price := accepted_price(offer, here.mw + 2 * NOISE_MW)) >= mpo:
        yield words("unit.too_dear" if next_price > mpo else "unit.tied", price=float(next_price))
    else:
        yield words("unit.no_higher", why=words("hold.dearer_overall"))


def _departure(here: Position, causes: Causes, words: Words) -> Iterator[str]:
    stage, t = here.stage, here.t
    change_mw = here.mw - stage.ideal.mw[here.row, t]
    shares = causes.of_unit(here.row, t)
    yield words("unit.raised" if change_mw > 0 else "unit.cut", mw=abs(change_mw))
    yield from bullets(
        f"{words.number(share * abs(change_mw), 1)} MW: {cause_text(cause, words)}{limit_text(stage, cause, t, words)}"
        for cause, share in shares.items()
        if share >= 0.005
    )
    if change_mw > 0:
        holds = [*here.against_lowering(), *(() if stage.ideal.on[here.row, t] else here.against_stopping())]
        yield from [words("unit.no_lower", why=holds_text(holds, words))] if holds else ()
    elif holds := list(here.against_raising()):
        yield words("unit.no_higher", why=holds_text(holds, words))
    if any(cause.kind in _NETWORK for cause in shares):
        yield from lines_out(stage, t, words)
    elif change_mw > 0:
        yield from _needed_nearby(here, causes, words)


def limit_text(stage: Stage, cause: Cause, t: int, words: Words) -> str:
    """The figures of a limit that the binding dispatch reaches; nothing for one that it stays clear of."""
    for limit in stage.limits:
        if (limit.kind, limit.name, limit.outage, limit.period) == (*cause, t + 1):
            figures = words("unit.limit", limit=float(limit.limit_mw), shadow=float(limit.shadow_price))
            return f" ({figures})"
    return ""


def lines_out(stage: Stage, t: int, words: Words) -> list[str]:
    names = [line.name for line in stage.scenario.network.lines if t + 1 in line.out_periods]
    return [words("unit.lines_out", lines=words.listed(names))] if names else []


def _needed_nearby(here: Position, causes: Causes, words: Words) -> Iterator[str]:
    """A unit kept on through a period in which nothing needs it: what needs it before or after."""
    needs: dict[Cause, list[int]] = defaultdict(list)
    for t in here.spell():
        if t != here.t and here.stage.binding.mw[here.row, t] - here.stage.ideal.mw[here.row, t] >= NOISE_MW:
            main = next(iter(causes.of_unit(here.row, t)))
            if main.kind in _NETWORK:
                needs[main].append(t + 1)
    for cause, periods in needs.items():
        yield words("unit.needed", periods=words.periods(periods), cause=cause_text(cause, words))


def _news(run: Run, stage: Stage, row: int, t: int, words: Words) -> Iterator[str]:
    """How earlier stages scheduled the unit, where that differs."""
    for earlier in run.stages[: run.stages.index(stage)]:
        mw, available_mw = earlier.binding.mw[row, t], earlier.scenario.availability_mw[row, t]
        if abs(mw - stage.binding.mw[row, t]) >= NOISE_MW:
            yield words("unit.earlier", stage=words.stage(earlier.name), mw=mw, available=available_mw)
