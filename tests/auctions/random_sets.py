"""Random sets of valid GPPS offers, as in the annex of CREG document 032 of 2008."""

import numpy as np

from despacho.auctions.gpps.allocation import Project

PRICE_CAP = 13.998


def random_set(seed):
    """20 projects of 100 to 8,000 GWh at 11 to 13 USD/MWh, for ten years of about 2,000 GWh.

    The source gives no first years or minimums: half the projects start in a drawn year, and each minimum is drawn.
    """
    rng = np.random.default_rng(seed)
    demand = {year: float(rng.integers(1800, 2201)) for year in range(2030, 2040)}
    projects = []
    for index in range(20):
        size, first = float(rng.integers(100, 8001)), rng.integers(2030, 2040) if index % 2 else 2030
        quantities = {year: min(size, wanted) for year, wanted in demand.items() if year >= first}
        price = round(rng.uniform(11, 13), 2)
        projects.append(Project(f"P{index:02}", "A", price, quantities, round(size * rng.random()), size))
    return projects, demand
