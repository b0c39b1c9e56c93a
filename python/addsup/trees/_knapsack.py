"""Knapsacks whose items depend on each other along a tree, or not at all."""

from __future__ import annotations

import numpy as np

from addsup._amounts import shrink_stand_ins
from addsup._amounts.exact import exact_total
from addsup._arrays import check_lengths
from addsup._core import trees as core
from addsup._limits import Limits, Progress, Stop, check_eps
from addsup._selection import Selection
from addsup._types import Integers, Number, Numbers
from addsup.trees._capacity import Weights, certify, count_values, read_capacity, search_eps
from addsup.trees._forest import Forest, read_method


def tree_knapsack(
    parent: Numbers,
    weight: Numbers,
    value: Numbers,
    capacity: Number,
    *,
    needs: str | Numbers = "parent",
    method: str = "auto",
    eps: float = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Progress | None = None,
) -> Selection:
    """Choose the most valuable nodes that fit, where a node comes only with those it needs.

    Parameters
    ----------
    parent : array of int, dict or Series
        The position of each node's parent, or -1 for a root; there may be many roots. A dict or
        Series maps each node's label to its parent's, or to None.
    weight, value : array, dict or Series
        One number a node. Weights must not be negative; values may be. A float means the
        shortest decimal that prints it. If `parent` has labels, these are matched to them.
    capacity : number
        The greatest total weight.
    needs : {"parent", "children"} or array
        Whether a node needs its parent (an out-tree) or all its children (an in-tree). An array
        gives the direction of the edge above each node: ``"parent"`` or True if the node needs
        its parent, and ``"children"`` or False if the parent needs the node.
    method : {"auto", "left-right", "bottom-up"}
        ``"auto"`` decides most nodes by bounds, and is the fastest. The others are the dynamic
        programmes of Johnson and Niemi, O(nQ) and O(nQ²), where Q is the lesser of the capacity
        and the best value. All three are exact.
    eps : float
        Accept a set whose value is at least ``(1 - eps) * bound``.
    time_limit : float, optional
        Seconds after which the best set so far is returned.
    memory_limit : int, optional
        Bytes for the tables, 2 GiB by default. Where one bit a cell is too much, the set is
        recovered in O(Q log n) memory; where that is too, the best set so far is returned.
    progress : callable, optional
        Called now and then with an estimate of the fraction done.

    Returns
    -------
    Selection
        The chosen positions, their labels if the input has any, their totals, and a bound on the
        value of any set. The set is empty if none that fits has a positive value.

    Raises
    ------
    ValueError
        For a cycle, a parent that is no node, a negative weight or lengths that differ.
    InfeasibleError
        If the capacity is negative.
    LimitError
        If exact weights or values add up to more than 64 bits hold.

    Examples
    --------
    >>> import addsup
    >>> best = addsup.tree_knapsack([-1, 0, 0, 1], [2, 3, 4, 1], [1, -2, 5, 9], 7)
    >>> best.chosen.tolist(), best.value, best.optimal
    ([0, 1, 3], 8, True)
    """
    limits = Limits(time_limit, memory_limit, progress)
    forest = Forest.read(parent)
    return _select(forest, needs, weight, value, capacity, method, eps, limits)


def knapsack(
    weight: Numbers,
    value: Numbers,
    capacity: Number,
    *,
    method: str = "auto",
    eps: float = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Progress | None = None,
) -> Selection:
    """Choose the most valuable items that fit: the 0-1 knapsack problem.

    Parameters
    ----------
    weight, value : array, dict or Series
        One number an item. Weights must not be negative. A float means the shortest decimal that
        prints it.
    capacity : number
        The greatest total weight.
    method, eps, time_limit, memory_limit, progress
        As for `tree_knapsack`.

    Returns
    -------
    Selection
        The chosen positions, their labels if the input has any, their totals, and a bound on the
        value of any set.

    Examples
    --------
    >>> import addsup
    >>> best = addsup.knapsack([0.1, 0.2, 0.25], [3, 4, 6], 0.3)
    >>> best.chosen.tolist(), best.value, best.weight
    ([0, 1], 7, 0.3)
    """
    limits = Limits(time_limit, memory_limit, progress)
    forest = Forest.without_edges()
    return _select(forest, "parent", weight, value, capacity, method, eps, limits)


def _select(
    forest: Forest,
    needs: str | Numbers,
    given_weight: Numbers,
    given_value: Numbers,
    given_capacity: Number,
    method: str,
    eps: float,
    limits: Limits,
) -> Selection:
    algorithm, eps = read_method(method), check_eps(eps)
    weight, value = forest.weights(given_weight), forest.amounts(given_value, "value")
    needed = forest.needed(needs)
    check_lengths(weight=weight, value=value)
    capacity = read_capacity(given_capacity)
    weights = Weights.of(weight, capacity)
    values, scale = count_values(value, "value", 1)
    if not scale.exact:
        # A value that can never be had need not cost the others their digits.
        within_reach = np.where(weights.low <= weights.capacity, value, 0)
        # Nor need a loss that all the gains together could never make up for.
        if value.dtype.kind == "f" and (gains := sum(within_reach[within_reach > 0].tolist())):
            within_reach = shrink_stand_ins(within_reach, gains, -1)
        values, scale = count_values(within_reach, "value", 1)

    eps = search_eps(eps, algorithm, scale)

    def solve(units: Integers) -> tuple[Integers, int, int, int, Stop]:
        problem = core.Problem(forest.parent, needed, units, values, weights.capacity)
        return forest.solve(lambda: core.knapsack(problem, algorithm, eps, limits))

    chosen, gained, load, bound, stop = solve(weights.low)
    if weights.scale.exact:
        total_weight = weights.scale.amount(load)
    else:
        doubtful = weights.high[chosen].sum() > weights.capacity
        if doubtful and exact_total(weight[chosen]) > capacity:
            chosen, gained, _, _, second_stop = solve(weights.high)
            stop = stop or second_stop
        total_weight = weights.scale.total(weight[chosen])
        if total_weight > capacity:  # a binary sum can pass what the decimal sum meets
            total_weight = float(capacity)
    total, most, optimal = certify(scale, gained, bound, value if scale.exact else value[chosen])
    limits.finish(stop)
    keys = forest.nodes.pick(chosen)
    return Selection(chosen, total, total_weight, max(most, total), optimal, keys=keys)
