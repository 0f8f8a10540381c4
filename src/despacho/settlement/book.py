"""The day's positions, and which stage settles which period."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

from despacho.domain import Actuals, Stage
from despacho.settlement.positions import Position, positions
from despacho.settlement.session_energy import Change, changes


@dataclass(frozen=True)
class Move:
    """One period settled by one session."""

    before: Sequence[Position]
    after: Sequence[Position]
    changes: Sequence[Change]

    @property
    def is_quiet(self) -> bool:
        """Whether every unit keeps its schedule, its capacity, its offer and its costs."""
        terms = attrgetter("on", "binding_mwh", "available_mwh", "offer", "unit")
        return list(map(terms, self.before)) == list(map(terms, self.after))


@dataclass(frozen=True)
class Book:
    """Positions are [period][unit]."""

    day_ahead: Sequence[Sequence[Position]]
    moves: Sequence[Move]  # by session, then period
    final: Sequence[Sequence[Position]]  # those last settled
    final_stage: Sequence[Stage]  # the stage that gave them

    def costed(self) -> list[Sequence[Position]]:
        """The positions on which uplift measures costs: the final ones, but for quiet moves.

        A session's ideal dispatch starts from the binding state, so it can shift with no news. That must not turn
        energy that was sold at the PR into a cost at the offer.
        """
        costed = list(self.day_ahead)
        for move in self.moves:
            if not move.is_quiet:
                costed[move.after[0].period - 1] = move.after
        return costed


def open_book(stages: Sequence[Stage], actuals: Actuals) -> Book:
    day_ahead = [positions(stages[0], column + 1) for column in stages[0].columns]
    final, final_stage, moves = list(day_ahead), [stages[0]] * len(day_ahead), []
    operated = actuals.generation_mwh is not None or actuals.instructions is not None
    for session in stages[1:]:
        for period in settled_periods(session, ends_the_day=operated and session is stages[-1]):
            before, after = final[period - 1], positions(session, period)
            moves.append(Move(before, after, changes(before, after)))
            final[period - 1], final_stage[period - 1] = after, session
    return Book(day_ahead, moves, final, final_stage)


def settled_periods(session: Stage, ends_the_day: bool) -> range:
    """A session's own periods, or all that remain.

    Where the day was operated without its later sessions, the last one held settles their periods too: the units
    followed its schedule, and no other stage would pay for it.
    """
    settings = session.scenario.settings
    later_starts = [start for start in settings.rules.session_starts if start > session.first_period]
    if settings.rules.intraday == "remaining_periods" or ends_the_day or not later_starts:
        return range(session.first_period, settings.periods + 1)
    return range(session.first_period, later_starts[0])
