"""Where a day's offers, demand, reserve and published price come from."""

import datetime
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from despacho.domain import Fault, Floats, InputError
from despacho.files.importers.xm.archive import Archive, Day
from despacho.files.importers.xm.daily import read_ideal_price, read_parts, read_week_forecast
from despacho.files.importers.xm.grid import HOURS
from despacho.files.importers.xm.offers import Offers, read_offers
from despacho.files.importers.xm.tables import WHOLE_SYSTEM, History, Kind
from despacho.files.words import some

ONE_RETAILER = "demand"
Basis = Literal["day_ahead", "ex_post"]


class Published(NamedTuple):
    """XM's price in COP/MWh. The day-ahead one comes from the forecast; the ex-post one from what happened."""

    price: Floats
    basis: Basis
    file: str


@dataclass(frozen=True)
class Tables:
    """Tables that the user names, which come before any file found in the folder."""

    offers: Path | None = None
    demand: Path | None = None
    retailers: Path | None = None
    published: Path | None = None


class Sources:
    """Each method adds to `notes` what it read and assumed."""

    def __init__(self, archive: Archive, day: Day, tables: Tables) -> None:
        self._archive, self._day, self._tables = archive, day, tables
        self.notes: list[str] = []

    @property
    def date(self) -> datetime.date:
        if self._day.date is None:
            remedy = "Put the year in its folder's name, or give --date (--year in a backtest)"
            raise InputError(Fault(str(self._day.offers), "Nothing tells the year of this file", remedy))
        return self._day.date

    def offers(self) -> Offers:
        path = self._day.offers
        offers = read_offers(path) if path else self._availability()
        if path and offers.date and (named := f"{offers.date:%m%d}") not in path.name:
            self.notes.append(f"{path.name} is dated {offers.date} inside, and was read as the file of {named}.")
        priced = any(np.any(price) for price in offers.prices.values())
        if priced and not self._tables.offers:
            self.notes.append(f"Offers are from {offers.file}.")
            return offers
        table = self._table("offers", self._tables.offers) if self._day.date or self._tables.offers else None
        if table is None:
            problem = "These offers have no prices: they declare availability only, with no price (P) for any plant"
            remedy = "Get the version of the file with prices, or give a table of offer prices with --offers"
            raise InputError(Fault(str(path or offers.file), problem, remedy))
        self.notes.append(f"Availability is from {offers.file}, and prices from {Path(table.file).name}.")
        return replace(offers, prices=self._by_plant(table)[0])

    def demand_mw(self, ex_post: bool) -> dict[str, Floats]:
        """By retailer."""
        named = self._tables.demand
        table = self._table("demand", named) if named or ex_post else None
        forecast_mw = None if table else self._forecast_mw()
        if forecast_mw is not None:
            demand = {ONE_RETAILER: forecast_mw}
        elif table := table or self._table("demand", None):
            self.notes.append(f"Demand is the metered one, from {Path(table.file).name}.")
            metered = table.on(self.date)
            demand = {ONE_RETAILER: metered[WHOLE_SYSTEM]} if WHOLE_SYSTEM in metered else metered
        else:
            wanted = f"PRON_SIN{self._monday:%m%d}.txt (that week's Monday) or dDEM{self.date:%m%d}.txt"
            remedy = f"Add {wanted}, or give a table of demand with --demand"
            raise InputError(Fault(str(self._day.folder), f"There is no demand for {self.date}", remedy))
        return self._split(sum(demand.values(), np.zeros(HOURS))) if self._tables.retailers else demand

    def reserve_mw(self) -> dict[str, Floats]:
        """The secondary reserve, by plant."""
        path = self._archive.daily("dagc", self._day, self.date)
        if path is None:
            self.notes.append(f"There is no dAGC{self.date:%m%d}.txt, so no reserve is held.")
            return {}
        self.notes.append(f"Secondary reserve, up and down, is held by the plants of {path.name}, offered at 0.")
        return read_parts(path)

    def published(self, basis: Basis | None = None) -> Published | None:
        """The day-ahead price comes first, unless `basis` or a table named by the user says otherwise."""
        named, path = self._tables.published, self._archive.daily("imar", self._day, self.date)
        if path and not named and basis != "ex_post":
            return Published(read_ideal_price(path), "day_ahead", path.name)
        table = self._table("published", named) if named or basis != "day_ahead" else None
        if table is None:
            return None
        series = table.on(self.date)
        if len(series) > 1:
            problem = f"It has a price for each of {some(list(series), 3)}, not one for the system"
            raise InputError(Fault(table.file, problem, "Give the national spot price"))
        return Published(next(iter(series.values())), "ex_post", Path(table.file).name)

    @property
    def _monday(self) -> datetime.date:
        return self.date - datetime.timedelta(self.date.weekday())

    def _table(self, kind: Kind, named: Path | None) -> History | None:
        return self._archive.history(named, kind) if named else self._archive.table(kind, self.date)

    def _forecast_mw(self) -> Floats | None:
        if path := self._archive.daily("pronsin", self._day, self._monday):
            self.notes.append(f"Demand is the forecast of {path.name}.")
            return read_week_forecast(path, self.date)
        if path := self._archive.daily("ddem", self._day, self.date):
            self.notes.append(f"Demand is the forecast of {path.name}, over all its areas, Ecuador's included.")
            return sum(read_parts(path).values(), np.zeros(HOURS))
        return None

    def _availability(self) -> Offers:
        table = self._table("availability", None)
        assert table  # the day was found in it
        availability_mw, agents = self._by_plant(table)
        return Offers(Path(table.file).name, availability_mw=availability_mw, agents=agents)

    def _by_plant(self, table: History) -> tuple[dict[str, Floats], dict[str, str]]:
        """The day's series and agents by name, where the client's tables have only codes."""
        series = table.on(self.date)
        coded = all(len(name) <= 4 for name in series)
        listed = self._archive.resources(Path(table.file)) if coded else {}
        if coded and not listed and self._day.offers:
            remedy = "Save the client's ListadoRecursos beside it, as listado_recursos.csv"
            raise InputError(Fault(table.file, "It has the plants' codes, and the offers have their names", remedy))
        names = {code: listed[code].name if code in listed else code for code in series}
        if len(set(names.values())) < len(names):
            shared = [name for name in set(names.values()) if list(names.values()).count(name) > 1]
            names = {code: f"{name} ({code})" if name in shared else name for code, name in names.items()}
        agents = {names[code]: listed[code].agent if code in listed else table.agents[code] for code in series}
        return {names[code]: values for code, values in series.items()}, agents

    def _split(self, total_mw: Floats) -> dict[str, Floats]:
        """By the retailers' shares in each hour of the day, or else of the nearest day, on the same weekday if any."""
        assert self._tables.retailers
        table = self._archive.history(self._tables.retailers, "demand")
        whole = [date for date in sorted(table.days) if table.is_whole(date)]
        date = min(whole, key=lambda date: (date.weekday() != self.date.weekday(), abs(date - self.date)))
        metered_mw = sum(table.days[date].values(), np.zeros(HOURS))
        if WHOLE_SYSTEM in table.days[date] or not metered_mw.all():
            problem = f"It does not give demand by retailer for every hour of {date}"
            raise InputError(Fault(table.file, problem, "Give the commercial demand by retailer"))
        self.notes.append(f"Demand is split by the retailers' hourly shares on {date}, from {Path(table.file).name}.")
        return {name: total_mw * mw / metered_mw for name, mw in table.days[date].items()}
