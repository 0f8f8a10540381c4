"""Run despacho and its peers in turn on the same problems, and print the tables as Markdown."""

import argparse
import json
import os
import platform
import sys
import time
from fnmatch import fnmatch
from importlib.metadata import version
from pathlib import Path

from benchmarks.peers import peers_python, requirements
from benchmarks.process import measure
from benchmarks.suites import OURS, PEERS, PROGRAMS, SUITES, Case
from benchmarks.tables import report

HERE = Path(__file__).parent
BUILD_SECONDS = 60  # a rival's allowance beyond its time limit, for building its model and reading results


def options(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, nargs="?", help="the folder of public data; see benchmarks/README.md")
    add("--suites", nargs="+", choices=SUITES, default=list(SUITES), metavar="SUITE", help=", ".join(SUITES))
    add("--instances", nargs="+", default=[""], metavar="PATTERN", help="parts of case names, such as 07-06 or ca-*_3")
    add("--programs", nargs="+", choices=PROGRAMS, default=list(PROGRAMS), metavar="NAME", help=", ".join(PROGRAMS))
    add("--time-limit", type=float, default=600, metavar="SECONDS", help="for each solve (default: 600)")
    add("--peer-time-limit", type=float, metavar="SECONDS", help="for the peers and `untuned` (default: the same)")
    add("--out", type=Path, default=Path("benchmark-results"), help="for results.jsonl, the scenarios and the logs")
    add("--report", action="store_true", help="run nothing: print the latest result of each kind in results.jsonl")
    add("--prepare", action="store_true", help="run nothing: install the peers and write the scenarios")
    chosen = parser.parse_args(argv)
    if not chosen.report and not (chosen.data and chosen.data.is_dir()):
        parser.error("give the folder of public data; benchmarks/README.md says where to get it")
    return chosen


def plan(chosen: argparse.Namespace) -> list[tuple[str, Case, list[str]]]:
    planned = []
    for name in chosen.suites:
        programs = [program for program in SUITES[name].programs if program in chosen.programs]
        cases = SUITES[name].cases(chosen.data.resolve())
        if not cases:
            print(f"Skipping {name}: {chosen.data} has none of its instances.", file=sys.stderr)
        for case in cases:
            if not programs or not any(fnmatch(case.name, f"*{pattern}*") for pattern in chosen.instances):
                continue
            if case.source.exists():
                planned.append((name, case, programs))
            else:
                print(f"Skipping {case.name}: there is no {case.source}.", file=sys.stderr)
    return planned


def run(suite: str, case: Case, program: str, inputs: dict[str, str], chosen: argparse.Namespace) -> dict:
    """One measured process. It is handed a job file, and leaves its answer in another."""
    ours = program in (*OURS, "whole-day", "traced")
    limit = chosen.time_limit if ours else chosen.peer_time_limit or chosen.time_limit
    stem = f"{suite}_{case.name}_{program}"
    job_file, answer_file, log = (chosen.out / "logs" / f"{stem}.{end}" for end in ("job.json", "answer.json", "log"))
    answer_file.unlink(missing_ok=True)
    python, script = (peers_python(), program) if program in PEERS else (sys.executable, "despacho")
    job = {"program": program, "gap": SUITES[suite].gap, "time_limit": limit}
    job_file.write_text(json.dumps(job | inputs | {"answer": str(answer_file), "started": time.time()}), "utf-8")
    command = [str(python), str(HERE / "programs" / f"run_{script}.py"), str(job_file)]
    measured = measure(command, log, stop_after=(10 if ours else 1) * limit + BUILD_SECONDS)
    if measured.status == 0:
        answer = json.loads(answer_file.read_text(encoding="utf-8"))
    else:
        answer = {"status": "time limit" if measured.status is None else f"failed: see {log.name}"}
    for phase in answer.get("phases", ()):
        start, end = phase.pop("from"), phase.pop("to")
        phase |= {"seconds": end - start, "peak_mb": measured.peak_mb(start, end)}
    return {
        "suite": suite,
        "case": case.name,
        **job,
        "seconds": measured.seconds,
        "peak_mb": measured.peak_mb(),
        **answer,
    }


def machine() -> str:
    software = ", ".join([f"despacho {version('despacho')}", *requirements()]).replace("==", " ")
    hardware = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    return f"{hardware}; Python {platform.python_version()}, {software}"


def run_all(chosen: argparse.Namespace, results: list[dict]) -> None:
    from benchmarks.cases import prepare

    planned = plan(chosen)
    if not planned:
        sys.exit("No case matches these suites, instances and programs.")
    if any(program in PEERS for _, _, programs in planned for program in programs):
        peers_python()
    (chosen.out / "logs").mkdir(parents=True, exist_ok=True)
    for suite, case, programs in planned:
        inputs = prepare(case, chosen.out.resolve() / "scenarios")
        for program in () if chosen.prepare else programs:
            print(f"{suite}, {case.name}, {program}: ", end="", file=sys.stderr, flush=True)
            results.append(run(suite, case, program, inputs, chosen) | {"machine": machine()})
            with (chosen.out / "results.jsonl").open("a", encoding="utf-8") as file:
                file.write(json.dumps(results[-1]) + "\n")
            print(f"{results[-1]['seconds']:.1f} s, {results[-1]['status']}", file=sys.stderr)


def main(argv: list[str] | None = None) -> int:
    from despacho.domain import InputError

    chosen, results, status = options(argv), [], 0
    try:
        if chosen.report:
            saved = (chosen.out / "results.jsonl").read_text(encoding="utf-8").splitlines()
            results = [result for result in map(json.loads, saved) if result["suite"] in chosen.suites]
        else:
            run_all(chosen, results)
    except KeyboardInterrupt:
        status = 130
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        status = 2
    print(report(results))
    return status or int(any(result["status"].startswith("failed") or result.get("audit") for result in results))


if __name__ == "__main__":
    sys.exit(main())
