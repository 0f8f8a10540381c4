"""A MATPOWER case as a scenario of one hour, whose binding dispatch is the case's DC optimal power flow."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from despacho.domain import Fault, InputError, Rules, Settings
from despacho.files.importers.costs import Curve, Point, curve_through
from despacho.files.importers.imported import Imported, Row, note, round_up, tidy
from despacho.files.importers.matpower_format import Case, Entry, read_case

ISOLATED = 4
PIECEWISE, POLYNOMIAL = 1, 2
STEPS_PER_CURVE = 10
FREE = Entry(0, {"model": POLYNOMIAL, "startup": 0, "shutdown": 0, "n": 1}, (0.0,))

NOTES = {
    "isolated": "Isolated buses (type 4) were left out, with all that is connected to them",
    "injection": "A negative demand became a fixed import at buses",
    "shift": "The phase shift was left out of",
    "emergency": "With no rateB or rateC, the emergency rating is rateA for",
    "no_power": "Generators with no real power were left out",
    "load": "The range below 0 MW became an export, bid at its mean marginal cost, for",
    "curved": f"A polynomial cost became {STEPS_PER_CURVE} equal steps for",
    "concave": "A cost that is not convex was replaced by its convex hull for",
    "credit": "A negative cost at 0 MW was left out for",
}


class _Draft:
    """The tables so far, and the names that each of NOTES applies to."""

    def __init__(self) -> None:
        self.tables: dict[str, list[Row]] = defaultdict(list)
        self.noted: dict[str, list[str]] = defaultdict(list)
        self.dearest_price = 0.0


def import_matpower(path: Path) -> Imported:
    """Convert the case file in `path`."""
    case = read_case(path)
    if faults := [*_network_faults(path.name, case), *_generator_faults(path.name, case)]:
        raise InputError(faults)
    draft = _Draft()
    isolated = {bus["bus_i"] for bus in case.bus if bus["type"] == ISOLATED}
    draft.noted["isolated"] = [_name(bus) for bus in isolated]
    for bus in case.bus:
        if bus["bus_i"] not in isolated:
            _add_bus(draft, bus)
    _add_branches(draft, [branch for branch in case.branch if not {branch["fbus"], branch["tbus"]} & isolated])
    # A second block of cost rows, if there is one, prices reactive power.
    for number, (gen, cost) in enumerate(zip(case.gen, case.gencost or [FREE] * len(case.gen), strict=False), start=1):
        if gen["bus"] not in isolated:
            _add_generator(draft, f"G{number}", gen, cost)
    rationing_cost = round_up(100 * max(draft.dearest_price, 10))
    settings = Settings(
        description=f"MATPOWER case {path.stem}",
        currency="USD",
        periods=1,
        rules=Rules(rationing_cost=rationing_cost, security="none"),
    )
    notes = (
        "The case is one hour on a DC network: losses, reactive power, and voltage and angle limits are left out.",
        f"Assumed: units in service must run, rationing costs {rationing_cost:,.0f} per MWh, and N-1 is off.",
        *([] if case.gencost else ["The case has no mpc.gencost, so every offer is 0."]),
        *note("These fields were left out", case.others),
        *(line for key, text in NOTES.items() for line in note(text, draft.noted[key])),
    )
    return Imported(settings, dict(draft.tables), notes)


def _name(number: float) -> str:
    return f"{number:.15g}"


def _add_bus(draft: _Draft, bus: Entry) -> None:
    name = _name(bus["bus_i"])
    draft.tables["buses"].append({"bus": name, "area": _name(bus["area"]), "kv": bus["baseKV"] or None})
    mw = tidy(bus["Pd"] + bus["Gs"])  # at 1 p.u., a shunt conductance is a load
    if mw > 0:
        draft.tables["demand"].append({"bus": name, "mw": mw})
    elif mw < 0:
        draft.tables["exchanges"].append({"link": f"injection {name}", "bus": name, "mw": -mw})
        draft.noted["injection"].append(name)


def _add_branches(draft: _Draft, branches: list[Entry]) -> None:
    circuits: Counter[str] = Counter()
    for branch in branches:
        from_bus, to_bus = _name(branch["fbus"]), _name(branch["tbus"])
        ends = f"{from_bus}-{to_bus}"
        circuits[ends] += 1
        name = f"L{ends}" if circuits[ends] == 1 else f"L{ends}-{circuits[ends]}"
        limit = branch["rateA"] or math.inf
        emergency = branch["rateC"] or branch["rateB"] or limit
        draft.tables["lines"].append(
            {
                "line": name,
                "from_bus": from_bus,
                "to_bus": to_bus,
                "reactance": tidy(branch["x"] * (branch["ratio"] or 1)),
                "limit_mw": limit if limit < math.inf else None,
                "emergency_mw": emergency if emergency < math.inf else None,
            }
        )
        if not branch["status"]:
            draft.tables["outages"].append({"line": name})
        if branch["angle"]:
            draft.noted["shift"].append(name)
        if limit < math.inf and not (branch["rateB"] or branch["rateC"]):
            draft.noted["emergency"].append(name)


def _add_generator(draft: _Draft, name: str, gen: Entry, cost: Entry) -> None:
    low, high, in_service = gen["Pmin"], gen["Pmax"], gen["status"] > 0
    if low < 0 and in_service:
        _add_load(draft, name, gen, cost)
    if high <= 0:
        if low == 0 or not in_service:
            draft.noted["no_power"].append(name)
        return
    low = max(low, 0)
    curve = _curve(draft, name, cost, low, high)
    draft.dearest_price = max(draft.dearest_price, curve.steps[-1].price)
    draft.tables["units"].append(
        {
            "unit": name,
            "bus": _name(gen["bus"]),
            "max_mw": high,
            "min_mw": low,
            "start_cost": cost["startup"],
            "stop_cost": cost["shutdown"],
            "no_load_cost": max(curve.no_load_cost, 0),
            "initial_mw": min(max(gen["Pg"], low), high) if in_service else 0,
            "initial_h": 24 if in_service else -24,
            "must_run": "yes",
        }
    )
    draft.tables["offers"] += curve.offers(name)
    if not in_service:
        draft.tables["availability"].append({"unit": name, "mw": 0})


def _add_load(draft: _Draft, name: str, gen: Entry, cost: Entry) -> None:
    low, high, bus = gen["Pmin"], min(gen["Pmax"], 0), _name(gen["bus"])
    if high < 0:
        draft.tables["exchanges"].append({"link": f"{name} fixed load", "bus": bus, "mw": high})
    if low < high:
        price = tidy((_cost_at(cost, high) - _cost_at(cost, low)) / (high - low))
        draft.tables["exchanges"].append({"link": f"{name} load", "bus": bus, "mw": tidy(low - high), "price": price})
    draft.noted["load"].append(name)


def _curve(draft: _Draft, name: str, cost: Entry, low: float, high: float) -> Curve:
    outputs = {low, high}
    if cost["model"] == PIECEWISE:
        outputs |= {mw for mw in _parameters(cost)[::2] if low < mw < high}
    elif any(_parameters(cost)[:-2]):
        outputs |= set(np.linspace(low, high, STEPS_PER_CURVE + 1).tolist())
        draft.noted["curved"].append(name)
    curve = curve_through(Point(mw, _cost_at(cost, mw)) for mw in outputs)
    if not curve.convex:
        draft.noted["concave"].append(name)
    if curve.no_load_cost < 0:
        draft.noted["credit"].append(name)
    return curve


def _parameters(cost: Entry) -> tuple[float, ...]:
    return cost.rest[: int(cost["n"]) * (2 if cost["model"] == PIECEWISE else 1)]


def _cost_at(cost: Entry, mw: float) -> float:
    """A piecewise cost goes on along its first and last segments."""
    values = _parameters(cost)
    if cost["model"] == POLYNOMIAL:
        return float(np.polyval(values, mw))
    outputs, costs = values[::2], values[1::2]
    right = min(max(int(np.searchsorted(outputs, mw)), 1), len(outputs) - 1)
    slope = (costs[right] - costs[right - 1]) / (outputs[right] - outputs[right - 1])
    return costs[right] + slope * (mw - outputs[right])


def _network_faults(file: str, case: Case) -> Iterator[Fault]:
    buses: set[float] = set()
    for bus in case.bus:
        if bus["bus_i"] in buses:
            yield Fault(file, f"Bus {_name(bus['bus_i'])} is listed twice", "Renumber one", bus.line, "bus_i")
        buses.add(bus["bus_i"])
    for entries, column in ((case.gen, "bus"), (case.branch, "fbus"), (case.branch, "tbus")):
        for entry in entries:
            if entry[column] not in buses:
                yield Fault(file, f"There is no bus {_name(entry[column])}", "Add it to mpc.bus", entry.line, column)
    for branch in case.branch:
        if not branch["x"]:
            yield Fault(file, "A reactance of 0 has no DC flow", "Give a small one, such as 0.00001", branch.line, "x")


def _generator_faults(file: str, case: Case) -> Iterator[Fault]:
    for gen in case.gen:
        if gen["Pmin"] > gen["Pmax"]:
            yield Fault(file, "Pmin is above Pmax", "Correct one of them", gen.line, "Pmin")
    if len(case.gencost) not in (0, len(case.gen), 2 * len(case.gen)):
        problem = f"mpc.gencost has {len(case.gencost)} rows for {len(case.gen)} generators"
        yield Fault(file, problem, "Give one row for each", case.gencost[0].line)
    for cost in case.gencost:
        per_term = 2 if cost["model"] == PIECEWISE else 1
        if cost["model"] not in (PIECEWISE, POLYNOMIAL):
            yield Fault(file, "Unknown cost model", "Use 1 (piecewise) or 2 (polynomial)", cost.line, "model")
        elif cost["n"] % 1 or cost["n"] < per_term or len(cost.rest) < per_term * cost["n"]:
            yield Fault(file, "n does not match the values after it", "Correct n or the values", cost.line, "n")
        elif cost["model"] == PIECEWISE and np.any(np.diff(_parameters(cost)[::2]) <= 0):
            yield Fault(file, "The outputs of a piecewise cost must rise", "Put them in order", cost.line)
