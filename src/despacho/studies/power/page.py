"""The page of a market-power study."""

import pandas as pd

from despacho.reports.page import Block, Chart, Headline, Page, Section, Table, View
from despacho.reports.words import Words
from despacho.studies.doubts import notices
from despacho.studies.power.indices import MarketPower

_AGENTS_DRAWN = 6
_MITIGATIONS = {
    **{name: name for name in ("stage", "period", "agent", "unit", "product")},
    "residual_supply_index": "supply_index",
    "mw": "mw",
    "offered_price": "offered_price",
    "price": "mitigated_price",
    "reference": "reference",
}


def summary(power: MarketPower, words: Words) -> pd.DataFrame:
    """The tightest agent and period of each stage and market, and its mean concentration."""
    supply, keys = power.residual_supply, ["stage", "market"]
    tightest = supply.loc[supply.groupby(keys, sort=False).residual_supply_index.idxmin()]
    pivotal = (power.agents.pivotal_periods > 0).groupby([power.agents[key] for key in keys]).sum()
    table = tightest[[*keys, "agent", "period", "residual_supply_index"]].join(pivotal, on=keys)
    table = table.join(power.concentration.groupby(keys).hhi.mean(), on=keys)
    table = table.assign(stage=table.stage.map(words.stage), market=[_title(name, words) for name in table.market])
    labels = "column.stage power.market power.tightest_agent study.period power.index power.pivotal_agents"
    return table.set_axis([*map(words, labels.split()), "HHI"], axis=1)


def power_page(power: MarketPower, name: str, words: Words) -> Page:
    markets = list(power.residual_supply.market.unique())
    sections = [Section(words("study.overview"), [words("power.method"), Table.from_frame(summary(power, words))])]
    sections += [Section(_title(market, words), _market(power, market, words)) for market in markets]
    if len(power.mitigations):
        sections.append(Section(words("power.mitigated"), [_mitigations(power.mitigations, words)]))
    headlines = [_headline(power.agents[power.agents.market == market], market, words) for market in markets]
    return Page(words("power.title"), name, headlines, sections, notices(power.warnings, words), lang=words.lang)


def _title(market: str, words: Words) -> str:
    return words("family.energy" if market == "energy" else f"concept.{market}")


def _headline(agents: pd.DataFrame, market: str, words: Words) -> Headline:
    tightest = agents.loc[agents.lowest_index.idxmin()]
    pivotal = agents.agent[agents.pivotal_periods > 0].nunique()
    return Headline(
        words("power.lowest", market=_title(market, words)),
        words.number(tightest.lowest_index, 2),
        words("power.lowest_note", agent=tightest.agent, count=pivotal),
        "warning" if pivotal else "good",
    )


def _mitigations(log: pd.DataFrame, words: Words) -> Table:
    shown = log[list(_MITIGATIONS)].assign(
        stage=log.stage.map(words.stage),
        product=[_title(product, words) for product in log["product"]],
        reference=[words(f"reference.{reference}") for reference in log.reference],
    )
    return Table.from_frame(shown.rename(columns=lambda column: words(f"column.{_MITIGATIONS[column]}")))


def _market(power: MarketPower, market: str, words: Words) -> list[Block]:
    supply, agents, concentration = (
        table[table.market == market].assign(stage=lambda rows: rows.stage.map(words.stage))
        for table in (power.residual_supply, power.agents, power.concentration)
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
    period, index = words("study.period"), words("power.index")
    return [
        Chart(words("power.tightest"), [], {"shapes": [threshold]}, period, index, views=views, half=True),
        Chart(words("power.concentration"), hhi, {"yaxis": {"rangemode": "tozero"}}, period, "HHI", half=True),
        Table.from_frame(
            by_stage.rename_axis(words("column.agent")).reset_index(), words("power.by_stage"), decimals=3
        ),
    ]


def _line(rows: pd.DataFrame, column: str, name: str) -> dict[str, object]:
    return {"type": "scatter", "mode": "lines+markers", "x": rows.period, "y": rows[column], "name": name}
