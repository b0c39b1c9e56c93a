"""round_two_way against brute force, maximum flow and the paper's examples."""

import datetime
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from addsup import round_two_way
from tests.layouts import layouts
from tests.rounding.checks import (
    DECIMALS,
    FLOATS,
    FRACTIONS,
    STEPS,
    discrepancy,
    in_steps,
    is_neighbour,
    roundings,
)


@st.composite
def problems(draw, amounts):
    x = draw(st.lists(amounts, min_size=1, max_size=7))
    return x, draw(st.permutations(range(len(x))))


def check(answer, true, order, step=1):
    rounded = in_steps(answer.values, step)
    assert is_neighbour(rounded, true)
    for each in range(len(true)), order:
        assert is_neighbour(np.cumsum(rounded[list(each)]), np.cumsum(true[list(each)]))
    return discrepancy(rounded, true, range(len(true)), order)


@given(problems(FRACTIONS) | problems(DECIMALS), STEPS)
def test_the_discrepancy_is_least(problem, step):
    x, order = problem
    true = in_steps(x, step)
    best = min(discrepancy(choice, true, range(len(x)), order) for choice in roundings(true))
    answer = round_two_way(x, order, step=step)
    assert check(answer, true, order, step) == in_steps(answer.discrepancy, step)
    assert in_steps(answer.discrepancy, step) - best < 1e-16


@given(problems(FLOATS))
def test_floats(problem):
    x, order = problem
    true = in_steps(x, 0.1)
    best = min(discrepancy(choice, true, range(len(x)), order) for choice in roundings(true))
    answer = round_two_way(x, order, 1)
    assert check(answer, true, order, 0.1) - best < 1e-16
    assert answer.discrepancy == pytest.approx(best / 10, abs=1e-16)


@given(problems(FRACTIONS), st.data())
def test_forcing_gives_the_best_rounding_that_obeys(problem, data):
    x, order = problem
    true, k = in_steps(x), data.draw(st.integers(0, len(x) - 1))
    for direction, value in ("down", math.floor(x[k])), ("up", math.ceil(x[k])):
        allowed = (choice for choice in roundings(true) if choice[k] == value)
        best = min(discrepancy(choice, true, range(len(x)), order) for choice in allowed)
        answer = round_two_way(x, order, force=(k, direction))
        assert answer.values[k] == value
        assert check(answer, true, order) == answer.discrepancy == best


@pytest.mark.parametrize("seed", range(6))
def test_no_smaller_discrepancy_is_feasible_for_highs(seed):
    rng = np.random.default_rng(seed)
    units, order = rng.integers(0, [1000, 100, 20][seed % 3], 120), rng.permutation(120)
    miss = round_two_way(units, order, -3).discrepancy
    prefixes = np.vstack([np.tri(120), np.tri(120)[:, np.argsort(order)]])

    def feasible(most):
        low, high = -((most - prefixes @ units) // 1000), (prefixes @ units + most) // 1000
        rows = LinearConstraint(prefixes, low, high)
        return (low <= high).all() and milp(
            np.zeros(120), constraints=rows, bounds=Bounds(0, units > 0)
        ).success

    assert feasible(miss)
    assert not feasible(miss - 1)


@pytest.mark.parametrize("m", [1, 2, 3, 4, 10, 300])
def test_the_tight_family_for_a_total(m):
    n = 2 * m + 2
    x = [1, 1, 1, *[2] * (m - 1), 2 * m - 1, *[2 * m] * (m - 1)]
    pairs = [place for k in range(1, m) for place in (k + 3, k + m + 3)]
    order = np.array([2, 1, m + 3, *pairs, 3]) - 1
    assert round_two_way(x, order, step=n).discrepancy == n - 1


@pytest.mark.parametrize("n", [2, 3, 4, 5, 8, 9, 500, 501])
def test_the_tight_family_for_a_length(n):
    x = [1] + [n - 1 if place % 2 == 0 else 2 for place in range(2, n + 1)]
    odd, even = list(range(0, n, 2)), list(range(1, n, 2))
    assert round_two_way(x, odd + even if n % 2 else even + odd, step=n + 1).discrepancy == n


@pytest.mark.parametrize(("m", "mean"), [(1, 0.566), (2, 0.619), (3, 0.627), (5, 0.621)])
def test_the_means_of_knuths_first_table(m, mean):
    rng, found = np.random.default_rng(m), []
    while len(found) < 1000:
        units = rng.integers(1, 10**8, 10) * m
        if units.max() < (step := units.sum() // m):
            found.append(round_two_way(units, rng.permutation(10), step=step).discrepancy / step)
    assert abs(np.mean(found) - mean) < 4 * np.std(found) / len(found) ** 0.5


def test_it_is_no_bottleneck_assignment():
    x = [Fraction(k, 28) for k in (8, 8, 24, 11, 11, 11, 11)]
    assert round_two_way(x, [1, 0, 2, 4, 3, 6, 5]).discrepancy == Fraction(5, 7)


def test_the_discrepancy_may_be_under_a_half():
    assert round_two_way([0.01, 0.99], [1, 0]).discrepancy == 0.01


def test_forcing_needs_more_than_the_special_arcs():
    answer = round_two_way([0.01, 0.99], [0, 1], force=(0, "up"))
    assert (answer.values.tolist(), answer.discrepancy) == ([1, 0], 0.99)


def test_the_orders_agree_on_a_total_that_doubles_dispute():
    x = [0.1, 0.2, 0.7]
    assert np.cumsum(x)[-1] != np.cumsum(x[::-1])[-1]
    assert round_two_way(x, [2, 1, 0]).values.tolist() == [0, 0, 1]


@pytest.mark.parametrize("shape", ["random", "halves", "tiny", "near one", "two accounts"])
def test_long_inputs_hold_in_both_orders(shape):
    rng, n = np.random.default_rng(1), 50_000
    low, high = {"halves": (500, 501), "tiny": (0, 3), "near one": (997, 1000)}.get(shape, (0, 999))
    units, order = rng.integers(low, high, n), rng.permutation(n)
    if shape == "two accounts":
        order = np.argsort(order % 2, kind="stable")
    answer = round_two_way(units, order, -3)
    errors = answer.values - units
    assert np.abs(errors).max() < 1000
    assert np.abs([errors.cumsum(), errors[order].cumsum()]).max() == answer.discrepancy < 1000


KEYS = [
    np.array([3, -1, 2**62, -1, -(2**62), 3]),
    np.array([0.5, -0.0, math.inf, 0.0, -2.5, 0.5]),
    np.array([5, 1, 2**63 + 1, 1, 0, 5], np.uint64),
    np.array([3, 1, 9, 1, -4, 3], "datetime64[ns]"),
    np.array(list("cbzbac")),
    list("cbzbac"),
    [datetime.date(2024, 1, day) for day in (3, 2, 9, 2, 1, 3)],
    [("b", 1), ("a", 2), ("b", 2), ("a", 2), ("a", 1), ("b", 1)],
    np.array([[2, 1], [1, 2], [2, 2], [1, 2], [1, 1], [2, 1]]),
    pd.DataFrame({"account": list("babaab"), "day": [1, 2, 2, 2, 1, 1]}),
    pd.Series(pd.Categorical(list("bcacdb"), categories=list("dcba"))),
    pd.Series(pd.to_datetime([3, 2, 9, 2, 1, 3], unit="D", utc=True)),
    pd.Series(list("cbzbac")),
    pd.MultiIndex.from_arrays([list("babaab"), [1, 2, 2, 2, 1, 1]]),
]


@pytest.mark.parametrize("key", KEYS)
def test_a_key_sorts_stably(key):
    for x in np.random.default_rng(0).random((20, 6)):
        assert round_two_way(x, (range(6), key)) == round_two_way(x, [4, 1, 3, 0, 5, 2])


@given(st.lists(st.tuples(FRACTIONS, st.integers(0, 3), st.floats(-9, 9)), min_size=1, max_size=7))
def test_both_orders_as_keys(ledger):
    x, dates, accounts = zip(*ledger, strict=True)
    true, orders = in_steps(x), [np.argsort(key, kind="stable") for key in (dates, accounts)]
    allowed = (choice for choice in roundings(true) if choice[0] == math.ceil(x[0]))
    answer = round_two_way(x, (np.array(dates), np.array(accounts)), force=(0, "up"))
    assert answer.values[0] == math.ceil(x[0])
    assert discrepancy(answer.values, true, *orders) == answer.discrepancy
    assert answer.discrepancy == min(discrepancy(choice, true, *orders) for choice in allowed)


def test_a_long_key_of_strings():
    rng = np.random.default_rng(0)
    x, key = rng.random(70_000), rng.integers(0, 50_000, 70_000).astype(str)
    by_key = round_two_way(x, (np.zeros(len(x)), key))
    assert by_key == round_two_way(x, np.argsort(key, kind="stable"))


def test_layouts_labels_and_empty_cells():
    expected = round_two_way([0.3, 0.4, 0.6], [2, 0, 1])
    for x, order in zip(layouts([0.3, 0.4, 0.6]), layouts(np.uint8([2, 0, 1])), strict=True):
        assert round_two_way(x, order) == expected
    answer = round_two_way({"a": Decimal("0.75"), "b": Decimal("NaN")}, [1, 0])
    assert answer.to_dict() == {"format": 1, "values": {"a": "1", "b": None}, "discrepancy": "0.25"}
    assert pickle.loads(pickle.dumps(answer)) == answer
    assert round_two_way([], []).discrepancy == 0


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"order": [0, 1]}, ValueError, "order has length 2, but x has 3"),
        ({"order": [1, 2, 3]}, ValueError, r"order\[2\] is 3; .* permutation of 0 to 2"),
        ({"order": [0, -1, 2]}, ValueError, r"order\[1\] is -1"),
        ({"order": [1, 0, 1]}, ValueError, r"order\[2\] is 1; it repeats"),
        ({"order": [0, 0.5, 1]}, ValueError, "whole number"),
        ({"order": list("abc")}, TypeError, "sort keys come as a pair"),
        ({"order": None}, TypeError, "order is a permutation"),
        ({"order": ("day", "acc")}, TypeError, "one sort key for each"),
        ({"order": ([1, 2], [1, 2, 3])}, ValueError, r"order\[0\] has length 2"),
        ({"order": ([1, 2, 3], [1, None, 3])}, ValueError, r"order\[1\]\[1\] is None"),
        ({"order": (np.array([1, np.nan, 3]), [1, 2, 3])}, ValueError, "cannot be missing"),
        ({"order": ([1, 2, 3], [1, "a", 3])}, TypeError, "cannot be sorted"),
        ({"order": [0, 1, 2], "force": 1}, TypeError, "force must be"),
        ({"order": [0, 1, 2], "force": (3, "up")}, ValueError, "x has length 3"),
        ({"order": [0, 1, 2], "force": (0, "out")}, ValueError, "'up', 'down'"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        round_two_way([0.1, 0.2, 0.3], **options)
