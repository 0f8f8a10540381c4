"""The `settlement/` folder: the current version, with the earlier ones under `versions/`."""

import json
import shutil
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

from despacho.domain import Adjustment, ContractAssignment, ObligationBalance, Posting, Run, Settlement
from despacho.runs import tables
from despacho.runs.tables import Rows, of_records
from despacho.settlement.money import in_ledger_context

SETTLEMENT = "settlement"
_FIGURES = ("restriction_cost", "uplift_per_mwh", "levy_per_mwh")


@in_ledger_context
def settlement_tables(run: Run) -> dict[str, Rows]:
    """Every table of the current version, by the name of its file."""
    settlement = run.settlement
    balances: dict[str, Decimal] = defaultdict(Decimal)
    for posting in settlement.postings:
        balances[posting.account] += posting.amount
    return {
        "ledger": of_records(Posting, settlement.postings),
        "accounts": Rows(("account", "amount"), sorted(balances.items())),
        "contracts": of_records(ContractAssignment, settlement.contracts),
        "obligations": of_records(ObligationBalance, settlement.obligations, derived=["deviation_mwh"]),
        "adjustments": of_records(Adjustment, run.adjustments, derived=["amount"]),
    }


@in_ledger_context
def _concept_totals(postings: Iterable[Posting]) -> dict[str, dict[str, Decimal]]:
    """What accounts received and paid under each concept. The net alone would say little: most concepts sum to 0."""
    totals: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for posting in postings:
        totals[posting.concept]["received" if posting.amount > 0 else "paid"] += abs(posting.amount)
    return {
        concept: {"received": sides["received"], "paid": sides["paid"], "net": sides["received"] - sides["paid"]}
        for concept, sides in totals.items()
    }


def write_settlement(run: Run, folder: Path) -> None:
    tables.write_tables(folder, settlement_tables(run))
    summary = {
        "version": run.version,
        "provisional": run.settlement.provisional,
        **{name: getattr(run.settlement, name) for name in _FIGURES},
        "totals": _concept_totals(run.settlement.postings),
    }
    (folder / "summary.json").write_text(_exact_json(summary) + "\n", encoding="utf-8", newline="\n")


def read_settlement(folder: Path) -> Settlement:
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"), parse_float=Decimal)
    return Settlement(
        postings=tables.read_records(Posting, folder / "ledger.csv"),
        provisional=summary["provisional"],
        contracts=tables.read_records(ContractAssignment, folder / "contracts.csv"),
        obligations=tables.read_records(ObligationBalance, folder / "obligations.csv"),
        **{name: Decimal(summary[name]) for name in _FIGURES},
    )


def read_adjustments(folder: Path) -> tuple[Adjustment, ...]:
    return tables.read_records(Adjustment, folder / "adjustments.csv")


def earlier_version(run_folder: Path, version: int) -> Path:
    return run_folder / SETTLEMENT / "versions" / str(version)


def keep_version(run_folder: Path, files: Iterable[str], target: Path) -> None:
    """Copy the current version, byte for byte. `files` lists all the run's files."""
    target.mkdir(parents=True)
    for path in map(Path, files):
        if path.parent == Path(SETTLEMENT):
            shutil.copyfile(run_folder / path, target / path.name)


def _exact_json(value: object, indent: str = "") -> str:
    """JSON with every digit of each amount, which the json module would pass through a float."""
    if isinstance(value, dict):
        inner = indent + "  "
        lines = ",\n".join(f"{inner}{json.dumps(key)}: {_exact_json(item, inner)}" for key, item in value.items())
        return f"{{\n{lines}\n{indent}}}"
    return f"{value:f}" if isinstance(value, Decimal) else json.dumps(value)
