"""The folder of a cleared stage: `day_ahead/`, `session_1/` and so on."""

import dataclasses
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

from despacho.domain import (
    PRODUCTS,
    BindingLimit,
    Dispatch,
    Floats,
    Mitigation,
    Prices,
    Scenario,
    Shortfall,
    SolveSummary,
    SplittingOutage,
    Stage,
    UnitState,
)
from despacho.domain.results import PriceBasis
from despacho.runs import tables
from despacho.runs.tables import Rows, by_period, of_records


def stage_tables(stage: Stage) -> dict[str, Rows]:
    """Every table of a stage, by the name of its file."""
    units, buses, lines, links = _names(stage.scenario)
    binding, ideal, prices = stage.binding, stage.ideal, stage.prices
    state = of_records(UnitState, stage.state)
    return {
        "binding": by_period("unit", units, {"on": binding.on, "mw": binding.mw, **_reserves(binding)}),
        "ideal": by_period(
            "unit", units, {"on": ideal.on, "mw": ideal.mw, "flexible": prices.flexible, **_reserves(ideal)}
        ),
        "prices": _price_table(prices),
        "nodal_prices": by_period("bus", buses, {"price": prices.nodal}),
        "flows": by_period("line", lines, {"mw": stage.flows_mw}),
        "exchanges": by_period("link", links, {"mw": binding.exchange_mw, "ideal_mw": ideal.exchange_mw}),
        "shortfalls": of_records(Shortfall, binding.shortfalls),
        "ideal_shortfalls": of_records(Shortfall, ideal.shortfalls),
        "limits": of_records(BindingLimit, stage.limits),
        "splitting_outages": of_records(SplittingOutage, stage.splitting_outages),
        "mitigations": of_records(Mitigation, stage.mitigations),
        "state": Rows(("unit", *state.columns), [(name, *row) for name, row in zip(units, state.rows, strict=True)]),
    }


def write_stage(stage: Stage, folder: Path) -> None:
    tables.write_tables(folder, stage_tables(stage))
    summary = {
        "binding": _solve_summary(stage.binding.summary),
        "ideal": _solve_summary(stage.ideal.summary),
        "first_period": stage.first_period,
        "warnings": stage.warnings,
    }
    tables.write_json(folder / "summary.json", summary)


def read_stage(folder: Path, number: int, scenario: Scenario) -> Stage:
    units, buses, lines, links = _names(scenario)
    summary = tables.read_json(folder / "summary.json")
    binding, ideal, nodal, flows, exchanges = (
        tables.read_arrays(folder / f"{table}.csv", names, scenario.periods)
        for table, names in (
            ("binding", units),
            ("ideal", units),
            ("nodal_prices", buses),
            ("flows", lines),
            ("exchanges", links),
        )
    )
    return Stage(
        number=number,
        first_period=summary["first_period"],
        scenario=scenario,
        state=tables.read_records(UnitState, folder / "state.csv"),
        binding=_dispatch(binding, exchanges["mw"], folder / "shortfalls.csv", summary["binding"]),
        ideal=_dispatch(ideal, exchanges["ideal_mw"], folder / "ideal_shortfalls.csv", summary["ideal"]),
        prices=_read_prices(folder / "prices.csv", ideal["flexible"], nodal["price"]),
        flows_mw=flows["mw"],
        limits=tables.read_records(BindingLimit, folder / "limits.csv"),
        splitting_outages=tables.read_records(SplittingOutage, folder / "splitting_outages.csv"),
        mitigations=tables.read_records(Mitigation, folder / "mitigations.csv"),
        warnings=tuple(summary["warnings"]),
    )


def _names(scenario: Scenario) -> tuple[list[str], ...]:
    """Of the units, buses, lines and links."""
    network = scenario.network
    return (
        [unit.name for unit in scenario.units],
        [bus.name for bus in network.buses],
        [line.name for line in network.lines],
        [exchange.link for exchange in scenario.exchanges],
    )


def _reserves(dispatch: Dispatch) -> dict[str, Floats]:
    return {product: dispatch.reserve_mw[product] for product in PRODUCTS}


def _price_table(prices: Prices) -> Rows:
    reserves = ((prices.reserve[product] + 0.0).tolist() for product in PRODUCTS)
    periods = range(1, len(prices.mpo) + 1)
    rows = zip(periods, (prices.mpo + 0.0).tolist(), prices.marginal_unit, *reserves, prices.basis, strict=True)
    return Rows(("period", "mpo", "marginal_unit", *PRODUCTS, "basis"), list(rows))


def _read_prices(path: Path, flexible: Floats, nodal: Floats) -> Prices:
    columns = tables.read_columns(path)
    return Prices(
        mpo=tables.numbers(columns["mpo"]),
        marginal_unit=tuple(columns["marginal_unit"]),
        basis=tuple(cast(list[PriceBasis], columns["basis"])),
        flexible=flexible != 0,
        reserve={product: tables.numbers(columns[product]) for product in PRODUCTS},
        nodal=nodal,
    )


def _solve_summary(summary: SolveSummary) -> dict[str, object]:
    """JSON has no infinity, so a bound or gap that was never found is null."""
    figures = dataclasses.asdict(summary)
    return {key: None if value in (math.inf, -math.inf) else value for key, value in figures.items()}


def _dispatch(arrays: Mapping[str, Floats], exchange_mw: Floats, shortfalls: Path, solve: dict[str, Any]) -> Dispatch:
    found: dict[str, Any] = {"bound": -math.inf, "gap": math.inf}
    found.update((key, value) for key, value in solve.items() if value is not None)
    return Dispatch(
        on=arrays["on"] != 0,
        mw=arrays["mw"],
        reserve_mw={product: arrays[product] for product in PRODUCTS},
        exchange_mw=exchange_mw,
        shortfalls=tables.read_records(Shortfall, shortfalls),
        summary=SolveSummary(**found),
    )
