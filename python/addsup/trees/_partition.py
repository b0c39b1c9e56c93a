"""Cutting a tree into connected parts of bounded weight."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Generic, TypedDict, Unpack, overload

import numpy as np

from addsup._amounts import Amount, shrink_stand_ins, to_fraction
from addsup._amounts.exact import exact_total
from addsup._core import trees as core
from addsup._errors import InfeasibleError
from addsup._limits import Limits, Progress, Stop, check_eps
from addsup._results import Result, result
from addsup._types import Answer, Array, Integers, Label, Number, Numbers, Pandas
from addsup.trees._capacity import Weights, certify, count_values, read_capacity, search_eps
from addsup.trees._forest import NONE_NEEDED, Forest, read_method

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    _Labels = TypeVar("_Labels", default=Answer)
else:
    from typing import TypeVar

    _Labels = TypeVar("_Labels")


@result
class Partition(Result, Generic[_Labels]):
    """A tree in connected parts, with a bound on how little any partition can cut.

    Attributes
    ----------
    labels : ndarray of int, dict or Series
        The part of each node. Parts are numbered from 0, in the order of their first nodes.
    cut : number
        The total value of the edges between parts.
    bound : number
        No allowed partition cuts less.
    optimal : bool
        Whether `cut` is proved to be the least.
    """

    labels: _Labels
    cut: Amount
    bound: Amount
    optimal: bool


class _Options(TypedDict, total=False):
    method: str
    eps: float
    time_limit: float | None
    memory_limit: float | None
    progress: Progress | None


@overload
def tree_partition(
    parent: Pandas, weight: Numbers, edge_value: Numbers, capacity: Number, **more: Unpack[_Options]
) -> Partition[Pandas]: ...
@overload
def tree_partition(
    parent: Mapping[Label, object],
    weight: Numbers,
    edge_value: Numbers,
    capacity: Number,
    **more: Unpack[_Options],
) -> Partition[dict[Label, int]]: ...
@overload
def tree_partition(
    parent: Numbers,
    weight: Numbers,
    edge_value: Numbers,
    capacity: Number,
    **more: Unpack[_Options],
) -> Partition: ...
def tree_partition(
    parent: object,
    weight: Numbers,
    edge_value: Numbers,
    capacity: Number,
    *,
    method: str = "auto",
    eps: float = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Cut the edges of least total value so that every connected part fits the capacity.

    Parameters
    ----------
    parent : array of int, dict or Series
        The position of each node's parent, or -1 for a root; there may be many roots. A dict or
        Series maps each node's label to its parent's, or to None.
    weight : array, dict or Series
        The weight of each node, not negative. A float means the shortest decimal that prints it.
    edge_value : array, dict or Series
        The value of the edge from each node to its parent. A root's entry is ignored. Edges of
        negative value are always cut.
    capacity : number
        The greatest weight of a part.
    method : {"auto", "left-right", "bottom-up"}
        ``"bottom-up"`` is Lukes's algorithm, O(nQ²), and ``"left-right"`` that of Johnson and
        Niemi, O(n²Q), where Q is the lesser of the capacity and the least cut. ``"auto"`` rules
        out most cuts by bounds where parts are large, and is the fastest. All three are exact.
    eps : float
        Accept a cut of at most ``(1 + eps) * bound``, leaving aside edges of negative value.
    time_limit : float, optional
        Seconds after which the best partition so far is returned.
    memory_limit : int, optional
        Bytes for the tables, 2 GiB by default. Where they do not fit, the parts are recovered in
        O(Q log n) memory; where that is too much, the best partition so far is returned.
    progress : callable, optional
        Called now and then with an estimate of the fraction done.

    Returns
    -------
    Partition
        The part of each node, the value of the cut, and a bound on that of any partition.

    Raises
    ------
    InfeasibleError
        If a node is heavier than the capacity.
    ValueError
        For a cycle, a parent that is no node, a negative weight or lengths that differ.
    LimitError
        If exact weights or values add up to more than 64 bits hold.

    Examples
    --------
    >>> import addsup
    >>> parts = addsup.tree_partition([-1, 0, 1], [1, 0, 2], [0, 4, 3], 2)
    >>> parts.labels.tolist(), parts.cut, parts.optimal
    ([0, 0, 1], 3, True)
    """
    limits = Limits(time_limit, memory_limit, progress)
    forest = Forest.read(parent)
    algorithm, eps = read_method(method), check_eps(eps)
    weight = forest.weights(weight)
    edge_value = forest.edge_amounts(edge_value, "edge_value")
    room = read_capacity(capacity)
    if weight.size and _exceeds(weight.item(heaviest := int(weight.argmax())), room):
        raise InfeasibleError(
            f"node {forest.name(heaviest)} has weight {weight[heaviest]}, more than the "
            f"capacity of a part, {capacity}"
        )
    weights = Weights.of(weight, room)

    def solve(edges: Array) -> tuple[Integers, Amount, Amount, bool, Stop]:
        values, scale = count_values(edges, "edge_value", -1)
        allowed = search_eps(eps, algorithm, scale)

        def search(units: Integers) -> tuple[Integers, int, int, Stop]:
            problem = core.Problem(forest.parent, NONE_NEEDED, units, values, weights.capacity)
            return forest.solve(lambda: core.partition(problem, algorithm, allowed, limits))

        labels, cut, bound, stop = search(weights.low)
        if not weights.scale.exact and _overloaded(labels, weight, weights, room):
            high = np.minimum(weights.high, weights.capacity)
            labels, cut, _, second_stop = search(high)
            stop = stop or second_stop
        cut_edges = edges if scale.exact else edges[labels != labels[forest.parent]]
        return labels, *certify(scale, cut, bound, cut_edges), stop

    labels, total, least, optimal, stop = solve(edge_value)
    while not optimal and stop is None and edge_value.dtype.kind == "f":
        # Edges dearer than a whole known cut stay uncut, and need not cost the others their digits.
        cut_edges = edge_value[labels != labels[forest.parent]]
        dear = 2 * sum(cut_edges[cut_edges > 0].tolist())
        if not 0 < 2000 * dear < edge_value.max():
            break
        again = solve(edge_value := shrink_stand_ins(edge_value, dear))
        if again[1] > total:
            break
        labels, total, least, optimal, stop = again
    limits.finish(stop)
    return Partition(
        forest.labels._replace(name=None).attach(labels), total, min(least, total), optimal
    )


def _exceeds(weight: Number, room: int | Fraction | float) -> bool:
    return (weight if type(weight) is int else to_fraction(weight)) > room


def _overloaded(
    labels: Integers, weight: Array, weights: Weights, room: int | Fraction | float
) -> bool:
    """Tell whether a part passes the capacity by the digits that were rounded off."""
    loads = np.zeros(len(labels), np.int64)
    np.add.at(loads, labels, weights.high)
    doubtful = np.flatnonzero(loads[labels] > weights.capacity)
    doubtful = doubtful[np.argsort(labels[doubtful], kind="stable")]
    parts = np.split(doubtful, np.flatnonzero(np.diff(labels[doubtful])) + 1)
    return any(exact_total(weight[part]) > room for part in parts)
