"""Tree partitions against enumeration, HiGHS, and each other."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import InfeasibleError, tree_partition
from tests.trees.checks import (
    METHODS,
    SHAPES,
    checked_cut,
    columns,
    forests,
    least_cut_by_enumeration,
    least_cut_by_highs,
    make_tree,
)

each_method = pytest.mark.parametrize("method", METHODS)


@st.composite
def problems(draw, signed=False):
    parent = draw(forests())
    tops = st.sampled_from([2, 30, 10**6, 2**60 - 1])
    weight = draw(columns(st.integers(0, draw(tops)), len(parent)))
    top = draw(tops)
    edge_value = draw(columns(st.integers(-top // 4 if signed else 0, top), len(parent)))
    return parent, weight, edge_value, draw(st.integers(max(weight, default=0), sum(weight)))


def large_problem(shape, n, weights, values, parts):
    rng = np.random.default_rng(n)
    weight, edge_value = rng.integers(0, weights, n), rng.integers(0, values, n)
    return make_tree(shape, n, rng), weight, edge_value, int(weight.sum() // parts) + weights


def solve(problem, **options):
    found = tree_partition(*problem, **options)
    assert checked_cut(found, *problem) == found.cut >= found.bound
    assert found.optimal == (found.cut == found.bound)
    return found


@each_method
@given(problems(signed=True))
def test_matches_enumeration(method, problem):
    found = solve(problem, method=method)
    assert (found.cut, found.optimal) == (least_cut_by_enumeration(*problem), True)


@each_method
@given(problems(), st.sampled_from([0.01, 0.3, 0.99]))
def test_eps_is_kept_and_the_bound_is_valid(method, problem, eps):
    found = solve(problem, method=method, eps=eps)
    assert found.cut <= (1 + Fraction(eps)) * found.bound
    assert found.bound <= least_cut_by_enumeration(*problem)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_method_matches_highs(shape):
    problem = large_problem(shape, 30, 10, 100, parts=6)
    least = round(least_cut_by_highs(*problem))
    assert [solve(problem, method=method).cut for method in METHODS] == [least] * 3


@pytest.mark.parametrize(("weights", "values"), [(10, 10**12), (10**12, 10), (10**9, 10**9)])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_methods_agree_exactly_and_within_eps(shape, weights, values):
    problem = large_problem(shape, 250, weights, values, parts=8)
    least = solve(problem).cut
    for method in METHODS:
        assert solve(problem, method=method).cut == least
        rough = solve(problem, method=method, eps=0.1)
        assert rough.bound <= least <= rough.cut <= 1.1 * rough.bound


@each_method
def test_counterexamples(method):
    weightless_middle = tree_partition([-1, 0, 1], [1, 0, 2], [0, 4, 3], 2, method=method)
    assert (weightless_middle.labels.tolist(), weightless_middle.cut) == ([0, 0, 1], 3)
    last_pass = tree_partition([-1, 0, 0], [2, 3, 4], [0, 1, 7], 4, method=method, eps=0.99)
    assert last_pass.cut == 8
    free = tree_partition([-1, 0, 1, 2], [1, 1, 1, 1], [0, 9, 0, 9], 3, method=method, eps=0.5)
    assert (free.cut, free.optimal) == (0, True)


@each_method
def test_edge_cases(method):
    def labels(*problem):
        return tree_partition(*problem, method=method).labels.tolist()

    assert labels([], [], [], 1) == []
    assert labels([-1], [1], [5], 1) == [0]
    assert labels([-1, 0, 0], [0, 0, 0], [0, 1, 1], 0) == [0, 0, 0]
    assert labels([-1, 0, 0], [1, 1, 1], [0, 0, 1], np.inf) == [0, 0, 0]
    assert labels([-1, 0, 0], [2, 2, 2], [0, 1, 1], 3) == [0, 1, 2]
    assert labels([-1, -1, 1], [1, 1, 1], [0, 0, 1], 9) == [0, 1, 1]


@pytest.mark.parametrize("ignored", [None, np.nan, 2**70, -1e300])
def test_the_edge_value_of_a_root_is_ignored(ignored):
    assert tree_partition([-1, 0], [1, 1], [ignored, 7], 1).cut == 7


def test_a_heavy_node_is_named():
    with pytest.raises(InfeasibleError, match="node 1 has weight 9, more than the capacity"):
        tree_partition([-1, 0], [1, 9], [0, 1], 5)
    with pytest.raises(InfeasibleError, match="node 'pump' has weight 9"):
        tree_partition({"main": None, "pump": "main"}, [1, 9], [0, 1], 5)


def test_decimals_are_exact_and_keep_their_type():
    found = tree_partition([-1, 0, 1], [0.1, 0.2, 0.1], [0, Decimal("2.50"), Decimal("1.10")], 0.3)
    assert (found.labels.tolist(), str(found.cut)) == ([0, 0, 1], "1.10")


awkward = st.floats(0, 1e6) | st.sampled_from([1e-30, 1 / 3, 0.1 + 0.2, 1.0, 1000.0])


@given(forests(6), st.data())
def test_rounded_floats_never_overfill_or_overclaim(parent, data):
    weight, edge_value = (data.draw(columns(awkward, len(parent))) for _ in range(2))
    capacity = max([*weight, sum(w for w in weight if data.draw(st.booleans()))])
    problem = parent, weight, edge_value, capacity
    found = tree_partition(*problem)
    assert found.cut == pytest.approx(float(checked_cut(found, *problem)), rel=1e-14, abs=0)
    assert found.bound <= float(least_cut_by_enumeration(*problem)) * (1 + 1e-12)
    assert not found.optimal or found.cut == found.bound


def test_a_lost_digit_that_decides_the_fit_is_not_called_optimal():
    found = tree_partition([-1, 0], [1000.0, 1e-30], [0, 1], 1000.0)
    assert (found.labels.tolist(), found.bound, found.optimal) == ([0, 1], 0, False)
