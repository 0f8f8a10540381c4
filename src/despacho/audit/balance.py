"""What enters and leaves each bus, and the limits on exchanges, rationing and surplus."""

from collections.abc import Iterable

import numpy as np

from despacho.audit.findings import ROUNDING, TOLERANCE_MW, Findings
from despacho.audit.schedule import Schedule
from despacho.domain import SYSTEM, Floats, Stage


class Injections:
    """A dispatch as [bus, period]: on the network if it is the binding one, else on one bus."""

    def __init__(self, stage: Stage, plan: Schedule, binding: bool) -> None:
        scenario = stage.scenario
        self._index = scenario.network.bus_index if binding else None
        self.buses = list(self._index or [SYSTEM])
        periods = plan.mw.shape[1]
        demands = np.array([demand.mw[plan.horizon] for demand in scenario.demands]).reshape(-1, periods)
        self.generation_mw = self._by_bus((unit.bus for unit in scenario.units), plan.mw)
        self.demand_mw = self._by_bus((demand.bus for demand in scenario.demands), demands)

        links = [link.bus for link in scenario.exchanges]
        exports = np.maximum(-plan.exchange_mw, 0.0)
        self.import_mw = self._by_bus(links, np.maximum(plan.exchange_mw, 0.0))
        self.export_mw = self._by_bus(links, exports)
        bids = ~np.isnan(exchange_prices(stage)) & (binding and stage.number == 0)
        self.fixed_export_mw = self._by_bus(links, np.where(bids, 0.0, exports))

        self.rationing_mw = plan.shortfall_mw("rationing", self.buses)
        self.surplus_mw = plan.shortfall_mw("surplus", self.buses)
        supply = self.generation_mw + self.import_mw + self.rationing_mw
        self.net_mw = supply - self.demand_mw - self.export_mw - self.surplus_mw
        self.tolerance_mw = TOLERANCE_MW + ROUNDING * (len(scenario.units) + len(links) + len(self.buses))

        minimums = scenario.network.area_minimum_mw if binding else {}
        self.areas = list(minimums)
        self.unmet_mw = np.zeros((len(minimums), periods))
        for row, (area, mw) in enumerate(minimums.items()):
            inside = self.generation_mw[[bus.area == area for bus in scenario.network.buses]].sum(axis=0)
            self.unmet_mw[row] = np.maximum(mw[plan.horizon] - inside, 0.0)

    def _by_bus(self, buses: Iterable[str], mw: Floats) -> Floats:
        if self._index is None:
            return mw.sum(axis=0, keepdims=True)
        total = np.zeros((len(self.buses), mw.shape[1]))
        np.add.at(total, np.array([self._index[bus] for bus in buses], dtype=int), mw)
        return total


def exchange_prices(stage: Stage) -> Floats:
    """[link, period] over the horizon; NaN where the exchange is fixed."""
    prices = [link.price[stage.first_period - 1 :] for link in stage.scenario.exchanges]
    return np.array(prices, dtype=float).reshape(-1, len(stage.columns))


def check_shortfalls(at: Injections, findings: Findings) -> None:
    findings = findings.by(f"bus {bus}" for bus in at.buses)
    findings.at_most(at.rationing_mw, at.demand_mw + at.fixed_export_mw, "rations {} MW of a demand of {} MW")
    findings.at_most(at.surplus_mw, at.generation_mw + at.import_mw, "spills {} MW of a supply of {} MW")


def check_one_bus(at: Injections, findings: Findings) -> None:
    findings.flag(np.abs(at.net_mw[0]) > at.tolerance_mw, "supply less demand is {} MW, not zero", at.net_mw[0])


def check_exchanges(stage: Stage, binding: Schedule, ideal: Schedule, findings: Findings) -> None:
    links = stage.scenario.exchanges
    findings = findings.by(f"link {link.link}" for link in links)
    findings.equal(
        ideal.exchange_mw, binding.exchange_mw, "exchanges {} MW in the price dispatch, {} MW in the binding"
    )
    if stage.number:
        return  # a session keeps the day-ahead's, which the handover checks
    declared = np.array([link.mw for link in links]).reshape(binding.exchange_mw.shape)
    within = np.clip(binding.exchange_mw, np.minimum(declared, 0.0), np.maximum(declared, 0.0))
    allowed = np.where(np.isnan(exchange_prices(stage)), declared, within)
    findings.equal(binding.exchange_mw, allowed, "exchanges {} MW, where its declaration allows {} MW")
