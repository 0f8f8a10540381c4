"""Firm-energy obligations, and their refund when the day-ahead MPO passes the scarcity price."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from despacho.domain import Fault, InputError, Obligation, ObligationBalance, Posting, Scenario
from despacho.settlement.ledger import CLOSE, Entry, post
from despacho.settlement.money import MWH_DECIMALS, ZERO, exact, plain, rounded, total


def obligation_balances(
    scenario: Scenario, generation_mwh: Mapping[str, Decimal], demand_mwh: Decimal
) -> list[ObligationBalance]:
    """Each agent's obligation, scaled down to the day's demand, against its generation."""
    by_agent: dict[str, list[tuple[Decimal, Decimal]]] = defaultdict(list)
    for obligation in scenario.obligations:
        if obligation.mwh:
            agent = scenario.units[scenario.unit_index[obligation.unit]].agent
            by_agent[agent].append((exact(obligation.mwh), _scarcity_price(scenario, obligation)))
    all_mwh = total(mwh for held in by_agent.values() for mwh, _ in held)
    balances = []
    for agent, held in sorted(by_agent.items()):
        own_mwh = total(mwh for mwh, _ in held)
        scaled_mwh = rounded(own_mwh * min(demand_mwh, all_mwh) / all_mwh, MWH_DECIMALS)
        scarcity_price = rounded(total(mwh * price for mwh, price in held) / own_mwh, MWH_DECIMALS)
        balances.append(ObligationBalance(agent, scaled_mwh, plain(generation_mwh[agent]), scarcity_price))
    return balances


def hourly_obligation(balance: ObligationBalance, generation_mwh: Decimal, demand_share: Decimal) -> Decimal:
    """An obligation follows the agent's generation; any part that it did not generate follows demand."""
    if balance.deviation_mwh < 0:
        return generation_mwh - balance.deviation_mwh * demand_share
    return generation_mwh * balance.obligation_mwh / balance.generation_mwh if generation_mwh else ZERO


def scarcity_refund(
    balance: ObligationBalance, period: int, mpo: Decimal, generation_mwh: Decimal, demand_mwh: Sequence[Decimal]
) -> list[Posting]:
    """The agent returns what the MPO pays above the scarcity price, on its hourly obligation."""
    if mpo <= balance.scarcity_price:
        return []
    day_mwh = total(demand_mwh)
    demand_share = demand_mwh[period - 1] / day_mwh if day_mwh else ZERO
    return post(
        Entry(balance.agent, "", CLOSE, "scarcity_refund", period),
        "scarcity_refund",
        rounded(hourly_obligation(balance, generation_mwh, demand_share), MWH_DECIMALS),
        mpo - balance.scarcity_price,
        mpo=mpo,
        scarcity_price=balance.scarcity_price,
        obligation_mwh=balance.obligation_mwh,
        generation_mwh=balance.generation_mwh,
        period_generation_mwh=generation_mwh,
        period_demand_mwh=demand_mwh[period - 1],
        demand_mwh=day_mwh,
    )


def _scarcity_price(scenario: Scenario, obligation: Obligation) -> Decimal:
    for price in (obligation.scarcity_price, scenario.settings.reliability.scarcity_price):
        if price is not None:
            return exact(price)
    problem = f"The obligation of unit {obligation.unit!r} has no scarcity price"
    remedy = "Give one here, or set scarcity_price under [reliability] in market.toml"
    raise InputError(Fault("obligations.csv", problem, remedy, column="scarcity_price"))
