"""A long call of each kind, for measuring how soon it stops and what it does without memory."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import addsup

Maker = Callable[[np.random.Generator], Callable[..., Any]]


def _large(rng: np.random.Generator, count: int) -> Any:
    return 2 * rng.integers(10**14, 10**15, count) + (np.arange(count) == 0)


def _knapsack(method: Any, rng: np.random.Generator) -> Callable[..., Any]:
    weight = _large(rng, 120)
    parent = np.append(-1, rng.integers(0, np.arange(1, 120)))
    return partial(
        addsup.tree_knapsack,
        parent,
        weight,
        weight + rng.integers(0, 9, 120),
        weight.sum() // 2,
        method=method,
    )


def _partition(method: Any, rng: np.random.Generator) -> Callable[..., Any]:
    weight = _large(rng, 120)
    return partial(
        addsup.tree_partition, [-1] + [0] * 119, weight, weight, weight.sum() // 2, method=method
    )


def _ladder(rng: np.random.Generator) -> Callable[..., Any]:
    rungs = np.arange(1, 2 * 10**6)
    tail, head = np.append(rungs, rungs + 1), np.append(rungs + 1, 0 * rungs)
    cost, capacity = rng.integers(1, 1000, (2, len(tail)))
    return partial(addsup.flow_cost_curve, tail, head, cost, capacity, 1, 0)


def _convolution(rng: np.random.Generator) -> Callable[..., Any]:
    ends = np.sort(rng.random((2, 3 * 10**6, 2)))
    return lambda: addsup.ConvexPiecewise.convolve_all(*ends).minimum()


def _repeated(count: int) -> Any:
    """A huge array that takes no memory."""
    return np.broadcast_to(np.linspace(-1, 1, 1001), (count // 1001, 1001))


# These take time_limit and memory_limit, and would run for hours.
SEARCHES: dict[str, Maker] = {
    **{f"tree_knapsack {m}": partial(_knapsack, m) for m in ("auto", "left-right", "bottom-up")},
    **{f"tree_partition {m}": partial(_partition, m) for m in ("auto", "left-right", "bottom-up")},
    "subset_sum": lambda rng: partial(addsup.subset_sum, _large(rng, 90), 5 * 10**16 + 1),
    "find_subsets": lambda rng: partial(addsup.find_subsets, _large(rng, 90), 5 * 10**16 + 1),
    "reconcile": lambda rng: partial(
        addsup.reconcile, _large(rng, 30) * 3, _large(rng, 90), max_size=(1, 12)
    ),
    "best_chain": lambda rng: partial(addsup.best_chain, _large(rng, 90), 5 * 10**16 + 1),
    "schedule_storage": lambda rng: partial(
        addsup.schedule_storage, -10, 40, rng.uniform(0.5, 1, 5000), charge_efficiency=0.9
    ),
}

# These end by themselves, after a second or more.
OTHERS: dict[str, Maker] = {
    "sum": lambda rng: partial(addsup.sum, _repeated(10**10)),
    "sum by rows": lambda rng: partial(addsup.sum, _repeated(10**10), 1),
    "cumsum": lambda rng: partial(addsup.cumsum, _repeated(2 * 10**8), 1),
    "group_sum": lambda rng: partial(
        addsup.group_sum, rng.random(10**7), rng.integers(0, 2**60, 10**7)
    ),
    "addition_tree": lambda rng: partial(addsup.addition_tree, rng.random(2 * 10**7)),
    "round_vector": lambda rng: partial(addsup.round_vector, rng.random(2 * 10**7)),
    "round_two_way": lambda rng: partial(
        addsup.round_two_way, rng.random(3 * 10**6), rng.permutation(3 * 10**6)
    ),
    "round_table": lambda rng: partial(addsup.round_table, rng.random((4000, 4000))),
    "ConvexPiecewise": _convolution,
    "flow_cost_curve": _ladder,
    "isotonic": lambda rng: partial(addsup.isotonic, rng.random(10**7)),
}
