"""Reads a scenario: a folder or workbook in, a MarketDay or every fault out."""

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from despacho.domain import Fault, InputError, MarketDay, Scenario, Settings
from despacho.files.actuals import build_actuals, lay_meters
from despacho.files.build import build_scenario
from despacho.files.checks import (
    check_complete,
    check_forced,
    check_layer,
    check_minimums,
    check_placed,
    check_scarcity_prices,
    warn_of_forced,
)
from despacho.files.findings import Findings
from despacho.files.layers import Layer, check_day_size, empty_layer, lay_update, lay_whole
from despacho.files.market_settings import (
    NETWORK,
    PERIODS,
    SCARCITY_PRICE,
    SESSION_STARTS,
    MarketSettings,
    read_market_settings,
)
from despacho.files.market_tables import ACTUALS_TABLES, MARKET_TABLES, UPDATE_TABLES
from despacho.files.names import Names, refuse_totals, warn_of_lookalikes
from despacho.files.network import implied_buses, network_entries, read_network
from despacho.files.parts import Parts, find_parts, outside_part, own_files, warn_of_other_folders
from despacho.files.reader import Reader
from despacho.files.records import Records
from despacho.files.schema import Table
from despacho.files.source import Entry, match_tables

Tables = dict[str, Records]


def read_day(
    path: Path | str,
    overrides: Mapping[str, object] | None = None,
    *,
    network: Path | str | None = None,
    sessions: Mapping[int, Path | str] | None = None,
    actuals: Path | str | None = None,
) -> MarketDay:
    """The market day in a folder or workbook. Raises InputError with every fault found.

    `overrides` replaces settings, by dotted key. `network`, `sessions` (by number) and `actuals` are folders,
    workbooks or single tables that are read in place of the scenario's own.
    """
    findings = Findings()
    parts = find_parts(Path(path), findings)
    if parts.settings is None and not match_tables(parts.tables, MARKET_TABLES, Findings()):
        remedy = "Give a folder with market.toml and the tables units, offers and demand; `despacho new` writes one"
        raise InputError(Fault(str(path), "This is not a scenario", remedy))
    for number, updates in (sessions or {}).items():
        with findings.collecting():
            parts.sessions[number] = outside_part(Path(updates), UPDATE_TABLES, number)
    if actuals is not None:
        with findings.collecting():
            parts.actuals = outside_part(Path(actuals), ACTUALS_TABLES)
    market = read_market_settings(parts, overrides or {}, findings)
    with _collector_paused():
        return _Reading(parts, market, findings, Path(network) if network else None).day()


def input_files(path: Path | str) -> dict[str, Path]:
    """The scenario's own files, by their path inside it. A copy of them is read as the scenario is."""
    return dict(own_files(find_parts(Path(path), Findings())))


def network_files(path: Path | str, overrides: Mapping[str, object] | None = None) -> dict[str, Path]:
    """The files of the network that the scenario names, if it does. `read_day` takes a copy of them as `network`."""
    findings = Findings()
    parts = find_parts(Path(path), findings)
    entries = network_entries(parts.folder, read_market_settings(parts, overrides or {}, findings), None) or ()
    return {entry.path.name: entry.path for entry in entries if entry.is_tabular}


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A long table is millions of small objects with no cycles, which the collector would scan again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Reading:
    """Each step goes on past the faults of the one before, and skips only the checks that they make unreliable."""

    def __init__(self, parts: Parts, market: MarketSettings, findings: Findings, network: Path | None) -> None:
        self.market, self.findings = market, findings
        self.reader = Reader(market.context(), findings)
        self.own = self._read(parts.tables, MARKET_TABLES, str(parts.folder))
        self.shared = read_network(parts.folder, market, network, self.own, self.reader)
        if (lines := self.own.get("lines") or self.shared.get("lines")) and "buses" not in self.shared | self.own:
            self.own["buses"] = implied_buses(lines, findings)
        self.updates = {n: self._read(parts.sessions[n].entries, UPDATE_TABLES) for n in sorted(parts.sessions)}
        self.actuals = self._read(parts.actuals.entries, ACTUALS_TABLES)
        self.names = Names(self.shared | self.own, findings, market.knows(NETWORK))
        self._check_sessions(parts)
        warn_of_other_folders(parts, market.settings.network or "", findings)

    def day(self) -> MarketDay:
        settings, findings = self.market.settings, self.findings
        self._check_names()
        starts = settings.rules.session_starts
        updates = [self.updates.get(number, {}) for number in range(1, len(starts) + 1)]
        if not self.market.knows(PERIODS):
            static = {name: records for name, records in self.own.items() if not records.table.has_periods}
            check_layer(lay_whole(empty_layer(1), static, findings), static, findings, day_ahead=True)
            findings.raise_faults()
        try:
            check_day_size([self.shared | self.own, *updates], settings.periods, self.market.draft.file)
        except InputError as error:
            findings.add(error.faults[0])
            findings.raise_faults()
        layers = [self._day_ahead_layer(settings.periods)]
        for first, tables in zip(starts, updates, strict=True):
            layers.append(lay_update(layers[-1], tables, first, findings))
            check_layer(layers[-1], tables, findings, day_ahead=False)
            if "forced" in tables:
                warn_of_forced(layers[-1], tables["forced"], first, findings)
        if settings.reliability.scarcity_price is None and self.market.knows(SCARCITY_PRICE):
            for layer in layers:
                check_scarcity_prices(layer, findings)
        meters = lay_meters(self.actuals, self.names, settings.periods, findings)
        findings.raise_faults()
        day_ahead, *sessions = _scenarios(settings, layers)
        actuals = build_actuals(meters, self.actuals.get("instructions"), settings.periods)
        return MarketDay(day_ahead, tuple(sessions), actuals, findings.warnings)

    def _read(self, entries: Sequence[Entry], tables: Sequence[Table], place: str = "") -> Tables:
        found = self.reader.read(match_tables(entries, tables, self.findings), tables, place)
        for records in found.values():
            refuse_totals(records, self.findings)
        return found

    def _check_sessions(self, parts: Parts) -> None:
        count = len(self.market.settings.rules.session_starts)
        for number, part in parts.sessions.items():
            if not 1 <= number <= count and self.market.knows(SESSION_STARTS):
                problem = f"There is no session {number}: rules.session_starts lists {count or 'none'}"
                remedy = "Add its first period to session_starts under [rules]; sessions are numbered from 1"
                self.findings.add(Fault(part.label, problem, remedy))

    def _check_names(self) -> None:
        for records in (*self.shared.values(), *self.own.values()):
            self.names.check(records)
        warn_of_lookalikes(self.shared | self.own, self.findings)
        placed = [self.own[name] for name in ("units", "demand", "exchanges") if name in self.own]
        for records in placed:
            if buses := self.names.of("bus"):
                check_placed(records, buses, self.findings)
            elif not self.names.has_network and len(set(records.values("bus"))) > 1:
                remedy = "To use them, add the tables buses and lines, or the setting network"
                self.findings.warn(records.file, "There is no network, so its buses are all taken as one", remedy)
        for tables in self.updates.values():
            if "demand" in tables:
                self.names.add_retailers(tables["demand"])
            for records in tables.values():
                self.names.check(records, update=True)
        for records in self.actuals.values():
            self.names.check(records)

    def _day_ahead_layer(self, periods: int) -> Layer:
        layer = empty_layer(periods)
        for tables in (self.shared, self.own):
            layer = lay_whole(layer, tables, self.findings)
            check_layer(layer, tables, self.findings, day_ahead=True)
        remedy = f"Give all {periods} periods (the setting periods), or one row with a blank period"
        check_complete(layer["offers"], self.own["offers"], layer["units"].rows, remedy, self.findings)
        check_complete(layer["demand"], self.own["demand"], layer["demand"].rows, remedy, self.findings)
        check_forced(layer, self.findings)
        check_minimums(layer, self.findings)
        return layer


def _scenarios(settings: Settings, layers: Sequence[Layer]) -> list[Scenario]:
    scenarios = [build_scenario(settings, layers[0])]
    for first, before, layer in zip(settings.rules.session_starts, layers, layers[1:], strict=False):
        no_news = all(layer[name] is before[name] for name in layer)
        scenarios.append(scenarios[-1] if no_news else build_scenario(settings, layer, scenarios[-1], first))
    return scenarios
