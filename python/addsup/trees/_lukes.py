"""Tree partition behind the interface of networkx."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Mapping

from addsup._types import Answer, Number
from addsup.trees._partition import tree_partition

_Attributes = Mapping[Hashable, object]


def lukes_partitioning(
    G: object,
    max_size: Number,
    node_weight: Hashable = None,
    edge_weight: Hashable = None,
) -> list[set[Answer]]:
    """Partition a networkx tree into connected parts, cutting the least total edge weight.

    A replacement for ``networkx.community.lukes_partitioning`` that also takes node weights that
    are not integers. `tree_partition` gives the cut, a bound and limits on time and memory.

    Parameters
    ----------
    G : networkx graph
        A tree. The direction of its edges, if any, does not matter.
    max_size : number
        The greatest total node weight of a part.
    node_weight, edge_weight : key, optional
        The attributes that hold the weights. Without one, every such weight is 1.

    Returns
    -------
    list of set
        The nodes of each part.

    Raises
    ------
    networkx.NotATree
        If `G` is not a tree.
    networkx.NetworkXPointlessConcept
        If `G` has no nodes.
    KeyError
        If a node or an edge lacks the named attribute.
    InfeasibleError
        If a node is heavier than `max_size`.

    Examples
    --------
    >>> import addsup, networkx
    >>> addsup.lukes_partitioning(networkx.path_graph(4), 2)
    [{0, 1}, {2, 3}]
    """
    import networkx

    if not isinstance(G, networkx.Graph):
        raise TypeError(f"G must be a networkx graph, not {type(G).__name__}")
    if len(G) == 0:
        raise networkx.NetworkXPointlessConcept("G has no nodes.")
    neighbours: dict[Hashable, list[tuple[Hashable, _Attributes]]] = {node: [] for node in G}
    edges = list(G.edges(data=True))
    for tail, head, attributes in edges:
        neighbours[tail].append((head, attributes))
        neighbours[head].append((tail, attributes))
    reached = [next(iter(G))]
    parent, above = {reached[0]: None}, {}
    for node in reached:
        for child, attributes in neighbours[node]:
            if child not in parent:
                parent[child], above[child] = node, attributes
                reached.append(child)
    if not len(reached) == len(G) == len(edges) + 1:
        raise networkx.NotATree("lukes_partitioning needs a tree: G has a cycle or is disconnected")
    nodes = G.nodes
    weight = [_weight(nodes[node], node_weight, "node", node) for node in reached]
    values = [_weight(above[v], edge_weight, "edge", (parent[v], v)) for v in reached[1:]]
    best = tree_partition(parent, weight, [0, *values], max_size)
    if not best.optimal:
        warnings.warn(
            f"the partition cuts {best.cut}, but no more than {best.bound} is proved necessary",
            RuntimeWarning,
            stacklevel=2,
        )
    parts: dict[int, set[Hashable]] = {}
    for node in G:
        parts.setdefault(best.labels[node], set()).add(node)
    return list(parts.values())


def _weight(attributes: _Attributes, key: Hashable, kind: str, owner: object) -> object:
    if key is None:
        return 1
    if key not in attributes:
        raise KeyError(f"{kind} {owner!r} has no attribute {key!r}")
    return attributes[key]
