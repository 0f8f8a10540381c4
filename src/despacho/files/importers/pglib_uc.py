"""A unit commitment instance of the IEEE PES Power Grid Library, as a scenario with the same least cost.

The library's model ramps the output above the minimum, and counts reserve against the ramp up and against the start
and stop limits; `rules.reserve_uses_ramp` and the start and stop limits set here say the same.
"""

from collections import defaultdict
from pathlib import Path
from statistics import median

from despacho.domain import Rules, Settings
from despacho.files.importers.costs import Curve, Point, StartCategory, curve_through, distinct_starts, start_columns
from despacho.files.importers.imported import Imported, Row, by_period, note, round_up, tidy
from despacho.files.importers.pglib_uc_format import TOLERANCE_MW, Instance, Renewable, Thermal, read_instance

RESERVE = "secondary_up"
Tables = dict[str, list[Row]]


def import_pglib_uc(path: Path) -> Imported:
    """Convert the JSON instance in `path`."""
    instance = read_instance(path)
    thermal = instance.thermal_generators
    curves = {
        name: curve_through(Point(point.mw, point.cost) for point in unit.piecewise_production)
        for name, unit in thermal.items()
    }
    tables: Tables = defaultdict(list, demand=by_period(instance.demand))
    for name, unit in thermal.items():
        _add_thermal(tables, name, unit, curves[name])
    for name, renewable in instance.renewable_generators.items():
        _add_renewable(tables, f"{name} (renewable)" if name in thermal else name, renewable)
    if any(instance.reserves):
        tables["reserve_requirements"] = by_period(instance.reserves, product=RESERVE)
    else:
        tables.pop("reserve_offers", None)
    shortfall_cost = _shortfall_cost(instance, curves)
    settings = Settings(
        description=f"pglib-uc {path.stem}, IEEE PES Power Grid Library",
        currency="USD",
        periods=instance.time_periods,
        rules=Rules(
            rationing_cost=shortfall_cost,
            reserve_shortfall_cost=shortfall_cost,
            security="none",
            mitigation="none",
            reserve_uses_ramp=True,
        ),
    )
    return Imported(settings, dict(tables), _notes(instance, shortfall_cost))


def _add_thermal(tables: Tables, name: str, unit: Thermal, curve: Curve) -> None:
    low, high = unit.power_output_minimum, unit.power_output_maximum
    tables["units"].append(
        {
            "unit": name,
            "technology": "thermal",
            "max_mw": high,
            "min_mw": low,
            "ramp_up": unit.ramp_up_limit,
            "ramp_down": unit.ramp_down_limit,
            "start_mw": tidy(min(unit.ramp_startup_limit, low + unit.ramp_up_limit, high)),
            "stop_mw": tidy(min(unit.ramp_shutdown_limit, low + unit.ramp_down_limit, high)),
            "min_up_h": unit.time_up_minimum,
            "min_down_h": unit.time_down_minimum,
            **start_columns(_starts(unit)),
            "no_load_cost": curve.no_load_cost,
            "initial_mw": unit.power_output_t0 if unit.unit_on_t0 else 0,
            "initial_h": unit.time_up_t0 if unit.unit_on_t0 else -unit.time_down_t0,
            "must_run": "yes" if unit.must_run else None,
        }
    )
    tables["offers"] += curve.offers(name)
    if high > low:
        tables["reserve_offers"].append({"unit": name, "product": RESERVE, "price": 0, "mw": tidy(high - low)})


def _add_renewable(tables: Tables, name: str, unit: Renewable) -> None:
    has_minimum = any(unit.power_output_minimum)
    tables["units"].append(
        {
            "unit": name,
            "technology": "renewable",
            "max_mw": max(unit.power_output_maximum),
            "must_run": "yes" if has_minimum else None,  # a minimum holds only while on
        }
    )
    tables["offers"].append({"unit": name, "price": 0})
    tables["availability"] += by_period(unit.power_output_maximum, unit=name)
    if has_minimum:
        tables["minimums"] += by_period(unit.power_output_minimum, unit=name)


def _starts(unit: Thermal) -> list[StartCategory]:
    return distinct_starts((StartCategory(start.lag, start.cost) for start in unit.startup), unit.time_down_minimum)


def _shortfall_cost(instance: Instance, curves: dict[str, Curve]) -> float:
    """A tenth of a MWh missing costs more than the dearest MWh offered, and more than committing a typical unit."""
    dearest_price = max(curve.steps[-1].price for curve in curves.values())
    typical_commitment = median(
        _starts(unit)[-1].cost + unit.time_up_minimum * unit.piecewise_production[0].cost
        for unit in instance.thermal_generators.values()
    )
    return round_up(10 * max(dearest_price, typical_commitment))


def _notes(instance: Instance, shortfall_cost: float) -> tuple[str, ...]:
    thermal = instance.thermal_generators.items()
    records = (instance, *instance.thermal_generators.values(), *instance.renewable_generators.values())
    return (
        f"The library allows no shortfall; here one costs {shortfall_cost:,.0f} per MWh. "
        "A schedule with no shortfall has the library's cost.",
        *note(
            "Fields outside the library's model were left out", (key for r in records for key in r.model_extra or ())
        ),
        *note(
            "Only the hottest, the second and the coldest start category were kept for",
            (name for name, unit in thermal if len(_starts(unit)) > 3),
        ),
        *note(
            "Reserve in the period before a stop is held by the ramp down, which is tighter than in the library, for",
            (name for name, unit in thermal if any(instance.reserves) and _ramp_limits_the_stop(unit)),
        ),
        *note(
            "An early restart is priced by its real time off, where the library's equations charge a colder start, for",
            (name for name, unit in thermal if _library_overcharges_a_restart(unit, instance.time_periods)),
        ),
    )


def _ramp_limits_the_stop(unit: Thermal) -> bool:
    """The library then has two limits before a stop, one on output and one on output plus reserve; we have one."""
    limit = min(unit.ramp_shutdown_limit, unit.power_output_maximum)
    return unit.power_output_minimum + unit.ramp_down_limit < limit - TOLERANCE_MW


def _library_overcharges_a_restart(unit: Thermal, periods: int) -> bool:
    """Its equations count early starts from the stop before the day, and give a time off below every lag as cold."""
    starts = _starts(unit)
    if len(starts) == 1 or unit.must_run:
        return False
    if starts[0].after_h > max(unit.time_down_minimum, 1):
        return True
    first_start = 1 + max(0, unit.time_down_minimum - unit.time_down_t0)
    first_restart = first_start + unit.time_up_minimum + unit.time_down_minimum
    return not unit.unit_on_t0 and first_restart <= min(periods, starts[-1].after_h - 1)
