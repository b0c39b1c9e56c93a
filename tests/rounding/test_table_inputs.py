"""What round_table accepts and returns: types, labels, groups and errors."""

import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from addsup import LimitError, round_table
from tests.layouts import layouts
from tests.rounding.table_checks import check_table

METHODS = ["nearest", "running", "unbiased"]
X = np.array([[0.4, 1.3, 2.6], [0.4, 0.7, 0.1], [3.3, 0.4, 0.9], [0.2, 0.5, 0.6]])
PATHS = [("north", "coast"), ("south", "coast"), ("north", "hills"), ("north", "coast")]


@pytest.mark.parametrize("dtype", ["i2", "i8", "u8", "f2", "f4", "f8", "g"])
def test_every_dtype_and_layout(dtype):
    units = (X * 10).round()
    for x in layouts(units.astype(dtype)):
        assert (round_table(x, -1).values == round_table(units, -1).values).all()
        assert (x == units).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (1, 1)])
def test_the_smallest_tables(method, shape):
    x = np.full(shape, 2.0)
    table = round_table(x, method=method)
    assert table.values.shape == shape
    assert check_table(table, x) == 0


@pytest.mark.parametrize("method", METHODS)
def test_empty_cells_stay_empty(method):
    x = np.where([[0, 1, 0], [1, 1, 1], [0, 0, 0], [0, 1, 0]], np.nan, X)
    table = round_table(x, method=method, row_groups=PATHS)
    assert (np.isnan(table.values) == np.isnan(x)).all()
    check_table(table, x, 1, PATHS)


def test_decimals_stay_decimals():
    x = [[Decimal("1.234"), math.nan], [Decimal("1e30"), Decimal("0.117")], [Decimal("NaN"), 2]]
    table = round_table(x, 2, row_groups=["a", "a", None])
    big = "1" + "0" * 29
    assert table.values.astype(str).tolist() == [
        ["1.23", "NaN"],
        [big + "0.00", "0.12"],
        ["NaN", "2.00"],
    ]
    assert repr(table.group_totals) == f"{{'a': Decimal('{big}1.35')}}"
    assert table.error == Decimal("0.030")


@pytest.mark.parametrize("method", METHODS)
def test_extremes_of_range(method):
    table = round_table([[1e300, 0.5], [1e-300, 0.5], [1e15, 1e-5]], method=method, seed=0)
    assert table.values[:, 0].tolist() == [1e300, 0, 1e15]
    assert table.column_totals.tolist() == [1e300, 1]
    assert round_table([[2**62] * 3] * 2, method=method).total == 6 * 2**62


@pytest.mark.parametrize("method", METHODS)
def test_column_groups_mirror_row_groups(method):
    x = np.where(X == 0.7, np.nan, X)
    upright = round_table(x, method=method, row_groups=PATHS, seed=1).to_dict()
    turned = round_table(x.T, method=method, column_groups=PATHS, seed=1).to_dict()
    assert [list(row) for row in zip(*turned["values"], strict=True)] == upright["values"]
    assert turned["row_totals"] == upright["column_totals"]
    assert turned["column_totals"] == upright["row_totals"]
    assert turned["subtotals"] == upright["subtotals"]


@pytest.mark.parametrize(
    "groups",
    [
        np.array(PATHS),
        [list(p) for p in PATHS],
        iter(PATHS),
        pd.DataFrame(PATHS),
        pd.Series(PATHS),
        pd.MultiIndex.from_tuples(PATHS),
    ],
)
def test_nested_groups_in_any_container(groups):
    assert round_table(X, row_groups=groups) == round_table(X, row_groups=PATHS)


@pytest.mark.parametrize("missing", [None, math.nan, pd.NA, pd.NaT])
def test_a_row_may_skip_a_level(missing):
    groups = [("a", missing, "x"), ("a", "m", "x"), "a", missing]
    keys = ["a", ("a", None, "x"), ("a", "m"), ("a", "m", "x")]
    assert list(round_table(X, row_groups=groups).subtotals) == keys


def test_a_multiindex_gives_the_groups():
    index = pd.MultiIndex.from_tuples([(*path, k) for k, path in enumerate(PATHS)])
    frame = pd.DataFrame(X, index, list("abc"))
    table = round_table(frame)
    check_table(table, X, 1, PATHS)
    pd.testing.assert_series_equal(table.row_totals, table.values.sum(axis=1))
    pd.testing.assert_series_equal(table.column_totals, table.values.sum(axis=0))
    pd.testing.assert_series_equal(table.subtotals["north"], table.values.xs("north").sum())
    pd.testing.assert_frame_equal(round_table(frame.T).values, table.values.T)
    pd.testing.assert_series_equal(
        round_table(frame.T).subtotals["north"], table.subtotals["north"]
    )
    assert round_table(frame, row_groups=False).subtotals == {}
    assert pickle.loads(pickle.dumps(table)) == table
    assert json.loads(json.dumps(table.to_dict()))["subtotals"]["south"] == list(
        table.values.iloc[1]
    )


def test_many_labels_group_as_a_few_do():
    rng = np.random.default_rng(0)
    x, codes = rng.random((300, 2)), rng.integers(0, 9, (300, 2))
    with_gaps = np.where(codes == 0, np.nan, codes)
    for labels in codes[:, 0] - 4, with_gaps[:, 0], codes[:, 0].astype(str), with_gaps:
        as_objects = round_table(x, row_groups=labels.astype(object))
        table = round_table(x, row_groups=labels)
        assert table == as_objects
        assert list(table.subtotals) == list(as_objects.subtotals)


def test_a_multiindex_on_both_axes():
    index = pd.MultiIndex.from_product([[0, 1], [0, 1]])
    frame = pd.DataFrame(np.full((4, 4), 0.5), index, index)
    assert set(round_table(frame).margins["0 groups", "1 groups"].values()) == {2}
    with pytest.raises(ValueError, match="groups on one axis at most"):
        round_table(frame, method="running")
    assert round_table(frame, column_groups=False).group_totals == {0: 4, 1: 4}


@pytest.mark.parametrize(
    ("x", "options", "error", "message"),
    [
        (1.5, {}, ValueError, "not a single number"),
        ([[1, 2], [3]], {}, ValueError, "rectangular"),
        ([[1, -math.inf]], {}, ValueError, r"x\[0, 1\] is -inf"),
        ([[1e308, 1e308]], {}, LimitError, "too large for a 64-bit float"),
        (X, {"step": 0}, ValueError, "must be positive"),
        (X, {"method": "fast"}, ValueError, "method must be one of"),
        (X, {"row_groups": [1, 2]}, ValueError, "length 2, but x has 4 rows"),
        (X, {"column_groups": "abc"}, TypeError, "must list a label"),
        (X, {"row_groups": [{}] * 4}, TypeError, "must be hashable"),
        (pd.DataFrame(X), {"row_groups": pd.Series(1, [3, 2, 1, 9])}, ValueError, "align"),
    ],
)
def test_bad_input(x, options, error, message):
    with pytest.raises(error, match=message):
        round_table(x, **options)


@pytest.mark.parametrize("method", METHODS)
def test_calls_from_several_threads(method):
    x = np.random.default_rng(0).random((150, 150))
    with ThreadPoolExecutor(4) as pool:
        tables = list(pool.map(lambda _: round_table(x, method=method, seed=0), range(8)))
    assert tables == [round_table(x, method=method, seed=0)] * 8


def test_provinces_in_thousands(data):
    path = data / "tables/statcan_1710000901.csv"
    lines = path.read_text("utf-8-sig").splitlines()
    canada = next(k for k, line in enumerate(lines) if line.startswith('"Canada",'))
    frame = pd.read_csv(
        path, header=None, skiprows=canada + 1, nrows=13, index_col=0, thousands=","
    )
    table = round_table(frame, -3)
    check_table(table, frame, 1000)
    assert table.column_totals.iloc[-1] == 38_008_000
