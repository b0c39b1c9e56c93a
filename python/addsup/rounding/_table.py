"""Controlled rounding of a table with its totals and subtotals."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from addsup._amounts import Amount
from addsup._arrays import check_choice
from addsup._core import rounding as core
from addsup._input import Data, Labels, read
from addsup._results import Result, result
from addsup._types import Array
from addsup.rounding._cells import METHODS, Cells, draw_seed, read_grid
from addsup.rounding._groups import Groups


@result
class RoundedTable(Result):
    """A rounded table whose totals are the sums of its cells.

    Attributes
    ----------
    values : ndarray or pandas.DataFrame
        The rounded cells.
    row_totals, column_totals : ndarray or pandas.Series
        The total of each row and of each column.
    total : number
        The total of all cells.
    subtotals : dict
        For each group of rows its subtotal in every column, or for each group of columns in every
        row. An outermost group's key is its label; an inner group's is the tuple of labels down to
        its own. Empty without groups.
    group_totals : dict
        The total of all cells in each group, under the same keys.
    error : number
        The summed absolute error of all the figures above.
    discrepancy : number or None
        For ``"running"``, the most that any running total is off.
    prices : dict or None
        For ``"nearest"``, the proof that `error` is least: a float for every total, under the
        names of the five fields of totals and in their shapes. Of its two neighbouring multiples,
        each cell has the one with the least ``abs(error) + value * p``, where ``p`` sums the prices
        of the totals that hold the cell; each total has the one with the least
        ``abs(error) - value * price``. The price terms cancel in every table that adds up.
    """

    values: Any
    row_totals: Any
    column_totals: Any
    total: Amount
    subtotals: dict[Hashable, Any]
    group_totals: dict[Hashable, Amount]
    error: Amount
    discrepancy: Amount | None = None
    prices: dict[str, Any] | None = dataclasses.field(default=None, repr=False)


def round_table(
    x: Any,
    decimals: int = 0,
    *,
    step: Amount | None = None,
    method: Literal["nearest", "running", "unbiased"] = "nearest",
    row_groups: Any = None,
    column_groups: Any = None,
    seed: Any = None,
) -> RoundedTable:
    """Round a table so that its rows, columns and subtotals still add up.

    Every cell and every total goes to one of its two neighbouring multiples. Exact multiples do
    not move, and a total of floats that misses a multiple by noise alone counts as that multiple.

    Parameters
    ----------
    x : array_like or pandas.DataFrame
        The cells, without totals. A float means the decimal that prints it. NaN is an empty cell
        and stays NaN. Each entry of a dict is a row.
    decimals : int, default 0
        Decimal places to keep; -3 rounds to thousands.
    step : number, optional
        Round to multiples of this instead, such as 5 or 0.05.
    method : {"nearest", "running", "unbiased"}, default "nearest"
        ``"nearest"`` gives the least summed absolute error of cells and all totals. ``"running"``
        also holds the running totals along every row and down every column, as closely as can be;
        with groups, they start afresh in each group. ``"unbiased"`` rounds at random, so that
        every figure is right in expectation.
    row_groups, column_groups : sequence or False, optional
        Subtotals that must hold too, on one axis only: a label for each row (or column), or for
        nested groups a tuple of labels, outermost first. ``None``, NaN or a shorter tuple puts the
        row in no group at that level. A group's rows need not be adjacent. The default is all
        levels of a pandas MultiIndex but the last; ``False`` ignores them.
    seed : int or numpy.random.Generator, optional
        Makes ``"unbiased"`` repeatable.

    Returns
    -------
    RoundedTable

    Raises
    ------
    ValueError
        For groups on both axes, or more than two dimensions. Such tables need not have a rounding.

    Examples
    --------
    >>> table = addsup.round_table([[1 / 3] * 3] * 3)
    >>> table.row_totals.tolist(), table.column_totals.tolist()
    ([1.0, 1.0, 1.0], [1.0, 1.0, 1.0])
    """
    check_choice(method, "method", METHODS)
    cells = _read_cells(read(x, "x"))
    labels = cells.labels
    grid = read_grid(decimals, step, cells.kind)
    groups, turned = _read_groups(row_groups, column_groups, labels, cells.amounts.shape)
    if turned:
        cells = cells.transposed()
    steps = cells.steps(grid)
    one, columns = steps.denominator, cells.amounts.shape[1]
    table = steps.remainder, one, columns, groups.group_of, groups.parent_of
    discrepancy = prices = None
    if method == "nearest":
        ups, by_total = core.round_table_nearest(table, cells.noise(grid.step, steps.exact))
        prices = _name_totals(by_total, groups, labels, turned)
    elif method == "running":
        ups, miss = core.round_table_running(table)
        discrepancy = grid.amount(Fraction(miss, one))
    else:
        ups = core.round_table_at_random(
            table, cells.noise(grid.step, steps.exact), draw_seed(seed)
        )
    counts = np.add(steps.whole, ups, out=steps.whole)
    totals = grid.amounts(_add_up(counts.reshape(cells.amounts.shape), groups))
    values = cells.fill(grid, counts)
    return RoundedTable(
        values=labels.attach(values.T if turned else values),
        error=grid.amount(Fraction(core.table_error(table, ups), one)),
        discrepancy=discrepancy,
        prices=prices,
        **_name_totals(totals, groups, labels, turned),
    )


def _read_cells(x: Data) -> Cells:
    real = x.values
    if real.ndim > 2:
        raise ValueError(
            f"x has shape {real.shape}, and a table of three or more dimensions need not have a "
            "rounding that keeps all its totals; reshape it to two, with groups on one axis"
        )
    return Cells.read(x, "x", 2)


def _read_groups(
    row_groups: Any, column_groups: Any, labels: Labels, shape: tuple[int, ...]
) -> tuple[Groups, bool]:
    """Return the groups of the one axis that has any, and whether that is the columns."""
    of_rows = Groups.read(row_groups, labels.along(0), "row_groups", shape[0])
    of_columns = Groups.read(column_groups, labels.along(1), "column_groups", shape[1])
    if of_rows.keys and of_columns.keys:
        raise ValueError(
            "a table with subtotals on both axes need not have a rounding that keeps them all; "
            "group the rows or the columns (row_groups=False or column_groups=False ignores a "
            "MultiIndex)"
        )
    return (of_columns, True) if of_columns.keys else (of_rows, False)


def _add_up(counts: Array, groups: Groups) -> Array:
    """Return all totals in the core's order: the rows', then each group's line with its sum."""
    columns = counts.shape[1]
    lines = np.zeros((len(groups.parent_of), columns), counts.dtype)
    if groups.keys:
        places = groups.group_of[:, None] * columns + np.arange(columns)
        np.add.at(lines.ravel(), places.ravel(), counts.ravel())
        for group, parent in reversed(list(enumerate(groups.parent_of.tolist()))[1:]):
            lines[parent] += lines[group]
    else:
        lines[0] = counts.sum(axis=0)
    return np.concatenate([counts.sum(axis=1), np.column_stack([lines, lines.sum(axis=1)]).ravel()])


def _name_totals(totals: Array, groups: Groups, labels: Labels, turned: bool) -> dict[str, Any]:
    """Arrange one value for each total as the fields of a RoundedTable."""
    along, across = labels.along(0), labels.along(1)
    names = "row_totals", "column_totals"
    if turned:
        along, across, names = across, along, names[::-1]
    rows = len(groups.group_of)
    lines = totals[rows:].reshape(len(groups.parent_of), -1)
    total, *group_totals = lines[:, -1].tolist()
    return {
        names[0]: along.attach(totals[:rows]),
        names[1]: across.attach(lines[0, :-1]),
        "total": total,
        "subtotals": dict(zip(groups.keys, map(across.attach, lines[1:, :-1]), strict=True)),
        "group_totals": dict(zip(groups.keys, group_totals, strict=True)),
    }
