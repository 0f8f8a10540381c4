"""The settings of a scenario, from `market.toml` or from the `market` sheet of its workbook."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from despacho.domain import Fault, InputError, Settings
from despacho.files import limits
from despacho.files.findings import Findings
from despacho.files.layout import Context, lay_out
from despacho.files.market_tables import SETTINGS_SHEET
from despacho.files.parts import SETTINGS_FILE, Parts
from despacho.files.setting_types import Key, last_names, setting_keys
from despacho.files.settings import Draft
from despacho.files.sheets import cell_text
from despacho.files.source import Entry
from despacho.files.words import fold, quote, tidy, unshield

PERIODS: Key = ("periods",)
NETWORK: Key = ("network",)
SESSION_STARTS: Key = ("rules", "session_starts")
SCARCITY_PRICE: Key = ("reliability", "scarcity_price")
_MONEY = (("rules", "rationing_cost"), ("rules", "reserve_shortfall_cost"), SCARCITY_PRICE)


@dataclass(frozen=True)
class MarketSettings:
    """Settings with a stand-in for each one at fault, so that the tables can still be checked."""

    settings: Settings
    draft: Draft

    def knows(self, key: Key) -> bool:
        return not any(key[:length] in self.draft.refused for length in range(len(key) + 1))

    def context(self) -> Context:
        settings = self.settings
        periods = settings.periods if self.knows(PERIODS) else None
        return Context(periods, settings.period_minutes == 60, settings.currency, settings.files.decimal)


def read_market_settings(parts: Parts, overrides: Mapping[str, object], findings: Findings) -> MarketSettings:
    source = parts.settings
    label = source.label if isinstance(source, Entry) else source.name if source else SETTINGS_FILE
    draft = Draft(Settings, label, findings)
    try:
        _load(source, parts.folder, draft)
    except InputError as error:
        for fault in error.faults:
            findings.add(fault)
        draft.refused.add(())
    else:
        draft.override(overrides)
        draft.validate()
        _check(_usable(draft), draft)
    return MarketSettings(_usable(draft), draft)


def _load(source: Path | Entry | None, folder: Path, draft: Draft) -> None:
    if source is None:
        remedy = (
            f"Add {SETTINGS_FILE} with rationing_cost under [rules]; `despacho new` writes a scenario to start from"
        )
        raise InputError(Fault(str(folder), f"There is no {SETTINGS_FILE}, nor a sheet called market", remedy))
    if isinstance(source, Path):
        draft.load(source)
        return
    layout = lay_out(source, SETTINGS_SHEET, Context(), draft.findings)
    cells = zip(layout.numbers, layout.cells.get("setting", ()), layout.cells.get("value", ()), strict=False)
    dotted = last_names(setting_keys(Settings))  # a sheet has no sections, so a name may stand alone
    for row, name, cell in cells:
        written = tidy(cell_text(name))
        key = tuple(dotted.get(fold(written), written).split("."))
        value = unshield(tidy(cell)) if isinstance(cell, str) else int(cell) if cell.is_integer() else cell
        if value != "":
            draft.put(key, value, source.label, {key: row})


def _usable(draft: Draft) -> Settings:
    data = draft.nested()
    data["rules"] = {"rationing_cost": 1, **dict(data["rules"])}
    return Settings.model_validate(data)


def _check(settings: Settings, draft: Draft) -> None:
    if settings.periods > limits.PERIODS:
        problem = f"periods is {quote(settings.periods)}, above the limit of {limits.PERIODS:,}"
        draft.fault(PERIODS, problem, "Split the horizon into days, and chain them with `despacho batch`")
    if settings.period_minutes > limits.PERIOD_MINUTES:
        problem = f"period_minutes is {quote(settings.period_minutes)}, above the limit of {limits.PERIOD_MINUTES:,}"
        draft.fault(("period_minutes",), problem, "Use shorter periods")
    for section, name in _MONEY:
        if (getattr(getattr(settings, section), name) or 0) > limits.MAGNITUDE:
            draft.fault((section, name), f"{section}.{name} is above the limit of {limits.MAGNITUDE:g}", "Lower it")
    starts = settings.rules.session_starts
    last = limits.PERIODS if PERIODS in draft.refused else settings.periods
    if any(earlier >= later for earlier, later in pairwise((0, *starts, last + 1))):
        remedy = f"List each session's first period once, rising, from 1 to {last}"
        draft.fault(SESSION_STARTS, f"rules.session_starts cannot be {quote(list(starts))}", remedy)
