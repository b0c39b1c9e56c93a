"""Answers in the caller's own kind of container."""

import json
import pickle
import threading
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import addsup

CELLS = {"a": [0.5, 1.5, 2.0], "b": [2.5, 0.5, 1.0]}
CUBE = xr.DataArray(
    np.arange(6.0).reshape(2, 3),
    {"site": ["n", "s"], "year": [1, 2, 3], "height": ("site", [10, 20]), "run": 7},
    ("site", "year"),
    "rain",
)


@pytest.fixture
def native():
    with addsup.set_output("native"):
        yield


def is_native():
    return isinstance(addsup.cumsum(pl.Series([1])), pl.Series)


def test_arrays_are_the_default():
    for x in pl.Series([1.5]), pa.array([1.5]), xr.DataArray([1.5], {"i": ["a"]}):
        assert type(addsup.round_vector(x)) is type(addsup.cumsum(x)) is np.ndarray


def test_the_setting_holds_for_the_process_and_a_block_for_its_thread():
    def elsewhere():
        seen = []
        thread = threading.Thread(target=lambda: seen.append(is_native()))
        thread.start()
        thread.join()
        return seen[0]

    with addsup.set_output("native"):
        assert (is_native(), elsewhere()) == (True, False)
        with addsup.set_output("numpy"):
            assert not is_native()
        assert is_native()
    assert not is_native()
    addsup.set_output("native")
    try:
        assert (is_native(), elsewhere()) == (True, True)
    finally:
        addsup.set_output("numpy")
    with pytest.raises(ValueError, match="kind must be one of"):
        addsup.set_output("polars")


@pytest.mark.usefixtures("native")
def test_polars():
    shares = addsup.split(10, pl.Series("w", [1, None, 4]))
    assert (shares.name, shares.to_list()) == ("w", [2, None, 8])
    frame = pl.DataFrame(CELLS)
    assert addsup.sum(frame, 0).equals(frame.sum())
    assert addsup.sum(frame, 1).to_list() == [3, 2, 3]
    assert addsup.cumsum(frame).equals(frame.select(pl.all().cum_sum()))
    table = addsup.round_table(frame)
    assert table.values.columns == table.column_totals.columns == ["a", "b"]
    plan = addsup.schedule_storage(frame, 1, 1)
    assert (plan.level.shape, plan.profit.row(0, named=True)) == ((3, 2), {"a": 1.5, "b": 0.5})
    assert addsup.split(Fraction(1), pl.Series([1, 2]), step=Fraction(1, 3)).dtype == object


@pytest.mark.usefixtures("native")
def test_arrow():
    assert addsup.round_vector(pa.array([0.25, None, 0.75])) == pa.array([0.0, None, 1.0])
    assert addsup.cumsum(pa.chunked_array([[1], [2]])) == pa.chunked_array([[1, 3]])
    assert addsup.sum(pa.table(CELLS), 0) == pa.table({"a": [4.0], "b": [4.0]})


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("make", [pl.Series, pa.array])
def test_decimals_stay_decimals(make):
    rounded = addsup.round_vector(make([Decimal("-0.125"), None, Decimal("2.875")]), 2)
    rounded = rounded.to_arrow() if make is pl.Series else rounded
    assert list(map(str, rounded.to_pylist())) == ["-0.12", "None", "2.87"]


@pytest.mark.usefixtures("native")
def test_xarray():
    xr.testing.assert_identical(addsup.sum(CUBE, "year"), CUBE.sum("year"))
    xr.testing.assert_identical(addsup.mean(CUBE, ("site",)), CUBE.mean("site"))
    xr.testing.assert_identical(addsup.sum(CUBE, 0, keepdims=True), CUBE.sum("site", keepdims=True))
    xr.testing.assert_equal(addsup.cumsum(CUBE, "year"), CUBE.copy(data=CUBE.values.cumsum(1)))
    xr.testing.assert_identical(addsup.round_table(CUBE).values, CUBE)
    assert addsup.dot(CUBE, CUBE.year[::-1]).sel(site="s") == 26
    assert addsup.group_sum(CUBE, CUBE.height)[1].sel(height=20, year=3) == 5
    with pytest.raises(ValueError, match=r"the dimensions are \('site', 'year'\)"):
        addsup.sum(CUBE, "month")


@pytest.mark.usefixtures("native")
def test_times_may_run_along_either_dimension():
    times = pd.date_range("2024-01-01", periods=3, freq="15min")
    price = CUBE.rename(year="time").assign_coords(time=times)
    for x in price, price.T:
        plan = addsup.schedule_storage(x, 10, 1)
        assert plan.profit.sel(site="s") == 0.5
        assert plan.level.sel(site="n").values.tolist() == [0.25, 0.25, 0]


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("x", [pl.DataFrame(CELLS), pa.table(CELLS), CUBE])
def test_results_that_hold_native_objects_are_stored_and_shown(x):
    table = addsup.round_table(x)
    assert pickle.loads(pickle.dumps(table)) == table != addsup.round_table(x, 1, method="running")
    assert json.loads(json.dumps(table.to_dict()))["total"] == table.total
    assert "\n" not in repr(table)
