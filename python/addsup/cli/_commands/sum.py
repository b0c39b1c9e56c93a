"""Add up columns exactly, as the decimals that the file shows.

Total rows are left out and reported. Without --column, every column of figures is added.
"""

import argparse
from typing import Any

from addsup.cli import _options
from addsup.cli._commands._shared import plain
from addsup.cli._messages import note, quoted, rows_phrase
from addsup.cli._outcome import Cell, Figure, Outcome, figure
from addsup.cli._read.table import read_table
from addsup.cli._read.totals import leave_out_totals

EXAMPLE = "docs/examples/invoices.csv --column amount"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    parser.add_argument("--column", action="append", help="a column to add; may be repeated")
    _options.add_total_rows(parser)


def run(args: argparse.Namespace) -> Outcome:
    """Add the columns."""
    table = read_table(args)
    columns = table.chosen_figures(args.column)
    leave_out_totals(table, columns, args.total_rows)
    rows: list[list[Cell]] = []
    sums: list[dict[str, Any]] = []
    for column in columns:
        name, numbers = table.names[column], table.numbers(column)
        if not numbers.present.any():
            raise ValueError(f"column {quoted(name)} has no numbers")
        if not numbers.present.all():
            note(
                f"no number in {quoted(name)}: {rows_phrase(table.rows[~numbers.present].tolist())}"
            )
        total, count = numbers.total, int(numbers.present.sum())
        rows.append([name, Figure(total, numbers.style), figure(count)])
        sums.append({"name": name, "value": plain(total), "count": count})
    value = sums[0]["value"] if len(sums) == 1 else None
    return Outcome(
        lambda: {"format": 1, "value": value, "columns": sums},
        [("evidence", "exact: no digit was rounded")],
        [["column", "sum", "numbers"]],
        lambda: rows,
        table.grid.dialect,
        shown=len(rows),
    )
