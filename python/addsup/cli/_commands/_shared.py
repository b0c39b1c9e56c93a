"""Pieces of the report that several subcommands need."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from addsup.cli._outcome import Cell, Exit, Figure, Moment, figure
from addsup.cli._read.numbers import stored_number
from addsup.cli._read.numerals import STORED, Style
from addsup.cli._read.table import Table

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?: \d\d:\d\d:\d\d)?")


def plain(value: Decimal) -> int | str:
    """Return an amount for JSON as results give it: an integer, or a decimal as a string."""
    return int(value) if int(value.as_tuple().exponent) >= 0 else format(value, "f")


def own_cells(table: Table, row: int, count: int) -> list[Cell]:
    """Return the first cells of a row as the file has them; a workbook's numbers stay numbers."""
    return [_own_cell(table.grid.raw(row, column)) for column in range(count)]


def _own_cell(raw: str) -> Cell:
    if number := stored_number(raw):
        return Figure(*number)
    text = raw.removeprefix(STORED)
    return Moment(text) if text != raw and _ISO.fullmatch(text) else text


def own_rows(table: Table, lines: Sequence[int]) -> Iterator[list[Cell]]:
    """Yield some of the table's data rows, with the columns that were read as numbers."""
    read = table.numbers_read()
    for line in lines:
        cells = own_cells(table, int(table.rows[line]), table.width)
        for column, numbers in read.items():
            if numbers.present[line]:
                cells[column] = Figure(numbers.decimal(line), numbers.style)
        yield cells


def proof(found: Any, result: Any, eps: float, style: Style) -> tuple[list[tuple[str, Cell]], Exit]:
    """Return the summary lines and the exit code for a search's `bound` and `optimal`."""
    if result.optimal:
        return [("evidence", "proved optimal")], Exit.SOLVED
    gap = abs(Fraction(result.bound) - Fraction(found))
    close = eps > 0 and gap <= Fraction(eps) * max(
        abs(Fraction(result.bound)), abs(Fraction(found))
    )
    verdict = (
        f"within --eps {eps:g} of the best" if close else "stopped early: the best answer so far"
    )
    lines: list[tuple[str, Cell]] = [("bound", figure(result.bound, style)), ("evidence", verdict)]
    return lines, Exit.SOLVED if close else Exit.STOPPED_EARLY
