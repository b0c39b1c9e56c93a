"""Published instances and real trees."""

import csv
import json

import networkx as nx
import numpy as np
import pytest

from addsup import knapsack, lukes_partitioning, tree_knapsack, tree_partition
from tests.trees.checks import METHODS, best_by_highs, checked_cut, least_cut_by_highs


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("knapPI_1_1000_1000_1", 54503),
        ("knapPI_2_1000_1000_1", 9052),
        ("knapPI_3_1000_1000_1", 14390),
        ("knapPI_1_10000_1000_1", 563647),
        ("knapPI_2_10000_1000_1", 90204),
        ("knapPI_3_10000_1000_1", 146919),
        ("n_1200_c_1000000_g_10_f_0.3_eps_0.0001_s_300.in", 1036114),
        ("n_400_c_10000000000_g_6_f_0.1_eps_0.0001_s_100.in", 9718504455),
    ],
)
def test_knapsack_files(data, name, best):
    n, *numbers = map(int, (data / "knapsack" / name).read_text().split())
    if name.endswith(".in"):
        capacity, items = numbers[-1], np.reshape(numbers[:-1], (n, 3))
    else:
        capacity, items = numbers[0], np.reshape(numbers[1 : 2 * n + 1], (n, 2))
    value, weight = items[:, -2], items[:, -1]
    for method in METHODS[:2]:
        found = knapsack(weight, value, capacity, method=method)
        assert (found.value, found.optimal) == (best, True)
        assert value[found.chosen].sum() == best
        assert weight[found.chosen].sum() <= capacity


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_cases_of_networkx(data, kind):
    for case in json.loads((data / "trees" / "networkx_test_lukes.json").read_text()):
        graph = kind()
        graph.add_nodes_from((node, {"weight": weight}) for node, weight in case["node_weights"])
        graph.add_weighted_edges_from(case["edges"], "value")
        arguments = graph, case["max_size"], "weight", "value"
        if case.get("expected_error") == "NotATree":
            with pytest.raises(nx.NotATree):
                lukes_partitioning(*arguments)
            continue
        # networkx refuses the case with a fractional node weight, in which everything fits.
        expected = case.get("expected", [list(graph)])
        assert set(map(frozenset, lukes_partitioning(*arguments))) == set(map(frozenset, expected))


def flare(data):
    """Code size as weight, and as value the number of classes below."""
    nodes, parent = [json.loads((data / "trees" / "flare.json").read_text())], [-1]
    for position, node in enumerate(nodes):
        nodes.extend(node.get("children", []))
        parent.extend([position] * len(node.get("children", [])))
    weight = np.array([node.get("value", 0) for node in nodes])
    value = np.array([1 + len(node.get("children", [])) for node in nodes])
    return np.array(parent), weight, value


def feeder(data):
    """The length in millimetres of the line into each bus, and the load there in kilowatts."""

    def rows(name):
        lines = (data / "trees" / f"ieee_eu_lv_{name}.csv").read_text().splitlines()
        return csv.DictReader(line for line in lines if not line.startswith("#"))

    parent, length, load = np.full(906, -1), np.zeros(906, int), np.zeros(906, int)
    for line in rows("Lines"):
        bus = int(line["Bus2"]) - 1
        parent[bus], length[bus] = int(line["Bus1"]) - 1, round(float(line["Length"]) * 1000)
    for consumer in rows("Loads"):
        load[int(consumer["Bus"]) - 1] += int(consumer["kW"])
    assert (parent < 0).sum() == 1
    return parent, length, load


@pytest.mark.parametrize("read", [flare, feeder])
def test_knapsacks_on_real_trees_match_highs(data, read):
    parent, weight, value = read(data)
    capacity = int(weight.sum() // 3)
    best = round(best_by_highs(parent, [True] * len(parent), weight, value, capacity))
    for method in METHODS:
        assert tree_knapsack(parent, weight, value, capacity, method=method).value == best


@pytest.mark.parametrize("read", [flare, feeder])
def test_partitions_of_real_trees_match_highs(data, read):
    parent, weight, value = read(data)
    if read is feeder:
        weight, value = value, weight
    problem = parent, weight, value, int(weight.sum() // 3)
    least = round(least_cut_by_highs(*problem))
    for method in METHODS:
        found = tree_partition(*problem, method=method)
        assert checked_cut(found, *problem) == found.cut == least
