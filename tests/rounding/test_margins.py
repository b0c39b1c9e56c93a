"""Tables of any dimension, groups on several axes, long tables and given totals."""

import itertools
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import addsup
from tests.rounding.sum_checks import RING, by_brute_force, by_highs, margin_matrix


def counts(shape, seed=0):
    return np.random.default_rng(seed).integers(0, 50, shape)


def check_margins(table, x, step):
    """Assert that every margin adds up and is at a neighbour, and that the error is theirs."""
    values, error = table.values, abs(table.values - x).sum()
    assert not (values % step).any()
    assert abs(values - x).max() < step
    for kept, totals in table.margins.items():
        axes = tuple(set(range(x.ndim)) - set(kept))
        assert np.array_equal(totals, values.sum(axes))
        assert abs(totals - x.sum(axes)).max() < step
        error += abs(totals - x.sum(axes)).sum()
    assert (table.error, table.missed) == (error, [])
    assert table.bound <= error


def check_near_least(x):
    table = addsup.round_table(x, step=5)
    check_margins(table, x, 5)
    least = by_highs(x.ravel(), margin_matrix(x.shape), 5)
    assert 0.97 * least <= table.bound <= least <= table.error <= 1.03 * least
    assert table.optimal == (table.error == table.bound)
    return least


@pytest.mark.parametrize("shape", [(6, 6, 6), (2, 11, 16), (2, 2, 3, 3)])
@pytest.mark.parametrize("seed", range(2))
def test_error_is_near_the_least(shape, seed):
    x = counts(shape, seed)
    least = check_near_least(x)
    proved = addsup.round_table(x, step=5, method="optimal")
    check_margins(proved, x, 5)
    assert (proved.error, proved.bound, proved.optimal) == (least, least, True)


def test_census_by_sex_age_and_state():
    path = Path(os.environ.get("ADDSUP_DATA", "absent")) / "tables/destatis_12111-0104.csv"
    if not path.exists():
        pytest.skip(f"needs {path.name} under ADDSUP_DATA")
    rows = [line.split(";") for line in path.read_text("latin-1").splitlines()]
    cells = [row[3:] for row in rows if row[0] == "09.05.2011" and "Insgesamt" not in row]
    check_near_least(np.array(cells, int).reshape(2, 11, 16))


@pytest.mark.parametrize("shape", [(7,), (20, 20, 20), (2, 18, 5, 60), (1, 1, 9), (3, 1, 4, 2)])
@pytest.mark.parametrize("filled", [1, 0.2])
def test_larger_and_sparse_tables_miss_nothing(shape, filled):
    x = counts(shape) * (np.random.default_rng(1).random(shape) < filled)
    table = addsup.round_table(x, step=5)
    check_margins(table, x, 5)
    assert len(table.margins) == 2 ** len(shape) - 1
    assert table == addsup.round_table(x, step=5) == pickle.loads(pickle.dumps(table))


def test_chosen_margins():
    x = counts((5, 6, 7))
    table = addsup.round_table(x, step=5, margins=[(1, 0), (-1,), ()])
    check_margins(table, x, 5)
    assert list(table.margins) == [(0, 1), (2,), ()]
    assert table.row_totals is None
    assert table.error == by_highs(x.ravel(), margin_matrix(x.shape, table.margins), 5)
    assert table.optimal
    assert table.prices["margins"][0, 1].shape == (5, 6)


def test_empty_cells_and_axes():
    x = counts((3, 4, 5)) / 10
    x[0, :, 1] = np.nan
    table = addsup.round_table(x)
    assert np.array_equal(np.isnan(table.values), np.isnan(x))
    assert np.array_equal(table.margins[0, 2], np.nansum(table.values, 1))
    assert addsup.round_table(np.zeros((2, 0, 3))).margins[0, 2].tolist() == [[0] * 3] * 2


def test_groups_on_both_axes():
    x, rows, columns = counts((360, 90)), np.arange(360) // 30, np.arange(90) // 5
    table = addsup.round_table(x, step=5, row_groups=rows, column_groups=columns)
    error = 0
    for height, width in itertools.product([1, 30, 360], [1, 5, 90]):
        misses = (table.values - x).reshape(-1, height, 90 // width, width).sum((1, 3))
        assert abs(misses).max() < 5
        error += abs(misses).sum()
    assert (table.error, table.missed) == (error, [])
    assert table.margins["0 groups", "1 groups"][2, 3] == table.values[60:90, 15:20].sum()
    assert np.array_equal(table.margins[0, "1 groups"][3], table.values[:, 15:20].sum(1))
    assert np.array_equal(table.subtotals[2], table.values[60:90].sum(0))
    assert table.group_totals[2] == table.values[60:90].sum()


def test_nested_groups_on_a_named_axis():
    ages = [("young", "child"), ("young", "child"), ("young", None), (None, None), ("old",)]
    x = xr.DataArray(counts((2, 5, 3)), {"sex": ["f", "m"]}, ("sex", "age", "region"))
    with addsup.set_output("native"):
        table = addsup.round_table(x, step=5, groups={"age": ages})
    assert table.margins["sex", "region"].equals(table.values.sum("age"))
    for key, lines in {"young": [0, 1, 2], ("young", "child"): [0, 1], "old": [4]}.items():
        subtotal = table.margins["sex", "age groups", "region"][key]
        assert subtotal.equals(table.values.isel(age=lines).sum("age"))
        assert abs(subtotal - x.isel(age=lines).sum("age")).max() < 5
        assert table.group_totals[key] == subtotal.sum()


def test_the_ring_of_halves_misses_one_total():
    groups = {"row_groups": ["a", "a", None], "column_groups": ["b", "b", None]}
    with pytest.warns(RuntimeWarning, match="is proved unavoidable") as caught:
        table = addsup.round_table(RING, **groups)
    assert caught[0].filename == __file__
    assert (len(table.missed), table.optimal) == (1, False)
    assert table.row_totals.tolist() == table.values.sum(1).tolist()
    with pytest.warns(RuntimeWarning, match="or misses fewer"):
        assert addsup.round_table(RING, method="optimal", **groups).optimal


def long_frame():
    index = pd.MultiIndex.from_product(
        [["m", "f"], range(9), list("xyz")], names=["sex", "age", "town"]
    )
    return pd.Series(counts(54), index, name="n").sample(40, random_state=0)


def test_a_long_table_keeps_what_groupby_gives():
    x = long_frame()
    table = addsup.round_table(x, step=5)
    assert table.values.index.equals(x.index)
    assert len(table.margins) == 7
    for kept in filter(None, table.margins):
        pd.testing.assert_series_equal(
            table.margins[kept],
            table.values.groupby(list(kept), sort=False).sum(),
            check_index_type=False,
        )
        assert abs(table.margins[kept] - x.groupby(list(kept)).sum()).max() < 5
    frame = x.reset_index()
    names = ["sex", "age", "town"]
    for keys in (
        frame[names],
        {name: frame[name].tolist() for name in names},
        [frame[name] for name in names],
        [frame[name].tolist() for name in names],
        x.index.tolist(),
    ):
        other = addsup.round_table(x.to_numpy(), step=5, keys=keys)
        assert other.values.tolist() == table.values.tolist()
        assert other.row_totals == table.row_totals.to_dict()
    assert addsup.round_table(x.to_dict(), step=5).values == table.values.to_dict()


def test_absent_combinations_cost_nothing():
    keys = np.random.default_rng(0).integers(0, 10**9, (3000, 3))
    table = addsup.round_table(counts(3000), step=5, keys=keys, memory_limit=2**23)
    assert (len(table.margins[0, 1]), table.missed) == (3000, [])


def test_repeated_and_missing_keys():
    keys = {"a": ["x", "x", None, np.nan], "b": [1, 1, 2, 2]}
    table = addsup.round_table([0.5] * 4, keys=keys)
    assert list(table.margins["a", "b"].values()) == [1, 1]


def test_given_totals_match_brute_force():
    matrix, outcomes = margin_matrix((3, 4)), set()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        x = rng.integers(0, 20, (3, 4)) * (rng.random((3, 4)) < 0.8)
        rows, columns = (
            np.bincount(rng.integers(0, size, 5), minlength=size) * 5 + (x // 5 * 5).sum(axis)
            for axis, size in [(1, 3), (0, 4)]
        )
        best = by_brute_force(
            x.ravel(), matrix, 5, lambda s, t=np.r_[rows, columns]: (s[:, :7] == t).all(1)
        )
        if best is None:
            with pytest.raises(addsup.InfeasibleError, match=r"of (row|column) \d cannot") as error:
                addsup.round_table(x, step=5, row_totals=rows, column_totals=columns)
            outcomes.add("alone" if "down or up" in str(error.value) else "together")
            continue
        table = addsup.round_table(x, step=5, row_totals=rows, column_totals=columns)
        assert table.values.sum(1).tolist() == rows.tolist()
        assert table.values.sum(0).tolist() == columns.tolist()
        assert (table.missed, table.optimal) == ([], True)
        assert table.error == min(
            abs(v - x).sum() + abs(matrix @ (v - x).ravel()).sum()
            for v in _tables_with(x, rows, columns)
        )
        outcomes.add("met")
    assert outcomes == {"met", "alone", "together"}


def _tables_with(x, rows, columns):
    ups = (np.arange(2**12)[:, None] >> np.arange(12) & 1).reshape(-1, 3, 4)
    values = x // 5 * 5 + 5 * ups * (x % 5 > 0)
    return values[(values.sum(2) == rows).all(1) & (values.sum(1) == columns).all(1)]


def test_given_totals_by_label_and_in_part():
    x = pd.DataFrame([[0.4, 0.4], [0.4, 0.3]], ["a", "b"], ["p", "q"])
    table = addsup.round_table(x, row_totals={"b": np.nan, "a": 0.1 + 0.2 - 0.3})
    assert table.row_totals.to_dict() == {"a": 0, "b": 1}
    with pytest.warns(RuntimeWarning, match="the total of column 'p' and 1 more.* is proved"):
        table = addsup.round_table(x, row_totals={"a": 2, "b": 2})
    assert table.missed == [((1,), ("p",)), ((1,), ("q",))]
    assert addsup.round_table(x.stack(), column_totals={"q": 1, "p": 0}).column_totals["q"] == 1
    with pytest.raises(addsup.InfeasibleError, match=r"row_totals\['b'\] is 0.5"):
        addsup.round_table(x, row_totals=[1, 0.5])
    with pytest.raises(addsup.InfeasibleError, match=r"add up to 2\.0, but column_totals to 1\.0"):
        addsup.round_table(x, row_totals=[1, 1], column_totals=[1, 0])


def test_given_totals_of_three_axes_and_of_groups():
    x = counts((6, 7, 8))
    rows = addsup.round_vector(x.sum((1, 2)), step=5) + np.array([5, -5, 5, 0, 0, 0])
    table = addsup.round_table(x, step=5, row_totals=rows, row_groups=list("aabbbc"))
    assert table.values.sum((1, 2)).tolist() == rows.tolist()
    assert table.missed == []


def test_a_long_table_of_two_keys_can_be_unbiased():
    x = {("a", 1): 0.2, ("a", 2): 0.7, ("b", 1): 0.5, ("c", 2): 0.9}
    draws = [addsup.round_table(x, method="unbiased", seed=k) for k in range(400)]
    assert not any(table.missed for table in draws)
    means = np.mean([list(table.values.values()) for table in draws], axis=0)
    assert abs(means - list(x.values())).max() < 0.08


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "running"}, "'running' needs a table of two dimensions"),
        ({"method": "unbiased"}, "'unbiased' needs totals that form a network"),
        ({"method": "unbiased", "row_totals": [0] * 3}, "cannot meet given totals"),
        ({"margins": [(0, 3)]}, r"names 3, but the axes are \(0, 1, 2\)"),
        ({"groups": {2: "ab"}}, "must list a label"),
        ({"groups": {0: [1, 1, 2]}, "row_groups": [1, 1, 2]}, "same axis"),
        ({"keys": [(1, 2)] * 3}, "in one dimension"),
        ({"row_totals": [1, 2]}, "length 2, but x has 3 rows"),
    ],
)
def test_what_cannot_be_served_is_said(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        addsup.round_table(counts((3, 3, 3)) / 7, **options)
