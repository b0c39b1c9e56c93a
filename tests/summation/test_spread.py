"""`var`, `std` and weighted means, against exact arithmetic and Python's statistics module."""

import math
import re
import statistics
import tracemalloc
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import addsup
from tests.layouts import layouts
from tests.summation.exact_model import (
    FLOATS,
    MAX,
    SPREADS,
    assert_same,
    exact_statistic,
    float_arrays,
    nearest,
    nearest_root,
    sample,
    variance,
)


def weighted(x, weights, dtype=np.float64):
    x, weights = (list(map(Fraction, np.ravel(v).tolist())) for v in (x, weights))
    return nearest(sum(a * b for a, b in zip(x, weights, strict=True)) / sum(weights), dtype)


def test_known_spreads():
    assert addsup.std([1e200, -1e200]) == 1e200
    assert addsup.std([1e-200, -1e-200]) == 1e-200
    assert addsup.std([MAX, -MAX]) == MAX
    assert addsup.std([5e-324, -5e-324]) == 5e-324
    assert addsup.var([1e200, -1e200]) == math.inf
    for value in (0.1, -0.0, 1e300, 5e-324):
        assert_same(addsup.var(np.full(1001, value)), 0.0)
        assert_same(addsup.std(np.full((7, 3), value), 0), np.zeros(3))
    # The root lies exactly halfway between two floats.
    assert addsup.std([2.0**54, -2.0]) == 2.0**53
    assert addsup.std([2.0**54, -6.0]) == 2.0**53 + 4


@given(float_arrays(), st.integers(0, 2))
def test_any_floats(x, ddof):
    for name in ("var", "std") if len(x) > ddof else ():
        expected = exact_statistic(name, x, x.dtype, ddof)
        for view in layouts(x):
            assert_same(getattr(addsup, name)(view, ddof=ddof), expected)


@given(st.lists(st.floats(-1e150, 1e150), min_size=2, max_size=9))
def test_floats_agree_with_the_statistics_module(x):
    assert addsup.var(x) == statistics.pvariance(x)
    assert addsup.std(x, ddof=1) == statistics.stdev(x)


@pytest.mark.parametrize("dtype", FLOATS)
@pytest.mark.parametrize("kind", SPREADS)
def test_each_axis(kind, dtype):
    for shape, axis in [((2, 31), 0), ((31, 3), 1), ((130, 5), 0), ((3, 130), 1)]:
        x = sample(kind, shape, dtype)
        for name in ("var", "std"):
            expected = [exact_statistic(name, line, dtype, 1) for line in (x if axis else x.T)]
            for view in layouts(x):
                assert_same(getattr(addsup, name)(view, axis, ddof=1), np.array(expected))


@pytest.mark.parametrize("kind", SPREADS)
def test_long_input_for_any_order_and_threads(kind):
    piece = sample(kind, 2501)
    x, expected = np.tile(piece, 450), exact_statistic("std", piece, float)
    for view in (x, np.repeat(np.sort(piece), 450), x[::-1]):
        assert_same(addsup.std(view, threads=1), expected)
    assert_same(addsup.std(x, threads=3), expected)


def test_values_that_stray_from_the_start_of_their_block():
    for power in range(-52, 12, 3):
        x = 1 + sample("normal", 700, seed=power + 52) * 2.0**-45
        x[100:] += sample("normal", 600) * 2.0**power
        assert addsup.var(x) == exact_statistic("var", x, float)
        assert addsup.var(x - 1) == exact_statistic("var", x - 1, float)


@pytest.mark.parametrize("shape", [(40, 7), (5, 90), (300, 20)])
@pytest.mark.parametrize("axis", [0, 1])
def test_masks_and_skipna(shape, axis):
    x, weights = sample("offset", shape), sample("uniform", shape, seed=2)
    gaps = sample("uniform", shape, seed=1) < 0.3
    gaps[-1] = gaps[:, -1] = False
    lines = list(zip(*(a if axis else a.T for a in (x, weights, ~gaps)), strict=True))
    spreads = [exact_statistic("var", line[keep], float) for line, _, keep in lines]
    means = [weighted(line[keep], w[keep]) for line, w, keep in lines]
    masked, holed = np.ma.masked_array(np.where(gaps, np.inf, x), gaps), np.where(gaps, np.nan, x)
    assert addsup.var(masked, axis).tolist() == spreads
    assert addsup.var(holed, axis, skipna=True).tolist() == spreads
    assert addsup.mean(masked, axis, weights=weights).tolist() == means
    assert addsup.mean(holed, axis, weights=weights, skipna=True).tolist() == means
    assert addsup.mean(x, axis, weights=np.ma.masked_array(weights, gaps)).tolist() == means
    weights[gaps] = np.nan
    assert addsup.mean(x, axis, weights=weights, skipna=True).tolist() == means


def test_too_few_values_warn():
    for x in ([], [1.0], np.ones(1), [Decimal(1)], [2**70]):
        with pytest.warns(RuntimeWarning, match="Degrees of freedom") as caught:
            assert math.isnan(addsup.std(x, ddof=1))
        assert caught[0].filename == __file__
    with pytest.warns(RuntimeWarning, match="empty"):
        assert math.isnan(addsup.mean([math.nan], weights=[1], skipna=True))
    assert addsup.var(np.ma.masked_all(3)) is np.ma.masked


@given(st.lists(st.integers(-(2**63), 2**63 - 1) | st.integers(), min_size=1, max_size=6))
def test_integers(x):
    assert_same(addsup.var(x), nearest(variance(x), float))
    assert_same(addsup.std(x), nearest_root(variance(x), float))
    weights = [abs(value) + 1 for value in reversed(x)]
    expected = Fraction(sum(a * b for a, b in zip(x, weights, strict=True)), sum(weights))
    assert_same(addsup.mean(x, weights=weights), nearest(expected, float))


@given(st.lists(st.decimals(-(10**20), 10**20, places=3), min_size=2, max_size=6))
def test_decimals_and_fractions(x):
    with localcontext(prec=9):
        assert addsup.var(x, ddof=1) == statistics.variance(x)
        assert addsup.std(x) == statistics.pstdev(x)
    thirds = [Fraction(value) / 3 for value in x]
    assert addsup.var(thirds) == statistics.pvariance(thirds)
    assert addsup.std(thirds) == statistics.pstdev(thirds)
    assert addsup.mean(thirds[:2], weights=[Decimal("0.5"), 1.5]) == (thirds[0] + 3 * thirds[1]) / 4


def test_other_types():
    assert_same(addsup.var(np.array([1 + 2j, 3 - 2j], np.complex64)), np.float32(5))
    assert addsup.std([3 + 4j, -3 - 4j]) == 5
    assert math.isnan(addsup.var([1j, math.inf]))
    assert addsup.var([True, False]) == addsup.var(np.array([2**62, 2**62 + 1])) == 0.25
    eps = np.finfo(np.longdouble).eps
    assert_same(addsup.std(np.array([1, 1 + 2 * eps], np.longdouble)), eps)
    assert addsup.var([Decimal(1), math.inf]).is_nan()
    assert addsup.std([0.1, 0.2, 0.3], ddof=1, decimal=True) == 0.1
    assert addsup.mean([0.1, 0.4], weights=[0.2, 0.1], decimal=True) == 0.2
    assert addsup.mean([1j, 4], weights=[3, 1]) == 1 + 0.75j
    assert addsup.mean(np.ones(2, np.float32), weights=np.ones(2, np.float16)).dtype == np.float32


def test_no_copy_is_made():
    x = np.arange(2e6).reshape(-1, 4)
    tracemalloc.start()
    addsup.var(x), addsup.std(x[::-1], 0), addsup.mean(x, weights=[[1, 2, 3, 4]])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 10


@given(st.data())
def test_any_weights(data):
    x = data.draw(float_arrays())
    weights = data.draw(float_arrays(x.dtype, len(x)))
    finite = np.isfinite(x) & np.isfinite(weights)
    x, weights = x[finite], weights[finite]
    if sum(map(Fraction, weights.tolist())):
        assert addsup.mean(x, weights=weights) == weighted(x, weights, x.dtype)
    elif len(x):
        with pytest.raises(ValueError, match="weights add up to zero"):
            addsup.mean(x, weights=weights)


@pytest.mark.parametrize("kind", [kind for kind in SPREADS if kind != "holes"])
def test_weights_along_an_axis(kind):
    for rows, width in [(41, 2), (3, 300)]:
        x = sample(kind, (rows, width))
        for weights in (np.arange(width) * 2 + 1, abs(sample(kind, width, seed=1)) + 5e-324):
            expected = [weighted(row, weights) for row in x]
            assert addsup.mean(x, 1, weights=weights).tolist() == expected
            assert addsup.mean(x.T.copy(), 0, weights=weights[:, None]).tolist() == expected


def test_weights_beside_infinities_and_zeros():
    assert addsup.mean([MAX, MAX], weights=[MAX, MAX]) == MAX
    assert addsup.mean([math.inf, 1], weights=[-1, -1]) == math.inf
    assert math.isnan(addsup.mean([math.inf, 1], weights=[0, 1]))
    assert math.isnan(addsup.mean([1, 1], weights=[math.inf, 1]))
    assert addsup.mean([1.0, 2, 3], weights=[1e30, 1, -1e30]) == 2 - 2 * 1e30


def test_labels():
    frame = pd.DataFrame({"a": [1.0, 2, 6], "b": [1, 1, 4]}, index=list("xyz"))
    pd.testing.assert_series_equal(addsup.var(frame, 0, ddof=1), frame.var())
    assert addsup.mean(frame.a, weights={"z": 0, "y": 1, "x": 3}) == 1.25
    assert addsup.mean(frame, 1, weights=pd.Series({"b": 0, "a": 1})).equals(frame.a)
    grid = xr.DataArray([[1.0, 2], [3, 4]], {"lat": [0, 60]}, ("lat", "lon"))
    weights = xr.DataArray([1, 3], {"lat": [60, 0]})
    assert addsup.mean(grid, weights=weights) == grid.weighted(weights).mean() == 2
    assert addsup.std(grid, "lon").tolist() == [0.5, 0.5]
    cube = np.arange(8.0).reshape(2, 2, 2)
    found = addsup.mean(cube, (2, 0), weights=[[0, 1], [0, 0]])
    assert found.tolist() == cube[1, :, 0].tolist()


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: addsup.var([1, 2], ddof=-1), ValueError, "ddof is -1"),
        (lambda: addsup.var([1, 2], ddof=0.5), TypeError, "ddof must be an integer"),
        (lambda: addsup.mean([1, 2], weights=[1, 2, 3]), ValueError, "weights has 3 values"),
        (lambda: addsup.mean(np.eye(2), weights=[1, 2]), ValueError, "weights has shape"),
        (lambda: addsup.mean([1, 2], weights=[1j, 2]), TypeError, "weights must be real"),
        (lambda: addsup.mean([1, 2], weights=["a", "b"]), TypeError, "weights must hold"),
        (lambda: addsup.mean({"a": 1}, weights={"b": 1}), ValueError, "different labels"),
        (lambda: addsup.mean([Decimal(1)], weights=[0]), ValueError, "weights add up to zero"),
        (lambda: addsup.mean(np.eye(2), 0, weights=[1, -1]), ValueError, "weights add up to zero"),
    ],
)
def test_bad_arguments_are_named(call, error, text):
    with pytest.raises(error, match=text):
        call()


@pytest.mark.parametrize(
    ("name", "digits"), [("Lew", 15), ("Michelso", 13), ("NumAcc2", 15), ("NumAcc4", 8)]
)
def test_nist_certified_deviations(data, name, digits):
    text = (data / "sums" / f"{name}.dat").read_text()
    certified = float(re.search(r"n-1\) +s: +(\S+)", text)[1])
    x = np.array(text.rsplit("---", 1)[1].split(), float)
    assert float(f"{addsup.std(x, ddof=1, decimal=True):.15g}") == certified
    assert addsup.std(x, ddof=1) == statistics.stdev(x.tolist())
    assert addsup.std(x, ddof=1) == pytest.approx(certified, rel=10.0**-digits, abs=0)
