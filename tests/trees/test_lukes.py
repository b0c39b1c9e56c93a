"""The networkx interface."""

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import InfeasibleError, lukes_partitioning
from tests.trees.checks import columns, forests, least_cut_by_enumeration

GRAPHS = [nx.Graph, nx.DiGraph, nx.MultiGraph]


@given(forests(7).filter(len), st.sampled_from(GRAPHS), st.data())
def test_matches_enumeration(parent, kind, data):
    root = parent.index(-1)
    parent = [root if above < 0 and node != root else above for node, above in enumerate(parent)]
    halves = columns(st.integers(0, 8).map(lambda k: k / 2), len(parent))
    weight, value = data.draw(halves), data.draw(halves)
    graph = kind()
    graph.add_nodes_from(((node, "x"), {"size": size}) for node, size in enumerate(weight))
    for node, above in enumerate(parent):
        if above >= 0:
            graph.add_edge((node, "x"), (above, "x"), traffic=value[node])
    parts = lukes_partitioning(graph, 5, node_weight="size", edge_weight="traffic")
    assert nx.community.is_partition(graph, parts)
    assert all(sum(weight[node] for node, _ in part) <= 5 for part in parts)
    kept = sum(graph.subgraph(part).size("traffic") for part in parts)
    assert graph.size("traffic") - kept == least_cut_by_enumeration(parent, weight, value, 5)


def test_agrees_with_networkx_on_default_weights():
    graph = nx.balanced_tree(2, 3, nx.DiGraph)
    assert len(lukes_partitioning(graph, 4)) == len(nx.community.lukes_partitioning(graph, 4))


@pytest.mark.parametrize(
    "graph",
    [
        nx.Graph(),
        nx.cycle_graph(3),
        nx.empty_graph(2),
        nx.Graph([(0, 0)]),
        nx.disjoint_union(nx.cycle_graph(3), nx.empty_graph(1)),
        nx.DiGraph([(0, 1), (1, 0)]),
        nx.MultiGraph([(0, 1), (0, 1)]),
    ],
)
def test_bad_graphs_raise_what_networkx_raises(graph):
    with pytest.raises(nx.NetworkXException) as theirs:
        nx.community.lukes_partitioning(graph, 2)
    with pytest.raises(theirs.type):
        lukes_partitioning(graph, 2)


def test_bad_weights_are_named():
    graph = nx.path_graph("ab")
    with pytest.raises(KeyError, match="node 'a' has no attribute 'size'"):
        lukes_partitioning(graph, 2, "size")
    with pytest.raises(KeyError, match=r"edge \('a', 'b'\) has no attribute 'traffic'"):
        lukes_partitioning(graph, 2, None, "traffic")
    nx.set_node_attributes(graph, {"a": 1, "b": "big"}, "size")
    with pytest.raises(TypeError, match="weight"):
        lukes_partitioning(graph, 2, "size")
    graph.nodes["b"]["size"] = 3
    with pytest.raises(InfeasibleError, match="node 'b'"):
        lukes_partitioning(graph, 2, "size")
    with pytest.raises(TypeError, match="networkx graph"):
        lukes_partitioning({"a": "b"}, 2)
