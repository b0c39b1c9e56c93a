"""round_table's three methods against brute force, HiGHS and its own proof."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from addsup import round_table, round_two_way
from tests.rounding.checks import (
    DECIMALS,
    FLOATS,
    FRACTIONS,
    STEPS,
    in_steps,
    is_neighbour,
    roundings,
)
from tests.rounding.table_checks import check_proof, check_table, listed, members, totals_of

METHODS = ["nearest", "running", "unbiased"]
PATHS = st.lists(st.sampled_from(["a", "b", None]), max_size=3).map(tuple)


@st.composite
def tables(draw, amounts, most_cells=30):
    rows = draw(st.integers(1, 6))
    columns = draw(st.integers(1, min(most_cells // rows, 5)))
    x = [[draw(amounts) for _ in range(columns)] for _ in range(rows)]
    return x, draw(st.none() | st.lists(PATHS, min_size=rows, max_size=rows))


@pytest.mark.parametrize("method", METHODS)
@given(table=tables(FRACTIONS) | tables(DECIMALS), step=STEPS)
def test_every_figure_goes_to_a_neighbour(method, table, step):
    x, paths = table
    check_table(round_table(x, step=step, method=method, row_groups=paths, seed=0), x, step, paths)


@pytest.mark.parametrize("method", METHODS)
@given(table=tables(FLOATS), decimals=st.integers(-1, 3))
def test_floats(method, table, decimals):
    x, paths = table
    answer = round_table(x, decimals, method=method, row_groups=paths, seed=0)
    check_table(answer, x, Fraction(10) ** -decimals, paths)


@given(tables(FRACTIONS, 8))
def test_nearest_has_the_least_error(table):
    x, paths = table
    true = in_steps(x)
    totals = totals_of(true, paths)
    best = min(
        abs(choice - true).sum() + abs(totals_of(choice, paths) - totals).sum()
        for choice in roundings(true)
        if is_neighbour(totals_of(choice, paths), totals)
    )
    assert check_table(round_table(x, row_groups=paths), x, 1, paths) == best


@pytest.mark.parametrize("seed", range(4))
def test_nearest_agrees_with_highs(seed):
    rng = np.random.default_rng(seed)
    units = rng.integers(0, [1000, 300][seed % 2], (24, 9))
    paths = [tuple(path) for path in rng.integers(0, 2, (24, seed)).tolist()]
    basis = np.eye(units.size).reshape(-1, *units.shape)
    sums = np.array([totals_of(cell, paths) for cell in basis]).T
    floors, rests = np.divmod(np.concatenate([units.ravel(), totals_of(units, paths)]), 1000)
    rows = np.hstack([sums, -np.eye(len(sums))])
    bounds = np.column_stack([0 * rests, rests > 0])
    best = linprog(1000 - 2 * rests, A_eq=rows, b_eq=-rows @ floors, bounds=bounds)
    assert round_table(units, -3, row_groups=paths).error == round(best.fun + rests.sum())


def shapes(rng, step):
    """Tables that are large enough for shortlists, and unlike each other."""
    line = rng.random((2, 200))
    yield "uniform", rng.integers(0, step, (200, 200)), None
    yield "halves", np.full((201, 199), step // 2), None
    yield "ties", rng.integers(1, 4, (200, 200)) * (step // 10), None
    yield "sparse", rng.integers(0, step, (400, 400)) * (rng.random((400, 400)) < 0.01), None
    yield "one row", rng.integers(0, step, (1, 30_000)), None
    yield "tall", (rng.random((10_000, 4)) * [0.1, 0.3, 0.6, 1] * step).astype(np.int64), None
    yield "wide", rng.integers(-step, step, (3, 15_000)), None
    yield "rank one", (np.outer(*line) * step / 3).astype(np.int64), None
    yield "additive", np.add.outer(*(line * step).astype(np.int64)), None
    yield "additive, rounded", (np.add.outer(*line) * step).astype(np.int64), None
    holes = rng.random((300, 300)) < np.repeat([0.02, 0.9], 150)
    skewed = np.outer(*rng.lognormal(-2, 1, (2, 300))) * holes * step
    yield "rank one with holes", skewed.astype(np.int64), [(k // 150,) for k in range(300)]
    nested = [tuple(path) for path in rng.integers(0, 2, (2000, 8)).tolist()]
    yield "nested", rng.integers(0, step // 2, (2000, 15)), nested
    yield "deep", rng.integers(0, step, (150, 100)), [(0,) * k for k in range(150)]


@pytest.mark.parametrize("step", [100, 10**12])
def test_prices_prove_large_tables_optimal(step):
    for _, units, paths in shapes(np.random.default_rng(step), step):
        check_proof(round_table(units, step=step, row_groups=paths), units, step, paths)


@pytest.mark.parametrize("seed", range(8))
def test_prices_prove_tables_of_many_ties_optimal(seed):
    # How the tied rows and columns fall into sets differs much from seed to seed.
    units = np.add.outer(*np.random.default_rng(seed).integers(0, 10**6, (2, 300)))
    check_proof(round_table(units, -6), units, 10**6, None)


@pytest.mark.parametrize("method", ["running", "unbiased"])
def test_large_tables_hold(method):
    for name, units, paths in shapes(np.random.default_rng(0), 1000):
        table = round_table(units, -3, method=method, row_groups=paths, seed=0)
        errors = table.values - units
        assert not (table.values % 1000).any(), name
        assert max(np.abs(errors).max(), np.abs(totals_of(errors, paths)).max()) < 1000, name


def test_the_proof_refuses_a_worse_table():
    units = np.array([[9, 1], [1, 9]])
    table = round_table(units, -1)
    worse = {"values": 10 - table.values, "error": 36}
    with pytest.raises(AssertionError, match="would gain"):
        check_proof(type(table)(**vars(table) | worse), units, 10)


def running_miss(errors):
    """The largest error of a running total along a row, a column or a margin."""
    lines = [*errors, *errors.T, errors.sum(axis=0), errors.sum(axis=1)]
    return max(abs(miss) for line in lines for miss in itertools.accumulate(line))


@given(tables(FRACTIONS, 8))
def test_running_has_the_least_discrepancy(table):
    true = in_steps(table[0])
    answer = round_table(true, method="running")
    best = min(running_miss(choice - true) for choice in roundings(true))
    assert running_miss(answer.values - true) == answer.discrepancy == best < 1


@given(tables(FRACTIONS))
def test_running_totals_start_afresh_in_each_group(table):
    x, paths = table
    answer = round_table(x, method="running", row_groups=paths)
    errors = answer.values - in_steps(x)
    assert abs(np.cumsum(errors, axis=1)).max() <= answer.discrepancy < 1
    groups = list(members(paths).values())
    for rows in [list(range(len(x))), *groups]:
        if not any(set(inner) < set(rows) for inner in groups):
            assert abs(np.cumsum(errors[rows], axis=0)).max() <= answer.discrepancy


def test_row_and_column_order_alone_do_not_hold_the_totals():
    x = np.array([[0, 0.5], [0.25, 0.75], [0.75, 0]])
    by_column = np.arange(6).reshape(3, 2).T.ravel()
    flawed = np.array([0, 1, 0, 0, 1, 0])
    errors = flawed - x.ravel()
    best = round_two_way(x.ravel(), by_column).discrepancy
    assert np.abs([errors.cumsum(), errors[by_column].cumsum()]).max() == best
    assert round_table(x, method="running").row_totals[1] == 1


def test_subtotals_on_both_axes_can_leave_no_rounding():
    true = in_steps([[0.5, 0, 0], [0, 0.5, 0.5], [0.5, 0, 0.5]])
    lines_hold = [c for c in roundings(true) if is_neighbour(totals_of(c), totals_of(true))]
    assert {choice[:2, :2].sum() for choice in lines_hold} == {0, 2}
    assert true[:2, :2].sum() == 1


def test_unbiased_is_right_on_average():
    x = np.array([[0.1, 0.5, 2.75], [0.3, 0.0, -0.45], [0.9, 1.5, 0.02], [0.6, 0.6, 0.6]])
    paths = [("a", "x"), ("b",), ("a", "x"), ("a",)]
    rng = np.random.default_rng(0)
    draws = [round_table(x, method="unbiased", row_groups=paths, seed=rng) for _ in range(3000)]
    figures = np.array([[*t.values.flat, *listed(vars(t))] for t in draws], float)
    true = np.concatenate([x.ravel(), totals_of(x, paths)]).round(9)
    spread = np.sqrt(true % 1 * (1 - true % 1) / len(draws))
    assert (np.abs(figures.mean(axis=0) - true) <= 4 * spread).all()


def test_a_seed_repeats_its_table():
    x = np.full((10, 10), 0.5)
    first, again, other = (round_table(x, method="unbiased", seed=s) for s in (3, 3, 4))
    assert first == again != other


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", [np.float64, np.float32, object])
def test_thirds_give_lines_of_one(method, dtype):
    table = round_table(np.full((3, 3), 1 / 3, dtype), method=method)
    assert table.row_totals.tolist() == table.column_totals.tolist() == [1, 1, 1]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [3, 10**4, 10**11])
def test_proportional_fitting_keeps_its_margins(method, scale):
    rng = np.random.default_rng(scale)
    counts = rng.integers(1, scale, (30, 20))
    x, rows, columns = rng.random((30, 20)), counts.sum(axis=1), counts.sum(axis=0)
    for _ in range(100):
        x *= (rows / x.sum(axis=1))[:, None]
        x *= columns / x.sum(axis=0)
    table = round_table(x, method=method, seed=0)
    assert (table.row_totals == rows).all()
    assert (table.column_totals == columns).all()


def test_floats_get_the_tolerance_and_exact_types_do_not():
    units = np.array([[10**13 + 5000, 4991]])

    def totals(x, step):
        draws = (round_table(x, step=step, method="unbiased", seed=s) for s in range(2500))
        return {table.total // step for table in draws}

    assert totals(units / 10**4, 1) == {10**9 + 1}
    assert totals(units, 10**4) == {10**9, 10**9 + 1}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("miss", [9e-4, 1e-4, 4e-5, -4e-5])
def test_many_totals_near_a_multiple_cannot_all_be_one(method, miss):
    # Were every row to count as whole, the rows would contradict the total.
    x = np.tile([1e8 + 0.5, 0.5 + miss], (5000, 1))
    table = round_table(x, method=method, seed=0)
    assert abs(table.total - 5000 * (1e8 + 1) - 5000 * miss) < 1
    assert table.values.sum() == table.row_totals.sum() == table.total


@pytest.mark.parametrize("method", METHODS)
def test_totals_hold_past_the_resolution(method):
    primes = [10**9 + 7, 10**9 + 9, 10**9 + 21]
    x = [[Fraction(1, p), Fraction(p // 2, p), 1 - Fraction(p // 2 + 1, p)] for p in primes]
    assert round_table(x, method=method).row_totals.tolist() == [1, 1, 1]
