"""The nodes and arcs of a caller's network, numbered from 0, and the way back to its names."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from addsup._arrays import as_integers, check_lengths, refuse
from addsup._labels import Labels, is_pandas, unlabelled
from addsup._optional import is_instance

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Graph(NamedTuple):
    """The ends of the arcs as numbers below `nodes`."""

    tail: NDArray[np.int64]
    head: NDArray[np.int64]
    nodes: int
    names: list[Hashable] | None = None  # None if the caller's numbers are the core's

    def name(self, node: int) -> Hashable:
        """Return what the caller calls a node."""
        return int(node) if self.names is None else self.names[node]


def numbered(tail: Any, head: Any, nodes: int) -> Graph:
    """Return the graph of nodes that are positions in an array of supplies."""
    ends = {}
    for name, x in {"tail": tail, "head": head}.items():
        try:
            ends[name] = column = as_integers(x, name)
        except TypeError as error:
            raise TypeError(f"{error}; for nodes with names, give supply as a dict") from None
        if column.size and (column.min() < 0 or column.max() >= nodes):
            rule = f"supply has length {nodes}, so a node must be at least 0 and below that"
            refuse((column < 0) | (column >= nodes), column, name, rule)
    check_lengths(**ends)
    return Graph(ends["tail"], ends["head"], nodes)


def named(tail: Any, head: Any, first: Iterable[Hashable]) -> tuple[Graph, NDArray[np.int64]]:
    """Return the graph of nodes with any hashable names, and the numbers of those in `first`."""
    tails, heads, first = _column(tail, "tail"), _column(head, "head"), list(first)
    check_lengths(tail=tails, head=heads)
    if tails.dtype.kind == heads.dtype.kind == "i" and all(
        isinstance(name, int | np.integer) and abs(int(name)) < 2**63 for name in first
    ):
        names, numbers = _number_integers(np.concatenate([tails, heads, np.array(first, np.int64)]))
    else:
        index: dict[Hashable, int] = {}
        try:
            every = [*tails.tolist(), *heads.tolist(), *first]
            numbers = np.array([index.setdefault(name, len(index)) for name in every], np.int64)
        except TypeError as error:
            raise TypeError(f"the names of nodes must be hashable: {error}") from None
        names = list(index)
        if any(name is None or (isinstance(name, float) and name != name) for name in names):
            raise ValueError("tail, head or supply names a node None or NaN; is a value missing?")
    arcs = len(tails)
    return Graph(numbers[:arcs], numbers[arcs : 2 * arcs], len(names), names), numbers[2 * arcs :]


def _column(x: Any, name: str) -> NDArray[Any]:
    # Times stay objects: an array would turn nanoseconds into integers.
    timed = getattr(getattr(x, "dtype", None), "kind", "") in ("m", "M")
    x = list(x) if timed else unlabelled(x)
    if isinstance(x, str) or not isinstance(x, Iterable):
        raise TypeError(f"{name} must be a sequence of nodes, not {type(x).__name__}")
    array = x if isinstance(x, np.ndarray) else np.fromiter(x, object)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {array.shape}")
    return array


def _number_integers(names: NDArray[np.int64]) -> tuple[list[Any], NDArray[Any]]:
    if names.size and names.min() >= 0 and (largest := int(names.max())) < 4 * names.size:
        used = np.zeros(largest + 1, bool)
        used[names] = True
        return np.flatnonzero(used).tolist(), (np.cumsum(used) - 1)[names]
    distinct, numbers = np.unique(names, return_inverse=True)
    return distinct.tolist(), numbers


def has_names(supply: Any) -> bool:
    """Tell whether the supplies are keyed by the names of nodes."""
    return isinstance(supply, Mapping) or (is_pandas(supply) and supply.ndim == 1)


def by_name(graph: Graph, supply: Any, numbers: NDArray[np.int64], values: NDArray[Any]) -> Any:
    """Return a value for each node: first those of the supplies, and in their kind of container."""
    rest = np.ones(graph.nodes, bool)
    rest[numbers] = False
    order = np.concatenate([numbers, np.flatnonzero(rest)])
    labels = Labels([graph.name(node) for node in order.tolist()])
    if is_pandas(supply):
        labels = Labels(sys.modules["pandas"].Index(labels.rows))
    return labels.attach(values[order])


def is_networkx(x: object) -> bool:
    """Tell a networkx graph."""
    return is_instance(x, "networkx", "Graph")


class Edges(NamedTuple):
    """A networkx graph as columns, with the attributes and defaults of its flow functions."""

    keys: list[tuple[Hashable, ...]]
    tail: list[Hashable]
    head: list[Hashable]
    cost: list[Any]
    capacity: list[Any]

    @classmethod
    def of(cls, graph: Any) -> Edges:
        """Read a DiGraph or a MultiDiGraph."""
        if not graph.is_directed():
            raise TypeError("the graph must be directed; graph.to_directed() gives arcs both ways")
        options = {"keys": True} if graph.is_multigraph() else {}
        edges = list(graph.edges(data=True, **options))
        return cls(
            [edge[:-1] for edge in edges],
            [edge[0] for edge in edges],
            [edge[1] for edge in edges],
            [edge[-1].get("weight", 0) for edge in edges],
            [edge[-1].get("capacity", np.inf) for edge in edges],
        )

    def lined_up(self, lower: Any) -> Any:
        """Return lower bounds that are keyed by edge in the order of the edges; 0 if left out."""
        if not has_names(lower):
            return lower
        left = dict(lower.items())
        bounds = [left.pop(key, 0) for key in self.keys]
        if left:
            raise ValueError(f"lower has an entry for {next(iter(left))!r}, which is not an edge")
        return bounds

    def nested(self, graph: Any, flows: list[Any]) -> dict[Hashable, Any]:
        """Return flows as networkx does: ``[tail][head]``, and then ``[key]`` in a multigraph."""
        nested: dict[Hashable, Any] = {node: {} for node in graph}
        for (tail, *path, last), flow in zip(self.keys, flows, strict=True):
            (nested[tail].setdefault(path[0], {}) if path else nested[tail])[last] = flow
        return nested
