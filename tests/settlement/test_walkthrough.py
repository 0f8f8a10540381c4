"""The walkthrough's figures were worked out on paper; its tables are this test's expected values."""

from decimal import Decimal
from pathlib import Path

import pytest

from despacho.files.scenario import read_day
from despacho.runs import operate
from despacho.settlement.rules import CONCEPTS, RULES
from tests.settlement.stages import amount

ROOT = Path(__file__).parents[2]
AGENTS, RETAILERS = ("Rio", "Mina", "Puerto"), ("Homes", "Works")


@pytest.fixture(scope="module")
def run():
    return operate(read_day(ROOT / "scenarios/three-bus"))


def rows(*first_cells):
    lines = (ROOT / "docs/walkthrough.md").read_text(encoding="utf-8").splitlines()
    table = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.startswith("|")]
    return [row for row in table if row[0] in first_cells]


def number(cell):
    return Decimal(cell.replace(",", "") or 0)


def test_the_day_ahead_dispatches(run):
    stage = run.stages[0]
    order = [stage.scenario.unit_index[name] for name in ("Hydro", "Coal", "Gas")]
    written = [[float(figure) for cell in row[2:] for figure in cell.split(",")] for row in rows("1", "2", "3")]
    assert written == [
        [*stage.ideal.mw[order, t], stage.prices.mpo[t], *stage.binding.mw[order, t], stage.flows_mw[2, t]]
        for t in range(3)
    ]


def test_every_posting_of_the_agents(run):
    written = [
        (*row[:3], int(row[3]) if row[3] else None, *map(number, row[4:7]))
        for row in rows("day_ahead", "session_1", "balancing", "close")
    ]
    postings = [p for p in run.settlement.postings if p.account in AGENTS]
    assert sorted(written) == sorted(
        (p.stage, p.account, p.concept, p.period, p.mwh, p.price, p.amount) for p in postings
    )


def test_who_pays_whom(run):
    for concept, *cells in rows(*CONCEPTS, "Total"):
        where = {} if concept == "Total" else {"concept": concept}
        assert list(map(number, cells)) == [amount(run.settlement, account=a, **where) for a in AGENTS + RETAILERS]
    assert amount(run.settlement, account="Homes") + amount(run.settlement, account="Works") == -620_000
    assert run.settlement.restriction_cost == 112_000
    assert run.settlement.uplift_per_mwh == Decimal("5.405405")


def test_the_manual_names_every_concept_and_rule():
    manual = (ROOT / "docs/settlement.md").read_text(encoding="utf-8")
    assert [name for name in (*CONCEPTS, *RULES) if f"`{name}`" not in manual] == []
