"""Addition trees beside the sorts that they would otherwise start with."""

import math
from functools import partial
from typing import Any

import numpy as np

import addsup
from bench.peers.measure import Figure, Rows, best_time, compare


def _holds(x: Any, tree: addsup.AdditionTree, _: Any) -> bool:
    exact = math.fsum(x)
    return abs(tree.value - exact) <= tree.error_bound + math.ulp(exact)


def trees(seed: int) -> Rows:
    rng = np.random.default_rng(seed)
    uniform, normal = rng.random(10**6), rng.standard_normal(10**6)
    cases: list[tuple[Any, Any, Any, float]] = [
        ("grouped", uniform, np.sort, 1),
        ("huffman", uniform, np.argsort, 0.5),
        ("matched", normal, np.argsort, 0.5),
    ]
    for method, x, peer, target in cases:
        ours = partial(addsup.addition_tree, x, method)
        yield compare(
            f"addition_tree {method}, 10^6",
            f"np.{peer.__name__}",
            ours,
            partial(peer, x),
            partial(_holds, x),
            target,
        )
    times = [best_time(partial(addsup.addition_tree, rng.random(n))) for n in (10**6, 10**7)]
    yield Figure("addition_tree huffman, 10^7 against 10^6", times[1] / times[0], "times as long")


CASES = [trees]
