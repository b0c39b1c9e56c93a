"""Rounding a printed table whose totals stand among its figures, by calls to the library.

The data under the totals is rounded as one table, with the subtotals as groups, and each total
is then the sum of its rounded parts. Lines that no total includes are rounded apart, and a second
breakdown of a total is rounded to what that total has become.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import addsup
from addsup.cli._read.sums import Lines, Sums

Cells = NDArray[np.object_]  # Decimal, or None for an empty cell


class Rounded(NamedTuple):
    """The whole table, and the library's result for its largest block of data."""

    cells: Cells
    is_total: NDArray[np.bool_]
    main: addsup.RoundedTable
    in_one_piece: bool
    unmet: int


class _Block(NamedTuple):
    lines: Lines
    groups: list[tuple[int | None, ...]] | None


def _blocks(sums: Sums) -> list[_Block]:
    """Group the data lines by the outermost total above them."""
    roots = np.flatnonzero(sums.roots())
    loose = roots[~np.isin(roots, list(sums.parts))]
    blocks = [_Block(loose, None)]
    for root in sums.parts.keys() & set(roots.tolist()):
        paths: dict[int, tuple[int, ...]] = {}
        pending: list[tuple[int, tuple[int, ...]]] = [(root, ())]
        while pending:
            total, path = pending.pop()
            for line in sums.parts[total].tolist():
                if line in sums.parts:
                    pending.append((line, (*path, line)))
                else:
                    paths[line] = path
        depth = max(map(len, paths.values()), default=0)
        groups = [paths[line] + (None,) * (depth - len(paths[line])) for line in sorted(paths)]
        blocks.append(_Block(np.array(sorted(paths), np.int64), groups if depth else None))
    return sorted(
        (block for block in blocks if len(block.lines)), key=lambda b: (-len(b.lines), b.lines[0])
    )


def _with_nan(cells: Cells) -> Cells:
    return np.where(np.equal(cells, np.array(None)), np.array(Decimal("NaN")), cells)


def _sum(cells: Cells, axis: int, zero: Decimal) -> Any:
    return addsup.sum(np.where(np.equal(cells, np.array(None)), np.array(zero), cells), axis=axis)


def round_with_totals(
    cells: Cells, down: Sums, across: Sums, step: Decimal, method: Any, seed: int | None
) -> Rounded:
    """Round the cells; `down` has the total rows and `across` the total columns."""
    row_blocks, column_blocks = _blocks(down), _blocks(across)
    if not row_blocks or not column_blocks:
        raise ValueError("the table has totals but no data; see --total-rows and --total-column")
    out = np.full(cells.shape, None, object)
    results: list[addsup.RoundedTable] = []
    for rows in row_blocks:
        for columns in column_blocks:
            where = np.ix_(rows.lines, columns.lines)
            result = addsup.round_table(
                _with_nan(cells[where]),
                step=step,
                method=method,
                row_groups=rows.groups,
                column_groups=columns.groups,
                seed=None if seed is None else seed + len(results),
            )
            out[where] = np.where(
                np.equal(cells[where], np.array(None)), np.array(None), result.values
            )
            results.append(result)
    data_rows = np.concatenate([block.lines for block in row_blocks])
    filled = out[data_rows]
    unmet = _fill(cells[data_rows].T, filled.T, across, step)
    out[data_rows] = filled
    data_columns = np.setdiff1d(np.arange(across.count), list(across.parts))
    filled = out[:, data_columns]
    unmet += _fill(cells[:, data_columns], filled, down, step)
    out[:, data_columns] = filled
    _add_totals(out.T, across, step)
    out[np.equal(cells, np.array(None))] = None
    is_total = np.zeros(cells.shape, bool)
    is_total[list(down.parts), :] = is_total[:, list(across.parts)] = True
    return Rounded(
        out, is_total, results[0], len(results) == 1 and not down.also and not across.also, unmet
    )


def _add_totals(out: Cells, sums: Sums, step: Decimal) -> None:
    for total in sums.parts:
        out[total] = _sum(out[sums.leaves(np.array([total]))], 0, 0 * step)


def _fill(cells: Cells, out: Cells, sums: Sums, step: Decimal) -> int:
    """Write the totals and second breakdowns among the rows; count those that cannot agree."""
    unmet = 0
    for total, lines in sums.also.items():
        wanted = _sum(out[sums.leaves(np.array([total]))], 0, 0 * step)
        leaves = sums.leaves(lines)
        for k, target in enumerate(wanted):
            given = leaves[~np.equal(cells[leaves, k], np.array(None))]
            if not len(given):
                continue
            steps = [Fraction(cell) / Fraction(step) for cell in cells[given, k]]
            low, high = sum(map(math.floor, steps)), sum(map(math.ceil, steps))
            reachable = min(max(Fraction(target), low * Fraction(step)), high * Fraction(step))
            unmet += reachable != target
            out[given, k] = addsup.round_vector(
                cells[given, k], step=step, total=int(reachable / Fraction(step)) * step
            )
    _add_totals(out, sums, step)
    return unmet
