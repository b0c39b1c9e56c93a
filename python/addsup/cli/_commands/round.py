"""Round a table so that every total still holds, and give it back as it was written.

Total and subtotal rows and columns are recognised and rewritten. Titles, labels, notes and the
style of the numbers stay.
"""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np

import addsup
from addsup.cli import _options
from addsup.cli._commands._margins import Rounded, round_with_totals
from addsup.cli._commands._shared import own_cells, plain
from addsup.cli._messages import listed, note, quoted, rows_phrase
from addsup.cli._outcome import Cell, Figure, Outcome, Prose
from addsup.cli._read.numbers import scaled
from addsup.cli._read.sums import Sums
from addsup.cli._read.table import Table, read_table
from addsup.cli._read.totals import leave_out_statistics, total_columns, total_rows

EXAMPLE = "docs/examples/budget.csv --decimals 0"
_MOST_CELLS = 2_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    add = parser.add_argument
    _options.add_step(parser, "default 0")
    add("--method", choices=["nearest", "running", "unbiased"], default="nearest")
    add("--seed", type=_options.count, help="for --method unbiased")
    add(
        "--column",
        action="append",
        help="a column to round; may be repeated (default: all figures)",
    )
    _options.add_total_rows(parser)
    add(
        "--total-column",
        action="append",
        metavar="COLUMN",
        help="a column of totals, or none; may be repeated",
    )


def run(args: argparse.Namespace) -> Outcome:
    """Round the table."""
    table = read_table(args)
    step = _options.step_of(args, 0)
    columns = sorted(table.chosen_figures(args.column))
    if len(table.rows) * len(columns) > _MOST_CELLS:
        raise addsup.LimitError(
            f"round takes at most {_MOST_CELLS:,} figures; the library has no such limit"
        )
    if args.total_rows is None:
        leave_out_statistics(table)
    down, across = (
        total_rows(table, columns, args.total_rows),
        total_columns(table, columns, args.total_column),
    )
    cells = np.empty((len(table.rows), len(columns)), object)
    for k, column in enumerate(columns):
        numbers = table.numbers(column)
        cells[:, k] = np.where(
            numbers.present, np.array(numbers.decimals(), object), np.array(None)
        )
    rounded = round_with_totals(cells, down, across, step, args.method, args.seed)
    if args.total_rows is None:
        _keep_averages(table, columns, cells, down, rounded, step)
    _report_changes(table, columns, cells, rounded, step)

    def to_dict() -> dict[str, Any]:
        whole = [[None if cell is None else plain(cell) for cell in row] for row in rounded.cells]
        return rounded.main.to_dict() | ({} if rounded.in_one_piece else {"table": whole})

    return Outcome(
        to_dict,
        _summary(table, columns, down, across, rounded, step),
        [],
        lambda: _rows(table, columns, rounded),
        table.grid.dialect,
        shown=200,
    )


def _keep_averages(
    table: Table, columns: list[int], cells: Any, down: Sums, rounded: Rounded, step: Any
) -> None:
    """In a total row that adds up elsewhere, a figure among its parts is a rate or an average."""
    kept = []
    for line in sorted(down.parts.keys() - down.wrong):
        leaves = down.leaves(np.array([line]))
        for k, stated in enumerate(cells[line]):
            parts = [x for x in cells[leaves, k] if x is not None]
            if stated is None or len(parts) < 2 or not min(parts) <= stated <= max(parts):
                continue
            # Parts that were printed rounded may miss their total by half a unit each.
            unit = scaled(1, max(-x.as_tuple().exponent for x in parts))
            if abs(addsup.sum(parts) - stated) > max(len(parts) * unit / 2, abs(stated) / 5):
                rounded.cells[line, k] = addsup.round_vector([stated], step=step)[0]
                rounded.is_total[line, k] = False
                kept.append(f"row {table.rows[line] + 1} {quoted(table.names[columns[k]])}")
    if kept:
        note(f"rounded as averages, not sums: {listed(kept)}; --total-rows makes them sums")


def _report_changes(
    table: Table, columns: list[int], cells: Any, rounded: Rounded, step: Any
) -> None:
    """Say where a printed total was so far from its parts that rounding alone would not give it."""
    moved = [
        f"row {table.rows[line] + 1} {quoted(table.names[columns[k]])} from {old} to {new}"
        for line, k in np.argwhere(rounded.is_total).tolist()
        if (old := cells[line, k]) is not None
        and (new := rounded.cells[line, k]) is not None
        and abs(new - old) >= step
    ]
    if moved:
        note(
            f"totals that moved a step or more to equal their parts: {listed(moved)}; "
            "--total-rows and --total-column override"
        )
    if rounded.unmet:
        note(f"{rounded.unmet:,} totals are too far from their second breakdown to match it")


def _summary(
    table: Table, columns: list[int], down: Sums, across: Sums, rounded: Rounded, step: Any
) -> list[tuple[str, Cell]]:
    rows = rows_phrase(table.rows[sorted(down.parts)].tolist()) if down.parts else "none"
    names = table.describe(columns[k] for k in sorted(across.parts)) or "none"
    return [
        ("rounded", f"{table.describe(columns)} to multiples of {step}"),
        ("total rows", rows),
        ("total columns", names),
        ("evidence", f"every figure and every sum is less than {step} from its exact value"),
    ]


def _rows(table: Table, columns: list[int], rounded: Rounded) -> Iterator[list[Cell]]:
    lines = {row: line for line, row in enumerate(table.rows.tolist())}
    top, bottom = min([*table.header, *lines]), max(lines)
    styles = [table.numbers(column).style for column in columns]
    for row, count in enumerate(table.grid.cell_counts(np.arange(len(table.grid))).tolist()):
        cells = own_cells(table, row, count if count > 1 or table.grid.widths[row] else 0)
        if row in lines:
            for column, style, value in zip(
                columns, styles, rounded.cells[lines[row]], strict=True
            ):
                if value is not None:
                    cells[column] = Figure(value, style)
        yield cells if top <= row <= bottom else Prose(cells)
