"""A file as rows of text cells, with its separator found."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from addsup import LimitError
from addsup._core import text as core
from addsup.cli._read.numerals import STORED, parse

MOST_COLUMNS = 16_384
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " ", "none": "\n"}
_SAMPLED_ROWS = 200


class Dialect(NamedTuple):
    """How the input was saved, so that the output can be saved alike."""

    separator: str = ","
    encoding: str = "utf-8"
    newline: str = "\n"


class Cells(NamedTuple):
    """The arrays of delimited.hpp."""

    text: NDArray[np.uint8]
    cell_start: NDArray[np.uint32]
    row_start: NDArray[np.uint32]


class Term(NamedTuple):
    """A block of cells that a formula adds or subtracts."""

    rows: range
    columns: range
    sign: int
    subtotal: bool  # it is in a SUBTOTAL(), which passes over the cells that are too


def check_width(columns: int) -> None:
    """Refuse a table that is too wide."""
    if columns > MOST_COLUMNS:
        raise LimitError(f"the file has {columns:,} columns, past the limit of {MOST_COLUMNS:,}")


class Grid:
    """The cells of a file. Rows and columns count from 0, blank rows included."""

    def __init__(self, text: bytes, dialect: Dialect) -> None:
        self.dialect = dialect
        content, cell_start, row_start, widths = core.split_cells(text, dialect.separator)
        self._hold(Cells(content, cell_start, row_start), widths)
        self.header_rows: int | None = None  # where the format itself names the columns
        # What only a workbook knows, by row and column.
        self.hidden: list[int] = []
        self.merged: dict[tuple[int, int], str] = {}  # the label that covers a blank cell
        self.formulas: dict[tuple[int, int], list[Term]] = {}

    def _hold(self, cells: Cells, widths: NDArray[np.uint32]) -> None:
        check_width(int(widths.max(initial=0)))
        self.cells, self._view = cells, cells.text.data
        self.widths = widths  # up to the last cell that is not blank
        self.filled = np.flatnonzero(widths != 0)  # the rows that are not blank

    def extend(self, other: "Grid") -> None:
        """Put another grid's rows below these."""
        mine, theirs, shift = self.cells, other.cells, len(self)
        if len(mine.text) + len(theirs.text) > 2**30:
            raise LimitError("the files together are larger than the limit of 1 GiB")
        cells = Cells(
            np.concatenate([mine.text, theirs.text]),
            np.concatenate([mine.cell_start, theirs.cell_start[1:] + mine.cell_start[-1]]),
            np.concatenate([mine.row_start, theirs.row_start[1:] + mine.row_start[-1]]),
        )
        self._hold(cells, np.concatenate([self.widths, other.widths]))
        self.hidden += [row + shift for row in other.hidden]
        self.merged |= {(row + shift, c): text for (row, c), text in other.merged.items()}

    @classmethod
    def of_rows(cls, rows: Iterable[Iterable[str]]) -> "Grid":
        """Make a grid from cells that are already apart."""
        lines = (",".join('"' + c.replace('"', '""') + '"' if c else "" for c in r) for r in rows)
        return cls("".join(line + "\n" for line in lines).encode(errors="replace"), Dialect())

    def __len__(self) -> int:
        return len(self.widths)

    def cell_counts(self, rows: NDArray[np.int64]) -> NDArray[np.uint32]:
        """Return how many cells each row has, blank ones included."""
        return self.cells.row_start[1:][rows] - self.cells.row_start[rows]

    def raw(self, row: int, column: int) -> str:
        """Return one cell, with the mark of a workbook's number if it has one."""
        if column >= self.widths[row]:
            return ""
        cell, starts = int(self.cells.row_start[row]) + column, self.cells.cell_start
        return str(self._view[starts[cell] : starts[cell + 1]], "utf-8")

    def text(self, row: int, column: int) -> str:
        """Return one cell as the user sees it."""
        return self.raw(row, column).lstrip(STORED)

    def row(self, row: int) -> list[str]:
        """Return a row's raw cells up to the last that is not blank."""
        return [self.raw(row, column) for column in range(self.widths[row])]

    def shapes(
        self, rows: NDArray[np.int64], column: int
    ) -> tuple[list[str], NDArray[np.int32], NDArray[np.int64]]:
        """Return a column's distinct shapes, and each cell's shape and digits: delimited.hpp."""
        return core.column_shapes(self.cells, rows, column)

    def levels(self, rows: NDArray[np.int64], column: int) -> tuple[list[str], NDArray[np.int32]]:
        """Return a column's distinct texts, and which of them each cell has."""
        texts, level = core.column_levels(self.cells, rows, column)
        for line, row in enumerate(rows.tolist() if self.merged else ()):
            if (row, column) in self.merged:
                level[line] = len(texts)
                texts.append(self.merged[row, column])
        return texts, level

    def rows_with_word(self, column: int, words: Iterable[str]) -> NDArray[np.int64]:
        """Return the rows whose cell in the column begins or ends with one of the words."""
        # The core folds the case of ASCII letters alone.
        forms = {form for word in words for form in (word, word.title(), word.upper())}
        folded = sorted({form.encode().lower().decode() for form in forms})
        return core.rows_with_word(self.cells, column, folded)


def split(text: bytes, encoding: str, separator: str | None, decimal: str | None) -> Grid:
    """Split delimited text, finding the separator unless it is given."""
    head = text[: max(2**17, min(text.find(b"\n") + 1, 2**22))]
    ending = re.search(rb"\r\n?|\n", head)
    if len(head) < len(text):
        head = head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1] or head
    if separator is None:
        declared = re.match(rb'"?sep=([ -~\t])"?[\r\n]', head, re.IGNORECASE)
        separator = declared[1].decode() if declared else _find_separator(head, decimal)
    return Grid(text, Dialect(separator, encoding, ending[0].decode() if ending else "\n"))


def _sample(head: bytes, separator: str) -> list[list[str]]:
    head = head.decode(errors="ignore").encode()
    # The sample may end inside quotes, and a wrong separator misplaces them.
    for attempt in (head, head + b'"', head.replace(b'"', b"")):
        try:
            grid = Grid(attempt, Dialect(separator))
        except LimitError:
            raise
        except ValueError:
            continue
        return [grid.row(row)[:50] for row in grid.filled[:_SAMPLED_ROWS]]
    return []


def _find_separator(head: bytes, decimal: str | None) -> str:
    """Pick the separator that sets numbers apart; commas last, since they also stand in numbers."""
    samples = {s: _sample(head, s) if s.encode() in head else [] for s in "\t;|,"}
    scores = {s: sum(len(r) > 1 and any(map(parse, r)) for r in samples[s]) for s in samples}
    lines = [row[0] for row in _sample(head, "\n")]
    for mark in "\t;|":
        if lines and all(line.endswith(mark) for line in lines):
            return mark
    alone = sum(parse(line) is not None for line in lines)
    if not any(scores.values()):
        scores = {s: 0 if alone else sum(len(row) > 1 for row in samples[s]) for s in samples}
    best = max(scores.values())
    if best == 0:
        # Separators that only trail a single column must still come off.
        return next((s for s in "\t;|," if any(line.endswith(s) for line in lines)), "\n")
    separator = next(s for s in scores if 2 * scores[s] >= best)
    with_comma = [line for line in lines if "," in line and re.search(r"\d,|,\d", line)]
    if separator != "," or not with_comma or not all(map(parse, with_comma)):
        return separator
    # Every line with a comma is also one number, so only a header can tell.
    first = lines.index(with_comma[0])
    if any("," in line for line in lines[max(first - 2, 0) : first]):
        return ","
    if first > 0 or decimal is not None or len({line.count(",") for line in lines}) > 1:
        return "\n"
    raise ValueError(
        f'"{with_comma[0]}" in the first row could be one number or several columns; '
        "say --separator none or --separator comma"
    )
