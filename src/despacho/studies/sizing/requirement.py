"""The requirement of every cell of the profile, as tables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from despacho.domain import Fault, InputError
from despacho.operator.reserve_sizing import MAX_ALPHA, Needs, fit
from despacho.studies.doubts import doubt
from despacho.studies.sizing.history import Date, History, Known
from despacho.studies.sizing.profile import Calendar, Cell, Group, Grouping, match_known, unforeseen_changes

DEFAULT_WEIGHT, DEFAULT_ALPHA = 0.5, 0.95
DOWN_PRODUCT = "secondary_down"


@dataclass(frozen=True)
class ReserveMethod:
    """`weight` is λ. It and `alpha`, where not given, are fitted to a known requirement or else take 0.5 and 0.95.

    `largest_unit_mw` is the floor of the requirement; `largest_load_mw` replaces it downward.
    """

    weight: float | None = None
    alpha: float | None = None
    largest_unit_mw: float | None = None
    largest_load_mw: float | None = None
    by: Grouping = "month_and_day"
    up_product: Literal["secondary_up", "tertiary"] = "secondary_up"

    def __post_init__(self) -> None:
        ranges = {
            "--lambda": (self.weight, 1),
            "--alpha": (self.alpha, MAX_ALPHA),
            "--largest-unit": (self.largest_unit_mw, 1e6),
            "--largest-load": (self.largest_load_mw, 1e6),
        }
        choices = {
            "--by": (self.by, get_args(Grouping)),
            "--up-product": (self.up_product, ("secondary_up", "tertiary")),
        }
        faults = [
            Fault(name, f"{value:g} is out of range", f"Give a number from 0 to {top:,.7g}")
            for name, (value, top) in ranges.items()
            if value is not None and not 0 <= value <= top
        ]
        faults += [
            Fault(name, f"'{word}' is not a choice", f"Choose from {', '.join(words)}")
            for name, (word, words) in choices.items()
            if word not in words
        ]
        if faults:
            raise InputError(faults)


@dataclass(frozen=True, eq=False)
class ReserveSizing:
    """`requirements` is a scenario's `reserve_requirements` table; None if there are several profiles and no date."""

    profile: pd.DataFrame  # by month, kind of day, product and period
    requirements: pd.DataFrame | None
    weight: float
    alpha: float
    rms_error_mw: float | None  # against the known requirement
    warnings: tuple[str, ...] = ()


def size(
    history: History, method: ReserveMethod, known: Sequence[Known], date: Date, warnings: list[str]
) -> ReserveSizing:
    calendar = Calendar(method.by, history.holidays)
    changes = unforeseen_changes(history, calendar)
    signs = {method.up_product: 1, DOWN_PRODUCT: -1}
    cells = [Cell(group, product, t + 1) for group in changes for product in signs for t in range(history.periods)]
    needs = Needs([signs[cell.product] * changes[cell.group][cell.period - 1] for cell in cells])
    up_mw = method.largest_unit_mw or 0.0
    down_mw = up_mw if method.largest_load_mw is None else method.largest_load_mw
    floor_mw = np.array([down_mw if cell.product == DOWN_PRODUCT else up_mw for cell in cells], dtype=float)

    weight = DEFAULT_WEIGHT if method.weight is None else method.weight
    alpha = DEFAULT_ALPHA if method.alpha is None else method.alpha
    known_mw, rms_error_mw = pd.Series(dtype=float), None
    if known:
        matched, values_mw = match_known(known, cells, calendar)
        weight, alpha, rms_error_mw = fit(needs, floor_mw, matched, values_mw, method.weight, method.alpha)
        known_mw = pd.Series(values_mw).groupby(matched).mean()

    variability_mw = needs.variability_mw(weight, alpha)
    required_mw = np.maximum(floor_mw, variability_mw)
    places = [(cell.group.name, *cell.group, cell.product, cell.period) for cell in cells]
    profile = pd.DataFrame(places, columns=["profile", "month", "day_kind", "product", "period"]).assign(
        samples=needs.counts,
        expected_mw=needs.expected_mw,
        cvar_mw=needs.cvar_mw(alpha),
        variability_mw=variability_mw,
        floor_mw=floor_mw,
        mw=required_mw,
        known_mw=known_mw,
        share_covered=needs.share_covered(required_mw),
    )
    profile = profile.astype({"month": "Int64"}).round(3)
    chosen = _group_of(date, list(changes), calendar)
    return ReserveSizing(
        profile,
        None if chosen is None else requirements_of(profile, chosen.name),
        weight,
        alpha,
        rms_error_mw,
        (*warnings, *_doubts(profile, method, alpha, bool(known))),
    )


def requirements_of(profile: pd.DataFrame, name: str) -> pd.DataFrame:
    return profile.loc[profile.profile == name, ["product", "period", "mw"]].reset_index(drop=True)


def _group_of(date: Date, groups: Sequence[Group], calendar: Calendar) -> Group | None:
    if date is None or groups == [Group(None, None)]:
        return groups[0] if len(groups) == 1 else None
    if (group := calendar.group(date)) not in groups:
        problem = f"The outcomes have no day like {date} ({group.name})"
        raise InputError(Fault("--date", problem, "Choose another date, or pool days with --by day or --by none"))
    return group


def _doubts(profile: pd.DataFrame, method: ReserveMethod, alpha: float, fitted: bool) -> Iterator[str]:
    needed = math.ceil(round(1 / (1 - alpha), 6))
    if thin := profile.profile[profile.samples < needed].nunique():
        yield doubt("thin", thin=thin, count=profile.profile.nunique(), needed=needed)
    if fitted and (known := profile.dropna(subset="known_mw")).known_mw.mean() < known.expected_mw.mean():
        yield doubt("poor_fit")
    if method.largest_unit_mw is None:
        yield doubt("no_floor")
    elif (profile.floor_mw > profile.variability_mw).all():
        yield doubt("all_floor", mw=float(method.largest_unit_mw))
        if fitted:
            yield doubt("unfitted")
