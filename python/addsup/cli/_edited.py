"""The rows of a file, given back with new numbers in some columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from addsup._core import text as core
from addsup.cli._outcome import Cell, Figure, Moment, Prose
from addsup.cli._read.numbers import Integers, scaled, stored_number
from addsup.cli._read.numerals import STORED, Kind, Style, kind_of
from addsup.cli._read.table import Table

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?: \d\d:\d\d:\d\d)?")


class Lines(NamedTuple):
    """The struct of writer.hpp."""

    rows: NDArray[np.int64]
    counts: NDArray[np.int64]
    guarded: NDArray[np.uint8]
    separator: str
    line_end: str


class NumberColumn(NamedTuple):
    """The struct of writer.hpp."""

    column: int
    digits: NDArray[np.int64]
    form: NDArray[np.int32]
    affixes: list[tuple[str, str]]
    places: int
    decimal_mark: str
    group_mark: str
    lakh: bool


class NewColumn(NamedTuple):
    """Line k gets ``digits[k] / 10**places`` in ``styles[style[k]]``, unless that index is -1."""

    column: int
    digits: Integers
    places: int
    style: NDArray[np.int32]
    styles: list[Style]


def is_risky(text: str) -> bool:
    """Tell text that a spreadsheet would run as a formula."""
    starts = re.match(r"\s*[-=+@\uff1d\uff0b\uff0d\uff20]", text.lstrip(STORED))
    return starts is not None and kind_of(text) not in (Kind.NUMBER, Kind.PLACEHOLDER)


def own_cells(table: Table, row: int, count: int) -> list[Cell]:
    """Return the first cells of a row as the file has them; a workbook's numbers stay numbers."""
    return [_own_cell(table.grid.raw(row, column)) for column in range(count)]


def _own_cell(raw: str) -> Cell:
    if number := stored_number(raw):
        return Figure(*number)
    text = raw.lstrip(STORED)
    return Moment(text) if text != raw and _ISO.fullmatch(text) else text


def own_rows(table: Table, lines: range | list[int]) -> Iterator[list[Cell]]:
    """Yield some of the table's lines, with the columns that were read as numbers."""
    read = table.numbers_read()
    for line in lines:
        cells = own_cells(table, int(table.rows[line]), table.width)
        for column, numbers in read.items():
            if numbers.present[line]:
                value = numbers.decimal(line)
                value = value.copy_negate() if numbers.turned[line] else value
                cells[column] = Figure(value, numbers.shapes.styles[numbers.shape[line]])
        yield cells


@dataclass(frozen=True)
class Edited:
    """With `whole`, every row of the file; else the table's lines, and the columns appended."""

    table: Table
    columns: list[NewColumn]
    whole: bool

    def _extent(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return the rows, and how many cells of each are written."""
        table, grid = self.table, self.table.grid
        if not self.whole:
            return table.rows, np.full(len(table.rows), table.width + len(self.columns))
        rows = np.arange(len(grid))
        counts = grid.cell_counts(rows).astype(np.int64)
        return rows, counts * ((counts > 1) | (grid.widths > 0))

    def rows(self) -> Iterator[list[Cell]]:
        """Yield the cells one row at a time."""
        table = self.table
        if not self.whole:
            for line, cells in enumerate(own_rows(table, range(len(table.rows)))):
                yield self._replace([*cells, *[""] * len(self.columns)], line)
            return
        lines = np.full(len(table.grid), -1)
        lines[table.rows] = np.arange(len(table.rows))
        top, bottom = min([*table.header, int(table.rows[0])]), table.rows[-1]
        for row, count in enumerate(self._extent()[1]):
            cells = own_cells(table, row, count)
            cells = cells if lines[row] < 0 else self._replace(cells, lines[row])
            prose = row < top or (row > bottom and table.grid.widths[row] < table.width)
            yield Prose(cells) if prose else cells

    def _replace(self, cells: list[Cell], line: int) -> list[Cell]:
        for column, digits, places, style, styles in self.columns:
            if style[line] >= 0:
                cells[column] = Figure(scaled(int(digits[line]), places), styles[style[line]])
        return cells

    def csv(self, separator: str, line_end: str) -> bytes | None:
        """Return the same as UTF-8 text, with no loop over cells; None for numbers past 64 bits."""
        if any(column.digits.dtype != np.int64 for column in self.columns):
            return None
        rows, counts = self._extent()
        grid, numbers = self.table.grid, []
        guarded = np.zeros(len(grid.cells.cell_start) - 1, np.uint8)
        for column in range(int(grid.widths.max())):
            suspects = core.rows_like_formulas(grid.cells, column)
            shapes, shape, _ = grid.shapes(suspects, column)
            risky = suspects[np.array(list(map(is_risky, shapes)), bool)[shape]]
            guarded[grid.cells.row_start[risky] + column] = 1
        lines = self.table.rows if self.whole else slice(None)
        for column, given, places, style, styles in self.columns:
            digits, form = np.zeros(len(rows), np.int64), np.full(len(rows), -1, np.int32)
            digits[lines], form[lines] = given, 2 * style + (given < 0)
            affixes = [sides for s in styles for sides in (s.positive, s.negative)]
            marks = (styles[0].decimal, styles[0].group, styles[0].lakh)
            numbers.append(NumberColumn(column, digits, form, affixes, places, *marks))
        return core.join_cells(
            grid.cells, Lines(rows, counts, guarded, separator, line_end), numbers
        )
