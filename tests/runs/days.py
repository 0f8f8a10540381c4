"""A day small enough to work out by hand, with every kind of record and with awkward names.

Either circuit may be lost, so the north can send 60 MW. Less the import, the south needs 40, 70, 90 and 60 MW:
hydro gives 40, 60, 60, 60 at 10 and gas 0, 10, 30, 0 at 50. Session 1 adds 10 MW in period 3; session 2 trips the gas
unit in that period, so the peaker gives those 40 MW at 90.
"""

import csv
import dataclasses
import json
from collections.abc import Mapping

import numpy as np

HYDRO, GAS, PEAKER = "=HYDRO", "[/b]Gas", "007"
WATER_CO, GAS_CO, RETAILER = "@Aguas", "-Ñandú Δ", "+Luz"


def meters(hydro=(40, 60, 60, 60), gas=(0, 10, 0, 0), peaker=(0, 0, 40, 0)):
    series = {HYDRO: hydro, GAS: gas, PEAKER: peaker}
    rows = [f"{unit},{period},{mwh}\n" for unit, day in series.items() for period, mwh in enumerate(day, start=1)]
    return "unit,period,mwh\n" + "".join(rows)


FILES = {
    "grid/buses.csv": "bus,area\nN,north\nS,south\nSPUR,south\n",
    "grid/lines.csv": "line,from_bus,to_bus,reactance,limit_mw\nL1,N,S,0.1,60\nL2,N,S,0.1,60\nL3,S,SPUR,0.1,60\n",
    "day/market.toml": """date = 2026-01-15
periods = 4
network = "../grid"

[rules]
rationing_cost = 1000
session_starts = [2, 3]

[reliability]
scarcity_price = 500
""",
    "day/units.csv": f"""unit,agent,bus,max_mw
{HYDRO},{WATER_CO},N,200
{GAS},{GAS_CO},S,100
{PEAKER},{GAS_CO},S,100
""",
    "day/offers.csv": f"unit,price\n{HYDRO},10\n{GAS},50\n{PEAKER},90\n",
    "day/demand.csv": f"bus,retailer,1,2,3,4\nS,{RETAILER},50,80,100,70\n",
    "day/exchanges.csv": "link,bus,mw\nECUADOR,SPUR,10\n",
    "day/reserve_offers.csv": f"unit,product,price,mw\n{HYDRO},secondary_up,2,20\n",
    "day/reserve_requirements.csv": "product,mw\nsecondary_up,5\n",
    "day/contracts.csv": f"contract,seller,buyer,kind,price,mw\nC1,{WATER_CO},{RETAILER},take_or_pay,12,20\n",
    "day/obligations.csv": f"unit,mwh,premium\n{HYDRO},100,1\n",
    "day/sessions/1/demand.csv": f"bus,retailer,period,mw\nS,{RETAILER},3,110\n",
    "day/sessions/2/availability.csv": f"unit,period,mw\n{GAS},3,0\n",
    "day/actuals/generation.csv": meters(),
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())
    return folder


def contents(folder):
    """Everything under a folder, hidden or not: bytes for a file, None for a folder."""
    return {p.relative_to(folder).as_posix(): p.read_bytes() if p.is_file() else None for p in folder.rglob("*")}


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def manifest(run):
    return json.loads((run / "manifest.json").read_text(encoding="utf-8"))


def plain(value, without=()):
    """Records as nested lists and dicts, so that == compares every field and every bit of every array."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.compare and field.name not in without]
        return {name: plain(getattr(value, name), without) for name in names}
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, repr((value if value.dtype == bool else value + 0.0).tolist())
    if isinstance(value, Mapping):
        return {key: plain(item, without) for key, item in value.items()}
    return tuple(plain(item, without) for item in value) if isinstance(value, tuple) else value
