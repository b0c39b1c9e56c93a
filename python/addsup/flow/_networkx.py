"""A networkx graph as columns, and flows nested as networkx gives them."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from addsup._input import REAL_TYPES, Data, Pairing, read
from addsup._input.labels import keyed
from addsup._limits import caller_level
from addsup._optional import is_instance
from addsup._types import Foreign


def is_networkx(x: object) -> bool:
    """Tell a networkx graph."""
    return is_instance(x, "networkx", "Graph")


def attribute(items: Sequence[Foreign], key: object, usual: str, default: object) -> list[object]:
    """Return one attribute of every node or edge; `usual` is its name in networkx and here."""
    if not isinstance(key, Hashable) or isinstance(key, REAL_TYPES):
        raise TypeError(f"{usual} comes from the graph; give only the name of its attribute")
    if key != usual and items and not any(key in item for item in items):
        raise ValueError(f"{usual} is {key!r}, but nothing in the graph has that attribute")
    return [item.get(key, default) for item in items]


class Edges(NamedTuple):
    """The edges of a graph, with the defaults of networkx's flow functions."""

    keys: list[tuple[Hashable, ...]]
    tail: list[Hashable]
    head: list[Hashable]
    cost: list[object]
    capacity: list[object]
    lower: object

    @classmethod
    def of(cls, graph: Foreign, weight: Hashable, capacity: object, lower: object) -> Edges:
        """Read a DiGraph or a MultiDiGraph, given the names of its attributes."""
        if not graph.is_directed():
            raise TypeError("the graph must be directed; graph.to_directed() gives arcs both ways")
        options = {"keys": True} if graph.is_multigraph() else {}
        edges = list(graph.edges(data=True, **options))
        keys, given = [edge[:-1] for edge in edges], [edge[-1] for edge in edges]
        costs = attribute(given, weight, "weight", 0)
        capacities = attribute(given, capacity, "capacity", np.inf)
        if isinstance(lower, str):
            lows: object = attribute(given, lower, "lower", 0)
        else:
            lows = _by_edge(read(lower, "lower"), keys) if lower is not None else None
        if not any(weight in item for item in given):
            _warn_of_unread(given, [capacity, lower if isinstance(lower, str) else capacity])
        return cls(keys, [k[0] for k in keys], [k[1] for k in keys], costs, capacities, lows)

    def nested(self, graph: Foreign, flows: list[object]) -> dict[Hashable, object]:
        """Return flows as networkx does: ``[tail][head]``, and then ``[key]`` in a multigraph."""
        nested: dict[Hashable, Foreign] = {node: {} for node in graph}
        for (tail, *path, last), flow in zip(self.keys, flows, strict=True):
            (nested[tail].setdefault(path[0], {}) if path else nested[tail])[last] = flow
        return nested


def _by_edge(lower: Data, keys: list[tuple[Hashable, ...]]) -> Data:
    """Put lower bounds that are keyed by edge in the order of the edges; 0 for one left out."""
    if lower.labels.rows is None:
        return lower
    edges = Pairing("edge")
    edges.add(Data(np.empty(0), labels=keyed(keys)), "the graph")
    return edges.add_some(lower, "lower", np.ones(len(keys), bool), 0)


def _warn_of_unread(given: list[Foreign], known: list[object]) -> None:
    """No costs at all is a fair problem, unless they stand there under another name."""
    for item in given:
        for key, value in item.items():
            if key not in known and isinstance(value, REAL_TYPES):
                warnings.warn(
                    f"no edge has the attribute 'weight', so every cost is 0; if {key!r} holds "
                    "the costs or the capacities, name it by weight= or capacity=",
                    RuntimeWarning,
                    stacklevel=caller_level(),
                )
                return
