"""What is run: each suite's cases, its gap and its programs. The first program is the one that ratios are against."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

RTS_DATES = ("2020-07-15", "2020-01-27", "2020-10-27")
OURS = ("binding", "day-ahead")
PEERS = ("egret", "pypsa")
PROGRAMS = {
    "egret": "Egret",
    "pypsa": "PyPSA",
    "untuned": "our model, whole, in default HiGHS",
    "binding": "despacho, binding dispatch",
    "day-ahead": "despacho, with prices and audit",
    "whole-day": "despacho, whole day",
    "traced": "despacho, memory traced",
}


@dataclass(frozen=True)
class Case:
    """`recipe` names the function of cases.py that makes a scenario out of `source`."""

    name: str
    recipe: str
    source: Path


@dataclass(frozen=True)
class Suite:
    title: str
    gap: float
    programs: tuple[str, ...]
    cases: Callable[[Path], list[Case]]


def _pglib_uc(*families: str) -> Callable[[Path], list[Case]]:
    return lambda data: [
        Case(f"{family}-{path.stem}", "pglib_uc", path)
        for family in families
        for path in sorted((data / "pglib-uc" / family).glob("*.json"))
    ]


def _rts_gmlc(peer: str) -> Callable[[Path], list[Case]]:
    return lambda data: [Case(f"rts-{peer}-{date}", f"rts_for_{peer}", data / "RTS-GMLC") for date in RTS_DATES]


def _colombia(data: Path) -> list[Case]:
    return [Case("colombia-120", "as_it_is", data / "colombia-120")]


def _days(data: Path) -> list[Case]:
    return [
        Case("colombia-120-sessions", "with_sessions", data / "colombia-120"),
        Case("example", "as_it_is", Path(__file__).parents[1] / "scenarios" / "colombia"),
    ]


def _generated(data: Path) -> list[Case]:
    files = {"generated-118": "pglib_opf_case118_ieee.m", "generated-1354": "pglib_opf_case1354_pegase.m"}
    return [Case(name, "generated", data / "pglib-opf" / file) for name, file in files.items()]


SUITES = {
    "pglib": Suite("pglib-uc, 1% gap", 0.01, ("egret", *OURS), _pglib_uc("rts_gmlc", "ca")),
    "pglib-tight": Suite("pglib-uc rts_gmlc, 0.1% gap", 0.001, ("egret", *OURS), _pglib_uc("rts_gmlc")),
    "ferc": Suite("pglib-uc ferc, 1% gap", 0.01, ("egret", *OURS), _pglib_uc("ferc")),
    "rts-egret": Suite("RTS-GMLC with N-1 and reserve, 1% gap", 0.01, ("egret", *OURS), _rts_gmlc("egret")),
    "rts-pypsa": Suite("RTS-GMLC with N-1 and no reserve, 1% gap", 0.01, ("pypsa", *OURS), _rts_gmlc("pypsa")),
    "tuning": Suite("The tuned path against default HiGHS, 0.01% gap", 0.0001, ("untuned", *OURS), _colombia),
    "day": Suite("Sessions and settlement against the day-ahead run, 0.01% gap", 0.0001, ("whole-day",), _days),
    "scale": Suite("Generated days with N-1, 1% gap", 0.01, ("whole-day", "traced"), _generated),
}
