"""What is asked of a run, and the form of an answer."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from despacho.domain import Fault, InputError, Run, Stage
from despacho.reports.explain.guards import Cause
from despacho.reports.explain.holds import Hold
from despacho.reports.words import Words


@dataclass(frozen=True)
class Explanation:
    """A title and its lines. `str()` gives the text that `despacho explain` prints."""

    title: str
    lines: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join((self.title, *self.lines))


def bullets(lines: Iterable[str]) -> list[str]:
    return [f"  - {line}" for line in lines]


def cause_text(cause: Cause, words: Words) -> str:
    return words(f"cause.{cause.kind}", name=cause.name, outage=cause.outage)


def shares_text(shares: Mapping[Cause, float], words: Words, most: int = 3) -> str:
    """The main causes in one line, with their shares if there are several."""
    if len(shares) == 1:
        return cause_text(next(iter(shares)), words)
    main = [(cause, share) for cause, share in shares.items() if share >= 0.005][:most]
    return "; ".join(f"{cause_text(cause, words)} ({words.number(100 * share, 0)}%)" for cause, share in main)


def holds_text(holds: Iterable[Hold], words: Words) -> str:
    return "; ".join(words(f"hold.{hold.kind}", **hold.values) for hold in holds)


def stage_in_force(run: Run, period: int) -> Stage:
    """The last stage that cleared a period: its schedule is the final one."""
    return next(stage for stage in reversed(run.stages) if stage.first_period <= period)


def own_periods(run: Run, stage: Stage) -> range:
    """The whole day for the day-ahead market; for a session, its periods up to the next one's start."""
    later = [other.first_period for other in run.stages if other.number > stage.number > 0]
    return range(stage.first_period, min(later, default=stage.scenario.periods + 1))


def find_stage(run: Run, name: str | None, period: int | None, words: Words) -> Stage:
    """By name or session number. With neither, the stage in force in `period`, or the day-ahead market."""
    check_period(run, period, words)
    if name is None:
        return run.stages[0] if period is None else stage_in_force(run, period)
    known = {stage.name: stage for stage in run.stages}
    stage = known[find_name(stage_name(name), known, "stage", words)]
    if period is not None and period < stage.first_period:
        problem = words("refusal.past_period", stage=stage.name, first=stage.first_period, period=period)
        raise InputError(Fault("", problem, words("refusal.use_stage", stage=stage_in_force(run, period).name)))
    return stage


def stage_name(name: str) -> str:
    return "day_ahead" if name == "0" else f"session_{name}" if name.isdecimal() else name.replace("-", "_")


def check_period(run: Run, period: int | None, words: Words) -> None:
    periods = run.stages[0].scenario.periods
    if period is not None and not 1 <= period <= periods:
        raise InputError(Fault("", words("refusal.period", period=period), words("refusal.periods", last=periods)))


def find_name(name: str, known: Iterable[str], kind: str, words: Words) -> str:
    """The name as the run spells it: case is ignored where that leaves one."""
    names = sorted(set(known))
    alike = [other for other in names if other.casefold() == name.casefold()]
    if name in names or len(alike) == 1:
        return name if name in names else alike[0]
    folded = {other.casefold(): other for other in names}
    near = alike or [folded[match] for match in difflib.get_close_matches(name.casefold(), folded)]
    remedy = words("refusal.nearest" if near else "refusal.known", names=words.listed(near or names, 12))
    raise InputError(Fault("", words(f"refusal.{kind}", name=name), remedy))
