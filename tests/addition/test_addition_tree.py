"""Addition trees against Fraction and a search over all trees."""

import heapq
import math
from fractions import Fraction
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import LimitError, addition_tree
from tests.layouts import layouts

TERMS = st.one_of(
    st.integers(-9, 9).map(float),
    st.floats(-1e3, 1e3),
    st.floats(-1e300, 1e300),
    st.floats(-1e-320, 1e-320),
)


def replay(x, tree, number):
    """Return the value and the cost of the tree, computed in this type."""
    assert sorted(tree.children.ravel()) == list(range(2 * len(x) - 2))
    nodes = [number(term) for term in x]
    for a, b in tree.children.tolist():
        nodes.append(nodes[a] + nodes[b])
    return nodes[-1], sum(map(abs, nodes[len(x) :]))


@cache
def least_cost(terms):
    if len(terms) == 1:
        return 0
    places = range(len(terms))
    sides = (side for size in range(1, len(terms) // 2 + 1) for side in combinations(places, size))
    return abs(sum(map(Fraction, terms))) + min(
        least_cost(tuple(terms[i] for i in side))
        + least_cost(tuple(terms[i] for i in places if i not in side))
        for side in sides
    )


def methods_for(x):
    one_sign = bool(min(x) >= 0 or max(x) <= 0)
    return ["auto", "balanced", "matched"] + ["huffman", "grouped"] * one_sign


@given(st.lists(TERMS, min_size=1, max_size=7), st.sampled_from([0, 1, -1]))
def test_bounds_and_ratios(x, sign):
    x = [sign * abs(term) or term * 0 for term in x] if sign else x
    least = least_cost(tuple(x))
    for method in [*methods_for(x), "optimal"]:
        tree = addition_tree(x, method)
        value, cost = replay(x, tree, float)
        assert (tree.value, tree.cost) == (value, pytest.approx(cost, rel=1e-14))
        assert abs(Fraction(value) - sum(map(Fraction, x))) <= tree.error_bound
        assert tree.lower_bound <= least
        cost = replay(x, tree, Fraction)[1]
        if tree.method in ("huffman", "optimal"):
            assert cost <= least * (1 + Fraction(1, 10**13))
        if tree.method == "matched" and len(x) > 1:
            assert cost <= 2 * (math.ceil(math.log2(len(x) - 1)) + 1) * least


@pytest.mark.parametrize("seed", range(30))
def test_grouped_and_matched_against_the_optimum(seed):
    rng = np.random.default_rng(seed)
    x = np.ceil(rng.pareto(0.7, rng.integers(8, 14)))
    least = addition_tree(x, "optimal").cost
    assert addition_tree(x, "huffman").cost == least
    for t in range(6):
        tree = addition_tree(x, "grouped", t=t)
        assert tree.lower_bound <= least <= tree.cost <= least + t * x.sum()
    assert addition_tree(x, "grouped").cost <= math.ceil(math.log2(math.log2(len(x)))) * least
    x[::3] *= -1
    tree = addition_tree(x, "matched")
    least = addition_tree(x, "optimal").cost
    assert tree.lower_bound <= least <= tree.cost <= 10 * tree.lower_bound * (1 + 1e-12)


@pytest.mark.parametrize(
    "shape", ["uniform", "sorted", "ties", "binades", "close", "negative", "zeros"]
)
def test_huffman_on_many_terms(shape):
    rng = np.random.default_rng(0)
    u = rng.random(5000)
    x = {
        "uniform": u,
        "sorted": np.sort(u),
        "ties": np.floor(5 * u),
        "binades": 2.0 ** (600 * u - 300),
        "close": np.append(1 + u * 1e-13, 1e9),
        "negative": np.minimum(u - 0.9, 0),
        "zeros": np.where(u < 0.1, -0.0, u),
    }[shape]
    heap, cost = sorted(np.abs(x).tolist()), 0
    while len(heap) > 1:
        total = heapq.heappop(heap) + heapq.heappop(heap)
        cost += total
        heapq.heappush(heap, total)
    assert addition_tree(x, "huffman").cost == cost
    for method in methods_for(x):
        tree = addition_tree(x, method)
        assert replay(x, tree, float)[0] == tree.value


def test_corrections_to_the_paper():
    assert addition_tree([24, 24, 25, 1, 27, 1, 54, 1, 78, 1, 1], "grouped", t=1).cost == 792
    assert addition_tree([38] + [1] * 8, "grouped").cost <= 2 * 70
    x = [2.0**53, 1, -(2.0**53), -1, 2.0**-54]
    for method in methods_for(x):
        tree = addition_tree(x, method)
        assert abs(Fraction(tree.value) - Fraction(1, 2**54)) <= tree.error_bound


@pytest.mark.parametrize(
    ("sizes", "splits"), [([6, 6, 8, 7, 7, 6], True), ([6, 6, 6, 6, 7, 9], False)]
)
def test_three_partition(sizes, splits):
    """Section 2: the least cost is m(H + h) exactly when the sizes split into triples of 20."""
    m, triple = 2, 20
    padding = 100 * (5 * m) ** 2 * triple
    small = 4 * (3 * padding + triple) // (400 * (5 * m) ** 2)
    large = 3 * padding + triple + small
    cost = addition_tree([size + padding for size in sizes] + [-large, small] * m, "optimal").cost
    assert cost == m * (large + small) if splits else cost > m * (large + small)


def test_small_inputs_and_layouts():
    assert addition_tree([]).children.shape == (0, 2)
    assert (addition_tree([3]).value, addition_tree([3]).error_bound) == (3, 0)
    assert all(addition_tree(x) == addition_tree([3, -1, 2]) for x in layouts([3.0, -1.0, 2.0]))


@pytest.mark.parametrize(
    ("x", "options", "error", "words"),
    [
        (np.array([1, np.nan]), {}, ValueError, r"x\[1\]"),
        ([1, -1], {"method": "huffman"}, ValueError, "both signs"),
        ([1, 2], {"method": "best"}, ValueError, "method must be"),
        ([1, 2], {"t": 1}, ValueError, "grouped"),
        ([[1, 2]], {}, ValueError, "one-dimensional"),
        (range(21), {"method": "optimal"}, LimitError, "at most 20"),
        ([1e308] * 3, {}, LimitError, "overflow"),
    ],
)
def test_refusals(x, options, error, words):
    with pytest.raises(error, match=words):
        addition_tree(x, **options)
