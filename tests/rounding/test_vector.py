"""round_vector against brute force and exact arithmetic."""

import csv
import math
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import InfeasibleError, LimitError, round_vector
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

METHODS = ["nearest", "running", "unbiased"]


def test_percentages():
    x = [18.5629, 20.9581, 18.5629, 19.1617, 22.7545]
    assert round_vector(x, 2).tolist() == [18.56, 20.96, 18.56, 19.16, 22.76]


@given(st.lists(FRACTIONS, max_size=7) | st.lists(DECIMALS, max_size=6), STEPS)
def test_nearest_has_the_least_error_for_every_total_in_reach(x, step):
    true = in_steps(x, step)
    best = {}
    for choice in roundings(true):
        error = abs(choice - true).sum()
        best[choice.sum()] = min(best.get(choice.sum(), error), error)
    for total, error in best.items():
        rounded = in_steps(round_vector(x, step=step, total=total * step), step)
        assert (rounded.sum(), abs(rounded - true).sum()) == (total, error)
    assert in_steps(round_vector(x, step=step), step).sum() == round(true.sum())
    for total in min(best) - 1, max(best) + 1:
        with pytest.raises(InfeasibleError, match="out of reach"):
            round_vector(x, step=step, total=total * step)


@given(st.lists(FRACTIONS, max_size=30), STEPS)
def test_running_totals_stay_within_half_a_step(x, step):
    true = in_steps(x, step)
    rounded = in_steps(round_vector(x, step=step, method="running"), step)
    assert is_neighbour(rounded, true)
    assert discrepancy(rounded, true, range(len(x))) <= Fraction(1, 2)
    assert rounded.sum() == round(true.sum())


@given(st.lists(FLOATS, max_size=30), st.integers(-1, 6), st.sampled_from(METHODS))
def test_floats_and_their_total_go_to_a_neighbour(x, decimals, method):
    step = Fraction(10) ** -decimals
    true = in_steps(x, step)
    values = round_vector(x, decimals, method=method, seed=1)
    assert is_neighbour(in_steps(values, step), true)
    assert is_neighbour(in_steps(values, step).sum(), true.sum())
    assert not np.signbit(values[values == 0]).any()


@given(
    st.lists(st.floats(-1e300, 1e300), min_size=1, max_size=8),
    st.sampled_from([1, 0.01, 0.05, 3, 1e-9, 1e200, 1e-300, 1 / 3, Fraction(2, 7), 10**20 + 1]),
)
def test_floats_of_any_size_round_as_the_decimals_that_print_them(x, step):
    true = in_steps(x, step)
    lowest = sum(map(math.floor, true)) * in_steps(step).item()
    floors = [float(math.floor(t) * in_steps(step).item()) for t in true]
    assert round_vector(x, step=step, total=lowest).tolist() == floors


def test_unbiased_is_right_on_average():
    x = np.array([0.1, 2.5, -0.75, 3.0, 0.9, 0.45, 7.6])
    rng = np.random.default_rng(0)
    draws = np.array([round_vector(x, method="unbiased", seed=rng) for _ in range(3000)])
    spread = np.sqrt(x % 1 * (1 - x % 1) / len(draws))
    assert (np.abs(draws.mean(axis=0) - x) <= 4 * spread).all()
    assert set(draws.sum(axis=1)) == {13, 14}


def test_a_seed_repeats_its_rounding():
    x = np.full(200, 0.5)
    first, again, other = (round_vector(x, method="unbiased", seed=s) for s in (3, 3, 4))
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize("method", METHODS)
def test_a_total_with_noise_is_a_multiple(method):
    assert round_vector([1 / 3] * 3, method=method, total=1).sum() == 1
    assert round_vector([0.1] * 10, method=method, total=sum([0.1] * 10)).sum() == 1
    assert round_vector([0.1, 0.2, -0.3], method=method, total=0.1 + 0.2 - 0.3).sum() == 0


def test_unbiased_keeps_a_total_within_the_tolerance():
    x = [1e9 + 0.5, 0.4991]
    assert {round_vector(x, method="unbiased", seed=s).sum() for s in range(4000)} == {1e9 + 1}


def test_ties_go_to_the_earliest_and_mirror_for_refunds():
    assert round_vector([0.5] * 4).tolist() == [1, 1, 0, 0]
    assert round_vector([-0.5] * 4).tolist() == [-1, -1, 0, 0]
    assert round_vector([1.1, 100.1, 1e6 + 0.1], total=1000102).tolist() == [2, 100, 1e6]
    assert round_vector([0.5, 1, 0.5], method="running").tolist() == [1, 1, 0]
    assert round_vector([-0.5, -1, -0.5], method="running").tolist() == [-1, -1, 0]


def test_digits_past_the_resolution_still_decide():
    x = [Decimal("0.5"), Decimal("0.5000000000000000000000000001")]
    assert round_vector(x).tolist() == [0, 1]
    assert round_vector([1.0, 1e-300], total=2).tolist() == [1, 1]
    assert round_vector([1e15, 1e-5, 0.999996], 5).tolist() == [1e15, 1e-5, 1]


@pytest.mark.parametrize("total", [1, 2])
def test_running_meets_either_total_of_a_half_past_the_resolution(total):
    part = Fraction(10**19, 3 * 10**19 + 1)
    x = [part, 1 - part, Fraction(1, 2)]
    assert round_vector(x, total=total, method="running").sum() == total


def test_many_unrelated_denominators():
    x = [Fraction(k // 2, k) for k in range(5001, 7001, 2)]
    assert round_vector(x).tolist() == [0] * 500 + [1] * 500


@pytest.mark.parametrize(
    ("x", "options", "expected"),
    [
        ([1249, 1251], {"decimals": -2}, [1200, 1300]),
        ([12, 13], {"decimals": 2}, [12, 13]),
        ([2**63 - 1, -(2**63)], {}, [2**63 - 1, -(2**63)]),
        ([2**63 - 1], {"step": 10}, [2**63 + 2]),
        ([10**30 + 7, 3], {"step": 5}, [10**30 + 5, 5]),
        ([1, 2], {"step": 0.3}, [0.9, 2.1]),
        ([1.02, 1.03], {"step": Decimal("0.05")}, [1.0, 1.05]),
        ([Decimal("1.005"), Decimal(2)], {"decimals": 2}, [Decimal("1.00"), Decimal("2.00")]),
        ([Decimal("1499"), 2], {"decimals": -3}, [Decimal("2000"), Decimal("0")]),
        ([Fraction(1, 2)], {"step": Fraction(1, 3)}, [Fraction(2, 3)]),
        ([Decimal("0.6"), math.nan], {}, [Decimal(1), Decimal("NaN")]),
        ([10**30, math.nan], {}, [10**30, math.nan]),
        ([0.6, math.nan, 0.4], {}, [1.0, math.nan, 0.0]),
        ([], {}, []),
    ],
)
def test_output_follows_input(x, options, expected):
    assert repr(round_vector(x, **options).tolist()) == repr(expected)


def test_the_decimal_context_changes_nothing():
    with localcontext(prec=3):
        assert str(round_vector([Decimal("123456.789")], 2)[0]) == "123456.79"


@pytest.mark.parametrize("dtype", ["?", "u1", "i1", "u2", "i4", "i8", "u8", "f2", "f4", "f8", "g"])
def test_every_dtype_and_layout(dtype):
    x = np.array([1.25, 7.25, 0, 3.5]).astype(dtype)
    expected = {"b": [2, 2, 0, 0], "f": [2, 6, 0, 4]}.get(x.dtype.kind, [2, 8, 0, 2])
    for array in layouts(x):
        assert round_vector(array, step=2).tolist() == expected
        assert (array == x).all()


def test_labels_are_kept():
    assert round_vector({"a": 0.6, "b": 0.4}) == {"a": 1, "b": 0}
    series = pd.Series([0.6, None, 0.4], list("abc"), dtype="Float64", name="share")
    expected = pd.Series([1, np.nan, 0], list("abc"), name="share")
    pd.testing.assert_series_equal(round_vector(series), expected)


@pytest.mark.parametrize(
    ("x", "options", "error", "message"),
    [
        ([1.5, 2.5], {"total": 9}, InfeasibleError, r"from 3.0 to 5.0; split"),
        ([1.5, 2.5], {"total": 4.5}, InfeasibleError, "nearest totals are 4.0 and 5.0"),
        ([1.5, 2.5], {"total": 5, "method": "running"}, InfeasibleError, "half a step"),
        ([1.5, 2.4], {"total": 4, "method": "unbiased"}, InfeasibleError, "on average"),
        ([1.5], {"total": math.nan}, ValueError, "total is nan"),
        ([1, math.inf], {}, ValueError, r"x\[1\] is inf"),
        ([1], {"step": 0}, ValueError, "step is 0; it must be positive"),
        ([1], {"step": -0.5}, ValueError, "must be positive"),
        ([1], {"step": math.inf}, ValueError, "must be finite"),
        ([1], {"step": 5, "decimals": 1}, ValueError, "not both"),
        ([1], {"decimals": 0.5}, TypeError, "decimals must be an integer"),
        ([1], {"decimals": 10**9}, LimitError, "decimals must lie"),
        ([1], {"method": "best"}, ValueError, "method must be one of"),
        ([1], {"method": "unbiased", "seed": -1}, ValueError, "seed must be"),
        ([[1]], {}, ValueError, "one-dimensional"),
        (["1"], {}, TypeError, "real numbers"),
        ([1.7e308], {"decimals": -308}, LimitError, "too large"),
        ([Decimal("1e999999999")], {}, LimitError, "exponent"),
    ],
)
def test_bad_input(x, options, error, message):
    with pytest.raises(error, match=message):
        round_vector(x, **options)


def test_state_populations_in_thousands(data):
    with (data / "tables/us_apportionment_2020.csv").open() as file:
        people = [int(row["POPULATION"]) for row in csv.DictReader(file)]
    rounded = round_vector(people, -3)
    assert rounded.sum() == round(sum(people), -3)
    assert np.abs(rounded - people).max() < 1000
