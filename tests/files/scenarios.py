"""Small scenario folders for the reader's tests."""

import dataclasses

import numpy as np
import pytest

from despacho.domain import InputError
from despacho.files.scenario import read_day

SETTINGS = "periods = 3\n[rules]\nrationing_cost = 10000\n"
SMALL = {
    "market.toml": SETTINGS,
    "units.csv": "unit,max_mw\nAlto,100\nBajo,200\n",
    "offers.csv": "unit,price\nAlto,10\nBajo,20\n",
    "demand.csv": "period,mw\n1,50\n2,60\n3,70\n",
}
WITH_SESSIONS = {"market.toml": SETTINGS + "session_starts = [2, 3]\n"}
NETWORK = {
    "buses.csv": "bus,area\nN,North\nS,South\n",
    "lines.csv": "line,from_bus,to_bus,reactance,limit_mw\nNS,N,S,0.1,100\n",
    "units.csv": "unit,bus,max_mw\nAlto,N,100\nBajo,S,200\n",
    "demand.csv": "bus,retailer,mw\nN,R1,10\nS,R1,20\nS,R2,30\n",
}
EVERYTHING = {
    **NETWORK,
    "market.toml": 'date = 2026-01-15\ndescription = "Día \\"seco\\""\n'
    + WITH_SESSIONS["market.toml"]
    + "reserve_uses_ramp = true\n[reliability]\nscarcity_price = 900\n[solver]\ngap = 0.001\n",
    "units.csv": "unit,agent,bus,technology,max_mw,min_mw,ramp_up,initial_h,reconciliation_price,must_run\n"
    "Alto,=Río,N,hydro,100,,,,mpo,yes\nBajo,007,S,gas,200.125,20,50,-3,15,\n",
    "offers.csv": "unit,period,price,up_to_mw\nAlto,,10,60\nAlto,,12,\nAlto,2,-1,90\nBajo,,20,\n",
    "availability.csv": "unit,1,2,3\nAlto,90,,80\n",
    "minimums.csv": "unit,mw\nAlto,5\n",
    "forced.csv": "unit,period,mw\nBajo,3,25\n",
    "reserve_offers.csv": "unit,product,price,mw,regulated_cost\nAlto,tertiary,2,10,1\nBajo,secondary_up,3,5,\n",
    "reserve_requirements.csv": "product,mw\ntertiary,4\n",
    "outages.csv": "line,period\nNS,3\n",
    "interfaces.csv": "from_area,to_area,limit_mw\n*,South,60\n",
    "area_minimums.csv": "area,period,mw\nSouth,2,15\n",
    "exchanges.csv": "link,bus,period,mw,price\nEcuador,S,,5,\nEcuador,S,2,-5,30\n",
    "contracts.csv": "contract,seller,buyer,kind,price,mw\nK,007,R1,conditional,14,8\n",
    "obligations.csv": "unit,mwh,premium\nAlto,200,3\n",
    "sessions/1/offers.csv": "unit,price,up_to_mw\nAlto,11,\n",
    "sessions/1/lines.csv": "line,limit_mw\nNS,70\n",
    "sessions/1/units.csv": "unit,ramp_up,max_mw\nBajo,none,150\n",
    "sessions/2/outages.csv": "line,out\nNS,no\n",
    "sessions/2/forced.csv": "unit,mw\nBajo,none\n",
    "sessions/2/demand.csv": "retailer,period,mw\nR2,3,35\n",
    "actuals/generation.csv": "unit,1,2,3\nAlto,60,61,62\nBajo,0,1.125,3\n",
    "actuals/demand.csv": "retailer,1,2,3\nR1,30,31,32\nR2,30,29,28\n",
    "actuals/instructions.csv": "unit,period,kind,mwh\nAlto,2,tertiary,1\n",
}


def write(folder, *layers):
    """SMALL with each mapping of file name to text or bytes laid over it; None removes a file."""
    files = {name: content for layer in (SMALL, *layers) for name, content in layer.items()}
    for name, content in files.items():
        if content is not None:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def day(folder, *layers, **options):
    return read_day(write(folder, *layers), **options)


def faults(folder, *layers, **options):
    with pytest.raises(InputError) as caught:
        day(folder, *layers, **options)
    return caught.value.faults


def only_fault(folder, *layers, **options):
    [fault] = faults(folder, *layers, **options)
    return fault


def plain(value):
    """Domain objects as comparable data, less what depends on how they were saved."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.name not in ("origin", "warnings")]
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, np.ndarray):
        return repr(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, tuple) else value
