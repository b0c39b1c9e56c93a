"""What the door must not misread: masks in containers, unknown types, labels and graphs."""

import datetime
import itertools
import subprocess
import sys
from decimal import Decimal

import dask.array as da
import ml_dtypes
import networkx as nx
import numpy as np
import pandas as pd
import pint
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import xarray as xr

import addsup

M = np.ma.array([1.5, -999], mask=[0, 1])


def test_masks_inside_containers():
    assert addsup.sum({"r": M}) == addsup.sum(iter([M])) == addsup.sum([[M]]) == 1.5
    assert addsup.sum(list(M)) == 1.5
    assert addsup.sum([[1, 2], M]) == 4.5
    assert addsup.round_table([M, M]).total == 3
    assert np.isnan(addsup.sum([M, pl.Series([1, None])]))


def test_a_masked_dask_array_is_refused_as_numpy_s_is():
    with pytest.raises(ValueError, match=r"price\[1\] is nan"):
        addsup.schedule_storage(da.from_array(M), 1, 1)


def test_sparse_arrays_count_their_zeros():
    x = scipy.sparse.dok_array((2, 2))
    x[0, 1] = 8
    assert addsup.mean(x) == 2


def test_narrow_floats_beside_wide_ones_still_mean_what_they_print():
    frame = pl.DataFrame({"a": pl.Series([0.1], dtype=pl.Float32), "b": [0.2]})
    for x in frame, frame.to_pandas(), [np.float32([0.1]), [0.2]], [[np.float32(0.1), 0.2]]:
        assert addsup.sum(x, decimal=True) == 0.3
        assert addsup.sum(x) == float(np.float32(0.1)) + 0.2
        assert addsup.round_table(x, 12).total == 0.3


@pytest.mark.parametrize(("bits", "digits"), [(32, 9), (64, 12), (256, 50)])
def test_arrow_decimals_of_any_width(bits, digits):
    if bits < 128:
        pytest.importorskip("pyarrow", "19")
    kind = getattr(pa, f"decimal{bits}")(digits, 2)
    x = pa.array([Decimal("9"), Decimal("-1.25"), None, Decimal("0.50")], kind)[1:]
    assert str(addsup.sum(x, skipna=True)) == "-0.75"


def test_rarer_arrow_types():
    assert addsup.sum(pa.array([Decimal("1E+2")], pa.decimal128(5, -2))) == 100
    assert addsup.sum(pa.array([Decimal(2**130), Decimal(1)], pa.decimal256(50, 0))) == 2**130 + 1
    views = pa.array(["b", "a", None], pa.string_view())
    assert addsup.group_sum([1, 2, 4], views)[0].tolist() == ["a", "b", None]
    structs = pl.DataFrame({"a": [1, 1], "b": ["x", "x"]}).to_struct()
    assert addsup.group_sum([1, 2], structs)[0].tolist() == [(1, "x")]


def test_polars_decimals_need_no_pyarrow():
    script = """
import sys; sys.modules["pyarrow"] = None
import addsup, polars; from decimal import Decimal
addsup.set_output("native")
x = polars.Series([Decimal("0.125"), None, Decimal("2.875")])
assert list(map(str, addsup.round_vector(x, 2))) == ["0.13", "None", "2.87"]
assert addsup.sum(x, skipna=True) == Decimal("3.000")
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_columns_of_frames_of_points_are_only_places():
    x, y = pd.DataFrame({"x0": [0, 0], "x1": [1, 1]}), pd.DataFrame({"y0": [0, 0], "y1": [1, 2]})
    assert addsup.ConvexPiecewise.sum_all(x, y)(1) == 3


def test_columns_of_lists_are_rows():
    rows = [[1, 2], [3, 4]]
    for x in pl.Series(rows, dtype=pl.Array(pl.Int64, 2)), pa.array(rows):
        assert addsup.sum(x, 0).tolist() == [4, 6]


class Bare:
    def __array__(self, dtype=None, copy=None):
        return np.array([1.0, 2.0])


class WithGaps(Bare):
    null_count = 1


class WithUnit(np.ndarray):
    unit = "g"


class Subclass(np.ndarray):
    pass


def test_bare_numbers_of_an_unknown_type_are_read():
    assert addsup.sum(Bare()) == addsup.sum(np.array([1, 2]).view(Subclass)) == 3
    assert addsup.sum(range(3)) == addsup.sum({1, 2}) == 3


UNITS = pint.UnitRegistry()
DAYS = {"day": [datetime.date(2024, 1, 1)], "amount": [1.0]}
ENDLESS = []
ENDLESS += [ENDLESS, ENDLESS]


@pytest.mark.parametrize(
    ("x", "words"),
    [
        (np.array([400.0]) * UNITS.gram, "pint.Quantity, whose units"),
        ([400 * UNITS.gram], "pint.Quantity, whose units"),
        (xr.DataArray(np.array([400.0]) * UNITS.gram), "pint.Quantity, whose units"),
        (np.ones(2).view(WithUnit), "WithUnit, whose units"),
        (WithGaps(), "WithGaps, whose missing values"),
        (np.full(3, 0.5, ml_dtypes.float8_e5m2), "float8_e5m2"),
        (list(np.full(3, 0.5, ml_dtypes.bfloat16)), "bfloat16"),
        (pl.DataFrame(DAYS), "column 'day' holds datetime64"),
        (pa.table(DAYS), "column 'day' holds datetime64"),
        (pd.DataFrame(DAYS).astype({"day": "M8[s]"}), "column 'day' holds datetime64"),
        (pl.Series([datetime.timedelta(1)]), "timedelta64"),
        (pl.Series([datetime.time(1)]), "not time"),
        (pl.Series(["1"]), "not str"),
        ([np.timedelta64(1, "s"), 1], "timedelta64"),
        (pl.LazyFrame(DAYS), "polars.LazyFrame.*collect"),
        (xr.Dataset({"a": 1}), "Dataset; pick a variable"),
        (object(), "not object"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_refused_by_name(x, words):
    for call in addsup.sum, addsup.round_table, lambda x: addsup.knapsack(x, [1], 1):
        with pytest.raises(TypeError, match=words):
            call(x)


def test_a_capacity_with_a_unit_is_refused():
    with pytest.raises(TypeError, match=r"capacity is a pint\.Quantity"):
        addsup.knapsack([400], [1], 1 * UNITS.kg)


def test_nesting_without_end_is_refused():
    loop = {}
    loop["again"] = loop
    for x in ENDLESS, loop:
        with pytest.raises(ValueError, match="nests too deeply"):
            addsup.sum(x)


LABELLED = [
    lambda keys, values: dict(zip(keys, values, strict=True)),
    lambda keys, values: pd.Series(values, list(keys)),
    lambda keys, values: xr.DataArray(values, {"item": list(keys)}),
]
PAIRED = {
    "dot": addsup.dot,
    "group_sum": lambda a, b: addsup.group_sum(a, b)[0][np.argmax(addsup.group_sum(a, b)[1])],
    "rows": lambda a, b: np.asarray(addsup.sum([a, b], 0)).tolist(),
    "table": lambda a, b: max(addsup.sum({"p": a, "q": b}, 0)),
    "isotonic": lambda a, b: addsup.sum(addsup.isotonic(a, b, increasing=False)),
    "ConvexPiecewise": addsup.ConvexPiecewise,
    "knapsack": lambda a, b: addsup.knapsack(a, b, 4).keys,
    "tree_knapsack": lambda a, b: addsup.tree_knapsack([-1, 0, 0], a, b, 5).keys,
    "tree_partition": lambda a, b: addsup.tree_partition([-1, 0, 0], a, b, 5).cut,
    "subset_sum": lambda a, b: addsup.subset_sum(a, 1000, copies=b).value,
    "flow": lambda a, b: addsup.flow_cost_curve([0] * 3, [1] * 3, a, b, 0, 1),
    "storage": lambda a, b: addsup.schedule_storage(a, 100, b).profit,
    "two_way": lambda a, b: addsup.sum(
        addsup.cumsum(addsup.round_two_way(a, (a, b), step=3).values)
    ),
}


@pytest.mark.parametrize("call", PAIRED.values(), ids=PAIRED)
def test_the_same_labels_are_aligned_in_any_order(call):
    for first, second in itertools.product(LABELLED, repeat=2):
        a = first("xyz", [1, 2, 4])
        assert call(a, second("zxy", [30, 7, 2])) == call(a, second("xyz", [7, 2, 30]))
        for keys in "xyw", "xy", "xyzw":
            with pytest.raises(ValueError, match=r"different labels|length|steps"):
                call(a, second(keys, [7, 2, 30, 1][: len(keys)]))


def test_repeated_labels_pair_only_in_the_same_order():
    a = pd.Series([1, 2, 3], list("xxy"))
    assert addsup.dot(a, a) == 14
    with pytest.raises(ValueError, match="x has the label 'x' twice"):
        addsup.dot(a, a[::-1])


def test_rows_that_are_summed_whole_need_no_common_labels():
    pieces = [pd.Series([1, 2]), pd.Series([3, 4], [2, 3])]
    assert addsup.sum(pieces) == addsup.Accumulator().add(pieces).value == 10
    assert addsup.sum(pieces, 1).tolist() == [3, 7]


def test_a_table_from_a_dict_of_series():
    x = {"p": pd.Series({"a": 1, "b": 10}), "q": pd.Series({"b": 20, "a": 2})}
    table = addsup.round_table(x)
    assert (table.values, table.column_totals.tolist()) == ({"p": [1, 10], "q": [2, 20]}, [3, 30])


def test_coordinates_name_nodes_unless_positions_are_given():
    names = {"node": ["top", "leaf"]}
    for parent in [-1, 0], np.array([None, "top"]):
        best = addsup.tree_knapsack(xr.DataArray(parent, names), [1, 1], [-1, 5], 2)
        assert best.keys == ["top", "leaf"]
    for tail, head in ([0], [1]), (["top"], ["leaf"]):
        assert addsup.series_parallel_flow(tail, head, 3, 9, xr.DataArray([2, -2], names)).cost == 6


def test_the_attributes_of_a_graph_can_be_named():
    graph = nx.DiGraph([("a", "b", {"cost": 1, "cap": 3}), ("a", "c", {"cost": 5, "cap": 9})])
    graph.add_edge("b", "c", cost=1, least=1)
    nx.set_node_attributes(graph, {"a": -5, "c": 5}, "need")
    names = {"weight": "cost", "capacity": "cap"}
    best = addsup.series_parallel_flow(graph, demand="need", lower="least", **names)
    assert (best.cost, best.flow) == nx.network_simplex(graph, demand="need", **names)
    assert addsup.flow_cost_curve(graph, source="a", sink="c", **names)(5) == 16
    with pytest.warns(RuntimeWarning, match="every cost is 0; if 'cost' holds"):
        addsup.series_parallel_flow(graph, demand="need")
    with pytest.raises(ValueError, match="weight is 'price', but nothing in the graph has"):
        addsup.series_parallel_flow(graph, weight="price")


def test_no_frame_library_is_imported_for_plain_input():
    script = (
        "import sys, numpy; before = set(sys.modules)\n"  # NumPy 1 imports numpy.ma itself
        "import addsup; addsup.sum([[1.0]], 0); addsup.split(1, {'a': 1})\n"
        "assert not {'narwhals', 'pandas', 'numpy.ma', 'zoneinfo'} & set(sys.modules) - before"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_column_of_text_is_named(frame):
    with pytest.raises(TypeError, match="column 'shop' holds str; select the columns of numbers"):
        addsup.round_table(frame({"shop": [None, "a"], "sales": [1.0, 2.0]}))
