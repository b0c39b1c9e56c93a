"""Tree knapsacks against enumeration, HiGHS, and each other."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import knapsack, tree_knapsack
from tests.trees.checks import (
    METHODS,
    SHAPES,
    best_by_enumeration,
    best_by_highs,
    check_selection,
    columns,
    exact,
    forests,
    is_closed,
    make_tree,
)

each_method = pytest.mark.parametrize("method", METHODS)


@st.composite
def problems(draw):
    parent = draw(forests())
    n = len(parent)
    top = draw(st.sampled_from([2, 30, 10**6, 2**60 - 1]))
    weight = draw(columns(st.integers(0, top), n))
    value = draw(columns(st.integers(draw(st.sampled_from([0, -top])), top), n))
    needs = draw(st.sampled_from([[True] * n, [False] * n]) | columns(st.booleans(), n))
    return parent, needs, weight, value, draw(st.integers(0, sum(weight) + 1))


def large_problem(shape, values, directions, n, top, seed):
    rng = np.random.default_rng(seed)
    parent, weight = make_tree(shape, n, rng), rng.integers(1, top + 1, n)
    value = {
        "random": rng.integers(1, top + 1, n),
        "signed": rng.integers(-top, top + 1, n),
        "correlated": weight + top // 10,
        "inverse": weight - top // 10,
        "almost": weight + top // 10 + rng.integers(-2, 3, n),
        "equal": weight,
    }[values]
    needs = {"out": np.ones(n, bool), "in": np.zeros(n, bool), "mixed": rng.random(n) < 0.5}
    return parent, needs[directions], weight, value, int(weight.sum() // 4)


def solve(problem, **options):
    parent, needs, weight, value, capacity = problem
    found = tree_knapsack(parent, weight, value, capacity, needs=needs, **options)
    check_selection(found, *problem)
    return found


@each_method
@given(problems())
def test_matches_enumeration(method, problem):
    found = solve(problem, method=method)
    assert (found.value, found.optimal) == (best_by_enumeration(*problem), True)


@each_method
@given(problems(), st.sampled_from([0.01, 0.3, 0.99]))
def test_eps_is_kept_and_the_bound_is_valid(method, problem, eps):
    found = solve(problem, method=method, eps=eps)
    assert found.value >= (1 - Fraction(eps)) * found.bound
    assert found.bound >= best_by_enumeration(*problem)


@given(problems())
def test_plain_knapsack_matches_enumeration(problem):
    _, needs, weight, value, capacity = problem
    flat = [-1] * len(weight), needs, weight, value, capacity
    found = knapsack(weight, value, capacity)
    check_selection(found, *flat)
    assert (found.value, found.optimal) == (best_by_enumeration(*flat), True)


@pytest.mark.parametrize("directions", ["out", "in", "mixed"])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_method_matches_highs(shape, directions):
    problem = large_problem(shape, "signed", directions, 80, 100, seed=1)
    best = round(best_by_highs(*problem))
    assert [solve(problem, method=method).value for method in METHODS] == [best] * 3


@pytest.mark.parametrize("values", ["random", "signed", "correlated", "inverse", "almost", "equal"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_search_matches_the_full_table(shape, values):
    for seed, directions in enumerate(["out", "in", "mixed"]):
        problem = large_problem(shape, values, directions, 500, 300, seed)
        best = solve(problem, method="left-right").value
        found, rough = solve(problem), solve(problem, eps=1e-3)
        assert (found.value, found.optimal) == (best, True)
        assert 0.999 * rough.bound <= rough.value <= best <= rough.bound


@each_method
@pytest.mark.parametrize("directions", ["out", "in", "mixed"])
def test_the_schemes_round_large_values(method, directions):
    problem = large_problem("deep", "random", directions, 120, 10**12, seed=2)
    best = solve(problem).value
    for eps in (0.2, 0.01):
        found = solve(problem, method=method, eps=eps)
        assert (1 - eps) * found.bound <= found.value <= best <= found.bound


@pytest.mark.parametrize("values", ["correlated", "inverse", "equal"])
def test_large_correlated_weights_are_proved(values):
    assert solve(large_problem("random", values, "out", 10_000, 10**6, seed=3)).optimal


@pytest.mark.parametrize(("weights", "values"), [(10**12, 30), (30, 10**12), (3, 3)])
def test_rows_are_indexed_by_the_shorter_of_weight_and_value(weights, values):
    rng = np.random.default_rng(4)
    weight, value = rng.integers(1, weights, 600), rng.integers(-values // 3, values, 600)
    problem = make_tree("random", 600, rng), [True] * 600, weight, value, int(weight.sum() // 3)
    assert solve(problem, method="left-right").value == solve(problem).value


@each_method
def test_counterexamples_to_the_paper(method):
    in_tree_that_fits = tree_knapsack([-1], [1], [2], 1, needs="children", method=method)
    assert in_tree_that_fits.value == 2
    heavy_root = tree_knapsack([-1, 0], [5, 1], [1, 9], 4, method=method)
    assert (heavy_root.chosen.tolist(), heavy_root.value, heavy_root.optimal) == ([], 0, True)
    clipped_chain = tree_knapsack([-1, 0, 1], [2, 2, 0], [1, 1, 0], 3, method=method)
    assert clipped_chain.chosen.tolist() == [0]
    largest_value_unfit = tree_knapsack([-1, 0], [1, 3], [1, 6], 3, method=method, eps=0.9)
    assert largest_value_unfit.value == 1


@each_method
def test_edge_cases(method):
    def chosen(*problem, **options):
        return tree_knapsack(*problem, method=method, **options).chosen.tolist()

    assert chosen([], [], [], 5) == []
    assert chosen([-1], [3], [1], 3) == [0]
    assert chosen([-1, 0, 1], [0, 0, 0], [-1, 2, 3], 0) == [0, 1, 2]
    assert chosen([-1, 0, 0], [1, 1, 1], [1, 1, 1], 10**30) == [0, 1, 2]
    assert chosen([-1, 0, 0], [1, 1, 1], [1, 1, 1], np.inf) == [0, 1, 2]
    assert chosen([-1, 0, 0], [1, 1, 1], [9, 1, 2], 2, needs="children") == [1, 2]
    assert chosen([-1, -1], [2**62, 2**62 - 1], [2**62 - 1, 2**62], 2**63 - 2) == [1]


def test_decimals_are_exact_and_keep_their_type():
    assert knapsack([0.1, 0.2], [1, 1], 0.3).weight == 0.3
    assert knapsack(np.float32([0.1, 0.2]), [1, 1], np.float32(0.3)).value == 2
    money = knapsack([Decimal("1.50"), Decimal("2.25")], [Fraction(1, 3), Fraction(1, 7)], 3.749)
    assert (str(money.weight), money.value) == ("1.50", Fraction(1, 3))


awkward = st.floats(0, 1e6) | st.sampled_from([1e-30, 1 / 3, 0.1 + 0.2, 1.0, 1000.0, 1e30])


@given(forests(6), st.data())
def test_rounded_floats_never_overfill_or_overclaim(parent, data):
    n = len(parent)
    weight, value = data.draw(columns(awkward, n)), data.draw(columns(awkward, n))
    capacity = sum(w for w in weight if data.draw(st.booleans()))
    found = tree_knapsack(parent, weight, value, capacity)
    best = float(best_by_enumeration(parent, [True] * n, weight, value, capacity))
    assert is_closed(parent, [True] * n, set(found.chosen.tolist()))
    assert sum(exact(weight[node]) for node in found.chosen) <= exact(capacity)
    assert found.weight <= capacity
    assert found.value == pytest.approx(sum(value[node] for node in found.chosen), rel=1e-14, abs=0)
    assert found.bound >= best * (1 - 1e-12)
    assert not found.optimal or found.value == found.bound


def test_a_lost_digit_that_decides_the_fit_is_not_called_optimal():
    found = knapsack([1000.0, 1e-30], [5, 1], 1000.0)
    assert (found.chosen.tolist(), found.bound, found.optimal) == ([0], 6, False)


def test_a_huge_float_that_cannot_fit_costs_no_digits():
    found = knapsack([1e30, 0.1, 0.2, 0.25], [1e30, 0.3, 0.4, 0.6], 0.3)
    assert (found.chosen.tolist(), found.value, found.optimal) == ([1, 2], 0.7, True)


def test_full_precision_floats_are_solved():
    rng = np.random.default_rng(5)
    parent, weight, value = make_tree("random", 150, rng), rng.random(150) ** 4, rng.random(150)
    found = tree_knapsack(parent, weight, value, 3)
    assert found.optimal
    assert found.value == pytest.approx(best_by_highs(parent, [True] * 150, weight, value, 3))
