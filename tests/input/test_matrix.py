"""Every public call, with every container, with and without nulls, against plain lists."""

import inspect
from decimal import Decimal

import numpy as np
import pytest

import addsup
from tests.input.containers import BARE_COLUMNS, COLUMNS, FRAMES, TABLES, plain, with_nan

B = 2**53 + 1
Convex = addsup.ConvexPiecewise
TAIL, HEAD = ["a", "b", "a", "c"], ["b", "c", "c", "d"]

# Each takes the container `c` and four numbers `x`. Sums leave a mask out unasked, and so have
# their own test for a null that is not skipped.
CALLS = {
    "sum": lambda c, x: addsup.sum(c(x), skipna=True),
    "sum decimal": lambda c, x: addsup.sum(c(x), skipna=True, decimal=True),
    "mean": lambda c, x: addsup.mean(c(x), skipna=True),
    "cumsum": lambda c, x: plain(addsup.cumsum(c(x), skipna=True))[-1],
    "dot": lambda c, x: addsup.dot(c([v or 0 for v in plain(x)]), c([1, 2, 3, 4])),
    "group_sum": lambda c, x: addsup.group_sum(c(x), c([2, 1, 2, 1]), skipna=True),
    "var": lambda c, x: addsup.var(c(x), skipna=True),
    "std": lambda c, x: addsup.std(c(x), ddof=1, skipna=True),
    "mean weighted": lambda c, x: addsup.mean(c([4, 3, 2, 1]), weights=c(x), skipna=True),
    "group_mean": lambda c, x: addsup.group_mean(c(x), c([2, 1, 2, 1]), skipna=True),
    "rolling": lambda c, x: addsup.rolling(c(x), 3, "std", min_count=2),
    "Accumulator": lambda c, x: addsup.Accumulator().add(c(x), skipna=True).mean,
    "addition_tree": lambda c, x: addsup.addition_tree(c(x)),
    "round_vector": lambda c, x: addsup.round_vector(c(x), step=2),
    "round_vector by group": lambda c, x: addsup.round_vector(c(x), step=2, groups=c([1, 2, 1, 2])),
    "round_sums": lambda c, x: addsup.round_sums(c(x), [[1, 1, 0, 0], [1, -1, 1, 1]], step=2),
    "round_table long": lambda c, x: plain(
        addsup.round_table(c(x), step=2, keys={"a": c([1, 1, 2, 2]), "b": c([1, 2, 1, 2])}).values
    ),
    "split with bounds": lambda c, x: addsup.split(20, c([1, 1, 1, 1]), 2, minimum=c(x)),
    "split": lambda c, x: addsup.split(100, c(x), 2),
    "round_two_way": lambda c, x: addsup.round_two_way(c(x), c([0, 2, 1, 3]), step=2),
    "round_two_way by keys": lambda c, x: addsup.round_two_way([0.5] * 4, (c([4, 3, 2, 1]), c(x))),
    "ConvexPiecewise": lambda c, x: Convex(c(x), c([9, 0, 0, 90])),
    "ConvexPiecewise slopes": lambda c, x: Convex.from_slopes(c([0, 1, 2, 3, 4]), c(x)),
    "ConvexPiecewise call": lambda c, x: Convex.absolute(3)(c(x)),
    "isotonic": lambda c, x: addsup.isotonic(c([4, 1, 3, 2]), c(x)),
    "series_parallel_flow": lambda c, x: addsup.series_parallel_flow(
        c([0, 1, 0, 2]), c([1, 2, 2, 3]), c(x), c([3, 4, 9, 9]), c([5, 0, 0, -5])
    ),
    "flow_cost_curve": lambda c, x: addsup.flow_cost_curve(TAIL, HEAD, c([1] * 4), c(x), "a", "d"),
    "schedule_storage": lambda c, x: addsup.schedule_storage(c(x), 2, c([1, 2, 1, 1])),
    "schedule_storage at a site": lambda c, x: addsup.schedule_storage(
        c([3, 1, 4, 9]), 2, 1, load=3, solar=c(x), demand_charge=1, demand_period=c([1, 1, 2, 2])
    ),
    "backtest_storage": lambda c, x: addsup.backtest_storage(
        c([3, 1, 4, 9]), c(x), 2, 1, horizon=2, every=1
    ),
    "knapsack": lambda c, x: addsup.knapsack(c(x), c([3, 1, 4, 5]), 8),
    "tree_knapsack": lambda c, x: addsup.tree_knapsack(c([-1, 0, 0, 1]), c([1] * 4), c(x), 3),
    "tree_partition": lambda c, x: addsup.tree_partition(c([-1, 0, 0, 1]), c([1] * 4), c(x), 2),
    "subset_sum": lambda c, x: addsup.subset_sum(c(x), 12, copies=c([1, 2, 1, 1])),
    "find_subsets": lambda c, x: addsup.find_subsets(c(x), 11, tolerance=1),
    "reconcile": lambda c, x: addsup.reconcile(c([4.0, 6.25, 13.0]), c(x)),
    "best_chain": lambda c, x: addsup.best_chain(c(x), c([10, 12])),
}
# Each takes a table.
TABLE_CALLS = {
    "sum": lambda x: addsup.sum(x, skipna=True),
    "sum down": lambda x: addsup.sum(x, 0, skipna=True),
    "mean across": lambda x: addsup.mean(x, 1, skipna=True),
    "cumsum": lambda x: plain(addsup.cumsum(x, 0, skipna=True))[-1],
    "group_sum": lambda x: addsup.group_sum(x, ["b", "a", "b"], skipna=True),
    "var down": lambda x: addsup.var(x, 0, skipna=True),
    "rolling": lambda x: addsup.rolling(x, 2, "mean", min_count=1),
    "round_table": lambda x: addsup.round_table(x, step=2),
}
NUMBERS = {
    "floats": [1.5, 2.25, 4.75, 7.5],
    "integers": [1, 3, 5, 8],
    "floats with a null": [1.5, None, 4.75, 7.5],
    "integers with a null": [1, None, 5, 8],
}


def outcome(call, *arguments):
    """A call that takes no nulls must refuse them from every container."""
    try:
        return plain(call(*arguments))
    except ValueError as error:
        return type(error)


def test_every_call_that_takes_data_is_here():
    calls = {name for name in addsup.__all__ if inspect.isfunction(getattr(addsup, name))}
    covered = {name.split()[0] for name in CALLS | TABLE_CALLS}
    assert calls - covered == {"cpu_path", "lukes_partitioning", "set_output"}


@pytest.mark.parametrize("output", ["numpy", "native"])
@pytest.mark.parametrize("kind", COLUMNS | BARE_COLUMNS)
def test_columns(kind, output):
    make = COLUMNS.get(kind) or (lambda items: BARE_COLUMNS[kind](with_nan(items)))
    # Dask takes milliseconds a column, and is computed before anything else happens.
    cases = list(NUMBERS.values())[output == "native" :: 2 if "Dask" in kind else 1]
    for name, call in CALLS.items():
        for x in cases:
            expected = outcome(call, list, with_nan(x))
            with addsup.set_output(output):
                assert outcome(call, make, x) == expected, (name, x)


@pytest.mark.parametrize("output", ["numpy", "native"])
@pytest.mark.parametrize("kind", TABLES)
def test_tables(kind, output):
    for hole in 2, None:
        for rows in [[1.5, 2.5], [hole and 2.0, 0.25], [3.0, 7.0]], [[1, 5], [hole, 3], [4, 7]]:
            for name, call in TABLE_CALLS.items():
                expected = plain(call(with_nan(rows)))
                with addsup.set_output(output):
                    assert plain(call(TABLES[kind](rows))) == expected, (name, rows)


@pytest.mark.parametrize("kind", COLUMNS)
def test_a_null_rounds_no_integer(kind):
    make = COLUMNS[kind]
    assert plain(addsup.sum(make([B, 1 - B, None]), skipna=True)) == 1
    assert plain(addsup.sum(make([B, 2, None]), skipna=True)) == B + 2
    assert plain(addsup.round_vector(make([B, None]))) == [B, None]
    keys, sums = addsup.group_sum([1, 2, 4], make([B, B - 1, None]))
    assert (plain(keys), sums.tolist()) == ([B - 1, B, None], [2, 1, 4])


@pytest.mark.parametrize("kind", COLUMNS)
def test_only_a_mask_is_left_out_unasked(kind):
    x = COLUMNS[kind]([1.5, None, 2.5])
    assert plain(addsup.sum(x)) == (4 if "masked" in kind else None)


@pytest.mark.parametrize("kind", COLUMNS)
def test_names(kind):
    make = COLUMNS[kind]
    keys, sums = addsup.group_sum([1, 2, 4, 8], make(["b", None, "a", "b"]))
    assert (plain(keys.tolist()), sums.tolist()) == (["a", "b", None], [4, 9, 2])
    flow = addsup.series_parallel_flow(make(TAIL), make(HEAD), [1, 1, 5, 1], 3, {"a": 2, "d": -2})
    assert flow.cost == 6
    with pytest.raises(ValueError, match="is a value missing"):
        addsup.flow_cost_curve(make(["a", None]), make(["b", "b"]), 1, 1, "a", "b")
    table = addsup.round_table([[1], [2], [4]], row_groups=make(["p", None, "p"]))
    assert table.group_totals == {"p": 5}
    needs = make([None, "children"])
    assert addsup.tree_knapsack([-1, 0], [1, 1], [2, -1], 2, needs=needs).value == 1


@pytest.mark.parametrize("output", ["numpy", "native"])
@pytest.mark.parametrize("kind", ["polars", "Arrow", "Arrow chunks", "pandas Arrow"])
@pytest.mark.parametrize("last", ["7.50", "123456789012345678901234.50"])
def test_decimals(kind, output, last):
    for second in Decimal("2.25"), None:
        x = [Decimal("1.50"), second, Decimal("4.75"), Decimal(last)]
        for name, call in CALLS.items():
            with addsup.set_output(output):
                found = outcome(call, lambda v, x=x: COLUMNS[kind](v) if v is x else v, x)
            assert found == outcome(call, list, with_nan(x)), name


@pytest.mark.parametrize("kind", FRAMES)
def test_frames(kind):
    make = FRAMES[kind]
    plan = addsup.schedule_storage(make([[1, 1], [2, 9], [1, 1]]), 1, 1)
    assert np.asarray(plan.profit).tolist() == [1, 8]
    keys, sums = addsup.group_sum([1, 2, 4], make([[B, "x"], [B - 1, "x"], [B, "x"]]))
    assert (keys.tolist(), sums.tolist()) == ([(B - 1, "x"), (B, "x")], [2, 5])
    assert addsup.sum(make([[B, 0.5], [-B + 1, 0.25]])) == 1.75
    assert plain(addsup.dot(make([[1, 2], [3, 4]]), [1, 10])) == [21, 43]
