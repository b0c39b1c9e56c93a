"""Step lengths from the times in labels, and clock changes."""

import datetime

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import addsup
from addsup import schedule_storage
from addsup._input.clock import Clock


def hours_of(index, **options):
    plan = schedule_storage(pd.Series(1.0, index), 1, 1, **options)
    assert plan.level.index.equals(index)
    return plan.hours if isinstance(plan.hours, float) else plan.hours.tolist()


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize(("freq", "hours"), [("h", 1), ("15min", 0.25), ("5min", 5 / 60)])
@pytest.mark.parametrize("zone", ["Europe/Amsterdam", "America/New_York", "Australia/Sydney"])
def test_a_year_with_both_clock_changes(unit, freq, hours, zone):
    aware = pd.date_range("2024-03-01", "2024-11-10", freq=freq, tz=zone, unit=unit)
    assert hours_of(aware) == hours
    assert hours_of(aware.tz_localize(None)) == hours


@pytest.mark.parametrize(
    ("day", "clock"),
    [("03-31", [1, 3, 4]), ("03-31", [0, 1, 3]), ("10-27", [2, 2, 3]), ("10-27", [1, 2, 2])],
)
def test_clock_change_at_either_end(day, clock):
    assert hours_of(pd.to_datetime([f"2024-{day} {hour}:00" for hour in clock])) == 1


def test_other_gaps_are_longer_steps():
    times = ["12:00", "13:00", "15:00", "15:15"]
    assert hours_of(pd.to_datetime([f"2024-03-31 {time}" for time in times])) == [1, 2, 0.25, 0.25]


def test_calendar_steps():
    assert hours_of(pd.date_range("2024-03-30", periods=3, tz="Europe/Berlin")) == [24, 23, 24]
    assert hours_of(pd.date_range("2024-01-01", periods=2, freq="MS")) == [744, 696]
    assert hours_of(pd.period_range("2024-01", periods=2, freq="M")) == [744, 696]
    assert hours_of(pd.Index([datetime.date(2024, 1, day) for day in (1, 2)])) == 24


def test_other_kinds_of_index():
    assert hours_of(pd.timedelta_range(0, periods=3, freq="30min")) == 0.5
    assert hours_of(pd.date_range("2024-01-01", periods=1, freq="15min")) == 0.25
    assert hours_of(pd.to_datetime(["2024-01-01"])) == hours_of(pd.DatetimeIndex([])) == 1
    assert hours_of(pd.Index([10, 20, 40])) == 1
    offsets = ["2024-10-27 02:30+02:00", "2024-10-27 02:00+01:00"]
    assert hours_of(pd.Index(map(pd.Timestamp, offsets), dtype=object)) == 0.5


def test_step_length_scales_the_energy():
    price = pd.Series([10, 50], pd.date_range("2024-01-01", periods=2, freq="15min"))
    plan = schedule_storage(price, 5, 2)
    assert (plan.charge.iloc[0], plan.level.iloc[0], plan.profit) == (2, 0.5, 20)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (["12:00", "13:00", "13:00"], "step 2 is at 2024-10-27 13:00"),
        (["03:00", "02:00", "01:00"], "step 1 is at 2024-10-27 02:00"),
        (["12:00", None, "14:00"], "time of step 1 is missing"),
    ],
)
def test_times_that_do_not_rise_need_hours(times, words):
    index = pd.to_datetime([time and f"2024-10-27 {time}" for time in times])
    with pytest.raises(ValueError, match=words):
        hours_of(index)
    assert hours_of(index, hours=2) == 2


def test_times_in_other_kinds_of_label():
    times = pd.date_range("2024-01-01", periods=4, freq="15min")
    for price in (
        dict.fromkeys(times.to_pydatetime(), 1),
        pd.Series(1, pd.IntervalIndex.from_breaks(times)),
        pd.Series(1, pd.MultiIndex.from_product([["NL"], times])),
    ):
        assert schedule_storage(price, 1, 1).hours == 0.25


@pytest.mark.parametrize("start", ["2024-03-29 02:30", "2024-10-25 02:30"])
def test_a_series_that_ends_in_a_clock_change(start):
    times = pd.date_range(start, periods=2, freq="D", tz="Europe/Berlin")
    assert schedule_storage(pd.Series([10, 50], times), 1, 1).hours == 24


def labelled(times, prices):
    series = pd.Series(prices, pd.to_datetime(times))
    yield series
    yield dict(zip(series.index.to_pydatetime(), prices, strict=True))
    yield dict(zip(series.index.to_numpy(), prices, strict=True))
    yield series.set_axis(series.index.astype(str))
    yield xr.DataArray(series)
    yield xr.DataArray(prices, {"step": range(len(prices)), "at": ("step", series.index)}, "step")
    yield dd.from_pandas(series, npartitions=1, sort=False)


@pytest.mark.parametrize(
    ("day", "profit"),
    [("04-16", 160), ("05-14", 160), ("03-24", 160), ("03-31", 120), ("03-10", 120)],
)
def test_only_real_clock_changes_are_undone(day, profit):
    for price in labelled([f"2024-{day} {hour}:00" for hour in (0, 1, 3, 4)], [50, 10, 90, 90]):
        assert schedule_storage(price, 2, 1).profit == profit


def test_a_repeated_time_on_an_ordinary_night_is_refused():
    with pytest.raises(ValueError, match="step 2 is at 2024-09-11 02:00"):
        hours_of(pd.to_datetime([f"2024-09-11 {hour}:00" for hour in (1, 2, 2, 3)]))


@pytest.mark.parametrize("zone", ["Africa/Cairo", "America/Santiago", "Asia/Jerusalem"])
@pytest.mark.parametrize("year", [2005, 2024])
def test_changes_on_other_days_and_in_other_years(zone, year):
    times = pd.date_range(f"{year}-01-01", periods=8760, freq="h", tz=zone).tz_localize(None)
    assert len(np.unique(np.diff(times))) == 3
    assert hours_of(times) == 1


def test_quarter_hours_in_every_container():
    for price in labelled(["2024-01-01 00:00", "2024-01-01 00:15"], [10, 50]):
        assert schedule_storage(price, 10, 1).profit == 10


def test_wall_times():
    times = pd.date_range("2024-03-30", "2024-10-28", freq="37min", tz="Europe/Berlin")
    assert np.array_equal(Clock.of(times).wall_times(), times.tz_localize(None))


def test_times_in_a_side_coordinate_tell_which_axis_has_the_steps():
    times = pd.date_range("2024-01-01", periods=2, freq="15min")
    price = xr.DataArray([[10, 10], [50, 90]], {"at": ("step", times)}, ("step", "case"))
    for x in price, price.T:
        assert schedule_storage(x, 10, 1).profit.tolist() == [10, 20]


ZONED = {"pandas": pd.Series, "polars": pl.Series, "arrow": pa.array}


@pytest.mark.parametrize("column", ZONED.values(), ids=ZONED)
def test_keys_keep_their_time_zone(column):
    days = pd.DatetimeIndex(["2024-03-02", "2024-03-01", None, "2024-03-02"], tz="Europe/Berlin")
    keys, sums = addsup.group_sum([1, 2, 4, 8], column(days))
    assert [key.isoformat() for key in keys[:2]] == [days[1].isoformat(), days[0].isoformat()]
    assert sums.tolist() == [2, 9, 4]
    table = addsup.round_table(np.ones((2, 2)), row_groups=column(days[:2]))
    assert [key.day for key in table.group_totals] == [2, 1]


@pytest.mark.parametrize("column", ZONED.values(), ids=ZONED)
def test_both_passes_of_a_repeated_hour_are_keys_of_their_own(column):
    hours = pd.date_range("2024-10-27 01:00", periods=4, freq="h", tz="Europe/Berlin")
    table = addsup.round_table(np.ones((4, 2)), row_groups=column(hours))
    assert [key.isoformat() for key in table.group_totals] == [x.isoformat() for x in hours]
    assert addsup.rolling([1, 2, 4, 8], "2h", times=column(hours)).tolist() == [1, 3, 6, 12]


def test_dates_as_text_are_times_for_a_window_but_only_labels_for_a_store():
    days = ["2024-01-01", "2024-01-02", "2024-01-04"]
    assert addsup.rolling([1, 2, 4], "2D", times=days).tolist() == [1, 3, 4]
    assert addsup.rolling(pd.Series([1, 2, 4], days), "2D").tolist() == [1, 3, 4]
    assert hours_of(pd.Index(days[:1] * 3)) == 1


def test_a_window_that_mixes_the_series_of_a_multiindex_warns():
    days = pd.to_datetime(["2024-01-01"] * 2 + ["2024-01-02"] * 2)
    sales = pd.Series([1, 100, 2, 200], pd.MultiIndex.from_arrays([list("abab"), days]))
    with pytest.warns(RuntimeWarning, match="other keys beside its times"):
        addsup.rolling(sales, "2D")
    assert addsup.rolling(sales.loc[["a"]], "2D").tolist() == [1, 3]
    assert addsup.rolling(sales, "2D", times=days).tolist() == [1, 101, 103, 303]
