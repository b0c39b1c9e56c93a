"""Making, showing and storing convex functions, and what bad input gets."""

import copy
import json
import pickle
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from math import inf, nan

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import ConvexPiecewise, InfeasibleError, LimitError
from tests.layouts import layouts

F = ConvexPiecewise
BOWL = F([0, 1, 3], [2, 0, 1], right_slope=4)


def test_constructors_match_their_formulas():
    x = np.arange(-8, 9) / 2
    assert np.array_equal(F.linear(3, 1)(x), 3 * x + 1)
    assert np.array_equal(F.linear(3, lower=1)(x), np.where(x >= 1, 3 * x, inf))
    assert np.array_equal(F.absolute(1, 2)(x), 2 * abs(x - 1))
    assert np.array_equal(F.hinge(1, -2)(x), np.maximum(0, -2 * (x - 1)))
    assert F.from_slopes([0, 1, 2, 3], [-2, 0.5, 0.5], 2, right_slope=4) == BOWL
    assert (np.float64(3) * BOWL / 2 - 1 + np.int8(2))(1) == 1
    assert BOWL([-inf, inf, 1e308]).tolist() == [inf, inf, inf]
    assert F.hinge()(-inf) == 0
    assert F.linear(1)([-inf, inf]).tolist() == [-inf, inf]


@pytest.mark.parametrize("dtype", ["u1", "i2", "i8", "u8", "f2", "f4", "f8", "g"])
def test_every_dtype_and_layout(dtype):
    points = np.array([[0, 1, 3], [2, 0, 1]], dtype)
    for x, y in zip(layouts(points[0]), layouts(points[1]), strict=True):
        assert F(x, y, right_slope=4) == BOWL
        assert BOWL(x).tolist() == [2, 0, 1]
        assert BOWL.allocate(x).tolist() == [[0], [1], [3]]
        assert F.sum_all(x, y[None], right_slope=4) == BOWL
    for grid in layouts(points):
        assert BOWL(grid).tolist() == [[2, 0, 1], [0.5, 2, 0]]


def test_exact_types_and_labels():
    assert F([0, Decimal(1), Fraction(3)], iter([2, 0, 1]), right_slope=Decimal(4)) == BOWL
    assert BOWL(Fraction(1, 2)) == 1
    assert BOWL(pd.Series([0, 1], ["a", "b"])).to_dict() == {"a": 2, "b": 0}


def test_given_points_come_back_untouched():
    x, y = [-1e300, 0, 5e-324, 1e-300, 1], [1e300, 0, 0, 1e-305, 1 / 3]
    f = F(x, y)
    assert (f.x.tolist(), f.y.tolist(), f(x).tolist()) == (x, y, y)
    with pytest.raises(ValueError, match="read-only"):
        f.x[0] = 1


@given(st.floats(-1e3, 1e3), st.floats(-1e3, 1e3), st.floats(-1e3, 1e3), st.integers(2, 300))
def test_collinear_points_with_float_noise_are_accepted(slope, intercept, start, count):
    slope, intercept = round(slope, 6), round(intercept, 6)
    x = np.linspace(start, start + 7.3, count)
    y = slope * x + intercept
    f = F(x, y, left_slope=slope, right_slope=slope)
    assert f(x) == pytest.approx(y, abs=1e-8)
    assert (np.diff(F(x, y).slopes) > 0).all()


def test_noise_depends_on_the_type():
    x = np.linspace(0, 1, 50, dtype=np.float32)
    assert F(x, x * np.float32(0.3) + 1)(0.5) == pytest.approx(1.15)
    assert F([0, 3], [0, 1], left_slope=1 / 3, right_slope=1 / 3)(6) == pytest.approx(2)
    assert F(np.arange(10**5), np.cumsum(np.full(10**5, 0.1)))(9) == pytest.approx(1)
    fine = np.linspace(0, 1, 10**5)
    with pytest.raises(ValueError, match="not convex"):
        F(fine, 1 - 1e-9 * fine**2)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: F([0, 1, 2, 3], [0, 0, 2, 3]), ValueError, r"x\[2\] = 2: .* from 2 to 1"),
        (lambda: F([0, 1, 2], [10**15, 10**15 + 1, 10**15 + 1]), ValueError, r"x\[1\]"),
        (lambda: F([1, 1 + 2**-52, 1 + 2**-51], [0, 1, 1]), ValueError, r"x\[1\]"),
        (lambda: F([0, 1, 2, 1e20], [0, 1, 1, 1e20]), ValueError, r"x\[1\]"),
        (lambda: F([0, 1], [0, 1], left_slope=2), ValueError, r"x\[0\] = 0: .* from 2 to 1"),
        (lambda: F([0, 1], [0, 1], right_slope=0), ValueError, r"x\[1\] = 1: .* from 1 to 0"),
        (lambda: F([0], [0], left_slope=1, right_slope=0), ValueError, "not convex"),
        (lambda: F([0, 0], [0, 1]), ValueError, r"rise strictly, but x\[1\]"),
        (lambda: F([0, 1], [0, nan]), ValueError, r"y\[1\] is nan"),
        (lambda: F(np.array([0, inf]), [0, 1]), ValueError, r"x\[1\] is inf"),
        (lambda: F([0, 1], [0]), ValueError, "y has length 1"),
        (lambda: F(["a"], [0]), TypeError, "x must hold real"),
        (lambda: F([], [], left_slope=0), ValueError, "needs a point"),
        (lambda: F([0], [0], left_slope=inf), ValueError, "left_slope is inf"),
        (lambda: F([0], [0], right_slope=nan), ValueError, "right_slope is nan"),
        (lambda: F([0, 5e-324], [0, 1]), LimitError, "too large"),
        (lambda: (F([0], [1e308]) + 1e308).y, LimitError, "too large"),
        (lambda: F([1e308], [0]).shift(1e308), LimitError, "too large"),
        (lambda: F.from_slopes([0, 1, 2], [1, 0]), ValueError, r"not convex at breakpoint x\[1\]"),
        (lambda: F.from_slopes([0, 1], [1, 2]), ValueError, "one shorter"),
        (lambda: F.from_slopes([1, 0], [1]), ValueError, r"x\[1\]"),
        (lambda: F.absolute(0, -1), ValueError, "concave"),
        (lambda: -1 * BOWL, ValueError, "concave"),
        (lambda: BOWL.scale(stretch=0), ValueError, "stretch"),
        (lambda: BOWL - BOWL, TypeError, "unsupported"),
        (lambda: BOWL + inf, ValueError, "finite"),
        (lambda: BOWL.convolve(3), TypeError, "other must be a ConvexPiecewise"),
        (lambda: BOWL([0, nan]), ValueError, r"x\[1\] is nan"),
        (lambda: BOWL.allocate([1, -1]), InfeasibleError, r"x\[1\] is -1.0, outside"),
        (lambda: F.sum_all([0, 1, 2], [[0, 0, 0], [0, 1, 0]]), ValueError, r"function 1: .*x\[1\]"),
        (lambda: F.sum_all([0, 1], [0, 1]), ValueError, "one row for each"),
        (lambda: F.sum_all([0, 1], [0, 1], sizes=[1]), ValueError, "sizes add up to 1"),
        (lambda: F.sum_all([0, 1], [0, 1], sizes=[3, -1]), ValueError, r"sizes\[0\]"),
        (lambda: F.sum_all([[0]], [[0]], left_slope=[0, 0]), ValueError, "left_slope has shape"),
        (lambda: F.sum_all([[0, 1]]), TypeError, "without y"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


@given(st.lists(st.lists(st.integers(-5, 5), max_size=4), min_size=1, max_size=9))
def test_bulk_operations_equal_a_loop(rows):
    xs = [np.arange(len(row) + 1) - len(row) // 2 for row in rows]
    ys = [np.cumsum([1, *sorted(row)]) for row in rows]
    right = [inf if k % 3 else 5 + k for k in range(len(rows))]
    each = [F(x, y, right_slope=slope) for x, y, slope in zip(xs, ys, right, strict=True)]
    arrays = np.concatenate(xs), np.concatenate(ys)
    options = {"sizes": [len(x) for x in xs], "right_slope": right}
    assert F.sum_all(*arrays, **options) == F.sum_all(iter(each)) == sum(each)
    whole = F.convolve_all(*arrays, **options)
    assert whole == F.convolve_all(each) == reduce(F.convolve, each)
    parts = whole.allocate(0.5)
    assert parts.sum() == 0.5
    assert sum(f(part) for f, part in zip(each, parts, strict=True)) == whole(0.5)


def test_bulk_operations_on_nothing_are_identities():
    assert F.sum_all([]) + BOWL == F.convolve_all(np.zeros((0, 2)), [0, 1]).convolve(BOWL) == BOWL


def test_a_function_is_a_value():
    assert repr(BOWL) == "ConvexPiecewise(x=[0.0, 1.0, 3.0], y=[2.0, 0.0, 1.0], right_slope=4.0)"
    assert F(**json.loads(json.dumps(BOWL.to_dict()))) == BOWL != BOWL + 1
    assert {BOWL: 1}[BOWL.shift(1).shift(-1)] == 1
    assert F.linear(2).shift(3) == F.linear(2, -6)
    assert copy.copy(BOWL) is copy.deepcopy(BOWL) is BOWL


def stored(numbers):
    f = F.__new__(F)
    f.__setstate__({"format": 1, "expression": np.array(numbers, "<f8").tobytes()})
    return f


# abs(x), shifted by 2 and raised by 1, convolved with the unshifted one.
ARCHIVE = [0, 1, 0, 0, 0, 1, -1, 0, 1, 1, 0, 0, 0, 0, 0, 0, 0, 3, 0, 2, 1, 2, 1, 0]


def test_the_stored_form_is_fixed():
    f = F.absolute()
    g = (f.shift(2) + 1).convolve(f)
    assert stored(ARCHIVE) == g == pickle.loads(pickle.dumps(g, 0))
    assert stored(ARCHIVE).allocate(2).tolist() == [0, 0]
    assert b"addsup.piecewise" not in pickle.dumps(g)
    with pytest.raises(ValueError, match="upgrade"):
        F.__new__(F).__setstate__({"format": 2})


def test_a_damaged_pickle_is_refused_or_still_a_function():
    refused = 0
    for k in range(len(ARCHIVE)):
        for tail in ([], *([n, *ARCHIVE[k + 1 :]] for n in (-1, 0.5, 2, 4, 5, 1e300, inf, nan))):
            try:
                f = stored(ARCHIVE[:k] + tail)
            except ValueError:
                refused += 1
            else:
                assert (np.diff(f.x) > 0).all()
    assert refused > 100
