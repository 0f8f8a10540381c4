"""The audit of one cleared stage."""

from despacho.audit.balance import Injections, check_exchanges, check_one_bus, check_shortfalls
from despacho.audit.costs import Cost, check_ideal_bound, check_summary, cost_of
from despacho.audit.findings import Findings
from despacho.audit.fleet import Fleet
from despacho.audit.form import malformed
from despacho.audit.handover import check_handover
from despacho.audit.mitigation import check_mitigation
from despacho.audit.network import check_network
from despacho.audit.prices import check_prices
from despacho.audit.reserves import Books, ReserveBook, check_ideal_reserves, check_reserve_prices, check_reserves
from despacho.audit.schedule import Schedule
from despacho.audit.units import check_units
from despacho.domain import PRODUCTS, Stage


def audit_stage(stage: Stage, previous: Stage | None = None) -> list[str]:
    """Everything in a stage that breaks a market rule; empty if it passes.

    A session's state and past are checked against `previous`; without it they are taken as stated.
    """
    findings = Findings(stage.name, stage.first_period)
    if faults := malformed(stage):
        findings.add_each(faults)
        return findings.found
    if previous is not None and malformed(previous):
        findings.add(f"cannot be checked against {previous.name}, which is not whole")
        previous = None
    check_handover(stage, previous, findings)

    pricing = stage.scenario.settings.rules.pricing
    fleet = Fleet(stage)
    check_mitigation(stage, fleet, findings)
    books = {product: ReserveBook.of(stage, product) for product in PRODUCTS}
    binding, ideal = Schedule(stage, stage.binding, fleet), Schedule(stage, stage.ideal, fleet)
    of_binding, of_ideal = findings.about("binding dispatch"), findings.about("price dispatch")

    on_network = Injections(stage, binding, binding=True)
    binding_cost = _dispatch(stage, fleet, binding, books, on_network, of_binding)
    check_network(stage, binding, on_network, of_binding)

    on_one_bus = Injections(stage, ideal, binding=False)
    ideal_cost = _dispatch(stage, fleet, ideal, {} if pricing == "energy_only" else books, on_one_bus, of_ideal)
    check_one_bus(on_one_bus, of_ideal)
    check_ideal_reserves(pricing, fleet, binding, ideal, of_ideal)
    check_ideal_bound(stage, binding_cost, ideal_cost, of_ideal)

    check_exchanges(stage, binding, ideal, findings)
    check_prices(stage, fleet, ideal, findings)
    check_reserve_prices(stage, books, binding, findings)
    return findings.found


def _dispatch(stage: Stage, fleet: Fleet, plan: Schedule, books: Books, at: Injections, findings: Findings) -> Cost:
    """The checks that both dispatches share."""
    check_units(fleet, plan, findings)
    check_reserves(books, fleet, plan, findings)
    check_shortfalls(at, findings)
    cost = cost_of(stage, fleet, plan, books, at)
    check_summary(plan.summary, cost, stage.scenario.settings.solver.gap, findings)
    return cost
