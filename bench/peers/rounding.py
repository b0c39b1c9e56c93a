"""Rounding beside NumPy, OR-Tools and SciPy, and its growth. A peer's model is built untimed."""

import time
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_flow

import addsup
from bench.peers import rounding_knuth, rounding_margins
from bench.peers.measure import Figure, Ratio, Rows, compare, peak_bytes, race

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
MILLION = 10**6


def amounts(shape: int | tuple[int, int], seed: int) -> Floats:
    """Skewed amounts in cents."""
    return np.random.default_rng(seed).lognormal(3, 1.5, shape).round(2)


def ledger(n: int, seed: int) -> tuple[Floats, Integers]:
    """Fractions with six decimals, and a shuffled order."""
    rng = np.random.default_rng(seed)
    return rng.integers(MILLION, size=n) / MILLION, rng.permutation(n)


def fitted(side: int, seed: int) -> Floats:
    """Proportional fitting from a flat start: an outer product of skewed totals, 0.1 a cell."""
    totals = np.random.default_rng(seed).lognormal(0, 1, (2, side))
    return (np.outer(*totals / totals.mean(axis=1, keepdims=True)) / 10).round(9)


def additive(side: int, seed: int) -> Floats:
    """Every cell is its row's number plus its column's."""
    return np.add.outer(*np.random.default_rng(seed).random((2, side)).round(6)).round(6)


def largest_remainders(x: Floats) -> Floats:
    """The same rounding in NumPy, with binary remainders and ties left to chance."""
    floors = np.floor(x)
    count = round(x.sum() - floors.sum())
    floors[np.argpartition(floors - x, count - 1)[:count]] += 1
    return floors


def vector(seed: int) -> Rows:
    """round_vector, 10 to 10^6 floats."""
    for power in 1, 3, 5, 6:
        cents, full = amounts(10**power, seed), np.random.default_rng(seed).random(10**power) * 100
        cents[0] += 0.01 * (round(100 * cents.sum()) % 100 == 50)  # NumPy cannot see a half
        for name, x in ("cents", cents), ("17 digits", full):

            def agree(ours: Floats, theirs: Floats, x: Floats = x) -> bool:
                # They may differ only by swapping equal remainders.
                rests = (np.sort((x % 1)[each > x]) for each in (ours, theirs))
                return ours.sum() == theirs.sum() and np.allclose(*rests, rtol=0, atol=1e-9)

            yield compare(
                f"round_vector, 10^{power}, {name}",
                "NumPy floor and argpartition",
                lambda x=x: addsup.round_vector(x),
                lambda x=x: largest_remainders(x),
                agree,
                1,
            )


def table_network(x: Floats, one: int) -> tuple[SimpleMinCostFlow, int]:
    """Return the table's network for OR-Tools, and the error with every figure at its floor."""
    units = np.rint(x * one).astype(np.int64)
    rows, columns = np.arange(x.shape[0]), x.shape[0] + np.arange(x.shape[1])
    source, sink = sum(x.shape), sum(x.shape) + 1
    tails = np.r_[rows.repeat(len(columns)), np.full(len(rows), source), columns, sink]
    heads = np.r_[np.tile(columns, len(rows)), rows, np.full(len(columns), sink), source]
    floors, rests = np.divmod(np.r_[units.ravel(), units.sum(1), units.sum(0), units.sum()], one)
    supply = np.zeros(sink + 1, np.int64)
    np.add.at(supply, heads, floors)
    np.subtract.at(supply, tails, floors)
    network, free = SimpleMinCostFlow(), rests > 0
    network.add_arcs_with_capacity_and_unit_cost(
        tails[free], heads[free], np.ones(free.sum(), np.int64), one - 2 * rests[free]
    )
    network.set_nodes_supplies(np.arange(sink + 1), supply)
    return network, int(rests.sum())


def against_or_tools(work: str, x: Floats, one: int, target: float | None) -> Ratio:
    """Only the peer's solve is timed, and not the building of its network."""
    network, floor_error = table_network(x, one)
    return compare(
        f"round_table nearest, {work}",
        "OR-Tools min-cost flow",
        lambda: addsup.round_table(x),
        network.solve,
        lambda ours, status: (
            status == network.OPTIMAL
            and round(ours.error * one) == floor_error + network.optimal_cost()
        ),
        target,
    )


def table_irregular(seed: int) -> Rows:
    """round_table, 10^6 irregular cells, square and tall."""
    yield against_or_tools("1000 x 1000", amounts((1000, 1000), seed), 100, 10)
    yield against_or_tools("100,000 x 10", amounts((100_000, 10), seed), 100, 5)
    x = np.random.default_rng(seed).random((1000, 1000)).round(9)
    yield against_or_tools("1000 x 1000, nine decimals", x, 10**9, None)


def table_smooth(seed: int) -> Rows:
    """round_table, 1000 x 1000 smooth cells: an outer product, and row plus column."""
    plain = amounts((1000, 1000), seed)
    for name, x, one in (
        ("outer product", fitted(1000, seed), 10**9),
        ("row plus column", additive(1000, seed), MILLION),
    ):
        yield (row := against_or_tools(f"1000 x 1000, {name}", x, one, 1))
        (seconds,), _ = race(lambda: addsup.round_table(plain))
        yield Figure(row.work, row.ours / seconds, "times an irregular table", 5)


def table_pairs(seed: int) -> Rows:
    """round_table, 100,000 x 10, with a subtotal for each pair of rows."""
    x, pairs = amounts((100_000, 10), seed), np.arange(100_000) // 2
    (plain, paired, tenth), _ = race(
        lambda: addsup.round_table(x),
        lambda: addsup.round_table(x, row_groups=pairs),
        lambda: addsup.round_table(x[:10_000], row_groups=pairs[:10_000]),
    )
    yield Figure("round_table, rows in pairs", paired / plain, "times the table without them", 8)
    yield Figure("round_table, rows in pairs, growth", paired / tenth, "times a tenth of it", 15)


def unusual_tables(seed: int) -> Iterator[tuple[str, Floats, list[tuple[int, ...]] | None]]:
    """A million cells each, with their row groups."""
    rng = np.random.default_rng(seed)
    square = rng.random((1000, 1000))
    yield "cents", amounts((1000, 1000), seed), None
    yield "all halves", np.full((1000, 1000), 0.5), None
    yield "three values", rng.integers(1, 4, (1000, 1000)) / 10, None
    yield "1% filled", square * (rng.random((1000, 1000)) < 0.01), None
    yield "rank one", np.outer(square[0], square[1]), None
    yield "row plus column, in cents", np.add.outer(square[0], square[1]).round(2), None
    yield "10 x 100,000", square.reshape(10, -1), None
    nested = [(row // 10_000, row // 1000, row // 100, row // 10) for row in range(100_000)]
    yield "100,000 x 10 in four levels", amounts((100_000, 10), seed), nested


def table_shapes(seed: int) -> Rows:
    """round_table, 10^6 cells, eight shapes by three methods, one run each."""
    for name, x, groups in unusual_tables(seed):
        for method in "nearest", "running", "unbiased":
            start = time.perf_counter()
            addsup.round_table(x, method=method, row_groups=groups, seed=seed)
            seconds = time.perf_counter() - start
            yield Figure(f"round_table {method}, 10^6 cells, {name}", seconds * 1e3, "ms")


def line_arcs(units: Integers) -> tuple[Integers, Integers, Integers]:
    """Return the place, slot and desirability of Knuth's arcs for one order."""
    ends = np.cumsum(units)
    starts = ends - units
    places = np.tile(np.arange(len(units)), 2)
    slots = np.r_[starts // MILLION, starts // MILLION + 1]
    desirability = np.minimum(
        ends[places] - slots * MILLION, (slots + 1) * MILLION - starts[places]
    )
    real = (desirability > 0) & (units[places] > 0)
    return places[real], slots[real], desirability[real]


def bisect_flows(x: Floats, order: Integers) -> float:
    """Return the least discrepancy, where it is over one half, by repeated maximum flows."""
    units = np.rint(x * MILLION).astype(np.int64)
    units, order = np.append(units, -units.sum() % MILLION), np.append(order, len(x))
    n, m = len(units), int(units.sum()) // MILLION
    a, u, v, b, source, sink = np.cumsum([0, m, n, n, m, 1]).tolist()
    (first, into, wish_in), (second, out_of, wish_out) = line_arcs(units), line_arcs(units[order])
    slots, items = np.arange(m), np.arange(n)
    tails = np.r_[a + into, v + order[second], u + items, np.full(m, source), b + slots]
    heads = np.r_[u + first, b + out_of, v + items, a + slots, np.full(m, sink)]
    wishes = np.r_[wish_in, wish_out, np.full(n + 2 * m, MILLION)]
    levels = np.unique(wishes[wishes <= MILLION // 2])
    low, high = 0, len(levels) - 1
    while low < high:
        middle = (low + high + 1) // 2
        kept = wishes >= levels[middle]
        arcs = np.ones(kept.sum(), np.int32), (tails[kept], heads[kept])
        flow = maximum_flow(csr_matrix(arcs, shape=(sink + 1, sink + 1)), source, sink)
        low, high = (middle, high) if flow.flow_value == m else (low, middle - 1)
    return int(MILLION - levels[low]) / MILLION


def two_way_flows(seed: int) -> Rows:
    """round_two_way, 10^5 numbers."""
    x, order = ledger(10**5, seed)
    yield compare(
        "round_two_way, 10^5",
        "bisection over scipy maximum_flow",
        lambda: addsup.round_two_way(x, order),
        lambda: bisect_flows(x, order),
        lambda ours, theirs: ours.discrepancy == theirs,
        100,
    )


def two_way_growth(seed: int) -> Rows:
    """round_two_way, 10^6 numbers, random and tied."""

    def call(x: Floats, order: Integers) -> Callable[[], object]:
        return lambda: addsup.round_two_way(x, order)

    x, order = ledger(MILLION, seed)
    rng = np.random.default_rng(seed)
    ties = {
        "all halves": np.full(MILLION, 0.5),
        "all thirds": np.full(MILLION, 1 / 3),
        "quarters": rng.integers(1, 4, MILLION) / 4,
        "tenths": rng.integers(10, size=MILLION) / 10,
    }
    calls = [call(*ledger(10**5, seed)), *(call(each, order) for each in [x, *ties.values()])]
    (small, large, *tied), _ = race(*calls)
    yield Figure("round_two_way, 10^6", large * 1e3, "ms")
    yield Figure("round_two_way, time at 10^6 over time at 10^5", large / small, "times 10^5", 25)
    yield Figure("round_two_way, 10^6, memory", peak_bytes(calls[1]) / MILLION, "bytes each", 300)
    for name, seconds in zip(ties, tied, strict=True):
        yield Figure(f"round_two_way, 10^6, {name} over random", seconds / large, "times random", 1)


def ten_million(seed: int) -> Rows:
    """10^7 figures as a vector, a square, a cube and in two orders, one run each."""
    x, order = ledger(215**3, seed)
    cube = rounding_margins.counts((215, 215, 215), seed)
    calls = {
        "round_vector": lambda: addsup.round_vector(x),
        "round_table, 3152 x 3152": lambda: addsup.round_table(x[: 3152**2].reshape(3152, -1)),
        "round_table, 215 x 215 x 215": lambda: addsup.round_table(cube, step=5),
        "round_two_way": lambda: addsup.round_two_way(x, order),
    }
    for name, call in calls.items():
        start = time.perf_counter()
        peak = peak_bytes(call)
        yield Figure(f"{name}, 10^7 figures", time.perf_counter() - start, "s")
        yield Figure(f"{name}, 10^7 figures, memory", peak / len(x), "bytes each")


CASES = [
    vector,
    table_irregular,
    table_smooth,
    table_pairs,
    table_shapes,
    *rounding_margins.CASES,
    two_way_flows,
    two_way_growth,
    ten_million,
    *rounding_knuth.CASES,
]
