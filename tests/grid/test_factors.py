"""Shift and outage factors against power flows solved from scratch."""

from dataclasses import replace

import numpy as np
import pytest

from despacho.domain import Bus, InputError, Line, Network
from despacho.grid import Grid, bus_factors, screen


def random_network(rng):
    buses = int(rng.integers(3, 9))
    ends = [(int(rng.integers(bus)), bus) for bus in range(1, buses)]
    ends += [rng.choice(buses, 2, replace=False) for _ in range(rng.integers(0, 6))]
    lines = [Line(f"L{i:02}", str(a), str(b), rng.uniform(0.05, 0.5), 30, 36) for i, (a, b) in enumerate(ends)]
    return Network(tuple(Bus(str(bus)) for bus in range(buses)), tuple(lines))


def power_flow(network, injections, lost=None):
    """None if the network is split."""
    incidence = np.zeros((len(network.lines), len(network.buses)))
    for row, line in enumerate(network.lines):
        if row != lost:
            incidence[row, [int(line.from_bus), int(line.to_bus)]] = 1, -1
    if np.linalg.matrix_rank(incidence) < len(network.buses) - 1:
        return None
    per_angle = incidence / [[line.reactance] for line in network.lines]
    return per_angle @ np.linalg.pinv(incidence.T @ per_angle, hermitian=True, rtol=1e-10) @ injections


@pytest.mark.parametrize("seed", range(25))
def test_screening_finds_exactly_the_overloads(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng)
    injections = rng.normal(0, 30, (len(network.buses), 3))
    injections -= injections.mean(axis=0)
    after = {lost: power_flow(network, injections, lost) for lost in range(len(network.lines))}
    grid = Grid(network)
    assert set(grid.topology(0).bridges) == {lost for lost, flows in after.items() if flows is None}

    worst = np.max([np.zeros((len(after), 3)), *(abs(f) for f in after.values() if f is not None)], axis=0)
    base = abs(power_flow(network, injections))
    expected = {("line", line, t): base[line, t] for line, t in np.argwhere(base > 30)}
    expected |= {("n-1", line, t): worst[line, t] for line, t in np.argwhere(worst > 36)}
    found = screen(grid, injections, range(3), secure=True)
    assert {(x.limit.kind, x.limit.element, x.limit.t): abs(x.mw) for x in found} == pytest.approx(expected)
    for loading, factors in zip(found, bus_factors(grid, [x.limit for x in found]), strict=True):
        assert factors @ injections[:, loading.limit.t] == pytest.approx(loading.mw)


def test_a_bridge_cuts_off_its_smaller_side_and_an_outage_makes_islands():
    lines = [Line(a + b, a, b, 0.1) for a, b in ("01", "12", "23", "34", "24")]
    lines[0] = replace(lines[0], out_periods=frozenset({2}))
    grid = Grid(Network(tuple(map(Bus, "01234")), tuple(lines)))
    assert {line: buses.tolist() for line, buses in grid.topology(0).bridges.items()} == {0: [0], 1: [0, 1]}
    assert [island.tolist() for island in grid.topology(1).islands] == [[0], [1, 2, 3, 4]]


def test_reactances_that_cancel_are_refused():
    grid = Grid(Network((Bus("a"), Bus("b")), (Line("x", "a", "b", 0.1), Line("y", "a", "b", -0.1))))
    with pytest.raises(InputError, match="add up to zero"):
        grid.flows(np.array([[1.0], [-1.0]]))
