"""Knapsacks and partitions beside HiGHS, OR-Tools, networkx and tables in NumPy.

A peer's time is that of its solve alone: its model is built first. A "sort" is one `np.argsort` of
as many random floats as there are items. The row kernel's rows need bench/cpp to be built under
build/, and are skipped otherwise.
"""

import json
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

import networkx as nx
import numpy as np
from ortools.algorithms.python.knapsack_solver import KnapsackSolver, SolverType
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

import addsup
from bench.peers.measure import Figure, Ratio, Rows, best_time, compare, peak_bytes, race
from bench.peers.tree_inputs import (
    CLASSES,
    Integers,
    Items,
    Problem,
    bent_knapsack,
    class_knapsack,
    make_backup,
    make_feeder,
    make_knapsack,
    make_partition,
    priced_knapsack,
)

Answer = TypeVar("Answer")
Proved = TypeVar("Proved", addsup.Selection, addsup.Partition)


def once(call: Callable[[], Answer]) -> tuple[float, Answer]:
    """Time a single call of a slow peer."""
    start = time.perf_counter()
    answer = call()
    return time.perf_counter() - start, answer


def proved(call: Callable[[], Proved]) -> tuple[float, Proved]:
    """Time one of our calls, which must prove its answer."""
    seconds, answer = once(call)
    assert answer.optimal
    return (seconds if seconds > 0.2 else race(call, seconds=0.02)[0][0]), answer


@cache
def sort_time(n: int) -> float:
    return best_time(partial(np.argsort, np.random.default_rng(0).random(n)))


def check_set(found: addsup.Selection, parent: Integers | None, items: Items) -> None:
    """Check, apart from any peer, that the set is allowed and worth what it says."""
    weight, value, capacity = items
    assert weight[found.chosen].sum() <= capacity
    assert value[found.chosen].sum() == found.value
    assert parent is None or np.isin(parent[found.chosen], [-1, *found.chosen]).all()


def plain_sorts(items: Items) -> float:
    seconds, found = proved(partial(addsup.knapsack, *items))
    check_set(found, None, items)
    return seconds / sort_time(len(items[0]))


def or_tools(items: Items, seconds: float) -> tuple[float, list[int], list[int]]:
    """Return the least time to a proof, and the values that were proved and only found."""
    weight, value, capacity = items
    kinds = [f"MULTIDIMENSION_{kind}" for kind in ("BRANCH_AND_BOUND", "CP_SAT", "SCIP_MIP")]
    # This table ignores time limits.
    kinds[:0] = ["DIVIDE_AND_CONQUER"] if len(weight) * capacity < 10**9 else []
    optima, others = [], []
    for kind in kinds:
        solver = KnapsackSolver(getattr(SolverType, f"KNAPSACK_{kind}_SOLVER"), kind)
        solver.set_time_limit(max(seconds, 0.01))
        solver.init(value.tolist(), [weight.tolist()], [capacity])
        taken, best = once(solver.solve)
        # Its MIP solvers call a set optimal that is within their default gap.
        if solver.is_solution_optimal():
            seconds = min(seconds, taken)
        (optima if solver.is_solution_optimal() and "MIP" not in kind else others).append(best)
    return seconds, optima, others


def knapsack_or_tools(seed: int) -> Rows:
    """knapsack, Pisinger's 13 classes, 1,000 items."""
    for kind in CLASSES:
        items = class_knapsack(kind, 1000, 1000, seed)
        ours, found = proved(partial(addsup.knapsack, *items))
        theirs, optima, others = or_tools(items, 0.2)
        check_set(found, None, items)
        assert set(optima) <= {found.value}
        assert 0 < max(optima + others) <= found.value
        yield Ratio(f"knapsack, {kind}", "OR-Tools' fastest, stopped at 0.2 s", ours, theirs, 2)


def knapsack_classes(seed: int) -> Rows:
    """knapsack, Pisinger's 13 classes, 10^4 and 10^5 items."""
    for n in (10**4, 10**5):
        for kind in CLASSES:
            sorts = plain_sorts(class_knapsack(kind, n, 1000, seed))
            yield Figure(f"knapsack, {kind}, {n:,}", sorts, "sorts")


def knapsack_uncorrelated(seed: int) -> Rows:
    """knapsack, 10^4 uncorrelated items with weights to 10^5."""
    for draw in range(5 * seed, 5 * seed + 5):
        sorts = plain_sorts(class_knapsack("uncorrelated", 10**4, 10**5, draw))
        yield Figure(f"knapsack, uncorrelated, draw {draw}", sorts, "sorts", 3.5)


def knapsack_priced(seed: int) -> Rows:
    """knapsack, 10^4 items worth their cost and a fee, or from a catalogue of 20."""
    for kind, most in [("fee", 30), ("almost", 30), ("catalogue", 100)]:
        draws = range(20 * seed, 20 * seed + 20)
        sorts = [plain_sorts(priced_knapsack(kind, 10**4, draw)) for draw in draws]
        median = float(np.median(sorts))
        yield Figure(f"knapsack, {kind}, median of 20", median, "sorts", 10 if most == 30 else most)
        yield Figure(f"knapsack, {kind}, worst of 20", max(sorts), "sorts", most)


def knapsack_bent(seed: int) -> Rows:
    """knapsack, 10^4 items with two tiers of fees, a capped discount, or a power of their cost."""
    for kind in "two fees", "capped discount", "power":
        sorts, unproved = [], 0
        for draw in range(10 * seed, 10 * seed + 10):
            items = bent_knapsack(kind, 10**4, draw)
            seconds, found = once(partial(addsup.knapsack, *items, time_limit=1))
            check_set(found, None, items)
            sorts.append(seconds / sort_time(10**4))
            unproved += not found.optimal
        yield Figure(f"knapsack, {kind}, median of 10", float(np.median(sorts)), "sorts")
        yield Figure(f"knapsack, {kind}", unproved, "of 10 unproved after 1 s")


def small_calls(seed: int) -> Rows:
    """knapsack, tree_knapsack and tree_partition on lists of ten."""
    *arrays, capacity = make_knapsack("random", 10, seed)
    parent, weight, value = (array.tolist() for array in arrays)
    for work, call in [
        ("knapsack", partial(addsup.knapsack, weight, value, capacity)),
        ("tree_knapsack", partial(addsup.tree_knapsack, parent, weight, value, capacity)),
        ("tree_partition", partial(addsup.tree_partition, parent, weight, value, 2000)),
    ]:
        yield Figure(f"{work}, 10", 1e6 * best_time(call), "µs")


def highs(problem: Problem, seconds: float, best: int) -> float:
    """Return the time that HiGHS took, and check `best` against its set and its bound."""
    parent, weight, value, capacity = problem
    n, node = len(parent), np.arange(1, len(parent))
    places = np.tile(node, 2), np.concatenate([node, parent[1:]])
    needs = coo_array((np.repeat([1.0, -1.0], n - 1), places), shape=(n, n))
    constraints = [LinearConstraint(needs, ub=0), LinearConstraint([weight], ub=capacity)]
    options = {"mip_rel_gap": 0, "time_limit": seconds}
    settings = {"constraints": constraints, "integrality": 1, "bounds": Bounds(0, 1)}
    taken, answer = once(lambda: milp(-value, options=options, **settings))
    if answer.fun is not None:
        assert round(-answer.fun) <= best <= 1e-3 - answer.mip_dual_bound
    # It can overrun its limit by seconds, which is not to count for us.
    return min(taken, seconds)


def knapsack_table(problem: Problem) -> int:
    """Return the best value by the left-right recurrence, a NumPy row at a time."""
    parent, weight, value, capacity = problem
    children: list[list[int]] = [[] for _ in parent]
    for node, above in enumerate(parent.tolist()[1:], 1):
        children[above].append(node)
    # For each open node, the best value in each capacity with that node taken.
    rows, visits = [np.zeros(capacity + 1, np.int32)], [0]
    while visits:
        if (node := visits.pop()) >= 0:
            rows.append(rows[-1] + np.int32(value[node]))
            visits += [~node, *children[node]]
        elif (taking := rows.pop()).size > (size := weight[~node]):
            np.maximum(rows[-1][size:], taking[: taking.size - size], out=rows[-1][size:])
    return int(rows[0][-1])


def tree_knapsack_peers(seed: int) -> Rows:
    """tree_knapsack, 10^3 and 10^4 nodes, shallow and deep, random and correlated."""
    for n in (1000, 10_000):
        for shape in ("random", "deep"):
            for correlated in (False, True):
                problem = make_knapsack(shape, n, seed, correlated)
                ours, found = proved(partial(addsup.tree_knapsack, *problem))
                check_set(found, problem[0], problem[1:])
                theirs = highs(problem, 2, found.value)
                if n == 1000:
                    seconds, best = once(partial(knapsack_table, problem))
                    assert best == found.value
                    theirs = min(theirs, seconds)
                work = f"tree_knapsack, {shape}{', correlated' * correlated}, {n:,}"
                peer = "a NumPy table or HiGHS" if n == 1000 else "HiGHS, stopped at 2 s"
                yield Ratio(work, peer, ours, theirs, 10)


def tree_knapsack_backup(seed: int) -> Rows:
    """tree_knapsack, 10^4 and 10^5 files and folders."""
    for n, draws in [(10**4, 5), (10**5, 1)]:
        for draw in range(draws * seed, draws * seed + draws):
            problem = make_backup(n, draw)
            seconds, found = proved(partial(addsup.tree_knapsack, *problem))
            check_set(found, problem[0], problem[1:])
            yield Figure(f"backup, {n:,}, draw {draw}", seconds / sort_time(n), "sorts", 500)


def tree_knapsack_revalued(seed: int) -> Rows:
    """tree_knapsack, 10^4 files and folders, with rounded values or three priorities."""
    parent, weight, size, capacity = make_backup(10**4, seed)
    priority = np.random.default_rng(seed).integers(1, 4, len(size))
    for name, value in ("rounded", np.rint(1.3 * size)), ("priorities", priority * size):
        items = weight, value.astype(np.int64), capacity
        seconds, found = proved(partial(addsup.tree_knapsack, parent, *items))
        check_set(found, parent, items)
        yield Figure(f"backup, {name}", seconds / sort_time(10**4), "sorts", 500)


def million_nodes(seed: int) -> Rows:
    """tree_knapsack in any direction, and tree_partition into small parts, 10^6 nodes."""
    n = 10**6
    shallow = partial(addsup.tree_knapsack, *make_knapsack("random", n, seed))
    knapsacks = {
        "random": shallow,
        "in-tree": partial(shallow, needs="children"),
        "mixed": partial(shallow, needs=np.random.default_rng(seed + 1).random(n) < 0.5),
        "deep": partial(addsup.tree_knapsack, *make_knapsack("deep", n, seed)),
        "correlated": partial(addsup.tree_knapsack, *make_knapsack("random", n, seed, True)),
    }
    for work, call in knapsacks.items():
        yield Figure(f"tree_knapsack, {work}", proved(call)[0], "s")
    yield Figure("tree_knapsack, random, memory", peak_bytes(shallow) / 2**20, "MiB", 1024)
    for shape in ("random", "deep", "chain", "star"):
        cut = partial(addsup.tree_partition, *make_partition(shape, n, seed))
        yield Figure(f"tree_partition, {shape}", proved(cut)[0], "s")
    yield Figure("tree_partition, star, memory", peak_bytes(cut) / 2**20, "MiB", 1024)


def left_right_and_bottom_up(seed: int) -> Rows:
    """Left-right beside bottom-up, 600 nodes, capacities of 800 to 20,000."""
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
    """Left-right on 3,000 nodes, under memory_limit=32 MiB."""
    problem = make_knapsack("random", 3000, seed)
    frugal = partial(addsup.tree_knapsack, *problem, method="left-right", memory_limit=2**25)
    yield Figure("left-right, within 32 MiB, memory", peak_bytes(frugal) / 2**20, "MiB", 32)
    assert frugal().value == addsup.tree_knapsack(*problem).bound


def row_kernel(seed: int) -> Rows:
    """The left-right row kernel, cells of 16 to 64 bits."""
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


def partition_table(problem: Problem) -> int:
    """Return the least cut by Lukes's recurrence, in NumPy. Parents stand before their children."""
    parent, weight, value, capacity = problem
    # For each node, the least cut below it by the weight that its part has besides its own.
    cuts = [np.zeros(1) for _ in parent]
    for node in range(len(parent) - 1, 0, -1):
        above, child = parent[node], cuts[node]
        offers = np.append(np.full(weight[node], np.inf), child)
        offers[0] = min(offers[0], child.min() + value[node])
        short, long = sorted((cuts[above], offers), key=len)
        merged = np.full(len(short) + len(long) - 1, np.inf)
        for shift in np.flatnonzero(short < np.inf).tolist():
            window = merged[shift : shift + len(long)]
            np.minimum(window, long + short[shift], out=window)
        cuts[above] = merged[: capacity - weight[above] + 1]
    return int(cuts[0].min())


def chain_queue(weight: list[int], value: list[int], capacity: int) -> int:
    """Return the least cut of a chain, by a monotone queue of (weight so far, cut so far)."""
    starts, total, least = deque([(0, 0)]), 0, 0
    for size, edge in zip(weight, [*value[1:], 0], strict=True):
        total += size
        while total - starts[0][0] > capacity:
            starts.popleft()
        least = starts[0][1] + edge
        while starts and starts[-1][1] >= least:
            starts.pop()
        starts.append((total, least))
    return least


def partition_peers(seed: int) -> Rows:
    """tree_partition, small parts of 300 and 3,000 nodes, and a feeder chain of 10^5."""

    def agree(ours: addsup.Partition, theirs: int) -> bool:
        return ours.optimal and ours.cut == theirs

    peer = "a NumPy table, or a queue in Python"
    for n in (300, 3000):
        problem = make_partition("random", n, seed)
        ours = partial(addsup.tree_partition, *problem)
        yield compare(
            f"tree_partition, {n:,}", peer, ours, partial(partition_table, problem), agree
        )
    _, weight, value, capacity = problem = make_feeder("chain", 10**5, seed)
    queue = partial(chain_queue, weight.tolist(), value.tolist(), capacity)
    ours = partial(addsup.tree_partition, *problem)
    yield compare("tree_partition, feeder chain", peer, ours, queue, agree)


def lukes_networkx(seed: int) -> Rows:
    """lukes_partitioning, 300 nodes."""
    parent, weight, edge_value, capacity = make_partition("random", 300, seed)
    graph = nx.DiGraph()
    graph.add_nodes_from((node, {"size": size}) for node, size in enumerate(weight.tolist()))
    edges = zip(parent[1:].tolist(), range(1, 300), edge_value[1:].tolist(), strict=True)
    graph.add_weighted_edges_from(edges)
    arguments = graph, capacity, "size", "weight"

    def cut(parts: list[set[int]]) -> float:
        return graph.size("weight") - sum(graph.subgraph(part).size("weight") for part in parts)

    theirs, their_parts = once(partial(nx.community.lukes_partitioning, *arguments))
    (ours,), (our_parts,) = race(partial(addsup.lukes_partitioning, *arguments))
    assert cut(our_parts) == cut(their_parts)
    yield Ratio("lukes_partitioning, random, 300", "networkx", ours, theirs)


def partition_feeders(seed: int) -> Rows:
    """tree_partition of feeders into eighths: chains to 10^6 nodes, caterpillars to 10^5."""
    for shape, n, eps, most in [
        ("chain", 10**5, 0, 30),
        ("chain", 10**6, 0, 30),
        ("caterpillar", 10**4, 0, 1000),
        ("caterpillar", 10**5, 0.01, None),
        ("caterpillar", 10**5, 0, None),
    ]:
        call = partial(addsup.tree_partition, *make_feeder(shape, n, seed), eps=eps)
        (seconds,), (found,) = race(call, seconds=0.1)
        assert found.bound <= found.cut <= found.bound + eps * found.bound
        yield Figure(f"feeder, {shape}, {n:,}, eps={eps}", seconds / sort_time(n), "sorts", most)


CASES = [
    knapsack_or_tools,
    knapsack_classes,
    knapsack_uncorrelated,
    knapsack_priced,
    knapsack_bent,
    small_calls,
    tree_knapsack_peers,
    tree_knapsack_backup,
    tree_knapsack_revalued,
    million_nodes,
    left_right_and_bottom_up,
    left_right_memory,
    row_kernel,
    partition_peers,
    lukes_networkx,
    partition_feeders,
]
