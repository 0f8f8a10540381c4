"""Results as Markdown. A run that its time limit ended gives only a lower bound on its time, and is marked so."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean, geometric_mean

from benchmarks.suites import OURS, PROGRAMS, SUITES

Cases = dict[str, dict[str, dict]]  # case -> program -> result
AGREEMENT = 1e-6  # relative: solver tolerances and published decimals


def report(results: Iterable[dict]) -> str:
    """The tables of the latest result for each suite, case and program."""
    suites: dict[str, Cases] = {}
    for result in results:
        suites.setdefault(result["suite"], {}).setdefault(result["case"], {})[result["program"]] = result
    machines = {r["machine"] for cases in suites.values() for runs in cases.values() for r in runs.values()}
    blocks = sorted(machines)
    for name in (name for name in SUITES if name in suites):
        cases = suites[name]
        summary = {"day": _stages, "scale": _scale}.get(name, _ratios)
        blocks += [f"### {SUITES[name].title}", _runs(name, cases), *summary(name, cases)]
    return "\n\n".join(blocks)


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headers, ["---"] * len(headers), *rows))


def _figure(value: float | None, decimals: int = 0) -> str:
    return "" if value is None else f"{value:,.{decimals}f}"


def _runs(suite: str, cases: Cases) -> str:
    headers = ("Case", "Program", "Seconds", "Peak MB", "Objective", "Bound", "Gap", "Status", "Audit")
    rows = [_run_row(runs[program]) for runs in cases.values() for program in SUITES[suite].programs if program in runs]
    return _table(headers, rows)


def _run_row(run: dict) -> list[str]:
    objective, bound, findings = run.get("objective"), run.get("bound"), run.get("audit")
    gap = "" if objective is None or bound is None else f"{(objective - bound) / max(abs(objective), 1):z.3%}"
    short = f", {run['shortfall_mw']:,.3f} MWh short" if run.get("shortfall_mw") else ""
    return [
        run["case"],
        PROGRAMS[run["program"]],
        ("> " if run["status"] == "time limit" else "") + _figure(run["seconds"], 1),
        _figure(run["peak_mb"]),
        _figure(objective, 1),
        _figure(bound, 1),
        gap,
        run["status"] + short,
        "" if findings is None else f"FAILED ({len(findings)})" if findings else "passed",
    ]


def _agree(*runs: dict) -> str:
    """Programs that solve one problem cannot prove a bound above another's schedule."""
    if any(run.get(key) is None for run in runs for key in ("objective", "bound")):
        return "unknown"
    best = min(run["objective"] for run in runs)
    return "yes" if max(run["bound"] for run in runs) <= best + AGREEMENT * abs(best) else "NO"


def _ratios(suite: str, cases: Cases) -> Iterator[str]:
    rival, rows = SUITES[suite].programs[0], []
    for program in OURS:
        pairs = {case: (runs[rival], runs[program]) for case, runs in cases.items() if {rival, program} <= set(runs)}
        fair = {
            case: (theirs, ours)
            for case, (theirs, ours) in pairs.items()
            if theirs["status"] in ("optimal", "time limit") and ours["status"] == "optimal"
        }
        for case, pair in pairs.items():
            ratios = _mean_ratios([pair]) if case in fair else ["", ""]
            rows.append([case, PROGRAMS[program], *ratios, _agree(*pair)])
        if len(fair) > 1:
            label = f"**Geometric mean of {len(fair)}" + ("**" if fair == pairs else f" out of {len(pairs)}**")
            rows.append([label, PROGRAMS[program], *_mean_ratios(list(fair.values())), ""])
    if rows:
        headers = ("Case", "Program", f"Times as fast as {PROGRAMS[rival]}", "Share of its memory", "Objectives agree")
        yield _table(headers, rows)


def _mean_ratios(pairs: list[tuple[dict, dict]]) -> list[str]:
    cut = any(theirs["status"] == "time limit" for theirs, _ in pairs)
    speed = geometric_mean(theirs["seconds"] / ours["seconds"] for theirs, ours in pairs)
    memory = geometric_mean(ours["peak_mb"] / theirs["peak_mb"] for theirs, ours in pairs)
    return [f"{'> ' * cut}{speed:.1f}", f"{'< ' * cut}{memory:.2f}"]


def _phases(runs: dict[str, dict], program: str) -> dict[str, dict]:
    return {phase["name"]: phase for phase in runs.get(program, {}).get("phases", ())}


def _stages(suite: str, cases: Cases) -> Iterator[str]:
    rows = []
    for case, runs in cases.items():
        seconds = {name: phase["seconds"] for name, phase in _phases(runs, "whole-day").items()}
        if sessions := [value for name, value in seconds.items() if name.startswith("session")]:
            clearing, settlement = seconds["day-ahead"], seconds["settlement"]
            each = ", ".join(_figure(value, 2) for value in sessions)
            figures = (fmean(sessions) / clearing, settlement, settlement / clearing)
            rows.append([case, _figure(clearing, 2), each, *(_figure(value, 2) for value in figures)])
    headers = ("Day-ahead s", "Sessions s", "Mean session / day-ahead", "Settlement s", "Settlement / day-ahead")
    yield _table(("Case", *headers), rows)


def _scale(suite: str, cases: Cases) -> Iterator[str]:
    by_case = {case: _by_phase(runs) for case, runs in cases.items() if _phases(runs, "whole-day")}
    headers = ("Seconds in HiGHS", "Seconds outside", "Process peak MB", "Peak MB outside HiGHS")
    rows = [
        [case, phase, *map(_figure, figures, (2, 2, 0, 1))]
        for case, phases in by_case.items()
        for phase, figures in phases.items()
    ]
    yield _table(("Case", "Phase", *headers), rows)
    if len(by_case) == 2:
        small, large = (by_case[case] for case in sorted(by_case, key=len))
        growth = [
            [phase, *(_figure(b / a, 1) if a and b else "" for a, b in zip(small[phase], large[phase], strict=True))]
            for phase in small
        ]
        yield _table(("Growth, large over small", *headers), growth)


def _by_phase(runs: dict[str, dict]) -> dict[str, list[float]]:
    traced = _phases(runs, "traced")
    rows = {
        name: [
            phase["solver_seconds"],
            phase["seconds"] - phase["solver_seconds"],
            phase["peak_mb"],
            traced.get(name, {}).get("python_mb"),
        ]
        for name, phase in _phases(runs, "whole-day").items()
    }
    inside, outside, peak, python = zip(*(row for name, row in rows.items() if name != "start-up"), strict=True)
    return rows | {"**all but start-up**": [sum(inside), sum(outside), max(peak), max(python) if traced else None]}
