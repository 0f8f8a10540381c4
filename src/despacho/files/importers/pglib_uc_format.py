"""The JSON layout of a pglib-uc instance, and the checks that its model takes for granted."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from despacho.domain import Fault, InputError
from despacho.files.text import read_text

Mw = Annotated[float, Field(ge=0)]
Hours = Annotated[int, Field(ge=0)]
TOLERANCE_MW = 1e-6
REMEDY = "Correct it, or download the instance again"


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="allow", allow_inf_nan=False)


class Startup(Record):
    lag: Hours
    cost: Annotated[float, Field(ge=0)]


class Production(Record):
    mw: Mw
    cost: float


class Thermal(Record):
    name: str = ""
    must_run: bool
    power_output_minimum: Mw
    power_output_maximum: Mw
    ramp_up_limit: Mw
    ramp_down_limit: Mw
    ramp_startup_limit: Mw
    ramp_shutdown_limit: Mw
    time_up_minimum: Hours
    time_down_minimum: Hours
    power_output_t0: Mw
    unit_on_t0: bool
    time_up_t0: Hours
    time_down_t0: Hours
    startup: Annotated[list[Startup], Field(min_length=1)]
    piecewise_production: Annotated[list[Production], Field(min_length=1)]


class Renewable(Record):
    name: str = ""
    power_output_minimum: list[Mw]
    power_output_maximum: list[Mw]


class Instance(Record):
    time_periods: Annotated[int, Field(ge=1)]
    demand: list[Mw]
    reserves: list[Mw]
    thermal_generators: Annotated[dict[str, Thermal], Field(min_length=1)]
    renewable_generators: dict[str, Renewable] = {}


def read_instance(path: Path) -> Instance:
    """The instance in `path`, or an InputError with everything that is wrong in it."""
    try:
        instance = Instance.model_validate(json.loads(read_text(path, path.name)))
    except json.JSONDecodeError as error:
        problem = f"This is not complete JSON ({error.msg}, at character {error.colno})"
        raise InputError(Fault(path.name, problem, REMEDY, row=error.lineno)) from None
    except ValidationError as error:
        raise InputError(
            Fault(path.name, f"{'.'.join(map(str, fault['loc'])) or 'The file'}: {fault['msg']}", REMEDY)
            for fault in error.errors()
        ) from None
    except (RecursionError, ValueError):
        raise InputError(Fault(path.name, "This JSON is not a pglib-uc instance", REMEDY)) from None
    if problems := [*_series_problems(instance), *_unit_problems(instance)]:
        raise InputError(Fault(path.name, problem, REMEDY) for problem in problems)
    return instance


def _series_problems(instance: Instance) -> Iterator[str]:
    series = {"demand": instance.demand, "reserves": instance.reserves}
    for name, unit in instance.renewable_generators.items():
        series[f"{name}.power_output_minimum"] = unit.power_output_minimum
        series[f"{name}.power_output_maximum"] = unit.power_output_maximum
        if any(low > high for low, high in zip(unit.power_output_minimum, unit.power_output_maximum, strict=False)):
            yield f"{name} has a minimum above its maximum"
    for name, values in series.items():
        if len(values) != instance.time_periods:
            yield f"{name} has {len(values)} values for {instance.time_periods} periods"


def _unit_problems(instance: Instance) -> Iterator[str]:
    for name, unit in instance.thermal_generators.items():
        low, high = unit.power_output_minimum, unit.power_output_maximum
        points = [point.mw for point in unit.piecewise_production]
        if abs(min(points) - low) > TOLERANCE_MW or abs(max(points) - high) > TOLERANCE_MW:
            yield f"{name}.piecewise_production must run from the minimum ({low:g} MW) to the maximum ({high:g} MW)"
        if unit.unit_on_t0 and not unit.time_up_t0:
            yield f"{name} is on before the first period, but time_up_t0 is 0"
        if not unit.unit_on_t0 and not unit.time_down_t0:
            yield f"{name} is off before the first period, but time_down_t0 is 0"
        if unit.must_run and not unit.unit_on_t0 and unit.time_down_t0 < unit.time_down_minimum:
            yield f"{name} must run, but its minimum down time keeps it off"
