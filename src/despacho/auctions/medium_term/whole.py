"""Which offers sell when each is all or nothing: the source's equations 1 and 20, with zones and priced bids."""

from pyomo.core import Binary, ConcreteModel, ConstraintList, Objective, Var, maximize

from despacho.auctions.medium_term.market import Order, Zone
from despacho.solver import Outcome, solve_model


def choose(market: Zone, gap: float, time_limit: float) -> tuple[set[Order], Outcome | None]:
    """The offers of greatest surplus; among such sets, the one that sells most; among identical offers, by name."""
    zones = list(market.inside_out())
    sells, bids = [order for zone in zones for order in zone.sells], [order for zone in zones for order in zone.bids]
    if not sells or not bids:
        return set(), None
    model = ConcreteModel()
    model.sells = Var(range(len(sells)), domain=Binary)
    model.buys = Var(range(len(bids)), bounds=lambda _, index: (0, float(bids[index].quantity)))
    sold = {order: float(order.quantity) * model.sells[index] for index, order in enumerate(sells)}
    net = sold | {order: -model.buys[index] for index, order in enumerate(bids)}

    model.limits = ConstraintList()
    for zone in zones:
        if within := [net[order] for each in zone.inside_out() for order in (*each.sells, *each.bids)]:
            model.limits.add(sum(within) == 0 if zone is market else sum(within) >= 0)
    earlier: dict[tuple[object, ...], int] = {}
    for index, order in enumerate(sells):
        terms = (order.zone, order.quantity, order.price)
        if terms in earlier:
            model.limits.add(model.sells[index] <= model.sells[earlier[terms]])
        earlier[terms] = index

    dearest = float(max(order.price for order in net)) or 1.0  # keeps the row of the surplus well scaled
    surplus = -sum(float(order.price) * quantity for order, quantity in net.items())
    model.goal = Objective(expr=surplus, sense=maximize)
    outcome = solve_model(model, gap, time_limit)
    if outcome.status == "optimal" and not gap:
        model.limits.add(surplus / dearest >= outcome.objective / dearest * (1 - 1e-10))
        model.goal.set_value(sum(sold.values()))
        solve_model(model, 0.0, time_limit)
    return {order for index, order in enumerate(sells) if model.sells[index].value > 0.5}, outcome
