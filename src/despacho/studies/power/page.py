"""The page of a market-power study."""

import pandas as pd

from despacho.reports.page import Block, Chart, Headline, Notice, Page, Section, Table, View
from despacho.studies.power.indices import MarketPower

_AGENTS_DRAWN = 6
_METHOD = (
    "The residual supply index is everyone else's offered MW over the demand or requirement; below 1 the agent is "
    "pivotal. The HHI is the sum of squared shares of offered MW, from 0 to 10,000. The network is not considered."
)


def summary(power: MarketPower) -> pd.DataFrame:
    """The tightest agent and period of each stage and market, and its mean concentration."""
    supply, keys = power.residual_supply, ["stage", "market"]
    tightest = supply.loc[supply.groupby(keys, sort=False).residual_supply_index.idxmin()]
    pivotal = (power.agents.pivotal_periods > 0).groupby([power.agents[key] for key in keys]).sum()
    table = tightest[[*keys, "agent", "period", "residual_supply_index"]].join(pivotal, on=keys)
    table = table.join(power.concentration.groupby(keys).hhi.mean(), on=keys)
    return table.set_axis(["Stage", "Market", "Tightest agent", "Period", "Index", "Pivotal agents", "HHI"], axis=1)


def power_page(power: MarketPower, name: str) -> Page:
    markets = list(power.residual_supply.market.unique())
    sections = [Section("Overview", [_METHOD, Table.from_frame(summary(power))])]
    sections += [Section(_title(market), _market(power, market)) for market in markets]
    if len(power.mitigations):
        sections.append(Section("Mitigated reserve offers", [Table.from_frame(power.mitigations)]))
    headlines = [_headline(power.agents[power.agents.market == market], market) for market in markets]
    return Page("Market power", name, headlines, sections, [Notice(warning) for warning in power.warnings])


def _title(market: str) -> str:
    return market.replace("_", " ").capitalize()


def _headline(agents: pd.DataFrame, market: str) -> Headline:
    tightest = agents.loc[agents.lowest_index.idxmin()]
    pivotal = agents.agent[agents.pivotal_periods > 0].nunique()
    note = f"{tightest.agent}; pivotal agents: {pivotal or 'none'}"
    return Headline(
        f"{_title(market)}: lowest index", f"{tightest.lowest_index:.2f}", note, "warning" if pivotal else "good"
    )


def _market(power: MarketPower, market: str) -> list[Block]:
    supply, agents, concentration = (
        table[table.market == market] for table in (power.residual_supply, power.agents, power.concentration)
    )
    ranked = agents.groupby("agent").lowest_index.min().sort_values(kind="stable").index
    views = [
        View(
            stage,
            [_line(rows[rows.agent == agent], "residual_supply_index", agent) for agent in ranked[:_AGENTS_DRAWN]],
        )
        for stage, rows in supply.groupby("stage", sort=False)
    ]
    threshold = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1, "line": {"dash": "dot"}}
    hhi = [_line(rows, "hhi", stage) for stage, rows in concentration.groupby("stage", sort=False)]
    by_stage = agents.pivot(index="agent", columns="stage", values="mean_index").loc[ranked, agents.stage.unique()]
    return [
        Chart("The tightest agents", [], {"shapes": [threshold]}, "Period", "Index", views=views, half=True),
        Chart("Concentration", hhi, {"yaxis": {"rangemode": "tozero"}}, "Period", "HHI", half=True),
        Table.from_frame(by_stage.reset_index(), "Mean index by agent and stage", decimals=3),
    ]


def _line(rows: pd.DataFrame, column: str, name: str) -> dict[str, object]:
    return {"type": "scatter", "mode": "lines+markers", "x": rows.period, "y": rows[column], "name": name}
