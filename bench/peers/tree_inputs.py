"""Seeded knapsacks and partitions for the benchmarks of the trees family."""

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Items = tuple[Integers, Integers, int]
Problem = tuple[Integers, Integers, Integers, int]

# D. Pisinger, "Where are the hard knapsack problems?" (2005): seven classic and six harder classes.
CLASSES = (
    "uncorrelated",
    "weakly correlated",
    "strongly correlated",
    "inverse strongly correlated",
    "almost strongly correlated",
    "subset sum",
    "similar weights",
    "spanner, uncorrelated",
    "spanner, weakly correlated",
    "spanner, strongly correlated",
    "multiple strongly correlated",
    "profit ceiling",
    "circle",
)


def _class_items(kind: str, n: int, top: int, rng: np.random.Generator) -> tuple[Integers, ...]:
    if kind.startswith("spanner"):
        bases = np.array(_class_items(kind.removeprefix("spanner, "), 2, top, rng))
        return tuple(-(-bases // 5)[:, rng.integers(0, 2, n)] * rng.integers(1, 11, n))
    weight, other = rng.integers(1, top + 1, (2, n))
    tenth = top // 10
    if kind == "inverse strongly correlated":
        return weight + tenth, weight
    if kind == "similar weights":
        return rng.integers(100_000, 100_101, n), rng.integers(1, 1001, n)
    value = {
        "uncorrelated": other,
        "weakly correlated": rng.integers(np.maximum(weight - tenth, 1), weight + tenth + 1),
        "strongly correlated": weight + tenth,
        "almost strongly correlated": weight + tenth + rng.integers(-top // 500, top // 500 + 1, n),
        "subset sum": weight,
        "multiple strongly correlated": weight + np.where(weight % 6 == 0, 3, 2) * tenth,
        "profit ceiling": -(-weight // 3) * 3,
        "circle": 2 / 3 * np.sqrt(4.0 * top**2 - (weight - 2.0 * top) ** 2),
    }[kind]
    return weight, value.astype(np.int64)


def class_knapsack(kind: str, n: int, top: int, seed: int) -> Items:
    """Return an instance of one of the classes, with numbers up to about `top`."""
    rng = np.random.default_rng(seed)
    weight, value = _class_items(kind, n, top, rng)
    return weight, value, int(weight.sum() * rng.integers(1, 101) // 101)


def _amounts(rng: np.random.Generator, n: int, mean: float = 10, spread: float = 1.2) -> Integers:
    return np.ceil(rng.lognormal(mean, spread, n)).astype(np.int64)


def priced_knapsack(kind: str, n: int, seed: int) -> Items:
    """Return costs in cents, worth 30% more and a fee, or from a catalogue of 20 products."""
    if kind == "almost":
        return class_knapsack("almost strongly correlated", n, 10**5, seed)
    rng = np.random.default_rng(seed)
    cost = _amounts(rng, n if kind == "fee" else 20)
    worth = 1.3 * cost + 5000 if kind == "fee" else cost * rng.uniform(1.1, 1.5, 20)
    stock = np.arange(n) if kind == "fee" else rng.integers(0, 20, n)
    capacity = int(cost[stock].sum() * rng.uniform(0.2, 0.8))
    return cost[stock], worth.round().astype(np.int64)[stock], capacity


def bent_knapsack(kind: str, n: int, seed: int) -> Items:
    """Return costs in cents whose worth follows them, but not on one line."""
    cost, _, capacity = priced_knapsack("fee", n, seed)
    worth = {
        "two fees": 1.3 * cost + np.where(cost < 20_000, 2000, 5000),
        "capped discount": cost - np.clip(0.1 * cost, 500, 5000),
        "power": cost**0.9,
    }[kind]
    return cost, np.maximum(worth.round(), 1).astype(np.int64), capacity


def make_tree(shape: str, n: int, rng: np.random.Generator) -> Integers:
    """Give each node a parent among all earlier nodes, the last nine, the last, or the first.

    A caterpillar is a chain with a leaf on each node.
    """
    node = np.arange(1, n)
    above = {
        "random": lambda: rng.integers(0, node),
        "deep": lambda: (node - rng.integers(1, 10, n - 1)).clip(0),
        "chain": lambda: node - 1,
        "star": lambda: 0 * node,
        "caterpillar": lambda: node - np.where(2 * node < n, 1, n // 2),
    }[shape]()
    return np.append(-1, above)


def make_knapsack(
    shape: str, n: int, seed: int, correlated: bool = False, top: int = 1000
) -> Problem:
    rng = np.random.default_rng(seed)
    weight, value = rng.integers(1, top + 1, (2, n))
    value = weight + top // 10 if correlated else value
    return make_tree(shape, n, rng), weight, value, int(weight.sum()) // 4


def make_backup(n: int, seed: int) -> Problem:
    """Return files that are worth their size, in folders of 4,096 bytes that are worth nothing."""
    rng = np.random.default_rng(seed)
    folders, files = make_tree("random", n // 10, rng), _amounts(rng, n - n // 10, 8, 2.2)
    parent = np.append(folders, rng.integers(0, len(folders), len(files)))
    size = np.append(0 * folders + 4096, files)
    return parent, size, np.append(0 * folders, files), int(size.sum()) // 4


def make_partition(shape: str, n: int, seed: int) -> Problem:
    rng = np.random.default_rng(seed)
    return make_tree(shape, n, rng), rng.integers(1, 11, n), rng.integers(1, 101, n), 100


def make_feeder(shape: str, n: int, seed: int) -> Problem:
    """Return a tree whose edges carry the demand below them, to be cut into eighths or less."""
    rng = np.random.default_rng(seed)
    parent, weight, flow = make_tree(shape, n, rng), _amounts(rng, n), _amounts(rng, n).tolist()
    for node, above in reversed(list(enumerate(parent.tolist()))[1:]):
        flow[above] += flow[node]
    return parent, weight, np.array(flow), int(weight.sum()) // 8
