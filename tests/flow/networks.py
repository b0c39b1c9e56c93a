"""Random series-parallel networks, the same problems in HiGHS, and the check of a certificate."""

from math import inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from addsup import series_parallel_flow


class Network(NamedTuple):
    tail: np.ndarray
    head: np.ndarray
    cost: np.ndarray
    capacity: np.ndarray
    supply: np.ndarray
    lower: np.ndarray

    def solve(self, threads=None):
        return series_parallel_flow(*self[:5], lower=self.lower, threads=threads)


def random_arcs(rng, count):
    """Return (tail, head, nodes) with loops, leaves and components, shuffled every way."""
    arcs, nodes = [(0, 1)], 2
    while len(arcs) < count:
        k, roll = rng.integers(len(arcs)), rng.random()
        u, v = arcs[k]
        if roll < 0.45:
            arcs.append((u, v))
        elif roll < 0.5:
            arcs.append((u, u))
        elif roll < 0.8:
            arcs[k] = (u, nodes)
            arcs.append((nodes, v))
            nodes += 1
        else:
            arcs.append((u, nodes) if roll < 0.95 else (nodes + 1, nodes + 2))
            nodes += 1 if roll < 0.95 else 3
    ends = rng.permutation(nodes)[rng.permuted(rng.permutation(arcs), axis=1)]
    return ends[:, 0], ends[:, 1], nodes


def net_outflow(tail, head, flow, nodes):
    net = np.zeros(nodes, flow.dtype)
    np.add.at(net, tail, flow)
    np.subtract.at(net, head, flow)
    return net


def random_network(rng, count, *, floats=False, endless=0.15, feasible=False):
    tail, head, nodes = random_arcs(rng, count)
    draw = (
        (lambda a, b: rng.uniform(a, b, count))
        if floats
        else lambda a, b: rng.integers(a, b, count)
    )
    flow = draw(-3, 6)
    lower, capacity = flow - np.maximum(draw(-2, 5), 0), flow + np.maximum(draw(-2, 5), 0)
    lower = np.where(rng.random(count) < endless / 2, -inf, lower) if endless else lower
    capacity = np.where(rng.random(count) < endless, inf, capacity) if endless else capacity
    if not feasible and rng.random() < 0.3:
        flow[rng.integers(count)] += rng.integers(1, 9)
    return Network(tail, head, draw(-3, 8), capacity, net_outflow(tail, head, flow, nodes), lower)


def highs(network):
    """Return the least cost, inf if no flow is feasible, or -inf if it is unbounded."""
    tail, head, cost, capacity, supply, lower = network
    nodes = np.arange(len(supply))[:, None]
    problem = {"A_eq": (nodes == tail) * 1.0 - (nodes == head), "b_eq": supply}
    found = linprog(cost, **problem, bounds=np.column_stack([lower, capacity]))
    if found.status == 0:
        return found.fun
    # Presolve does not always tell infeasible from unbounded.
    plain = linprog(
        cost * 0, **problem, bounds=np.column_stack([lower, capacity]), options={"presolve": False}
    )
    return -inf if plain.status == 0 else inf


def assert_certified(network, found, tolerance=0):
    """Check feasibility and complementary slackness, which together prove a flow optimal."""
    tail, head, cost, capacity, supply, lower = network
    flow = found.flow
    assert ((lower <= flow) & (flow <= capacity)).all()
    assert (abs(net_outflow(tail, head, flow, len(supply)) - supply) <= tolerance).all()
    reduced = cost + found.potential[tail] - found.potential[head]
    assert (reduced[flow < capacity] >= -tolerance).all()
    assert (reduced[flow > lower] <= tolerance).all()
    total = sum(a * b for a, b in zip(flow.tolist(), cost.tolist(), strict=True))
    assert abs(found.cost - total) <= tolerance * len(flow)
