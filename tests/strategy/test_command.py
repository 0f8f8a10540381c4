import pytest

from despacho.cli.main import main
from despacho.strategy.learning import study
from despacho.studies import strategy
from tests.auctions.folders import EXAMPLES

SHORT = ["--set", "simulations=2", "--set", "episodes=20"]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("cournot", SHORT[:2]),
        ("supply-function", ["--set", "uncertainty.draws=2"]),
        ("learning", SHORT),
        ("products", SHORT),
        ("24-plants", SHORT),
    ],
)
def test_each_example_writes_a_spanish_page_with_convergence_and_spread(tmp_path, name, options):
    example = str(EXAMPLES / f"strategy-{name}")
    assert main(["strategy", example, "-o", str(tmp_path), "--lang", "es", "--workers", "1", *options]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Convergencia" in page
    assert "Dispersión entre" in page


def test_neither_workers_nor_the_size_of_their_jobs_change_a_result(monkeypatch):
    example, short = EXAMPLES / "strategy-24-plants", {"simulations": 5, "episodes": 60, "information": "quantity"}
    whole = strategy(example, overrides=short)
    monkeypatch.setattr(study, "_SIMULATIONS_PER_JOB", 3)
    split = strategy(example, overrides=short, workers=2)
    assert all(table.equals(split.tables[name]) for name, table in whole.tables.items())
    assert not whole.tables["bids"].equals(strategy(example, overrides=short | {"seed": 2}).tables["bids"])
