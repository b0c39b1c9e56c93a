"""The nodes and arcs of a caller's network, numbered from 0, and the way back to its names."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from addsup._arrays import check_lengths, refuse
from addsup._input import Data, Keys, Labels, as_integers
from addsup._input.labels import keyed
from addsup._optional import is_missing
from addsup._types import Array, Integers


class Graph(NamedTuple):
    """The ends of the arcs as numbers below `nodes`."""

    tail: Integers
    head: Integers
    nodes: int
    names: list[Hashable] | None = None  # None if the caller's numbers are the core's

    def name(self, node: int) -> Hashable:
        """Return what the caller calls a node."""
        return int(node) if self.names is None else self.names[node]


def numbered(tail: Keys, head: Keys, nodes: int) -> Graph:
    """Return the graph of nodes that are positions in an array of supplies."""
    ends = {}
    for name, x in {"tail": tail, "head": head}.items():
        try:
            ends[name] = column = as_integers(_column(x), name)
        except TypeError as error:
            raise TypeError(f"{error}; for nodes with names, give supply as a dict") from None
        if column.size and (column.min() < 0 or column.max() >= nodes):
            rule = f"supply has length {nodes}, so a node must be at least 0 and below that"
            refuse((column < 0) | (column >= nodes), column, name, rule)
    check_lengths(**ends)
    return Graph(ends["tail"], ends["head"], nodes)


def named(tail: Keys, head: Keys, first: Iterable[Hashable]) -> tuple[Graph, Integers]:
    """Return the graph of nodes with any hashable names, and the numbers of those in `first`."""
    tails, heads, first = _column(tail).values, _column(head).values, list(first)
    check_lengths(tail=tails, head=heads)
    if tail.missing().any() or head.missing().any() or any(map(is_missing, first)):
        raise ValueError("tail, head or supply names a node None or NaN; is a value missing?")
    if tails.dtype.kind == heads.dtype.kind == "i" and all(
        isinstance(name, int | np.integer) and abs(int(name)) < 2**63 for name in first
    ):
        names, numbers = _number_integers(np.concatenate([tails, heads, np.array(first, np.int64)]))
    else:
        index: dict[Hashable, int] = {}
        try:
            every = [*tail.tolist(), *head.tolist(), *first]
            numbers = np.array([index.setdefault(name, len(index)) for name in every], np.int64)
        except TypeError as error:
            raise TypeError(f"the names of nodes must be hashable: {error}") from None
        names = list(index)
    arcs = len(tails)
    return Graph(numbers[:arcs], numbers[arcs : 2 * arcs], len(names), names), numbers[2 * arcs :]


def _column(ends: Keys) -> Data:
    return Data(ends.array()) if ends.is_tuple else ends.columns[0].plain()


def _number_integers(names: Integers) -> tuple[list[Hashable], Array]:
    if names.size and names.min() >= 0 and (largest := int(names.max())) < 4 * names.size:
        used = np.zeros(largest + 1, bool)
        used[names] = True
        return list(np.flatnonzero(used).tolist()), (np.cumsum(used) - 1)[names]
    distinct, numbers = np.unique(names, return_inverse=True)
    return distinct.tolist(), numbers


def by_name(graph: Graph, supply: Labels, numbers: Integers, values: Array) -> object:
    """Return a value for each node: first those of the supplies, and in their kind of container."""
    rest = np.ones(graph.nodes, bool)
    rest[numbers] = False
    order = np.concatenate([numbers, np.flatnonzero(rest)])
    names = [graph.name(node) for node in order.tolist()]
    # An array could not say which node is which.
    labels = Labels((supply.axis(0)._replace(keys=names),)) if supply.home else keyed(names)
    return labels.attach(values[order])
