"""`group_sum` and `group_mean`, against a sum of each group apart."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import addsup
from tests.layouts import layouts
from tests.summation.exact_model import FLOATS, SHAPES, assert_same, exact_sum, float_arrays, sample


def check(x, groups):
    keys, sums = addsup.group_sum(x, groups)
    groups = np.asarray(groups)
    assert keys.tolist() == np.unique(groups).tolist()
    expected = [exact_sum(x[groups == key], x.dtype.type) for key in keys]
    assert_same(sums, np.array(expected, x.dtype.type))
    expected = [exact_sum(x[groups == key], x.dtype.type, True) for key in keys]
    assert_same(addsup.group_mean(x, groups)[1], np.array(expected, x.dtype.type))


@given(st.data())
def test_any_floats_and_keys(data):
    x = data.draw(float_arrays())
    kind = data.draw(
        st.sampled_from(
            [st.integers(-3, 3), st.integers(-(2**63), 2**63 - 1), st.text("ab", max_size=5)]
        )
    )
    pool = data.draw(st.lists(kind, min_size=1, max_size=4))
    groups = data.draw(st.lists(st.sampled_from(pool), min_size=len(x), max_size=len(x)))
    check(x, groups)
    for view, keys in zip(layouts(x), layouts(groups), strict=True):
        check(view, keys)


@pytest.mark.parametrize("dtype", FLOATS)
@pytest.mark.parametrize("kind", SHAPES)
def test_every_shape_of_data(kind, dtype):
    check(sample(kind, 5000, dtype), np.random.default_rng(0).geometric(0.3, 5000))


@pytest.mark.parametrize("dtype", ["i1", "u8", "?", "f4", "S3", "U9", "M8[D]", "O"])
def test_every_type_of_key(dtype):
    check(sample("normal", 300), (np.arange(300) * 7 % 11).astype(dtype))


@pytest.mark.parametrize("kind", ["normal", "ties", "holes"])
def test_neighbouring_rows_in_the_same_or_other_groups(kind):
    x, groups = sample(kind, 3001), np.random.default_rng(0).integers(-20, 20, 3001)
    check(x, groups)
    keep = ~np.isnan(x)
    found = addsup.group_mean(x, groups, skipna=True)[1]
    assert_same(found, addsup.group_mean(x[keep], groups[keep])[1])


def test_groups_do_not_disturb_each_other():
    _, sums = addsup.group_sum([math.inf, 10, 1e300, 1e-13, 1e300], [0, 0, 1, 2, 1])
    assert sums.tolist() == [math.inf, 2e300, 1e-13]


def test_many_scattered_keys():
    keys = np.random.default_rng(0).integers(-(2**63), 2**63 - 1, 50_000)
    found, sums = addsup.group_sum(np.tile(keys / 2.0**60, 2), np.tile(keys, 2))
    assert_same(found, np.sort(keys))
    assert_same(sums, found / 2.0**59)


def test_missing_keys_form_the_last_group():
    for groups in (
        [math.nan, 2.0, -math.nan, 0.0, -0.0],
        [None, "b", math.nan, "a", "a"],
        pd.Series([None, "b", None, "a", "a"], dtype="string"),
        pd.Series([None, 2, None, 1, 1], dtype="Int64"),
        pd.Categorical([None, "a", None, "z", "z"], ["z", "unused", "a"]),
        np.ma.masked_array([1, 2, 3, 1, 1], [1, 0, 1, 0, 0]),
    ):
        keys, sums = addsup.group_sum([1, 2, 4, 8, 16], groups)
        assert (sums.tolist(), pd.isna(keys).tolist()) == ([24, 2, 5], [False, False, True])


def test_tuples_and_keys_with_no_order():
    keys, sums = addsup.group_sum([1.0, 2, 4], [("b", 1), ("a", 2), ("b", 1)])
    assert (keys.tolist(), sums.tolist()) == ([("a", 2), ("b", 1)], [2, 5])
    keys, sums = addsup.group_sum([1.0, 2, 4], ["1", 1, "1"])
    assert (keys.tolist(), sums.tolist()) == (["1", 1], [5, 2])


def test_pandas_tables():
    frame = pd.DataFrame({"key": ["b", "a", "b"], "u": [1.0, 2, math.nan], "v": [3.0, 4, 5]})
    _, sums = addsup.group_sum(frame[["u", "v"]], frame.key, skipna=True)
    pd.testing.assert_frame_equal(sums, frame.groupby("key").sum())
    pd.testing.assert_series_equal(addsup.group_sum(frame.v, frame.key)[1], sums.v)


def test_bad_groups_are_named():
    with pytest.raises(ValueError, match="groups has length 1, but x has 2"):
        addsup.group_sum([1.0, 2.0], [1])
    with pytest.raises(ValueError, match="groups must be one-dimensional"):
        addsup.group_sum([1.0], np.ones((1, 1, 1)))
    with pytest.raises(TypeError, match="groups must hold hashable"):
        addsup.group_sum([1.0], [[1]])


@pytest.mark.parametrize("kind", ["Int64", "category"])
def test_a_missing_key_rounds_no_other(kind):
    keys = pd.Series([2**60 + 1, None, 2**60 + 2], dtype="Int64").astype(kind)
    found, sums = addsup.group_sum([1, 2, 3], keys)
    assert (found.tolist(), sums.tolist()) == ([2**60 + 1, 2**60 + 2, None], [1, 3, 2])


def test_many_distinct_keys_come_out_sorted():
    keys = np.append(np.nan, np.random.default_rng(0).permutation(600_000) / 7)
    found, sums = addsup.group_sum(keys, keys)
    assert np.array_equal(found, np.sort(keys), equal_nan=True)
    assert np.array_equal(found, sums, equal_nan=True)


@pytest.mark.parametrize("dtype", [float, np.float32, int, object])
def test_what_is_left_out_does_not_count(dtype):
    x = np.ma.masked_array(np.array([[1, 2], [9, 4], [5, 9], [9, 9]], dtype))
    x[x == 9] = np.ma.masked
    with pytest.warns(RuntimeWarning, match="empty"):
        keys, means = addsup.group_mean(x, [7, 7, 7, 9])
    assert keys.tolist() == [7, 9]
    np.testing.assert_array_equal(means, [[3, 3], [math.nan, math.nan]])
    assert addsup.group_sum(x, [7, 7, 7, 9])[1].tolist() == [[6, 6], [0, 0]]


def test_means_of_other_types():
    assert addsup.group_mean([1, math.nan, 2], [0, 0, 0], skipna=True)[1].tolist() == [1.5]
    assert addsup.group_mean([Fraction(1, 3), 1], [0, 0])[1].tolist() == [Fraction(2, 3)]
    assert addsup.group_mean([Decimal("0.1"), 1], [0, 0])[1].tolist() == [Decimal("0.55")]
    assert addsup.group_mean([0.1, 0.2], [0, 0], decimal=True)[1].tolist() == [0.15]
    assert addsup.group_mean([1j, 2], [0, 0])[1].tolist() == [1 + 0.5j]
    frame = pd.DataFrame({"key": ["b", "a", "b"], "u": [1.0, 2, 4]})
    pd.testing.assert_series_equal(
        addsup.group_mean(frame.u, frame.key)[1], frame.groupby("key").u.mean()
    )


@pytest.mark.parametrize("width", [1, 3, 12])
def test_key_columns_group_as_their_tuples_do(width):
    rng = np.random.default_rng(width)
    pools = [
        pd.Series(["b", "a", None, "c"], dtype="string"),
        pd.Series([2**63 - 2, 2**63 - 4000]),
        pd.Series([0.5, -0.0, 0.0, math.nan]),
        pd.Series(pd.Categorical(["x", "z"], ["z", "y", "x"])),
        pd.Series(pd.to_datetime(["2024-02-01", "2024-01-01"])),
        pd.Series(["q", "p"], dtype=object),
        *[pd.Series([-1000, 3000])] * 6,
    ]
    picks = (pool.iloc[rng.integers(len(pool), size=300)] for pool in pools[:width])
    keys = pd.concat([pick.reset_index(drop=True) for pick in picks], axis=1)
    x = rng.integers(1000, size=300)
    found, sums = addsup.group_sum(x, keys)
    expected = addsup.group_sum(x, list(keys.itertuples(index=False, name=None)))
    assert sums.tolist() == expected[1].tolist()
    assert pd.DataFrame(found.tolist()).equals(pd.DataFrame(expected[0].tolist()))


def test_several_keys_with_gaps():
    keys = pd.DataFrame({"k": list("aab"), "j": [np.nan, np.nan, 1]})
    _, sums = addsup.group_sum(pd.Series([1, 2, 4]), keys)
    assert (sums.index.names, sums.tolist()) == (["k", "j"], [4, 3])
