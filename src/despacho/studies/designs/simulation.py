"""The days of a comparison that have sessions: the scenario's own, or simulated ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from despacho.domain import Fault, InputError, MarketDay, Scenario, Stage
from despacho.studies.designs.trials import Trial, with_rules
from despacho.studies.forecasts import ForecastErrors, RealDay, even_starts

SESSIONS = (2, 3, 4, 6)


@dataclass(frozen=True)
class Simulation:
    day_ahead: Scenario
    errors: ForecastErrors
    seed: int
    draws: int
    sessions: Sequence[int] | None

    def __post_init__(self) -> None:
        periods = self.day_ahead.periods
        self.errors.variable_technologies(self.day_ahead)  # a misspelt one is refused before any clearing
        if not 1 <= self.draws <= 1000:
            raise InputError(Fault("--draws", f"{self.draws} is out of range", "Give 1 to 1,000"))
        if wrong := [count for count in self.sessions or () if not 1 <= count <= periods]:
            problem = f"A day of {periods} periods cannot have {wrong[0]} sessions"
            raise InputError(Fault("--sessions", problem, f"Give numbers from 1 to {periods}"))

    @property
    def counts(self) -> list[int]:
        return sorted(set(self.sessions or [count for count in SESSIONS if count <= self.day_ahead.periods] or [1]))

    def trial(self, study: str, count: int, draw: int, cleared: Stage) -> Trial:
        starts = even_starts(self.day_ahead.periods, count)
        day_ahead = with_rules(self.day_ahead, session_starts=starts)
        real = RealDay(day_ahead, self.errors, self.seed, draw)
        return Trial(study, str(count), MarketDay(day_ahead, real.sessions(starts)), cleared, real, draw)


def session_trials(chosen: Sequence[str], day: MarketDay, cleared: Stage, simulation: Simulation) -> Iterator[Trial]:
    if "intraday" in chosen:
        # With one session, or none, the two alternatives are the same rule.
        own = len(day.sessions) > 1
        count = min(4, day.day_ahead.periods)
        yield Trial("intraday", "", day, cleared) if own else simulation.trial("intraday", count, 1, cleared)
    if "sessions" in chosen:
        for count in simulation.counts:
            yield from (simulation.trial("sessions", count, draw, cleared) for draw in range(1, simulation.draws + 1))
