"""`rolling`, against each window computed apart."""

import datetime
import math
import signal
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import addsup
from tests.layouts import layouts
from tests.summation.exact_model import SPREADS, assert_same, exact_statistic, float_arrays, sample

NAMES = ["sum", "mean", "var", "std"]


def apart(x, starts, name, min_count, ddof=0):
    windows = [x[max(start, 0) : k + 1] for k, start in enumerate(starts)]
    present = [window[~np.isnan(window)] for window in windows]
    answers = [
        exact_statistic(name, values, x.dtype, ddof) if len(values) >= min_count else math.nan
        for values in present
    ]
    return np.array(answers, x.dtype)


@given(float_arrays(), st.integers(1, 12), st.sampled_from(NAMES), st.integers(0, 12))
def test_any_floats(x, window, name, least):
    ddof, least = least % 2 if name in ("var", "std") else 0, min(least, window)
    expected = apart(x, np.arange(len(x)) + 1 - window, name, least, ddof)
    for view in layouts(x):
        assert_same(addsup.rolling(view, window, name, min_count=least, ddof=ddof), expected)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("kind", SPREADS)
def test_every_shape_of_data(kind, name):
    x = sample(kind, 150)
    for window in (2, 9):
        expected = apart(x, np.arange(150) + 1 - window, name, 1)
        assert_same(addsup.rolling(x, window, name, min_count=1), expected)
    times = np.cumsum(np.random.default_rng(0).geometric(0.3, 150) - 1)
    expected = apart(x, np.searchsorted(times, times - 20, "right"), name, 1)
    assert_same(addsup.rolling(x, "20s", name, times=times.astype("M8[s]")), expected)


@pytest.mark.parametrize("window", [70, 1024, 1025, 2500, 10**18])
@pytest.mark.parametrize("kind", ["normal", "wide", "offset"])
def test_long_windows_equal_the_whole_statistic(kind, window):
    x = sample(kind, 14_000)
    for name in ("mean", "std"):
        found = addsup.rolling(x, window, name, min_count=1)
        for k in range(0, len(x), 131):
            assert found[k] == getattr(addsup, name)(x[max(k + 1 - window, 0) : k + 1])


@pytest.mark.parametrize("name", NAMES)
def test_tables_run_along_any_axis(name):
    x = sample("holes", (23, 37, 2))
    for axis in (0, 1, -1):
        expected = np.apply_along_axis(addsup.rolling, axis, x, 2, name)
        for view in layouts(x):
            assert_same(addsup.rolling(view, 2, name, axis=axis), expected)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("intruder", [1e300, math.inf, math.nan, 5e-324])
def test_nothing_leaves_a_trace(name, intruder):
    x = sample("cents", 200)
    clean = addsup.rolling(x, 10, name)
    x[57] = intruder
    assert_same(addsup.rolling(x, 10, name)[67:], clean[67:])


def test_gaps():
    x = [1, math.nan, 3, math.nan, math.nan]
    assert_same(addsup.rolling(x, 2, min_count=1), [1, 1, 3, 3, math.nan])
    assert_same(addsup.rolling(x, 2, min_count=0), [1.0, 1, 3, 3, 0])
    assert_same(addsup.rolling([*x, 1, 2], 2, min_count=1, skipna=False), [1, *[math.nan] * 5, 3])
    assert_same(addsup.rolling([1, None, 3], 3, "mean", min_count=2), [math.nan, math.nan, 2])
    masked = np.ma.masked_array([1, 9, 9, 4], [0, 1, 1, 0])
    assert addsup.rolling(masked, 2, min_count=1, skipna=False).tolist() == [1, 1, None, 4]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "x",
    [
        [Decimal("0.10"), Decimal("1e-40"), Decimal("Infinity"), 7, Decimal("2.5"), Decimal("-3")],
        [Fraction(1, 3), Fraction(2, 7), Fraction(5), Fraction(-1, 9)],
        np.array([2**63 - 1, 2**63 - 2, -(2**63), 5, 2**53 + 1]),
        np.array([1, 3, 1e30, 7], np.longdouble) / 3,
        np.array([1j, 2 + 1e20j, 0.1, 0.3j]),
        np.array([0.1, 0.2, 0.1 + 0.2, 1e22, 0.7, 0.1], np.float32),
        np.array([0.1, 0.2, 0.7, 0.1]),
        np.array([True, False, True]),
    ],
)
def test_other_types_equal_the_whole_statistic(x, name):
    x = [Decimal(item) for item in x] if isinstance(x[0], Decimal) else x
    for decimal in (False, True):
        found = addsup.rolling(x, 2, name, decimal=decimal)
        assert found[0] != found[0]
        for k in range(1, len(x)):
            expected = getattr(addsup, name)(x[k - 1 : k + 1], decimal=decimal)
            expected = float(expected) if isinstance(expected, int | np.integer) else expected
            assert str(found[k]) == str(expected)


@pytest.mark.parametrize(
    "window",
    [
        "90min",
        "1.5h",
        datetime.timedelta(minutes=90),
        np.timedelta64(90, "m"),
        pd.Timedelta("90min"),
    ],
)
def test_durations_agree_with_pandas(window):
    # Across the night on which the clocks go back.
    steps = pd.to_timedelta(np.cumsum(np.arange(40) % 4 * 15), "min")
    index = pd.Timestamp("2024-10-26 20:00", tz="Europe/Berlin") + steps
    x = pd.Series(np.arange(40.0) ** 2, index, name="load")
    expected = x.rolling("90min").sum()
    pd.testing.assert_series_equal(addsup.rolling(x, window), expected)
    assert addsup.rolling(x.to_dict(), window).keys() == x.to_dict().keys()
    found = addsup.rolling(
        pl.Series(x.to_numpy()), window, times=pl.Series(index.to_pydatetime().tolist())
    )
    assert found.tolist() == expected.tolist()


def test_labels_and_empty_input():
    frame = pd.DataFrame({"a": [1.0, 2, 4], "b": [1, 3, 9]}, index=list("xyz"))
    pd.testing.assert_frame_equal(addsup.rolling(frame, 2, "var", ddof=1), frame.rolling(2).var())
    assert addsup.rolling({"p": 1, "q": 2}, 2, min_count=1) == {"p": 1, "q": 3}
    assert addsup.rolling([], 3).shape == (0,)
    assert addsup.rolling(np.ones((4, 0)), 3, "std").shape == (4, 0)


DAYS = np.array(["2024-01-02", "2024-01-01"], "M8[D]")


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"window": 0}, ValueError, "window is 0; it must be at least 1"),
        ({"window": 2.0}, TypeError, "window must be an integer, a timedelta"),
        ({"window": "0s"}, ValueError, "longer than zero"),
        ({"window": "1M"}, ValueError, "one of the units"),
        ({"window": np.timedelta64(1, "M")}, ValueError, "needs a unit"),
        ({"window": "1D"}, TypeError, "x has no times"),
        ({"window": "1D", "times": [1, 2]}, TypeError, "times must hold dates"),
        ({"window": "1D", "times": DAYS}, ValueError, r"times\[1\] is 2024-01-01; it is earlier"),
        ({"window": "1D", "times": DAYS[:1]}, ValueError, "times has length 1"),
        ({"window": "1D", "times": np.array(["NaT", "2024"], "M8[D]")}, ValueError, "every time"),
        ({"window": 2, "times": DAYS}, ValueError, "times belongs"),
        ({"window": 2, "min_count": 3}, ValueError, "min_count is 3"),
        ({"window": 2, "ddof": 1}, ValueError, "ddof belongs"),
        ({"window": 2, "statistic": "max"}, ValueError, "statistic must be one of"),
    ],
)
def test_bad_arguments_are_named(options, error, text):
    with pytest.raises(error, match=text):
        addsup.rolling([1.0, 2.0], **options)


def test_slow_windows_hear_signals():
    def interrupt(*_):
        raise TimeoutError

    x = np.tile(sample("extreme", 1000), 3000)
    before = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, 0.05)
    try:
        with pytest.raises(TimeoutError):
            addsup.rolling(x, 100, "std")
    finally:
        signal.signal(signal.SIGALRM, before)
