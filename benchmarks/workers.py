"""Time `despacho batch` on independent days with one worker and with two. The target is 1.6 times.

    python benchmarks/workers.py [--days 8] [--gap FRACTION] [--repeats 1] [--scenario scenarios/colombia]

Each time is that of the whole command, with its start-up and its workers'. Run it with nothing else running.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

EXAMPLE = Path(__file__).parents[1] / "scenarios" / "colombia"


def timed_batch(scenario: Path, days: int, gap: float | None, workers: int) -> tuple[float, list[bytes]]:
    """Seconds, and the ledger of every day."""
    with tempfile.TemporaryDirectory() as out:
        options = ["-o", out, "--days", str(days), "--workers", str(workers)]
        options += [] if gap is None else ["--gap", repr(gap)]
        began = time.perf_counter()
        done = subprocess.run([sys.executable, "-m", "despacho", "batch", str(scenario), *options], capture_output=True)
        seconds = time.perf_counter() - began
        if done.returncode:
            sys.exit(done.stderr.decode(errors="replace"))
        return seconds, [path.read_bytes() for path in sorted(Path(out).glob("runs/*/settlement/ledger.csv"))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scenario", type=Path, default=EXAMPLE)
    parser.add_argument("--days", type=int, default=8)
    parser.add_argument("--gap", type=float, help="default: the scenario's own")
    parser.add_argument("--repeats", type=int, default=1, help="pairs of runs; the median time of each side is shown")
    args = parser.parse_args()

    seconds: dict[int, list[float]] = {1: [], 2: []}
    for _ in range(args.repeats):
        ledgers = {}
        for workers, times in seconds.items():
            elapsed, ledgers[workers] = timed_batch(args.scenario, args.days, args.gap, workers)
            times.append(elapsed)
        if len(ledgers[1]) != args.days or ledgers[1] != ledgers[2]:
            sys.exit("One worker and two gave different ledgers.")

    print(f"{args.days} independent days of {args.scenario.name}; the ledgers are identical.\n")
    print("| Workers | Seconds | Times one worker |\n| ---: | ---: | ---: |")
    for workers, times in seconds.items():
        print(f"| {workers} | {median(times):.1f} | {median(seconds[1]) / median(times):.2f} |")


if __name__ == "__main__":
    main()
