"""Chain a month of the example, invoice it, and print the memory in use as the days go by.

python benchmarks/month.py [--days 31] [--gap FRACTION] [--scenario scenarios/colombia]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import psutil

from despacho.domain import Update
from despacho.studies import batch, invoice

EXAMPLE = Path(__file__).parents[1] / "scenarios" / "colombia"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scenario", type=Path, default=EXAMPLE)
    parser.add_argument("--days", type=int, default=31)
    parser.add_argument("--gap", type=float, help="default: the scenario's own")
    args = parser.parse_args()
    resident_mb: dict[tuple[str, int | None], float] = {}

    def watch(update: Update) -> None:
        resident_mb[update.task, update.done] = psutil.Process().memory_info().rss / 1e6
        print(f"{update.task} {update.done}: {resident_mb[update.task, update.done]:.0f} MB", file=sys.stderr)

    with tempfile.TemporaryDirectory() as scratch:
        settings = {"date": "2026-01-01"} | ({} if args.gap is None else {"solver.gap": args.gap})
        month = batch(args.scenario, scratch, chain=True, days=args.days, overrides=settings, progress=watch)
        for place, error in month.failures.items():
            sys.exit(f"{place} failed: {error}")
        invoices = invoice(scratch, progress=watch)

    print("| Day | MB after running it | MB while invoicing it |\n| ---: | ---: | ---: |")
    for day in sorted({1, *range(5, args.days, 5), args.days}):
        print(f"| {day} | {resident_mb['days', day]:.0f} | {resident_mb['runs', day - 1]:.0f} |")
    due = invoices.accounts.due
    print(f"\n{len(due)} invoices: {sum(due[due > 0]):,} received, {-sum(due[due < 0]):,} paid, sum {sum(due)}")


if __name__ == "__main__":
    main()
