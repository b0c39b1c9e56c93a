"""Prints a digest of every bit of many answers, for .ci/platforms to compare between builds.

The inputs come from integers and exact operations alone, so they are the same everywhere. They are
full of ties, which sorting routines break in different ways.
"""

import hashlib
from functools import partial

import numpy as np

import addsup


def calls(rng):
    def whole(high, *shape):
        return rng.integers(1, high, shape)

    def cents(*shape):
        return whole(10**5, *shape) / 100

    def tree(n):
        return np.append(-1, rng.integers(0, np.arange(1, n)))

    wide = np.ldexp(cents(20_000) - 500, rng.integers(-200, 200, 20_000).astype(np.int32))
    for name in ("sum", "mean", "var", "std", "cumsum"):
        yield name, partial(getattr(addsup, name), wide)
        yield f"{name} of columns", partial(getattr(addsup, name), cents(300, 40), 0)
    yield "decimal sum", partial(addsup.sum, wide, decimal=True)
    yield "dot", partial(addsup.dot, wide, wide[::-1])
    yield "group_mean", partial(addsup.group_mean, wide, whole(50, 20_000))
    yield "rolling", partial(addsup.rolling, cents(5000), 30, "std")
    for method in ("auto", "huffman", "grouped"):
        yield f"addition_tree {method}", partial(addsup.addition_tree, whole(99, 900) / 7, method)

    yield "round_vector", partial(addsup.round_vector, whole(40, 5000) / 8)
    yield "split", partial(addsup.split, 1001, whole(9, 300))
    yield "round_two_way", partial(addsup.round_two_way, cents(2000), rng.permutation(2000))
    for method in ("nearest", "optimal", "running"):
        yield f"round_table {method}", partial(addsup.round_table, cents(60, 50), method=method)
    yield (
        "round_table unbiased",
        partial(addsup.round_table, cents(30, 20), method="unbiased", seed=1),
    )
    yield "round_table tied", partial(addsup.round_table, whole(40, 60, 50) / 4)
    yield "round_table smooth", partial(addsup.round_table, cents(150, 1) * cents(1, 150) / 977)
    yield "round_table cube", partial(addsup.round_table, cents(4, 4, 4))

    yield "isotonic", partial(addsup.isotonic, cents(3000), cents(3000))
    f, g = (
        addsup.ConvexPiecewise.from_slopes(np.cumsum(cents(51)), np.sort(cents(50))) for _ in "fg"
    )
    yield "convolve", lambda: (f + g).convolve(g.scale(1 / 3))
    tail = np.arange(300) // 6
    arcs = tail, tail + 1, whole(9, 300), whole(9, 300) + 3
    yield "flow", partial(addsup.series_parallel_flow, *arcs, [20, *[0] * 49, -20])

    store = partial(addsup.schedule_storage, (cents(700) - 150) / 10, 10, 3, charge_efficiency=0.9)
    site = {"load": cents(700) / 400, "solar": cents(700) / 300, "sell_price": -20}
    yield "storage", store
    yield "storage site", partial(store, **site, import_limit=6, export_limit=2)
    yield "storage peaks", partial(store, **site, demand_charge=40)
    yield "storage cycles", partial(store, max_cycles=20, cyclic=True)

    yield "knapsack", partial(addsup.knapsack, whole(1000, 2000), whole(1000, 2000), 300_000)
    yield "knapsack tied", partial(addsup.knapsack, whole(9, 500), whole(9, 500), 777)
    nodes = tree(500), whole(20, 500), whole(20, 500)
    for method in ("auto", "left-right", "bottom-up"):
        yield f"tree_knapsack {method}", partial(addsup.tree_knapsack, *nodes, 900, method=method)
    yield "tree_partition", partial(addsup.tree_partition, *nodes, 60)
    yield "subset_sum", partial(addsup.subset_sum, cents(200), 20_000.01)
    yield "find_subsets", partial(addsup.find_subsets, cents(40), 1500, max_size=5)
    invoices = cents(240)
    payments = np.round(invoices.reshape(-1, 3).sum(axis=1), 2)
    left, right = {"amount": payments, "by": np.arange(80) // 4}, {"amount": invoices}
    yield (
        "reconcile",
        partial(addsup.reconcile, left, {**right, "by": np.arange(240) // 12}, by="by"),
    )
    yield "best_chain", partial(addsup.best_chain, whole(30, 14), 10**6, ("+", "*"))


def plain(answer):
    if hasattr(answer, "to_dict"):
        return answer.to_dict()
    if isinstance(answer, tuple):
        return list(map(plain, answer))
    return answer.tolist() if hasattr(answer, "tolist") else answer


if __name__ == "__main__":
    for name, call in calls(np.random.default_rng(1)):
        print(hashlib.sha256(repr(plain(call())).encode()).hexdigest()[:16], name)
