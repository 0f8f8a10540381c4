"""The CSV files of RTS-GMLC: the tables of SourceData, and one day of the series that they point to."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

from despacho.domain import Fault, InputError
from despacho.files.importers.foreign_csv import CUT_SHORT, Record, Sheet, find_path

HOURS = 24
REAL_TIME_PERIODS = 288
HEAT_RATE_POINTS = (("Output_pct_0", "HR_avg_0"), *((f"Output_pct_{n}", f"HR_incr_{n}") for n in range(1, 5)))
GENERATOR_NUMBERS = (
    *("PMax MW", "PMin MW", "Min Down Time Hr", "Min Up Time Hr", "Ramp Rate MW/Min", "Fuel Price $/MMBTU", "VOM"),
    *(f"Start Time {state} Hr" for state in ("Hot", "Warm", "Cold")),
    *(f"Start Heat {state} MBTU" for state in ("Hot", "Warm", "Cold")),
    *("Non Fuel Start Cost $", "Non Fuel Shutdown Cost $"),
)
MAY_BE_EMPTY = ("reserves.csv", "dc_branch.csv")
DATE = ("Year", "Month", "Day")


class Source:
    """The data set in `folder`, with its series cut to `date`."""

    def __init__(self, folder: Path, date: datetime.date) -> None:
        self.folder, self.date = _source_data(folder), date
        self._days: dict[Path, Sheet] = {}
        self.buses = self._table("bus.csv", ("Bus ID", "Area"), ("BaseKV", "MW Load"), ("lat", "lng"))
        self.branches = self._table(
            "branch.csv", ("UID", "From Bus", "To Bus"), ("X", "Cont Rating", "STE Rating", "Tr Ratio")
        )
        self.generators = self._table(
            "gen.csv",
            ("GEN UID", "Bus ID", "Unit Type", "Category"),
            GENERATOR_NUMBERS,
            [column for point in HEAT_RATE_POINTS for column in point],
        )
        self.reserves = self._table(
            "reserves.csv",
            ("Reserve Product", "Eligible Regions", "Eligible Device SubCategories", "Direction"),
            ("Timeframe (sec)", "Requirement (MW)"),
        )
        self.dc_branches = self._table("dc_branch.csv", ("UID",)) if find_path(self.folder, "dc_branch.csv") else []
        key = ("Simulation", "Category", "Object", "Parameter")
        pointers = self._table("timeseries_pointers.csv", (*key, "Data File"))
        self._pointers = {tuple(pointer.text[column].upper() for column in key): pointer for pointer in pointers}
        if faults := [*self._name_faults()]:
            raise InputError(faults)

    def day_ahead(self, category: str, name: str, parameter: str, required: bool = False) -> list[float]:
        """An hourly series, or nothing if no pointer names it."""
        pointer = self._pointers.get(("DAY_AHEAD", category.upper(), name.upper(), parameter.upper()))
        if pointer is None:
            if required:
                problem = f"No row gives the DAY_AHEAD {parameter} of {category} {name}"
                raise InputError(Fault("timeseries_pointers.csv", problem, "Add one"))
            return []
        if path := find_path(self.folder, pointer.text["Data File"]):
            return self._hourly(path, name, HOURS)
        problem = f"There is no {pointer.text['Data File']}"
        raise InputError(pointer.fault("Data File", problem, "Get the whole data set"))

    def real_time(self, category: str, name: str, parameter: str) -> list[float]:
        """Hourly means of a real-time series, or nothing if it is not there: these large files are often left out."""
        pointer = self._pointers.get(("REAL_TIME", category.upper(), name.upper(), parameter.upper()))
        path = find_path(self.folder, pointer.text["Data File"]) if pointer else None
        return self._hourly(path, name, REAL_TIME_PERIODS) if path else []

    def unlisted_generators(self) -> set[str]:
        """Generators that have a series but no row in gen.csv, as when that file was cut short."""
        listed = {generator.text["GEN UID"].upper() for generator in self.generators}
        return {name for _, _, name, parameter in self._pointers if parameter == "PMAX MW"} - listed

    def _table(
        self, name: str, texts: Sequence[str], numbers: Sequence[str] = (), optional: Sequence[str] = ()
    ) -> list[Record]:
        sheet = Sheet.read(find_path(self.folder, name) or self.folder / name, texts[0])
        if not sheet.rows and name not in MAY_BE_EMPTY:
            raise InputError(Fault(name, "There is no row under the header", CUT_SHORT))
        return sheet.records(texts, numbers, optional)

    def _hourly(self, path: Path, name: str, periods: int) -> list[float]:
        """A file has either a row per period and a column per object, or a row per day and a column per period."""
        if path not in self._days:
            self._days[path] = self._rows_of_the_day(path)
        sheet = self._days[path]
        if sheet.has("Period") or not sheet.has(str(periods)):
            records = sorted(sheet.records((), ("Period", name)), key=lambda record: record["Period"])
            numbers, values = [record["Period"] for record in records], [record[name] for record in records]
        else:
            columns = [str(period) for period in range(1, periods + 1)]
            values = [record[column] for record in sheet.records((), columns) for column in columns]
            numbers = list(range(1, len(values) + 1))
        if numbers != list(range(1, periods + 1)):
            problem = f"{self.date} does not have each of the periods 1 to {periods} once"
            raise InputError(Fault(path.name, problem, CUT_SHORT, sheet.rows[0][0]))
        per_hour = len(values) // HOURS
        return [fmean(values[first : first + per_hour]) for first in range(0, len(values), per_hour)]

    def _rows_of_the_day(self, path: Path) -> Sheet:
        sheet = Sheet.read(path, DATE[0])
        day = sheet.where(dict(zip(DATE, (self.date.year, self.date.month, self.date.day), strict=True)))
        if not day.rows:
            remedy = "Choose a --date that it covers: the published series are for 2020"
            raise InputError(Fault(path.name, f"There is no row for {self.date}", remedy))
        return day

    def _name_faults(self) -> Iterator[Fault]:
        for records, column in ((self.buses, "Bus ID"), (self.branches, "UID"), (self.generators, "GEN UID")):
            counts = Counter(record.text[column] for record in records)
            for record in records:
                if counts[record.text[column]] > 1:
                    yield record.fault(column, f"{record.text[column]} is listed more than once", "Keep one row")
        buses = {bus.text["Bus ID"] for bus in self.buses}
        for records, column in ((self.branches, "From Bus"), (self.branches, "To Bus"), (self.generators, "Bus ID")):
            for record in records:
                if record.text[column] not in buses:
                    yield record.fault(column, f"There is no bus {record.text[column]}", "Add it to bus.csv")
        for reserve in self.reserves:
            if reserve.text["Direction"].lower() not in ("up", "down"):
                yield reserve.fault("Direction", f"'{reserve.text['Direction']}' is no direction", "Write Up or Down")


def _source_data(folder: Path) -> Path:
    for inside in (".", "SourceData", "RTS_Data/SourceData"):
        if path := find_path(folder, f"{inside}/gen.csv"):
            return path.parent
    remedy = "Give the folder of RTS-GMLC that holds RTS_Data"
    raise InputError(Fault(str(folder), "There is no RTS_Data/SourceData/gen.csv here", remedy))
