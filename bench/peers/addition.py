"""Addition trees beside the sorts that they would otherwise start with."""

import math
from functools import partial
from typing import Literal

import numpy as np

import addsup
from addsup._types import Floats
from bench.peers.measure import Call, Figure, Rows, best_time, compare, peak_bytes


def _holds(x: Floats, tree: addsup.AdditionTree, _: object) -> bool:
    """Tell a tree that uses each node once, and whose sum is within its bound."""
    exact = math.fsum(x)
    once = np.array_equal(np.sort(tree.children, None), np.arange(2 * len(x) - 2))
    return once and abs(tree.value - exact) <= tree.error_bound + math.ulp(exact)


def trees(seed: int) -> Rows:
    """addition_tree, 10^6 terms: grouped, huffman and matched."""
    rng = np.random.default_rng(seed)
    uniform, normal = rng.random(10**6), rng.standard_normal(10**6)
    cases: list[tuple[Literal["grouped", "huffman", "matched"], Floats, Call, float]] = [
        ("grouped", uniform, partial(np.sort, uniform), 1),
        ("huffman", uniform, partial(np.argsort, uniform), 0.5),
        ("matched", normal, partial(np.argsort, normal), 0.5),
    ]
    for method, x, sort, target in cases:
        ours, holds = partial(addsup.addition_tree, x, method), partial(_holds, x)
        yield compare(f"addition_tree {method}", "NumPy's sort alone", ours, sort, holds, target)


def growth(seed: int) -> Rows:
    """addition_tree, 10^7 terms."""
    rng = np.random.default_rng(seed)
    usual, large = (partial(addsup.addition_tree, rng.random(n)) for n in (10**6, 10**7))
    yield Figure("huffman, time", best_time(large) / best_time(usual), "times as long as 10^6")
    yield Figure("huffman, memory", peak_bytes(large) / 10**7, "bytes a term")


CASES = [trees, growth]
