"""Small input folders, and the results read back as a user would."""

import csv
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "scenarios"
LADDER = "opening_price = 140\nround_prices = [134, 128, 122, 116, 110, 104, 98, 92, 86, 80]\n"
SIX_PLANTS = "offer,agent,quantity,price\nA1,A,10,90\nA2,A,10,97\nB1,B,10,103\nB2,B,10,108\nC1,C,10,120\nC2,C,10,125\n"


def folder(tmp_path, **files):
    """Each keyword is a file: `auction` and `strategy` are the settings, and the others are tables."""
    path = tmp_path / "inputs"
    path.mkdir(exist_ok=True)
    for name, text in files.items():
        suffix = ".toml" if name in ("auction", "strategy") else ".csv"
        (path / f"{name}{suffix}").write_text(text, encoding="utf-8")
    return path


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def column(result, table, key, value):
    return dict(zip(result.tables[table][key], result.tables[table][value], strict=True))
