"""Tree knapsacks and partitions beside HiGHS, OR-Tools and networkx.

The Pisinger and Jooken files are read from the folder that ADDSUP_DATA names. The row kernel's
rows need bench/cpp to be built under build/. Cases that lack their input say so and are skipped.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from ortools.algorithms.python.knapsack_solver import KnapsackSolver, SolverType
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp
from scipy.sparse import coo_array

import addsup
from bench.peers.measure import Figure, Ratio, Rows, compare, peak_bytes, race

Integers = NDArray[np.int64]
Problem = tuple[Integers, Integers, Integers, int]
SHAPES = ("random", "deep", "chain", "star")


def make_tree(shape: str, n: int, rng: np.random.Generator) -> Integers:
    """Give each node a parent among all earlier nodes, the last nine, the last, or the first."""
    node = np.arange(1, n)
    above = {
        "random": lambda: rng.integers(0, node),
        "deep": lambda: (node - rng.integers(1, 10, n - 1)).clip(0),
        "chain": lambda: node - 1,
        "star": lambda: 0 * node,
    }[shape]()
    return np.append(-1, above)


def make_knapsack(
    shape: str, n: int, seed: int, correlated: bool = False, top: int = 1000
) -> Problem:
    rng = np.random.default_rng(seed)
    weight, value = rng.integers(1, top + 1, (2, n))
    value = weight + top // 10 if correlated else value
    return make_tree(shape, n, rng), weight, value, int(weight.sum()) // 4


def make_partition(shape: str, n: int, seed: int) -> Problem:
    rng = np.random.default_rng(seed)
    return make_tree(shape, n, rng), rng.integers(1, 11, n), rng.integers(1, 101, n), 100


def once(call: Callable[[], Any]) -> tuple[float, Any]:
    """Time a single call of a slow peer."""
    start = time.perf_counter()
    answer = call()
    return time.perf_counter() - start, answer


def proved(call: Callable[[], Any]) -> tuple[float, Any]:
    """Time one of our calls, which must prove its answer."""
    (seconds,), (answer,) = race(call, seconds=0.2)
    assert answer.optimal
    return seconds, answer


def highs(problem: Problem, seconds: float) -> tuple[float, OptimizeResult]:
    parent, weight, value, capacity = problem
    n, node = len(parent), np.arange(1, len(parent))
    places = np.tile(node, 2), np.concatenate([node, parent[1:]])
    needs = coo_array((np.repeat([1.0, -1.0], n - 1), places), shape=(n, n))
    constraints = [LinearConstraint(needs, ub=0), LinearConstraint([weight], ub=capacity)]
    options = {"mip_rel_gap": 0, "time_limit": seconds}
    settings = {"constraints": constraints, "integrality": 1, "bounds": Bounds(0, 1)}
    return once(lambda: milp(-value, options=options, **settings))


def beside_highs(work: str, problem: Problem, seconds: float, target: float) -> Ratio:
    """Compare the times to a proof. If HiGHS has none at its limit, the true ratio is greater."""
    ours, found = proved(partial(addsup.tree_knapsack, *problem))
    theirs, answer = highs(problem, max(seconds, target * ours))
    if answer.status == 0:
        assert round(-answer.fun) == found.value
    elif answer.fun is not None:
        assert round(-answer.fun) <= found.value <= 1e-3 - answer.mip_dual_bound
    peer = "HiGHS" if answer.status == 0 else "HiGHS, stopped without a proof"
    return Ratio(f"tree_knapsack, {work}", peer, ours, theirs, target)


def knapsack_random(seed: int) -> Rows:
    for n in (1000, 10_000):
        yield beside_highs(f"random, {n:,}", make_knapsack("random", n, seed), 25, 100)


def knapsack_hard(seed: int) -> Rows:
    for work, shape, correlated in [
        ("deep", "deep", False),
        ("correlated", "random", True),
        ("deep and correlated", "deep", True),
    ]:
        problem = make_knapsack(shape, 10_000, seed, correlated)
        yield beside_highs(f"{work}, 10,000", problem, 1, 10)


def knapsack_scale(seed: int) -> Rows:
    for n in (10**5, 10**6):
        for shape, correlated in [("random", False), ("deep", False), ("random", True)]:
            solve = partial(addsup.tree_knapsack, *make_knapsack(shape, n, seed, correlated))
            work = f"tree_knapsack, {shape}{', correlated' * correlated}, {n:,}"
            yield Figure(work, proved(solve)[0], "s")
    problem = make_knapsack("random", 10**6, seed)
    mixed = np.random.default_rng(seed + 1).random(10**6) < 0.5
    for work, needs in [("in-tree", "children"), ("mixed directions", mixed)]:
        seconds, _ = proved(partial(addsup.tree_knapsack, *problem, needs=needs))
        yield Figure(f"tree_knapsack, random, {work}, 1,000,000", seconds, "s")
    peak = peak_bytes(partial(addsup.tree_knapsack, *problem))
    yield Figure("tree_knapsack, random, 1,000,000, memory", peak / 2**20, "MiB", 1024)


def read_instances(pattern: str) -> Iterator[tuple[str, Integers, Integers, int]]:
    if "ADDSUP_DATA" not in os.environ:
        print("skipped: ADDSUP_DATA is not set", file=sys.stderr)
        return
    for path in sorted(Path(os.environ["ADDSUP_DATA"], "knapsack").glob(pattern)):
        numbers = np.array(path.read_text().split(), np.int64)
        n = numbers[0]
        if path.suffix == ".in":
            capacity, items = numbers[-1], numbers[1:-1].reshape(n, 3)
        else:
            capacity, items = numbers[1], numbers[2 : 2 * n + 2].reshape(n, 2)
        yield path.name, items[:, -1].copy(), items[:, -2].copy(), int(capacity)


def or_tools(
    kind: str, weight: list[int], value: list[int], capacity: int, seconds: float
) -> int | None:
    solver = KnapsackSolver(getattr(SolverType, f"KNAPSACK_{kind}_SOLVER"), kind)
    solver.set_time_limit(seconds)
    solver.init(value, [weight], [capacity])
    best = solver.solve()
    return best if solver.is_solution_optimal() else None


def knapsack_pisinger(seed: int) -> Rows:
    for name, weight, value, capacity in read_instances("knapPI_*"):
        lists = weight.tolist(), value.tolist(), capacity
        # The first always finishes, and each later one gets the best time so far.
        kinds = ["DIVIDE_AND_CONQUER"]
        kinds += [
            f"MULTIDIMENSION_{k}" for k in ("BRANCH_AND_BOUND", "CP_SAT", "CBC_MIP", "SCIP_MIP")
        ]
        # This one ignores time limits, and fills its table again for each chosen item.
        kinds += ["DYNAMIC_PROGRAMMING"] if len(weight) <= 1000 else []
        fastest, least = kinds[0], 60.0
        for kind in kinds:
            seconds, best = once(partial(or_tools, kind, *lists, max(least, 0.01)))
            if best is not None and seconds < least:
                fastest, least = kind, seconds
        yield compare(
            f"knapsack, {name}",
            f"OR-Tools {fastest.removeprefix('MULTIDIMENSION_').lower()}",
            partial(addsup.knapsack, weight, value, capacity),
            partial(or_tools, fastest, *lists, 60),
            lambda ours, theirs: ours.optimal and ours.value == theirs,
            target=2,
        )


def knapsack_jooken(seed: int) -> Rows:
    for name, *instance in read_instances("n_*.in"):
        yield Figure(
            f"knapsack, {name}", 1e3 * proved(partial(addsup.knapsack, *instance))[0], "ms"
        )


def left_right_and_bottom_up(seed: int) -> Rows:
    for top in (10, 50, 250):
        problem = make_knapsack("random", 600, seed, correlated=True, top=top)
        yield compare(
            f"left-right, correlated, 600 nodes, Q = {problem[3]:,}",
            "bottom-up",
            partial(addsup.tree_knapsack, *problem, method="left-right"),
            partial(addsup.tree_knapsack, *problem, method="bottom-up"),
            lambda ours, theirs: ours.value == theirs.value,
        )


def left_right_memory(seed: int) -> Rows:
    solve = partial(addsup.tree_knapsack, *make_knapsack("random", 3000, seed), method="left-right")
    frugal = partial(solve, memory_limit=32 * 2**20)
    work = "left-right, random, 3,000"
    yield compare(
        f"{work}, within 32 MiB", "one bit a cell", frugal, solve, lambda a, b: a.value == b.bound
    )
    yield Figure(f"{work}, one bit a cell, memory", peak_bytes(solve) / 2**20, "MiB")
    yield Figure(f"{work}, within 32 MiB, memory", peak_bytes(frugal) / 2**20, "MiB")


def row_kernel(seed: int) -> Rows:
    programs = sorted(Path(__file__).parents[2].glob("build/**/bench/cpp/bench_trees"))
    if not programs:
        print("skipped: bench_trees is not built", file=sys.stderr)
        return
    flags = ["--benchmark_filter=row_kernel", "--benchmark_format=json", "--benchmark_min_time=0.2"]
    report = subprocess.run([programs[0], *flags], capture_output=True, check=True).stdout
    runs = json.loads(report)["benchmarks"]
    assert not any(run.get("error_occurred") for run in runs)
    seconds = {run["name"].rpartition("/")[0]: run["cpu_time"] * 1e-9 for run in runs}
    # The target is for cells narrow enough to give more than four lanes.
    for bits, target in [(16, 4), (32, 4), (64, None)]:
        times = (seconds[f"row_kernel/{bits}/{build}"] for build in ("vectors", "scalar"))
        yield Ratio(f"left-right row kernel, {bits}-bit cells", "without vectors", *times, target)


def partition_networkx(seed: int) -> Rows:
    parent, weight, edge_value, capacity = problem = make_partition("random", 300, seed)
    graph = nx.DiGraph()
    graph.add_nodes_from((node, {"size": size}) for node, size in enumerate(weight.tolist()))
    edges = zip(parent[1:].tolist(), range(1, 300), edge_value[1:].tolist(), strict=True)
    graph.add_weighted_edges_from(edges)
    arguments = graph, capacity, "size", "weight"

    def cut(parts: list[set[int]]) -> float:
        return graph.size("weight") - sum(graph.subgraph(part).size("weight") for part in parts)

    theirs, their_parts = once(partial(nx.community.lukes_partitioning, *arguments))
    ours, found = proved(partial(addsup.tree_partition, *problem))
    (drop_in,), (our_parts,) = race(partial(addsup.lukes_partitioning, *arguments))
    assert found.cut == cut(our_parts) == cut(their_parts)
    yield Ratio("tree_partition, random, 300", "networkx", ours, theirs, 10_000)
    yield Ratio("lukes_partitioning, random, 300", "networkx", drop_in, theirs)


def partition_scale(seed: int) -> Rows:
    for shape in SHAPES:
        small, large = (
            proved(partial(addsup.tree_partition, *make_partition(shape, n, seed)))[0]
            for n in (10**5, 10**6)
        )
        yield Figure(f"tree_partition, {shape}, 1,000,000", large, "s")
        yield Figure(f"tree_partition, {shape}, 1,000,000 over 100,000", large / small, "x", 15)


CASES = [
    knapsack_random,
    knapsack_hard,
    knapsack_scale,
    knapsack_pisinger,
    knapsack_jooken,
    left_right_and_bottom_up,
    left_right_memory,
    row_kernel,
    partition_networkx,
    partition_scale,
]
