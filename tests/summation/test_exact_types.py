"""Sums of integers, Decimal, Fraction, long doubles, floats as printed, and pandas objects."""

import itertools
import math
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import addsup
from addsup.summation import _reduce
from tests.layouts import layouts
from tests.summation.exact_model import assert_same, float_arrays, nearest

INTEGERS = arrays.arrays(
    st.sampled_from(["?", "i1", "u2", "i4", "u4", "i8", "u8"]),
    arrays.array_shapes(min_dims=2, max_dims=2),
)


@given(INTEGERS)
def test_integers_never_wrap(x):
    big = x.astype(object) + 0
    keys = np.arange(len(x)) % 2
    for view in layouts(x):
        assert addsup.sum(view) == big.sum()
        assert addsup.sum(view, 0).tolist() == big.sum(0).tolist()
        assert addsup.mean(view, 1).tolist() == (big.sum(1) / x.shape[1]).tolist()
        assert addsup.cumsum(view, 1).tolist() == big.cumsum(1).tolist()
        assert addsup.dot(view, view.T).tolist() == big.dot(big.T).tolist()
        assert addsup.group_sum(view, keys)[1][0].tolist() == big[::2].sum(0).tolist()
        assert addsup.Accumulator().add(view).value == big.sum()


@pytest.mark.parametrize("top", [2**63 - 1, 1000])
def test_large_integer_arrays_go_in_pieces(monkeypatch, top):
    monkeypatch.setattr(_reduce, "_MOST_AT_ONCE", 7)
    x = np.random.default_rng(0).integers(-top, top, (5, 4, 6))
    masked = np.ma.masked_array(x, x % 7 == 0)
    for axis in (0, 1, 2, (0, 2)):
        assert addsup.sum(x, axis).tolist() == x.astype(object).sum(axis).tolist()
    assert addsup.sum(masked) == sum(masked.compressed().tolist())


def test_answers_are_numpy_integers_where_they_fit():
    assert_same(addsup.sum([2**62, 2**62, -(2**62)]), np.int64(2**62))
    assert_same(addsup.sum([True, True]), np.int64(2))
    assert addsup.sum([10**30, 1]) == 10**30 + 1
    assert addsup.sum([2**60 + 1, 0.5, -(2**60)]) == 1.5


@given(st.lists(st.decimals(-(10**35), 10**35, places=4), min_size=1, max_size=9))
def test_decimals_ignore_the_context(values):
    running = list(itertools.accumulate(map(Fraction, values)))
    with localcontext(prec=3):
        total = addsup.sum(values)
        assert (type(total), total, total.as_tuple().exponent) == (Decimal, running[-1], -4)
        assert addsup.cumsum(values).tolist() == running
        assert addsup.dot(values, values) == sum(Fraction(x) ** 2 for x in values)
        assert addsup.group_sum(values, [0] * len(values))[1].tolist() == [total]
        assert str(addsup.Accumulator().add(values).value) == str(total)
        assert addsup.mean(values) == total / len(values)


@given(st.lists(st.fractions() | st.integers() | st.floats(-1e300, 1e300), max_size=9))
def test_fractions_are_exact(values):
    values = [Fraction(1, 3), *values]
    assert addsup.sum(values) == sum(map(Fraction, values))
    assert addsup.mean(values) == sum(map(Fraction, values)) / len(values)


def test_objects_beside_nan_and_infinity():
    assert addsup.sum([Decimal("1.50"), math.nan, Decimal("NaN")], skipna=True) == Decimal("1.50")
    assert addsup.sum([Decimal(1), math.nan]).is_nan()
    assert addsup.mean([1.0, None, 2], skipna=True) == 1.5
    assert addsup.Accumulator().add(Decimal("sNaN")).value.is_nan()
    assert addsup.sum([Fraction(10**400), -math.inf]) == -math.inf
    assert math.isnan(addsup.dot([Fraction(0), 1], [math.inf, 1]))
    with pytest.raises(addsup.LimitError, match="digits"):
        addsup.sum([Decimal("1e999999999"), Decimal(1)])


def test_long_doubles_keep_their_precision():
    eps = np.finfo(np.longdouble).eps
    x = np.array([1, eps / 2, eps**3, 1e300, -1e300], np.longdouble)
    assert_same(addsup.sum(x), 1 + eps)
    assert_same(addsup.dot(x, np.ones(5)), 1 + eps)
    assert addsup.Accumulator().add(x).value == addsup.cumsum(x)[-1] == 1 + eps


@given(float_arrays())
def test_floats_as_printed(x):
    x = x[np.isfinite(x)]
    running = list(itertools.accumulate((Fraction(str(v)) for v in x), initial=Fraction(0)))
    assert addsup.sum(x, decimal=True) == nearest(running[-1], x.dtype)
    assert addsup.cumsum(x, decimal=True).tolist() == [nearest(v, x.dtype) for v in running[1:]]
    if x.size:
        assert_same(addsup.mean(x, decimal=True), nearest(running[-1] / x.size, x.dtype))


@pytest.mark.parametrize(
    "odd", [[], [0.1 + 0.2], [1e-7, 123456789012.345], [5e-324, 1e308, -1e308]]
)
def test_odd_floats_among_cents(odd):
    rng = np.random.default_rng(0)
    x = rng.normal(0, 100, 1500).round(2)
    x[rng.choice(1500, len(odd), replace=False)] = odd
    exact = [Fraction(str(value)) for value in x]
    running = list(itertools.accumulate(exact))
    for view in layouts(x):
        assert addsup.sum(view, decimal=True) == float(running[-1])
    assert addsup.cumsum(x, decimal=True).tolist() == list(map(float, running))
    columns = [sum(exact[k::3]) for k in range(3)]
    assert addsup.sum(x.reshape(-1, 3), 0, decimal=True).tolist() == list(map(float, columns))
    means = addsup.group_mean(x, np.arange(1500) % 3, decimal=True)[1]
    assert means.tolist() == [float(total / 500) for total in columns]
    tiled = np.tile(x, 800)
    assert addsup.mean(tiled, decimal=True, threads=2) == float(running[-1] / 1500)


@pytest.mark.parametrize("scale", [1e-60, 1e-9, 1, 1e7, 1e15])
def test_running_sums_after_noisy_floats(scale):
    rng = np.random.default_rng(1)
    x = rng.normal(0, 100, 2000).round(2) * (scale >= 1)
    x[::50] = rng.normal(0, scale, 40)
    x = np.concatenate([x, -x[::-1]])  # back to exactly zero
    running = [0, *itertools.accumulate(Fraction(str(value)) for value in x)]
    assert addsup.cumsum(x, decimal=True).tolist() == list(map(float, running[1:]))
    means = [float((last - first) / 70) for first, last in zip(running, running[70:], strict=False)]
    assert addsup.rolling(x, 70, "mean", decimal=True)[69:].tolist() == means


@pytest.mark.parametrize("noise", [1e-40, -1e-40, 1e-16, -1e-16])
def test_noise_decides_a_running_sum_halfway_between_floats(noise):
    x = [noise, 2.0**53, 1.0, 2.0, -noise, 2.0]
    running = itertools.accumulate(Fraction(str(value)) for value in x)
    assert addsup.cumsum(x, decimal=True).tolist() == list(map(float, running))


def test_decimal_columns_of_arrow_and_polars():
    items = [
        Decimal("0.10"),
        None,
        Decimal("92233720368547758.07"),
        Decimal("92233720368547758.07"),
    ]
    given = [item for item in items if item is not None]
    for x in (pa.array(items, pa.decimal128(30, 2)), pl.Series(items)):
        assert str(addsup.sum(x, skipna=True)) == str(sum(given))
        assert addsup.sum(x).is_nan()
        assert addsup.mean(x, skipna=True) == sum(given) / 3
        assert addsup.var(x, skipna=True) == addsup.var(given)
        assert addsup.cumsum(x, skipna=True)[-1] == sum(given)
        assert addsup.group_sum(x, [0, 0, 1, 1], skipna=True)[1].tolist() == [
            items[0],
            2 * items[2],
        ]
        assert addsup.rolling(x, 2, min_count=1)[1] == Decimal("0.10")
        assert addsup.mean(x, weights=x, skipna=True) == addsup.mean(given, weights=given)
        assert addsup.dot(x[2:], [1, 1]) == 2 * items[2]
        assert addsup.Accumulator().add(x, skipna=True).value == sum(given)


def test_twelve_tenths():
    assert addsup.sum([0.1] * 12) == 1.2000000000000002
    assert addsup.sum([0.1] * 12 + [math.nan], decimal=True, skipna=True) == 1.2
    assert addsup.sum([0.1, math.inf], decimal=True) == math.inf
    assert addsup.group_sum([0.1, 0.2], [7, 7], decimal=True)[1].tolist() == [0.3]


def test_pandas_labels_are_kept():
    frame = pd.DataFrame({"a": [1.5, 2.5], "b": [1, 2]}, index=["x", "y"])
    pd.testing.assert_series_equal(addsup.sum(frame, 0), frame.sum(axis=0))
    pd.testing.assert_series_equal(addsup.mean(frame, "columns"), frame.mean(axis=1))
    pd.testing.assert_frame_equal(addsup.cumsum(frame), frame.cumsum().astype(float))
    pd.testing.assert_series_equal(addsup.cumsum(frame.b), frame.b.cumsum())
    pd.testing.assert_series_equal(addsup.dot(frame, frame.loc["x"]), frame.dot(frame.loc["x"]))
    assert addsup.sum(frame) == 7
    assert addsup.sum(frame, 0, keepdims=True).to_dict("list") == {"a": [4], "b": [3]}
    assert addsup.cumsum({"p": 1, "q": 2}) == {"p": 1, "q": 3}
    assert addsup.dot(frame.a, frame.a[::-1]) == (frame.a**2).sum()
    assert addsup.dot({"p": 1, "q": 2}, {"q": 1, "p": 5}) == 7
    with pytest.raises(ValueError, match="labels"):
        addsup.dot(frame, frame.a)


def test_pandas_missing_values():
    counts = pd.Series([2**60 + 1, None, 2], dtype="Int64")
    assert_same(addsup.sum(counts, skipna=True), np.int64(2**60 + 3))
    assert math.isnan(addsup.sum(counts))
    assert_same(addsup.mean(pd.Series([1, None, 2], dtype="Float32"), skipna=True), np.float32(1.5))
    assert addsup.sum(pd.Series([Decimal("0.10"), None]), skipna=True) == Decimal("0.10")


def test_containers_that_numpy_would_round_or_refuse():
    assert addsup.sum([np.uint64(2**52), np.uint64(2**52), 1]) == 2**53 + 1
    assert int(addsup.sum(pd.array([2**53 + 1, None], dtype="Int64"), skipna=True)) == 2**53 + 1
    assert addsup.sum([1.5, pd.NA], skipna=True) == 1.5
    assert addsup.sum(pd.Series([1.5, 0], dtype="Sparse[float]")) == 1.5
    assert addsup.sum(pd.DataFrame({"a": [1j, 2], "b": [1, 2]})) == 5 + 1j
    assert addsup.sum([np.ma.array([1.0, 2], mask=[0, 1]), np.ma.array([3.0, 4], mask=[1, 0])]) == 5
