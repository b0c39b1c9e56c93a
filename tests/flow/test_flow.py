"""Series-parallel flows against HiGHS and networkx, with every certificate checked."""

import json
import pickle
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from math import inf

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import (
    ConvexPiecewise,
    InfeasibleError,
    LimitError,
    NotSeriesParallelError,
    UnboundedError,
    series_parallel_flow,
)
from tests.flow.networks import Network, assert_certified, highs, net_outflow, random_network
from tests.layouts import layouts
from tests.piecewise.model import random_model

SEEDS = st.integers(0, 2**32)


@pytest.mark.parametrize("floats", [False, True])
def test_thousands_of_networks_agree_with_highs(floats):
    rng = np.random.default_rng(5)
    verdicts = Counter()
    for _ in range(1000):
        network = random_network(rng, rng.integers(1, 25), floats=floats)
        best = highs(network)
        verdicts[best if abs(best) == inf else 0] += 1
        if abs(best) == inf:
            with pytest.raises(InfeasibleError if best > 0 else UnboundedError):
                network.solve()
            continue
        found = network.solve()
        assert found.cost == pytest.approx(best, abs=1e-6)
        assert found.flow.dtype == found.potential.dtype == (float if floats else np.int64)
        assert_certified(network, found, 1e-11 if floats else 0)
    assert min(verdicts[inf], verdicts[-inf], verdicts[0]) > 50


@pytest.mark.parametrize("floats", [False, True])
def test_large_networks_are_certified(floats):
    rng = np.random.default_rng(6)
    network = random_network(rng, 20_000, floats=floats, endless=0, feasible=True)
    assert_certified(network, network.solve(), 1e-9 if floats else 0)


def test_a_million_deep_ladder():
    rng, rungs = np.random.default_rng(7), 500_000
    spine = np.arange(rungs)
    tail, head = np.append(spine, spine + 1), np.append(spine + 1, np.full(rungs, rungs + 1))
    cost = np.append(rng.integers(0, 2, rungs), rng.integers(0, 10**6, rungs))
    capacity = np.append(rng.integers(10**6, 10**7, rungs), rng.integers(1, 9, rungs))
    supply = np.zeros(rungs + 2, int)
    supply[[0, -1]] = 10**6, -(10**6)
    network = Network(tail, head, cost, capacity, supply, 0)
    assert_certified(network, network.solve())


@given(
    SEEDS, st.sampled_from([2**29, 2**58, 10**30, Decimal("0.01"), Fraction(1, 3)]), st.booleans()
)
def test_exact_types_stay_exact(seed, unit, on_costs):
    network = random_network(np.random.default_rng(seed), 12, endless=0, feasible=True)
    names = ["cost"] if on_costs else ["capacity", "supply", "lower"]
    scaled = network._replace(**{n: getattr(network, n).astype(object) * unit for n in names})
    found = scaled.solve()
    assert found.cost == network.solve().cost * unit
    assert type(found.cost) is type(unit)
    exact = {name: getattr(found, name).astype(object) for name in ("flow", "potential")}
    assert_certified(scaled, type(found)(cost=found.cost, **exact))


def test_large_integers_do_not_overflow():
    assert series_parallel_flow([0, 1], [1, 2], [2**29] * 2, [2, 2], [2, 0, -2]).cost == 2**31
    big = 2**63 - 1
    found = series_parallel_flow([0, 1], [1, 2], [big, big], [big, inf], [big, 0, -big])
    assert (found.cost, found.flow.tolist()) == (2 * big**2, [big, big])
    assert found.potential[2] - found.potential[0] >= 2 * big
    with pytest.raises(LimitError, match="128 bits"):
        series_parallel_flow([0], [1], [2**130], [1], [1, -1])


@pytest.mark.parametrize("huge", [1e18, 2**63 - 1, 1e30, 1.7e308])
def test_a_huge_capacity_costs_no_digits(huge):
    found = series_parallel_flow([1, 0], [0, 1], [1, 2], huge, [1e-9 / 3, -1e-9 / 3], lower=0)
    assert found.flow.tolist() == [0, 1e-9 / 3]
    assert series_parallel_flow([0, 1], [1, 0], [-1, 0], huge, [0, 0]).cost == -huge


def test_floats_balance_as_decimals_or_to_their_rounding():
    found = series_parallel_flow([0, 1], [1, 2], [0.1, 0.7], [0.1, 0.3], [0.1, 0.2, -0.3])
    assert (found.flow.tolist(), found.cost) == ([0.1, 0.3], 0.22)
    found = series_parallel_flow([0, 1], [2, 2], 1, inf, [0.1, 0.2, -(0.1 + 0.2)])
    assert found.flow == pytest.approx([0.1, 0.2], abs=1e-16)
    assert series_parallel_flow([0], [1], 1, 0.1 + 0.7, [0.8, -0.8]).flow[0] == 0.1 + 0.7
    third = np.float32([1, 1, 1, -3]) / np.float32(3)
    assert series_parallel_flow([0, 1, 2], [3] * 3, 1, inf, third).cost == pytest.approx(1)
    for supply in ([1 + 1e-12, -1], [1e15, 1 - 1e15], [1e-300, -2e-300]):
        with pytest.raises(InfeasibleError):
            series_parallel_flow([0], [1], 1, inf, supply)


@given(SEEDS)
def test_cycles_whose_cost_is_only_rounding_are_not_unbounded(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 12, floats=True, endless=0.9, feasible=True)
    price = rng.normal(size=len(network.supply))
    network = network._replace(cost=price[network.head] - price[network.tail])
    assert_certified(network, network.solve(), 1e-11)


@given(SEEDS, st.randoms(use_true_random=True))
def test_convex_costs_agree_with_highs(seed, random):
    network = random_network(np.random.default_rng(seed), 8, endless=0, feasible=True)
    tail, head, cost, capacity, supply, lower = network
    models = {arc: random_model(random, rays=0.9) for arc in range(8) if random.random() < 0.6}
    costs = [models[arc].function() if arc in models else cost[arc] for arc in range(8)]
    # For HiGHS each unit of each arc is an arc of its own, above the least flow allowed.
    rows, base, least = [], 0, lower.copy()
    for arc in range(8):
        price = models.get(arc, lambda x, arc=arc: cost[arc] * x)
        allowed = [x for x in range(lower[arc], capacity[arc] + 1) if price(x) < inf]
        least[arc], base = (allowed[0], base + price(allowed[0])) if allowed else (0, inf)
        rows += [(tail[arc], head[arc], price(x + 1) - price(x)) for x in allowed[:-1]]
    u, v, c = np.array([*rows, (0, 0, 0)], float).T
    rest = supply - net_outflow(tail, head, least, len(supply))
    best = base + highs(Network(u, v, c, np.ones(len(u)), rest, np.zeros(len(u))))
    if best == inf:
        with pytest.raises(InfeasibleError):
            series_parallel_flow(tail, head, costs, capacity, supply, lower=lower)
        return
    found = series_parallel_flow(tail, head, costs, capacity, supply, lower=lower)
    assert found.cost == pytest.approx(best, abs=1e-7)
    assert np.array_equal(net_outflow(tail, head, found.flow, len(supply)), supply)
    for arc, price in enumerate(costs):
        price = price if arc in models else ConvexPiecewise.linear(price)
        before, after = price.restrict(lower[arc], capacity[arc]).slopes_at(found.flow[arc])
        rise = found.potential[head[arc]] - found.potential[tail[arc]]
        assert before - 1e-12 <= rise <= after + 1e-12


@given(st.sets(st.sampled_from(list(combinations(range(7), 2))), min_size=6, max_size=13))
def test_recognition_is_treewidth_two(edges):
    # The minimum-degree heuristic is exact up to width 2.
    width = nx.approximation.treewidth_min_degree(nx.Graph(list(edges)))[0]
    tail, head = np.array(sorted(edges)).T
    if width <= 2:
        assert series_parallel_flow(tail, head, 1, 1, [0] * 7).cost == 0
    else:
        with pytest.raises(NotSeriesParallelError):
            series_parallel_flow(tail, head, 1, 1, [0] * 7)


def test_failures_name_the_nodes():
    tail, head = zip(*combinations("abcd", 2), ("d", "e"), strict=True)
    with pytest.raises(NotSeriesParallelError, match=r"'a', 'b', 'c', 'd'\).*general") as caught:
        series_parallel_flow(tail, head, 1, 1, {})
    assert pickle.loads(pickle.dumps(caught.value)).nodes == list("abcd")
    with pytest.raises(InfeasibleError, match=r"node '[ab]'.* add up to 1, not 0"):
        series_parallel_flow(["a"], ["b"], 1, 9, {"a": 2, "b": -1})
    with pytest.raises(InfeasibleError, match=r"node '[ab]'.* by 2"):
        series_parallel_flow(["a"], ["b"], 1, 1, {"a": 3, "b": -3})
    with pytest.raises(InfeasibleError, match="arc 0, from 'a' to 'b'"):
        series_parallel_flow(["a"], ["b"], 1, 1, {}, lower=2)
    with pytest.raises(UnboundedError, match="node 'a'"):
        series_parallel_flow(["a"], ["a"], -1, inf, {})


@given(SEEDS, st.sampled_from([nx.DiGraph, nx.MultiDiGraph]))
def test_a_networkx_graph(seed, kind):
    tail, head, cost, *_ = random_network(rng := np.random.default_rng(seed), 10)
    graph = kind()
    graph.add_nodes_from(["alone", *((0, node) for node in np.append(tail, head))], demand=0)
    for u, v, weight in zip(tail, head, cost.tolist(), strict=True):
        if not graph.has_edge((0, u), (0, v)) or graph.is_multigraph():
            limit = {"capacity": 4} if weight < 2 else {}
            graph.add_edge((0, u), (0, v), **limit, **({"weight": weight} if weight else {}))
            graph.nodes[0, u]["demand"] -= (flow := int(rng.integers(4)))
            graph.nodes[0, v]["demand"] += flow
    found, (best, flows) = series_parallel_flow(graph), nx.network_simplex(graph)
    assert (found.cost, type(found.cost), set(found.potential)) == (best, int, set(graph))
    assert {u: set(row) for u, row in found.flow.items()} == {u: set(r) for u, r in flows.items()}
    if graph.is_multigraph():
        edges = graph.edges(keys=True, data="weight", default=0)
        assert sum(found.flow[u][v][key] * weight for u, v, key, weight in edges) == best
    else:
        assert nx.cost_of_flow(graph, found.flow) == best


@pytest.mark.parametrize("dtype", ["i1", "i4", "i8", "f2", "f4", "f8", "g"])
def test_every_dtype_and_layout(dtype):
    columns = [[0, 1, 0], [1, 2, 2], [1, 1, 5], [3, 4, 9], [5, 0, -5]]
    for arguments in zip(*(layouts(np.array(c, dtype)) for c in columns), strict=True):
        found = series_parallel_flow(*arguments)
        assert (found.flow.tolist(), found.cost) == ([3, 3, 2], 16)


def test_labels_names_and_nothing():
    arcs = pd.DataFrame({"u": [10**12, 5], "v": [5, -1], "c": [1, 2]}, ["x", "y"])
    found = series_parallel_flow(arcs.u, arcs.v, arcs.c, None, pd.Series({10**12: 2, -1: -2}))
    assert found.flow.to_dict() == {"x": 2, "y": 2}
    assert (found.potential - found.potential[5]).to_dict() == {10**12: -1, -1: 2, 5: 0}
    assert pickle.loads(pickle.dumps(found)) == found
    assert json.loads(json.dumps(found.to_dict()))["cost"] == 6
    for supply in ([], [0, 0], {}):
        nothing = series_parallel_flow([], [], [], [], supply)
        assert (nothing.flow.size, nothing.cost, len(nothing.potential)) == (0, 0, len(supply))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"head": [2]}, r"head\[0\] is 2; supply has length 2"),
        ({"tail": [-1]}, r"tail\[0\] is -1"),
        ({"tail": ["a"]}, "give supply as a dict"),
        ({"tail": [0, 0]}, "head has length 1"),
        ({"tail": [[0]], "supply": {}}, "hashable"),
        ({"tail": [np.nan], "supply": {}}, "NaN"),
        ({"tail": nx.DiGraph()}, "head comes from the graph"),
        ({"cost": [np.inf]}, r"cost\[0\] is inf"),
        ({"cost": [1, 2]}, "there are 1 arcs"),
        ({"cost": [ConvexPiecewise([], [])]}, "empty function"),
        ({"capacity": [np.nan]}, r"capacity\[0\] is nan"),
        ({"lower": inf}, r"lower\[0\] is inf"),
        ({"supply": [inf, 0]}, r"supply\[0\] is inf"),
        ({"supply": pd.Series([1, -1], [0, 0])}, "more than once"),
    ],
)
def test_bad_input_is_named(change, message):
    good = {"tail": [0], "head": [1], "cost": [1], "capacity": [1], "supply": [1, -1]}
    with pytest.raises((TypeError, ValueError), match=message):
        series_parallel_flow(**{**good, **change})


def test_lower_bounds_of_a_graph_go_by_edge():
    graph = nx.DiGraph([("a", "b"), ("b", "a"), ("a", "c")])
    nx.set_edge_attributes(graph, 1, "weight")
    for lower in {("b", "a"): 2}, pd.Series({("a", "b"): 0, ("b", "a"): 2, ("a", "c"): 0}):
        assert series_parallel_flow(graph, lower=lower).flow["b"] == {"a": 2}
    with pytest.raises(ValueError, match="not an edge"):
        series_parallel_flow(graph, lower={("c", "a"): 1})


@pytest.mark.parametrize(
    "supply", [np.float32([1e6, -1e6, 0.25, -0.25]), [1e12, -1e12, 0.01, -0.01]]
)
def test_floats_of_few_digits_must_balance_exactly(supply):
    with pytest.raises(InfeasibleError):
        series_parallel_flow([0, 2], [1, 3], 1, [inf, 0], supply)


def test_nodes_may_be_times():
    times = pd.date_range("2024-01-01", periods=3, unit="ns")
    ends = pd.Series(times[:2]), pd.Series(times[1:])
    assert series_parallel_flow(*ends, 1, 1, pd.Series([1, 0, -1], times)).flow.tolist() == [1, 1]


def test_a_rounded_total_is_a_float():
    size = 123456789
    cost = series_parallel_flow([0], [1], ConvexPiecewise.linear(size), inf, [size, -size]).cost
    assert (type(cost), cost) == (float, float(size**2))
