"""Size reserves on the year of RTS-GMLC wind, and test each requirement on days that it has not seen.

    python benchmarks/wind_reserves.py RTS-GMLC [--keep FOLDER]

Outcomes are hourly means of the real-time wind, and the forecast is the day-ahead wind. The known requirement is the
system's own Flex_Up and Flex_Down. For the test, odd weeks size the reserve of even weeks, and the other way round.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

from despacho.studies import ReserveMethod, size_reserves

PRODUCTS = {"secondary_up": ("Flex_Up", 1), "secondary_down": ("Flex_Down", -1)}
KEYS = {"month_and_day": ["month", "day_kind"], "month": ["month"], "none": []}


def dated(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path)
    return table.drop(columns=["Year", "Month", "Day"]).assign(date=pd.to_datetime(table[["Year", "Month", "Day"]]))


def wind(path: Path) -> pd.DataFrame:
    """The sum of the plants, by hour."""
    table = dated(path)
    hour = (table.Period - 1) * 24 // table.Period.max() + 1
    mw = table.filter(like="WIND").sum(axis=1).groupby([table.date, hour.rename("period")]).mean()
    return mw.round(2).rename("mw").reset_index().assign(kind="generation")


def held_out_coverage(folder: Path, real: pd.DataFrame, forecast: pd.DataFrame, method: ReserveMethod) -> float:
    """The share of hours, up and down, whose need was met by a requirement sized on the other weeks."""
    kind = real.date.dt.day_of_week.map({5: "saturday", 6: "holiday"}).fillna("working")
    hours = real.assign(change=(forecast.mw - real.mw).diff(), month=real.date.dt.month, day_kind=kind)
    odd, met = real.date.dt.isocalendar().week % 2 == 1, []
    folder.mkdir(exist_ok=True)
    forecast.to_csv(folder / "forecasts.csv", index=False)
    for seen in (odd, ~odd):
        real[seen].to_csv(folder / "outcomes.csv", index=False)
        profile = size_reserves(folder, method=method).profile
        keys = [*KEYS[method.by], "period"]
        tested = hours[~seen].dropna().merge(profile[[*keys, "product", "mw"]], on=keys, suffixes=("_wind", ""))
        met.append(
            tested.change * tested["product"].map({name: sign for name, (_, sign) in PRODUCTS.items()}) <= tested.mw
        )
    return float(pd.concat(met).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("source", type=Path, help="the RTS-GMLC repository")
    parser.add_argument("--keep", type=Path, help="leave the tables here, for `despacho reserves`")
    args = parser.parse_args()
    series = args.source / "RTS_Data" / "timeseries_data_files"
    real, forecast = (wind(series / "WIND" / f"{name}_wind.csv") for name in ("REAL_TIME", "DAY_AHEAD"))
    known = pd.concat(
        dated(series / "Reserves" / f"DAY_AHEAD_regional_{name}.csv").assign(product=product)
        for product, (name, _) in PRODUCTS.items()
    )

    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        (folder / "year").mkdir(parents=True, exist_ok=True)
        real.to_csv(folder / "year" / "outcomes.csv", index=False)
        forecast.to_csv(folder / "year" / "forecasts.csv", index=False)
        known.to_csv(folder / "known.csv", index=False)
        print("| `--by` | λ | α | Up, MW | Down, MW | Range, MW | Covered, seen | Covered, unseen | Fit, RMS MW |")
        print("| --- |" + " ---: |" * 8)
        cases = [(by, 0.5, 0.95) for by in KEYS] + [("month", 0, 0.95), ("month", None, None)]
        for by, weight, alpha in cases:
            fit_to = folder / "known.csv" if weight is None else None
            sizing = size_reserves(folder / "year", method=ReserveMethod(weight, alpha, by=by), known=fit_to)
            cells = sizing.profile
            up, down = (of.mw @ of.samples / of.samples.sum() for _, of in cells.groupby("product", sort=False))
            seen = cells.share_covered @ cells.samples / cells.samples.sum()
            unseen = held_out_coverage(
                Path(scratch, "half"), real, forecast, ReserveMethod(sizing.weight, sizing.alpha, by=by)
            )
            miss = "" if sizing.rms_error_mw is None else f"{sizing.rms_error_mw:.1f}"
            print(
                f"| `{by}` | {sizing.weight:.2f} | {sizing.alpha:.2f} | {up:.0f} | {down:.0f} "
                f"| {cells.mw.min():.0f} to {cells.mw.max():.0f} | {seen:.1%} | {unseen:.1%} | {miss} |"
            )
    mw = known.drop(columns=["date", "product"]).stack()
    print(f"\nThe known requirement has a mean of {mw.mean():.1f} MW and a standard deviation of {mw.std():.1f} MW.")


if __name__ == "__main__":
    main()
