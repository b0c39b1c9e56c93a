"""`dot` and `cumsum`, against exact arithmetic."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import addsup
from tests.layouts import layouts
from tests.summation.exact_model import (
    FLOATS,
    MAX,
    SHAPES,
    assert_same,
    exact_sum,
    float_arrays,
    nearest,
    sample,
)


def exact_dot(x, y):
    dtype = np.result_type(x, y)
    pairs = list(zip(x.tolist(), y.tolist(), strict=True))
    odd = [a * b for a, b in pairs if not (math.isfinite(a) and math.isfinite(b))]
    if odd or all(a == 0 or b == 0 for a, b in pairs):
        return exact_sum(odd or [a * b for a, b in pairs], dtype)
    return nearest(sum(Fraction(a) * Fraction(b) for a, b in pairs), dtype)


def exact_prefixes(x):
    return np.array([exact_sum(x[: k + 1], x.dtype) for k in range(len(x))], x.dtype)


def test_known_products():
    assert addsup.dot([1e8 + 1, 1e16], [1e8 - 1, -1]) == -1
    assert addsup.dot(np.array([MAX, MAX, 3]), np.array([MAX, -MAX, 1])) == 3
    assert addsup.dot(np.full(2**12, 2.0**-540), np.full(2**12, 2.0**-540)) == 2.0**-1068
    assert addsup.dot([1, 2.0**-53, 5e-324], [1, 1, 5e-324]) == 1 + 2.0**-52
    assert addsup.dot(np.array([2**62 + 1, 2**62]), [1.0, -1.0]) == 1
    assert addsup.dot(np.array([2**62, -1]), [1.0, math.inf]) == -math.inf
    assert_same(addsup.dot([], []), 0.0)


@given(st.data())
def test_any_products(data):
    x = data.draw(float_arrays())
    y = data.draw(float_arrays(size=len(x)))
    for a, b in zip(layouts(x), layouts(y), strict=True):
        assert_same(addsup.dot(a, b), exact_dot(x, y))


@pytest.mark.parametrize("dtype", FLOATS)
@pytest.mark.parametrize("kind", SHAPES)
def test_matrix_products(kind, dtype):
    x, y = sample(kind, (3, 37), dtype), sample(kind, (37, 4), dtype, seed=1)
    expected = np.array([[exact_dot(a, b) for b in y.T] for a in x])
    assert_same(addsup.dot(x, y), expected)
    assert_same(addsup.dot(x, y[:, 0].copy()), expected[:, 0])
    assert_same(addsup.dot(x[1], y), expected[1])


@pytest.mark.parametrize("kind", ["normal", "extreme"])
def test_long_products_for_any_threads(kind):
    x, y = sample(kind, 3001) / 2, sample("uniform", 3001)
    a, b = np.r_[x, np.tile(np.r_[x, -x], 200)], np.tile(y, 401)
    for threads in (1, 3):
        assert_same(addsup.dot(a, b, threads=threads), exact_dot(x, y))


@pytest.mark.parametrize("kind", ["normal", "ties", "cents", "tiny"])
def test_many_short_rows(kind):
    x, y = sample(kind, (301, 3)), sample(kind, (3, 2), seed=1)
    x[::3] = 0
    expected = np.array([[exact_dot(a, b) for b in y.T] for a in x])
    for view in layouts(x):
        assert_same(addsup.dot(view, y), expected)
        assert_same(addsup.dot(y[:, 1], view.T), expected[:, 1])


def test_complex_products():
    x, y = np.array([1e8 + 1 + 1e8j, 2j]), np.array([1e8 - 1 + 1e8j, 3])
    assert addsup.dot(x, y) == complex(-1, 2e16 + 6)
    assert addsup.dot(x[1:], [4]) == addsup.dot([4], x[1:]) == 8j


def test_bad_products_are_named():
    with pytest.raises(ValueError, match="x has 2 values to sum over, but y has 3"):
        addsup.dot([1, 2], [1, 2, 3])
    with pytest.raises(TypeError, match=r"^y"):
        addsup.dot([1], ["a"])
    with pytest.raises(ValueError, match=r"^x must be a vector"):
        addsup.dot(1, [1])


@given(float_arrays())
def test_any_prefixes(x):
    expected = exact_prefixes(x)
    for view in layouts(x):
        assert_same(addsup.cumsum(view), expected)


@pytest.mark.parametrize("dtype", FLOATS)
@pytest.mark.parametrize("kind", SHAPES)
def test_prefixes_along_each_axis(kind, dtype):
    x = sample(kind, (19, 11), dtype)
    for axis in (0, -1):
        expected = np.apply_along_axis(exact_prefixes, axis, x)
        for view in layouts(x):
            assert_same(addsup.cumsum(view, axis), expected)


@pytest.mark.parametrize("kind", ["normal", "ties", "wide", "cents"])
def test_prefixes_that_fall_open_late(kind):
    x = sample(kind, 4000)
    x[[1500, 1501, 1503, 1504, 3300, 3301, 3302, 3303]] = [1e300, 1e200, -1e300, -1e200] * 2
    expected = [float(total) for total in itertools.accumulate(map(Fraction, x))]
    for view in layouts(x):
        assert addsup.cumsum(view).tolist() == expected


def test_float32_ones_keep_counting():
    assert addsup.cumsum(np.ones(2**25, np.float32))[-1] == 2**25


def test_prefixes_recover_from_overflow():
    assert addsup.cumsum([MAX, MAX, -MAX]).tolist() == [MAX, math.inf, MAX]


def test_prefixes_with_gaps_and_other_shapes():
    assert addsup.cumsum([1, math.nan, 2], skipna=True).tolist() == [1, 1, 3]
    assert addsup.cumsum(np.ma.masked_array([1.0, 5, 2], [0, 1, 0])).tolist() == [1, None, 3]
    for x in (np.ones((2, 3)), np.ones((0, 2)), np.array(2.0), np.array([1j, 2])):
        assert_same(addsup.cumsum(x), np.cumsum(x))
    with pytest.raises(np.exceptions.AxisError):
        addsup.cumsum([1.0], 1)
