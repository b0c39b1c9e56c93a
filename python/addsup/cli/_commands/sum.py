"""Add up columns exactly, as the decimals that the file shows.

Without --column, every column of figures is added, but for a running balance. Total rows are left
out, debits are taken from credits, and the report says so.
"""

import argparse

from addsup.cli import _options
from addsup.cli._commands._shared import open_table, plain
from addsup.cli._messages import quoted, rows_phrase
from addsup.cli._outcome import Cell, Figure, Outcome, figure
from addsup.cli._read import signs
from addsup.cli._read.amounts import check_one_unit, net_of
from addsup.cli._read.counting import keep_counted
from addsup.cli._read.reading import Reading
from addsup.cli._read.table import Table

EXAMPLE = "docs/examples/invoices.csv --column amount"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    parser.add_argument("--column", action="append", help="a column to add; may be repeated")
    _options.add_total_rows(parser)
    _options.add_sign(parser)


def _columns(table: Table, wanted: list[str] | None) -> list[int]:
    columns = table.chosen_figures(wanted)
    if balances := [] if wanted else signs.running_balances(table):
        table.account.note(f"not added: {table.describe(balances)}, a running balance")
    return [column for column in columns if column not in balances]


def _result(reading: Reading) -> tuple[str, list[Figure | None]] | None:
    """Return the last total of a statement that subtracts, since a plain sum does not give it."""
    derived = reading.down.derived
    if not any((relation.signs < 0).any() for relation in derived.values()):
        return None
    line, read = max(derived), map(reading.table.numbers, reading.columns)
    return reading.name(line), [
        Figure(n.decimal(line), n.style) if n.present[line] else None for n in read
    ]


def _note_gaps(table: Table, columns: list[int]) -> None:
    gaps = [column for column in columns if not table.numbers(column).present.all()]
    if gaps:
        rows = rows_phrase(table.rows[~table.numbers(gaps[0]).present])
        others = f"; nor everywhere in {table.describe(gaps[1:])}" if gaps[1:] else ""
        table.account.note(f"no number in {quoted(table.names[gaps[0]])}: {rows}{others}")


def run(args: argparse.Namespace) -> Outcome:
    """Add the columns."""
    table = open_table(args)
    columns = _columns(table, args.column)
    sides = signs.two_sides(table)
    sides = sides if sides and (not args.column or set(sides) == set(columns)) else None
    reading = Reading(table, columns, signed=sides is None)
    result = _result(reading)
    keep_counted(reading)
    rows: list[list[Cell]] = []
    sums: list[dict[str, object]] = []
    for column in columns:
        name, numbers = table.names[column], table.numbers(column)
        check_one_unit(table, column)
        if not numbers.present.any() and (args.column or len(columns) == 1):
            raise ValueError(f"column {quoted(name)} has no numbers")
        total, count = numbers.total, int(numbers.present.sum())
        rows.append([name, Figure(total, numbers.style), figure(count)])
        sums.append({"name": name, "value": plain(total), "count": count})
    _note_gaps(table, [column for column in columns if column not in (sides or ())])
    header, summary = ["column", "sum", "numbers"], []
    if result:
        header.append("net")
        summary.append(
            ("net", f"the file's own {result[0]}, which subtracts some rows; the sum adds them all")
        )
        for cells, entry, net_figure in zip(rows, sums, result[1], strict=True):
            cells.append(net_figure or "")
            entry["net"] = plain(net_figure.value) if net_figure else None
    value = sums[0]["value"] if len(sums) == 1 else None
    if sides:
        net = net_of(table, sides)
        rows.append(["net", Figure(net.total, net.style), figure(int(net.present.sum()))])
        value = plain(net.total)
    elif len(columns) == 1:
        signs.check_against_balance(table, columns[0])
    return Outcome(
        lambda: {"format": 1, "value": value, "columns": sums},
        [*summary, ("evidence", "exact for the figures as read: no digit was rounded")],
        [header],
        lambda: rows,
        table.grid.dialect,
        shown=len(rows),
    )
