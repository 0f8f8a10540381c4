"""Repeat the experiments of the sources on auctions and strategic bidding, and print our results beside theirs.

    python benchmarks/published.py

No figure here is a timing. It takes a few minutes.
"""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from despacho.auctions.gpps.allocation import allocate
from despacho.auctions.lots import draw_lots
from despacho.strategy.result import Result
from despacho.studies import strategy

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))
from tests.auctions.random_sets import PRICE_CAP, random_set  # noqa: E402

Row = tuple[str, str, str]
PLAIN = {"closing": "accept_deficit", "information": "none"}


def run(example: str, settings: dict[str, object], **tables: str | None) -> Result:
    """An example with other settings, and with some tables replaced or, given None, removed."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(ROOT / "scenarios" / f"strategy-{example}", Path(scratch) / example))
        for name, text in tables.items():
            (folder / f"{name}.csv").unlink()
            if text:
                (folder / f"{name}.csv").write_text(text, encoding="utf-8")
        return strategy(folder, overrides=settings)


def usual(result: Result, variant: str) -> str:
    simulations = result.tables["simulations"]
    counts = simulations["price"][simulations["variant"] == variant].value_counts()
    return f"{counts.index[0]:g} in {counts.iloc[0]} of 30"


def gpps() -> Iterator[Row]:
    covered = []
    for seed in range(100):
        projects, demand = random_set(seed)
        found = allocate(projects, demand, PRICE_CAP, draw_lots((project.name for project in projects), seed))
        covered.append(sum(found.awards.values()) / sum(demand.values()))
    yield "GPPS, 100 random sets", "over 99% of demand covered", f"{sum(covered):.2f}%, at least {min(covered):.2%}"


def small_cases() -> Iterator[Row]:
    long = {"episodes": 10_000, "epsilon": 0.2}
    three = {"offers": "offer,quantity,price\nA,10,95\nB,10,108\nC,10,120\n"}
    for name, published, settings, tables in (
        ("Base", "116", {}, three),
        ("1", "116, E_a 50%", {}, {}),
        ("2", "109.4, E_a 50%", long | {"demand_range": (15, 55)}, {}),
        ("3", "130.4, E_a 26%", long | {"closing": "fill"}, {}),
        ("3, with 1,000 episodes and epsilon 0.1", "", {"closing": "fill"}, {}),
        ("4", "104, E_a 50%", {"learners": ["Bidder 1"], "episodes": 2000}, {}),
    ):
        result = run("learning", PLAIN | settings, **tables)
        mean, e_a = result.summary["mean_price"], result.summary["e_a"]
        yield f"Case {name}", published, f"{mean:.1f} ({usual(result, result.summary['variant'])}), E_a {e_a:.0f}%"


def common_value() -> Iterator[Row]:
    """The learner's reward with no information, with exit prices and with quantities, over 18 scenarios."""
    shared = {"information": ("none", "price", "quantity"), "learners": "G0", "episodes": 2000, "simulations": 30}
    for name, published, demand in (
        ("demand 30", "1, 7, 6", {"demand": 30}),
        ("demand 70", "11, 14, 23", {"demand": 70}),
        ("demand 11 to 99", "10, 15, 24", {"demand": None, "demand_range": (11, 99)}),
    ):
        rewards = []
        for value in (60, 80, 90, 100, 110, 120):
            offers = "offer,quantity,price\n" + "".join(f"G{agent},10,{value}\n" for agent in range(11))
            for error in (5, 10, 20):
                common = {"common_value": {"spread": 20, "error": error, "quantity_spread": 0.5}}
                agents = run("learning", PLAIN | shared | demand | common, offers=offers).tables["agents"]
                rewards.append(agents.query("learns == 1").set_index("variant")["reward"])
        means = pd.concat(rewards, axis=1).mean(axis=1)
        yield f"Cases 5 to 13, {name}: reward", published, ", ".join(f"{mean:.0f}" for mean in means)


def products() -> Iterator[Row]:
    for margin in ("all_plants", "offered_plants"):
        result, case = run("products", {"spot.margin": margin}), f"Case 14, {margin}"
        forward, option = result.tables["variants"].itertuples()
        needed = result.tables["bids"].groupby("variant")["sincere_price"].mean() / 125
        yield f"{case}: sincere price over the cap", "50%, 20%", f"{needed['forward']:.0%}, {needed['option']:.0%}"
        yield f"{case}: O_pc", "109%, 121%", f"{forward.o_pc:.0f}%, {option.o_pc:.0f}%"
        yield f"{case}: E_a", "96%, 98%", f"{forward.e_a:.0f}%, {option.e_a:.0f}%"
        yield f"{case}: O_G of the option over the forward's", "1.11", f"{option.o_g / forward.o_g:.2f}"


def many_plants() -> Iterator[Row]:
    elastic, inelastic = run("24-plants", {}), run("24-plants", {"demand": 1265}, demand=None)
    for result, cases in (
        (elastic, (("20", "24.5 (23 in 23 of 30), E_a 82%"), ("22", "21, E_a 83%"))),
        (inelastic, (("21", "80.9, E_a 88%"), ("23", "70.6, E_a 90%"))),
    ):
        for (case, published), ours in zip(cases, result.tables["variants"].itertuples(), strict=True):
            yield (
                f"Case {case}",
                published,
                f"{ours.mean_price:.1f} ({usual(result, ours.variant)}), E_a {ours.e_a:.0f}%",
            )
    for share, demand in (("74%", 1155), ("83%", 1300)):
        prices = run("24-plants", {"demand": demand}, demand=None).tables["variants"]["mean_price"]
        yield f"Cases 21 and 23, demand at {share} of the supply", "", ", ".join(f"{price:.1f}" for price in prices)


def cournot() -> Iterator[Row]:
    plants = (ROOT / "scenarios" / "strategy-cournot" / "plants.csv").read_text(encoding="utf-8")
    base = run("cournot", {}).summary
    entrants = run("cournot", {}, plants=plants + "New 1,New 1,24,33,,,,\nNew 2,New 2,24,33,,,,\n").summary
    fringe = run("cournot", {"fringe": 0.2}).summary
    yield "Cournot, equilibria", "several", f"{base['equilibria']} in {base['simulations']} simulations"
    yield "Cournot, two 1,000 MW hydro entrants", "price -29%", f"{entrants['price'] / base['price'] - 1:.0%}"
    yield "Cournot, a fringe of 20% for 10%", "price -10%", f"{fringe['price'] / base['price'] - 1:.0%}"


if __name__ == "__main__":
    print("| Experiment | Published | Ours |\n| --- | --- | --- |")
    for experiment in (gpps, small_cases, products, many_plants, cournot, common_value):
        for row in experiment():
            print(f"| {' | '.join(row)} |", flush=True)
