"""Seeded forecast errors that shrink as the hour nears.

Demand, and each variable technology, departs from its day-ahead forecast by a relative error that follows a
first-order autoregression. A session has seen the error up to the period before its first, and expects it to fade.
So the error left `k` hours ahead has standard deviation σ × √(1 − ρ^2k), and one seed gives the same real day to any
number of sessions.
"""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from despacho.domain import MW_DECIMALS, Fault, Floats, InputError, Scenario

_VARIABLE = re.compile(r"wind|eolic|solar|voltaic|\b(rt)?pv\b")


@dataclass(frozen=True)
class ForecastErrors:
    """Standard deviations of the day-ahead errors as fractions of the forecast, and their hourly correlation ρ.

    `technologies` names the variable ones; by default, those whose name says wind or solar in English or Spanish.
    """

    demand: float = 0.02
    variable: float = 0.15
    correlation: float = 0.9
    technologies: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        given = {"--demand-error": self.demand, "--variable-error": self.variable, "--correlation": self.correlation}
        remedy = "Give a fraction from 0 to 1, such as 0.05 for 5%"
        if faults := [Fault(name, f"{x} is out of range", remedy) for name, x in given.items() if not 0 <= x <= 1]:
            raise InputError(faults)

    def variable_technologies(self, scenario: Scenario) -> list[str]:
        present = sorted({unit.technology for unit in scenario.units})
        if not self.technologies:
            return [name for name in present if _VARIABLE.search(_plain(name))]
        if unknown := [name for name in self.technologies if _plain(name) not in map(_plain, present)]:
            remedy = f"The scenario has: {', '.join(filter(None, present)) or 'no technology column'}"
            raise InputError(Fault("--variable", f"No unit has the technology '{name}'", remedy) for name in unknown)
        return [name for name in present if _plain(name) in map(_plain, self.technologies)]


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().casefold() or name


class RealDay:
    """One draw of what really happens on a scenario's day, and of what each session knows of it."""

    def __init__(self, day_ahead: Scenario, errors: ForecastErrors, seed: int, draw: int) -> None:
        if seed < 0:
            raise InputError(Fault("--seed", f"{seed} is negative", "Give 0 or more"))
        self._day_ahead = day_ahead
        self._rho = errors.correlation**day_ahead.settings.period_hours
        technologies = errors.variable_technologies(day_ahead)
        self._source = np.array(
            [
                technologies.index(unit.technology) + 1 if unit.technology in technologies else 0
                for unit in day_ahead.units
            ]
        )
        self.variable_units = self._source > 0
        # Row 0 is demand, then one row a technology. Column 0 is the period before the day.
        path = np.random.default_rng([seed, draw]).standard_normal((1 + len(technologies), 1 + day_ahead.periods))
        for column in range(1, path.shape[1]):
            path[:, column] = self._rho * path[:, column - 1] + np.sqrt(1 - self._rho**2) * path[:, column]
        self._error = path * np.array([errors.demand] + [errors.variable] * len(technologies))[:, None]

    def outcome(self) -> Scenario:
        """The day as it turns out."""
        return self._with_error(self._error[:, 1:])

    def sessions(self, starts: tuple[int, ...]) -> tuple[Scenario, ...]:
        """The scenario that each session sees. Periods already past keep the forecast that they were cleared with."""
        expected = np.zeros_like(self._error[:, 1:])
        seen = []
        for start in starts:
            ahead = np.arange(1, self._day_ahead.periods - start + 2)
            expected[:, start - 1 :] = self._error[:, [start - 1]] * self._rho**ahead
            seen.append(self._with_error(expected))
        return tuple(seen)

    def net_demand_mw(self, scenario: Scenario) -> Floats:
        """Demand less the availability of variable units."""
        return scenario.demand_mw - scenario.availability_mw[self.variable_units].sum(axis=0)

    def _with_error(self, error: Floats) -> Scenario:
        base, factor, variable = self._day_ahead, np.maximum(1 + error, 0), self.variable_units[:, None]
        max_mw = np.array([[unit.max_mw] for unit in base.units])
        scaled = np.minimum(np.minimum(base.availability_mw, max_mw) * factor[self._source], max_mw).round(MW_DECIMALS)
        return replace(
            base,
            demands=tuple(replace(row, mw=(row.mw * factor[0]).round(MW_DECIMALS)) for row in base.demands),
            availability_mw=np.where(variable, scaled, base.availability_mw),
            # A must-take plant gives what there is; without this, a lull would stop it altogether.
            minimum_mw=np.where(variable, np.minimum(base.minimum_mw, scaled), base.minimum_mw),
            forced_mw=np.where(variable, np.minimum(base.forced_mw, scaled), base.forced_mw),
        )


def even_starts(periods: int, sessions: int) -> tuple[int, ...]:
    """First periods of sessions that share the day as equally as whole periods allow."""
    return tuple(1 + number * periods // sessions for number in range(sessions))
