"""Clear many spot markets at once: each agent bids marginal cost + its quantity × the slope of its residual demand."""

from dataclasses import dataclass

import numpy as np

from despacho.domain import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Fleet:
    """Plants by rising cost, none above the cap. `owner` numbers each plant's agent; a fringe plant bids its cost."""

    names: tuple[str, ...]
    agents: tuple[str, ...]
    owner: Indices
    cost: Floats
    capacity_mw: Floats
    fringe: Flags
    price_cap: float


def clear(fleet: Fleet, available_mw: Floats, demand_mw: Floats) -> tuple[Floats, Floats]:
    """From [case, plant] and [case, level], the price as [case, level] and the output as [case, level, plant]."""
    strategic = (fleet.owner == np.arange(len(fleet.agents))[:, None]) & ~fleet.fringe  # [agent, plant]
    own_mw = (strategic * available_mw[:, None, :]).cumsum(axis=2)
    slope = _slopes(fleet, available_mw.cumsum(axis=1)[:, None, :] - own_mw, own_mw[:, :, -1:], demand_mw)
    slope = slope.transpose(0, 2, 1).take(fleet.owner, axis=2) * ~fleet.fringe
    through_mw = own_mw[:, fleet.owner, np.arange(len(fleet.owner))]
    first_bid = fleet.cost + slope * (through_mw - available_mw)[:, None, :]
    # A flat bid is given the least rise that floats can hold, so that equal bids share the load in proportion.
    last_bid = first_bid + np.maximum(slope * available_mw[:, None, :], 1e-14 * (first_bid + fleet.price_cap))
    price, share = _intersect(first_bid, last_bid, available_mw[:, :, None], demand_mw)
    short = demand_mw > available_mw.sum(axis=1, keepdims=True) * (1 + 1e-12)
    return np.where(short, fleet.price_cap, np.minimum(price, fleet.price_cap)), share * available_mw[:, None, :]


def _slopes(fleet: Fleet, rivals_mw: Floats, own_mw: Floats, demand_mw: Floats) -> Floats:
    """How far the rivals' marginal cost falls per MW, from the agent's giving nothing to its giving all it can.

    `rivals_mw` is cumulative, as [case, agent, plant]; the result is [case, agent, level].
    """
    demand = demand_mw[:, None, :]
    reach = np.minimum(own_mw, demand)
    served = np.concatenate([np.broadcast_to(demand, reach.shape), demand - reach], axis=2)
    marginal = _count_below(rivals_mw, served - 1e-9 * demand.max(axis=2, keepdims=True))
    without, beside = np.split(np.append(fleet.cost, fleet.price_cap).take(marginal), 2, axis=2)
    return np.divide(without - beside, reach, out=np.zeros_like(reach), where=reach > 0)


def _count_below(rising: Floats, values: Floats) -> Indices:
    """`searchsorted` along the last axis, for every row at once."""
    length = rising.shape[-1]
    start = np.arange(0, rising.size, length).reshape(*rising.shape[:-1], 1)
    place = np.broadcast_to(start, values.shape).copy()
    while length > 1:
        half = length // 2
        place += half * (rising.take(place + (half - 1)) < values)
        length -= half
    return place - start + (rising.take(place) < values)


def _intersect(first_bid: Floats, last_bid: Floats, available_mw: Floats, demand_mw: Floats) -> tuple[Floats, Floats]:
    """The lowest price at which the bids meet demand, and the share of each plant that runs at it.

    Supply is straight between the ends of the plants' bids, so halving finds the stretch and a line gives the rest.
    """
    rise = last_bid - first_bid
    corners = np.sort(np.concatenate([first_bid, last_bid], axis=2))
    length = corners.shape[2]
    place = np.arange(0, corners.size, length).reshape(*demand_mw.shape, 1)
    demand = demand_mw[:, :, None]
    enough = demand * (1 - 1e-12)

    def running(price: Floats) -> Floats:
        share = price - first_bid
        share /= rise
        return share.clip(0, 1, out=share)

    length -= 1
    while length > 1:
        half = length // 2
        place += half * (running(corners.take(place + half)) @ available_mw < enough)
        length -= half
    low, high = corners.take(place), corners.take(place + 1)
    below, above = running(low), running(high)
    above -= below
    room = above @ available_mw
    part = np.divide(demand - below @ available_mw, room, out=np.zeros_like(room), where=room > 0).clip(0, 1)
    return (low + part * (high - low))[:, :, 0], below + part * above
