"""Small scenario folders whose results can be worked out by hand."""

import csv


def write(folder, rules="", date="2026-03-01", periods=2, **tables):
    """Tables are CSV text with `;` between rows; `a__b` names the file a/b.csv."""
    folder.mkdir(parents=True, exist_ok=True)
    dated = f"date = {date}\n" if date else ""
    settings = f"{dated}periods = {periods}\n[rules]\nrationing_cost = 10000\n{rules}\n"
    (folder / "market.toml").write_text(settings, encoding="utf-8")
    return write_tables(folder, **tables)


def write_tables(folder, **tables):
    for name, text in tables.items():
        path = folder / f"{name.replace('__', '/')}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text.replace(";", "\n") + "\n", encoding="utf-8")
    return folder


def two_units(folder, demand=150, **more):
    """A gives up to 100 MW at 10, and B the rest at 30."""
    tables = {"units": "unit,max_mw;A,100;B,100", "offers": "unit,price;A,10;B,30", "demand": f"mw;{demand}"}
    return write(folder, **tables | more)


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
