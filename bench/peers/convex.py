"""Series-parallel flows beside LEMON and OR-Tools, isotonic regression, and chains."""

import heapq
import time
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from pylmcf import Graph

from addsup import ConvexPiecewise, flow_cost_curve, isotonic, series_parallel_flow
from bench.peers.measure import Figure, Ratio, Rows, best_time, compare, peak_bytes

Integers = NDArray[np.int64]


class Network(NamedTuple):
    tail: Integers
    head: Integers
    cost: Integers
    capacity: Integers
    supply: Integers


def network(arcs: int, seed: int, *, ladder: bool = False) -> Network:
    """Grow a network from one arc by splitting and doubling, and send half its maximum flow."""
    rng = np.random.default_rng(seed)
    made = np.arange(1, arcs)
    parents = made - 1 if ladder else rng.integers(0, made)
    splits = made % 2 == 0 if ladder else rng.random(arcs - 1) < 0.4
    ends, nodes = [(0, 1)], 2
    for parent, split in zip(parents.tolist(), splits.tolist(), strict=True):
        start, end = ends[parent]
        if split:
            ends[parent], start, nodes = (start, nodes), nodes, nodes + 1
        ends.append((start, end))
    cost, capacity = rng.integers(1, 1000, (2, arcs))
    if ladder:
        # The odd arcs are the spine: wide and nearly free, so that the deep rungs matter.
        spine = np.arange(arcs) % 2 == 1
        cost = np.where(spine, rng.integers(0, 2, arcs), rng.integers(1, arcs, arcs))
        capacity[spine] = 1000 * arcs
    columns = np.vstack([np.array(ends).T, cost, capacity])[:, rng.permutation(arcs)]
    tail, head, cost, capacity = np.ascontiguousarray(columns)
    supply = np.zeros(nodes, np.int64)
    supply[0] = flow_cost_curve(tail, head, cost, capacity, 0, 1).x[-1] // 2
    supply[1] = -supply[0]
    return Network(tail, head, cost, capacity, supply)


def lemon(problem: Network) -> Any:
    """Return a call of LEMON's network simplex. The sorting that it needs is not timed."""
    order = np.lexsort((problem.head, problem.tail))
    tail, head, cost, capacity = (column[order] for column in problem[:4])

    def solve() -> int:
        graph = Graph(len(problem.supply), tail, head)
        graph.set_node_supply(problem.supply)
        graph.set_edge_costs(cost)
        graph.set_edge_capacities(capacity)
        graph.solve()
        return int(graph.result() @ cost)

    return solve


def or_tools(problem: Network) -> Any:
    """Return a call of OR-Tools' cost scaling."""

    def solve() -> int:
        solver = SimpleMinCostFlow()
        solver.add_arcs_with_capacity_and_unit_cost(
            problem.tail, problem.head, problem.capacity, problem.cost
        )
        solver.set_nodes_supplies(np.arange(len(problem.supply)), problem.supply)
        assert solver.solve() == solver.OPTIMAL
        return int(solver.optimal_cost())

    return solve


def versus(work: str, problem: Network, peer: str, target: float | None) -> Ratio:
    theirs = {"LEMON": lemon, "OR-Tools": or_tools}[peer](problem)
    return compare(
        work, peer, lambda: series_parallel_flow(*problem).cost, theirs, int.__eq__, target
    )


def flow_random(seed: int) -> Rows:
    yield versus("flow, random, 10^5 arcs", network(10**5, seed), "LEMON", 1.5)


def flow_ladder(seed: int) -> Rows:
    yield versus("flow, ladder, 50,000 arcs", network(50_000, seed, ladder=True), "LEMON", 100)


def flow_million(seed: int) -> Rows:
    problem = network(10**6, seed)
    for peer in ("LEMON", "OR-Tools"):
        yield versus("flow, random, 10^6 arcs", problem, peer, None)


def flow_growth(seed: int) -> Rows:
    """flow, random and ladder, 10^6 arcs."""
    for shape in ("random", "ladder"):
        small, large = (network(n, seed, ladder=shape == "ladder") for n in (10**5, 10**6))
        times = [best_time(lambda p=p: series_parallel_flow(*p)) for p in (small, large)]
        yield Figure(
            f"flow, {shape}, time of 10^6 arcs over 10^5",
            times[1] / times[0],
            "times the time of 10^5",
        )
        used = peak_bytes(lambda p=large: series_parallel_flow(*p))
        yield Figure(f"flow, {shape}, 10^6 arcs, memory", used / 10**6, "bytes an arc", 400)


def heap_fit(y: list[float], weights: list[float]) -> NDArray[np.float64]:
    """Fit by the textbook heap of breakpoints, as a user would write it."""
    heap: list[list[float]] = []
    tops = []
    for value, weight in zip(y, weights, strict=True):
        heapq.heappush(heap, [-value, 2 * weight])
        while heap[0][1] <= weight:
            weight -= heapq.heappop(heap)[1]
        heap[0][1] -= weight
        tops.append(-heap[0][0])
    return np.minimum.accumulate(tops[::-1])[::-1]


def isotonic_fit(seed: int) -> Rows:
    """isotonic, 10^4 to 10^6."""
    rng = np.random.default_rng(seed)
    for n in (10**4, 10**5, 10**6):
        y, weights = np.linspace(0, 10, n) + rng.standard_normal(n), rng.uniform(0.5, 2, n)
        yield compare(
            f"isotonic, {n:,}",
            "a heap in Python",
            partial(isotonic, y, weights),
            partial(heap_fit, y.tolist(), weights.tolist()),
            np.array_equal,
        )


def chain(seed: int) -> Rows:
    """ConvexPiecewise in a Python loop of 10^4 to 10^5 steps, two breakpoints more at each."""

    def loop(steps: int, look: bool) -> float:
        draws = np.random.default_rng(seed).standard_normal((steps, 2)).tolist()
        start, f = time.perf_counter(), ConvexPiecewise([0], [0])
        for center, slope in draws:
            f = (f + ConvexPiecewise.absolute(center)).convolve(
                ConvexPiecewise([-1, 1], [0, slope])
            )
            if look:
                f.minimum()
        f.minimum()
        return (time.perf_counter() - start) / steps * 1e6

    for steps in (10**4, 10**5):
        yield Figure(f"Python loop, {steps:,} steps", loop(steps, False), "µs a step")
        yield Figure(
            f"Python loop, {steps:,} steps, each looked at", loop(steps, True), "µs a step"
        )


CASES = [flow_random, flow_ladder, flow_million, flow_growth, isotonic_fit, chain]
