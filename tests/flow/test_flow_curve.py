"""The cost of every flow value against HiGHS at single values."""

from itertools import combinations
from math import inf

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import (
    ConvexPiecewise,
    InfeasibleError,
    LimitError,
    NotSeriesParallelError,
    UnboundedError,
    flow_cost_curve,
)
from tests.flow.networks import Network, highs, random_network


@given(st.integers(0, 2**32), st.booleans(), st.booleans())
def test_the_curve_agrees_with_highs(seed, floats, forced):
    rng = np.random.default_rng(seed)
    tail, head, cost, capacity, supply, lower = random_network(rng, 12, floats=floats)
    if not forced:
        lower, capacity = np.minimum(lower, 0), np.maximum(capacity, 0)
    arc = np.argmax(tail != head)
    source, sink = tail[arc], head[arc]
    # The same network with a free way back is feasible or unbounded if any flow value is.
    back = zip((tail, head, 0 * cost, capacity), (sink, source, 0, inf), strict=True)
    ring = Network(*(np.append(*pair) for pair in back), 0 * supply, np.append(lower, -inf))

    def least(value):
        unit = (np.arange(len(supply)) == source) * 1.0 - (np.arange(len(supply)) == sink)
        return highs(Network(tail, head, cost, capacity, value * unit, lower))

    try:
        curve = flow_cost_curve(tail, head, cost, capacity, source, sink, lower=lower)
    except InfeasibleError:
        assert highs(ring) == inf
    except UnboundedError:
        assert highs(ring._replace(cost=np.append(cost, 0))) == -inf
    else:
        for value in [curve.x[0] - 1, *curve.x, *(curve.x[:-1] + np.diff(curve.x) / 3), 99]:
            assert curve(value) == pytest.approx(least(value), abs=1e-6)


def test_names_graphs_and_convex_costs():
    graph = nx.DiGraph([("s", "t", {"weight": 2, "capacity": 1}), ("t", "u", {"weight": 3})])
    graph.add_node("alone")
    assert flow_cost_curve(graph, source="s", sink="u") == ConvexPiecewise([0, 1], [0, 5])
    assert flow_cost_curve(graph, source="alone", sink="u") == ConvexPiecewise([0], [0])
    bowl = ConvexPiecewise.absolute(1.5) + 2
    assert flow_cost_curve(["a"], ["b"], bowl, inf, "b", "a", lower=-inf) == bowl.scale(stretch=-1)


def test_a_distant_end_costs_no_accuracy_near_zero():
    curve = flow_cost_curve([0, 1], [1, 0], [3, 7], [5, 2**62 + 1], 0, 1)
    assert curve([0, 1, 5]).tolist() == [0, 3, 15]


def test_bad_terminals():
    tail, head = np.array(list(combinations(range(4), 2))[1:]).T
    assert flow_cost_curve(tail, head, 1, 1, 2, 3).domain == (0, 1)
    with pytest.raises(NotSeriesParallelError, match="between source and sink"):
        flow_cost_curve(tail, head, 1, 1, 0, 1)
    with pytest.raises(ValueError, match="must differ"):
        flow_cost_curve(tail, head, 1, 1, 2, 2)
    with pytest.raises(ValueError, match="sink is 9"):
        flow_cost_curve(tail, head, 1, 1, 2, 9)
    with pytest.raises(TypeError, match="by keyword"):
        flow_cost_curve(nx.DiGraph([(0, 1)]), 0, 1)


@pytest.mark.parametrize("huge", [1e30, 1e38, np.finfo(float).max])
def test_a_huge_capacity_costs_the_others_no_digits(huge):
    assert flow_cost_curve([0, 1], [1, 2], 1, [5.1, huge], 0, 2).x.tolist() == [0, 5.1]
    with pytest.raises(LimitError, match="is lost beside"):
        flow_cost_curve([0, 0], [1, 1], [1, 2], [3.1, huge], 0, 1)
