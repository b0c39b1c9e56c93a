"""Tables of two dimensions with groups on at most one axis, which have a core of their own."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from addsup._amounts import Grid
from addsup._core import rounding as core
from addsup._input import Labels
from addsup._types import Answer, Array
from addsup.rounding._cells import Cells, Seed, draw_seed
from addsup.rounding._groups import Groups
from addsup.rounding._margins import axis_names, groups_name
from addsup.rounding._table_result import Names, RoundedTable


def round_by_flow(
    cells: Cells, grid: Grid, by_axis: list[Groups], method: str, seed: Seed
) -> RoundedTable:
    """Round the table with all its totals. The core takes the grouped axis as the rows."""
    labels, turned = cells.labels, bool(by_axis[1].keys)
    groups, upright = by_axis[turned], cells.transposed() if turned else cells
    steps = upright.steps(grid)
    one, shape = steps.denominator, upright.amounts.shape
    table = core.Table(
        core.Remainders(steps.remainder, one), shape[1], groups.group_of, groups.parent_of
    )
    discrepancy = prices = None
    if method == "running":
        ups, miss = table.round_running()
        discrepancy = grid.amount(Fraction(miss, one))
    elif method == "unbiased":
        ups = table.round_at_random(upright.noise(grid, steps), draw_seed(seed))
    else:
        ups, by_total = table.round_nearest(upright.noise(grid, steps))
        prices = _name_totals(by_total, groups, labels, turned)
    counts = np.add(steps.whole, ups, out=steps.whole).reshape(shape)
    totals = _name_totals(grid.amounts(_add_up(counts, groups)), groups, labels, turned)
    error = grid.amount(Fraction(table.error(ups), one))
    return RoundedTable(
        values=cells.give(grid, (counts.T if turned else counts).ravel()),
        error=error,
        discrepancy=discrepancy,
        prices=prices,
        margins=_as_margins(totals, labels, turned),
        missed=[],
        bound=None if prices is None else error,
        optimal=prices is not None,
        **totals,
    )


def _add_up(counts: Array, groups: Groups) -> Array:
    """Return all totals in the core's order: the rows', then each group's line with its sum."""
    columns = counts.shape[1]
    lines = np.zeros((len(groups.parent_of), columns), counts.dtype)

    def add(targets: Array, rows: Array) -> None:
        np.add.at(
            lines.ravel(), (targets[:, None] * columns + np.arange(columns)).ravel(), rows.ravel()
        )

    if groups.keys:
        add(groups.group_of, counts)
        order, ends = core.key_order(groups.depth_of), np.bincount(groups.depth_of).cumsum()
        for depth in range(len(ends) - 1, 0, -1):
            level = order[ends[depth - 1] : ends[depth]]
            add(groups.parent_of[level], lines[level])
    else:
        lines[0] = counts.sum(axis=0)
    return np.concatenate([counts.sum(axis=1), np.column_stack([lines, lines.sum(axis=1)]).ravel()])


def _name_totals(totals: Array, groups: Groups, labels: Labels, turned: bool) -> dict[str, Answer]:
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


def _as_margins(totals: dict[str, Answer], labels: Labels, turned: bool) -> dict[Names, Answer]:
    rows, columns = names = axis_names(labels, 2)
    margins: dict[Names, Answer] = {}
    if totals["subtotals"]:
        grouped = groups_name(names[turned])
        margins[(rows, grouped) if turned else (grouped, columns)] = totals["subtotals"]
        margins[(grouped,)] = totals["group_totals"]
    margins[(rows,)], margins[(columns,)] = totals["row_totals"], totals["column_totals"]
    margins[()] = totals["total"]
    return margins
