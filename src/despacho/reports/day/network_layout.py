"""Where a network's buses and lines are drawn, on a sheet about 1000 high."""

import math
from collections import Counter

import numpy as np

from despacho.domain import Flags, Floats, Network

MOST_UNTANGLED = 300  # buses; the tidier layouts take time that grows with the square
_LEAST_DISTANCE = 30


def positions(network: Network) -> Floats:
    """[bus, xy]: roughly on the map if most buses have coordinates, else laid out by their lines."""
    places = np.array([(bus.lon, bus.lat) for bus in network.buses], dtype=float)
    known = ~np.isnan(places).any(axis=1)
    on_map = len(np.unique(places[known], axis=0)) > max(len(places) / 2, 1)
    places = _beside_neighbours(network, places, known) if on_map else _laid_out(network)
    width, height = np.maximum(np.ptp(places, axis=0), 1e-9)
    scale = 1000 / max(height, width / 1.6)
    # A tall country is widened to use the page.
    places = (places - places.min(axis=0)) * scale * [np.clip(1.3 * height / width, 1, 2), 1]
    return (_spread(places) if len(places) <= MOST_UNTANGLED else places).round(1)


def _ends(network: Network) -> list[tuple[int, ...]]:
    return [tuple(sorted(network.bus_index[bus] for bus in (x.from_bus, x.to_bus))) for x in network.lines]


def _beside_neighbours(network: Network, places: Floats, known: Flags) -> Floats:
    """Each bus with no coordinates settles at the mean of those that it is joined to."""
    places = np.where(known[:, None], places, places[known].mean(axis=0))
    ends = np.array(_ends(network))
    near, far = np.concatenate([ends, ends[:, ::-1]]).T
    for _ in range(0 if known.all() else 20):
        pulled = places.copy()
        np.add.at(pulled, near, places[far])
        places[~known] = (pulled / (1 + np.bincount(near, minlength=len(places)))[:, None])[~known]
    return places


def _laid_out(network: Network) -> Floats:
    """Classical scaling of the hops to a few buses, which is quick at any size; a small network is then tidied."""
    import networkx as nx

    graph = nx.empty_graph(len(network.buses))
    graph.add_edges_from(_ends(network))
    nx.add_path(graph, sorted(min(island) for island in nx.connected_components(graph)))
    if len(graph) <= 3:
        return np.array(list(nx.circular_layout(graph).values()), dtype=float)
    pivots = range(0, len(graph), max(len(graph) // 30, 1))
    hops = [nx.single_source_shortest_path_length(graph, pivot) for pivot in pivots]
    squared = np.array([[distance[bus] for distance in hops] for bus in graph], dtype=float) ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    vectors, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    places = _nudged(vectors[:, :2] * np.sqrt(sizes[:2]), 0.01)
    if len(graph) > MOST_UNTANGLED:
        return places
    return np.array(list(nx.kamada_kawai_layout(graph, pos=dict(enumerate(places))).values()))


def _spread(places: Floats) -> Floats:
    """Push apart the buses of one substation or city, so that the short lines between them show."""
    places = _nudged(places, 0.1)
    for _ in range(30):
        apart = places[:, None] - places[None, :]
        distance = np.maximum(np.hypot(apart[..., 0], apart[..., 1]), 1e-9)[..., None]
        places = places + 0.3 * (apart / distance * np.maximum(_LEAST_DISTANCE - distance, 0)).sum(axis=1)
    return places


def _nudged(places: Floats, by: float) -> Floats:
    """Buses at one point get a direction in which to part, the same every time."""
    turns = 2.4 * np.arange(len(places))
    return places + by * np.column_stack([np.cos(turns), np.sin(turns)])


def label_sides(places: Floats) -> list[str]:
    """To the right of each bus, unless another stands there."""
    dx, dy = (places[None, :, axis] - places[:, None, axis] for axis in (0, 1))
    crowded = ((dx > 0) & (dx < 120) & (np.abs(dy) < 20)).any(axis=1)
    return ["middle left" if taken else "middle right" for taken in np.atleast_1d(crowded)]


def line_ends(network: Network, places: Floats) -> Floats:
    """[line, end, xy], with parallel circuits side by side."""
    pairs = _ends(network)
    circuits, drawn = Counter(pairs), Counter[tuple[int, ...]]()
    ends = places[np.array(pairs)]
    for line, pair in enumerate(pairs):
        dx, dy = ends[line, 1] - ends[line, 0]
        ends[line] += np.array([-dy, dx]) / (math.hypot(dx, dy) or 1) * 7 * (drawn[pair] - (circuits[pair] - 1) / 2)
        drawn[pair] += 1
    return ends.round(1)
