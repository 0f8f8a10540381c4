"""Why demand, reserve or an area's minimum went unmet, or generation was left over."""

from despacho.domain import PRODUCTS, Run, Shortfall, Stage
from despacho.reports.explain.causes import Causes
from despacho.reports.explain.question import Explanation, bullets, cause_text, find_stage, own_periods
from despacho.reports.explain.unit import limit_text, lines_out
from despacho.reports.numbers import Language
from despacho.reports.words import Words


def explain_shortfalls(
    run: Run, period: int | None = None, *, stage: str | None = None, lang: Language = "en"
) -> Explanation:
    """The binding dispatch's shortfalls: of one period or all, in one stage or in each stage's own periods."""
    words = Words(lang, run.stages[0].scenario.settings.currency)
    chosen = find_stage(run, stage, period, words)
    lines = []
    for found in run.stages if stage is None else [chosen]:
        periods = own_periods(run, found) if stage is None else range(1, found.scenario.periods + 1)
        shortfalls = [s for s in found.binding.shortfalls if s.period in periods and period in (None, s.period)]
        causes = Causes(found)
        for shortfall in sorted(shortfalls, key=lambda s: (s.period, s.kind, s.where)):
            what = words(f"shortfall.{shortfall.kind}", where=place(shortfall.where, found, words))
            when = {"stage": words.stage(found.name), "period": shortfall.period}
            lines.append(words("shortfall.one", what=what, mw=float(shortfall.mw), **when))
            lines += bullets(reasons(shortfall, causes, words, figures=True))
            lines += bullets(() if shortfall.kind in PRODUCTS else lines_out(found, shortfall.period - 1, words))
    return Explanation(words("shortfall.title"), tuple(lines) or (words("shortfall.none"),))


def place(where: str, stage: Stage, words: Words) -> str:
    return words("word.system") if where == "system" and len(stage.scenario.network.buses) == 1 else where


def reasons(shortfall: Shortfall, causes: Causes, words: Words, figures: bool = False) -> list[str]:
    """The causes of a shortfall of the binding dispatch, the main one first."""
    stage, t = causes.stage, shortfall.period - 1

    def reason(key: str, has_mw: float, needs_mw: float) -> list[str]:
        compared = f" ({words('reason.figures', has=float(has_mw), needs=float(needs_mw))})" if figures else ""
        return [words(f"reason.{key}") + compared]

    own = causes.reasons.of(shortfall)
    if shortfall.kind not in ("rationing", "surplus") or own.key.startswith("island"):
        return reason(*own)
    ideal_too = any((s.kind, s.period) == (shortfall.kind, t + 1) for s in stage.ideal.shortfalls)
    found = reason(*own) if ideal_too or own.key not in ("held_down", "held_up") else []
    bus = stage.scenario.network.bus_index[shortfall.where]
    for move, shares in causes.at(t).items():
        if (move.row, move.bus, move.mw > 0) == (None, bus, shortfall.kind == "rationing"):
            found += [
                cause_text(cause, words) + (limit_text(stage, cause, t, words) if figures else "")
                for cause, share in shares.items()
                if share >= 0.005
            ]
    return found or [words("cause.commitment")]
