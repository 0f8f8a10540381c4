"""`kind = "gpps"`: read the projects, refuse invalid offers, and publish the awards by year."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from despacho.auctions.curves import steps
from despacho.auctions.gpps.allocation import UNMET_PRICE_IN_CAPS, Project, allocate
from despacho.auctions.inputs import UNIT, YEAR, Solver, proof
from despacho.auctions.lots import draw_lots
from despacho.auctions.obligations import Obligations, obligations
from despacho.domain import Progress, Update
from despacho.files.records import Row
from despacho.files.schema import Table
from despacho.files.words import quote, some
from despacho.strategy.clock import NOISE
from despacho.strategy.clock_inputs import Positive
from despacho.strategy.inputs import AGENT, OFFER, PRICE, QUANTITY, Source, Study, by, number
from despacho.strategy.result import Caution, Result, figure, frame

MAX_YEARS = 10
OFFERS = Table(
    "offers",
    (
        OFFER,
        AGENT,
        replace(PRICE, minimum=None),
        number("min_total", "the least that it accepts over the years", "mínimo total", "cantidad mínima", default=0.0),
        number("max_total", "the most over the years", "máximo total", "cantidad máxima", default=math.inf),
        UNIT,
    ),
    key=("offer",),
    aliases=("ofertas",),
    required=True,
)
QUANTITIES = Table(
    "quantities",
    (OFFER, YEAR, replace(QUANTITY, minimum=None)),
    key=("offer", "year"),
    aliases=("cantidades",),
    required=True,
)
DEMAND = Table("demand", (YEAR, QUANTITY), key=("year",), aliases=("demanda",), required=True)


class Settings(Study):
    price_cap: Positive
    solver: Solver = Solver()
    obligations: Obligations = Obligations()


def run(source: Source, settings: Settings, progress: Progress) -> Result:
    projects, demand, units = _read(source, settings)
    lots = draw_lots(units, settings.seed)
    progress(Update("GPPS auction", "solving"))
    found = allocate(projects, demand, settings.price_cap, lots, settings.solver.gap, settings.solver.time_limit)
    awards = frame(
        "offer agent year offered quantity price amount",
        (
            (p.name, p.agent, year, most, found.awards[p.name, year], p.price, found.awards[p.name, year] * p.price)
            for p in projects
            for year, most in p.quantities.items()
        ),
    )
    by_year = awards.groupby("year")[["quantity", "amount"]].sum().reindex(list(demand), fill_value=0.0)
    years = frame(
        "year demand quantity unmet price",
        (
            (
                year,
                demand[year],
                quantity,
                max(demand[year] - quantity, 0.0),
                amount / quantity if quantity else math.nan,
            )
            for year, quantity, amount in by_year.itertuples()
        ),
    )
    totals = awards.groupby("offer")["quantity"].sum()
    year = settings.obligations.year or min(demand)
    in_year = ((units[p.name], found.awards.get((p.name, year), 0.0), p.price) for p in projects)
    tables = {
        "awards": awards,
        "projects": frame(
            "offer agent price lot ranking_price min_total quantity",
            (
                (p.name, p.agent, p.price, lots[p.name], found.ranking_prices[p.name], p.min_total, totals[p.name])
                for p in projects
            ),
        ),
        "years": years,
        "obligations": obligations(in_year, settings.obligations, "GWh/year", year),
        "curves": frame("market side quantity price", _curves(projects, demand, settings.price_cap)),
    }
    quantity, payment, unmet, wanted = (
        awards["quantity"].sum(),
        awards["amount"].sum(),
        years["unmet"].sum(),
        sum(demand.values()),
    )
    figures = {
        "price": payment / quantity if quantity else None,
        "quantity": quantity,
        "demand": wanted,
        "unmet": unmet,
        "payment": payment,
        "cost": payment + UNMET_PRICE_IN_CAPS * settings.price_cap * unmet,
    }
    solved, unproved = proof([found.outcome])
    summary = {**{name: figure(value) for name, value in figures.items()}, **solved, "obligations_year": year}
    short = years["year"][years["unmet"] > NOISE * len(projects)].tolist()
    return Result("gpps", summary, tables, (*unproved, *_cautions(projects, short)))


def _read(source: Source, settings: Settings) -> tuple[list[Project], dict[int, float], dict[str, str]]:
    tables = source.tables(settings, OFFERS, QUANTITIES, DEMAND)
    offers, years = by(tables["offers"], "offer"), by(tables["demand"], "year")
    demand = {row["year"]: row["quantity"] for row in years}
    if years[-1]["year"] - years[0]["year"] >= MAX_YEARS:
        problem = f"The years {years[0]['year']} to {years[-1]['year']} are more than {MAX_YEARS}"
        source.refuse_row(years[-1], "year", problem, f"An auction covers at most {MAX_YEARS} years")
    if settings.obligations.year not in (None, *demand):
        source.refuse(f"obligations.year is {settings.obligations.year}", f"Choose one of {some(list(demand), 10)}")
    source.refuse_unknown(tables["quantities"], "offer", (row["offer"] for row in offers), "the offers")
    quantities: dict[str, dict[int, float]] = defaultdict(dict)
    for row in by(tables["quantities"], "year"):
        _check_quantity(source, row, demand)
        quantities[row["offer"]][row["year"]] = row["quantity"]
    for row in offers:
        _check_offer(source, row, settings.price_cap, row["offer"] in quantities)
    source.findings.raise_faults()
    projects = [
        Project(
            r["offer"], r["agent"] or r["offer"], r["price"], quantities[r["offer"]], r["min_total"], r["max_total"]
        )
        for r in offers
    ]
    return projects, demand, {row["offer"]: row["unit"] or row["offer"] for row in offers}


def _check_quantity(source: Source, row: Row, demand: Mapping[int, float]) -> None:
    offers = f"{quote(row['offer'])} offers {row['quantity']:.10g} in {row['year']}"
    if row["year"] not in demand:
        source.refuse_row(row, "year", f"{offers}, a year with no demand", f"The years are {some(list(demand), 10)}")
    elif row["quantity"] > demand[row["year"]]:
        problem = f"{offers}, above that year's demand of {demand[row['year']]:.10g}"
        source.refuse_row(row, "quantity", problem, "Lower it to the demand")
    elif row["quantity"] < 0:
        source.refuse_row(row, "quantity", offers, "It must be 0 or more")


def _check_offer(source: Source, row: Row, price_cap: float, has_quantities: bool) -> None:
    name = quote(row["offer"])
    if row["price"] > price_cap:
        problem = f"{name} offers {row['price']:.10g}, above the price cap of {price_cap:.10g}"
        source.refuse_row(row, "price", problem, "Lower it, or take the offer out")
    if row["price"] < 0:
        source.refuse_row(row, "price", f"The price of {name} is negative", "It must be 0 or more")
    if row["min_total"] > row["max_total"]:
        source.refuse_row(row, "min_total", f"The min_total of {name} is above its max_total", "Lower it")
    if not has_quantities:
        source.refuse_row(row, "offer", f"{name} has no row in the quantities", "Add one for each year that it offers")


def _curves(projects: Sequence[Project], demand: Mapping[int, float], cap: float) -> Iterator[tuple[object, ...]]:
    for year, quantity in demand.items():
        lots = sorted((p.price, min(p.quantities[year], p.max_total)) for p in projects if year in p.quantities)
        yield from ((str(year), "supply", *point) for point in steps(lots))
        corners = ((0.0, cap), (quantity, cap), (quantity, min(project.price for project in projects)))
        yield from ((str(year), "demand", *point) for point in corners)


def _cautions(projects: Sequence[Project], short_years: Sequence[int]) -> Iterator[Caution]:
    if years := ", ".join(map(str, short_years)):
        yield Caution(f"Demand is not fully covered in {years}.", f"La demanda no queda cubierta del todo en {years}.")
    if names := [p.name for p in projects if p.min_total > sum(p.quantities.values()) + NOISE]:
        yield Caution(
            f"These offers cannot win, as their yearly quantities add up to less than min_total: {some(names)}.",
            f"Estas ofertas no pueden ganar, pues sus cantidades suman menos que min_total: {', '.join(names)}.",
        )
