"""A table read from a file: its named columns and the rows of its body."""

import argparse
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from addsup.cli._messages import listed, note, quoted, rows_phrase
from addsup.cli._read.grid import Grid, split
from addsup.cli._read.layout import Layout, find_layout, is_year, sample_rows
from addsup.cli._read.numbers import Column, Numbers
from addsup.cli._read.numerals import Kind, kind_of, strip
from addsup.cli._read.source import read_bytes, to_utf8

_CODE = re.compile(r"(?:.*[ _])?(?:id|code)")
_IDENTIFIER = re.compile(
    r"(?:.*[ _])?(?:id|no\.?|nr\.?|#|code|zip|fips|year|jahr|date|datum|postcode)|"
    r"(?:invoice|account|order|customer|employee|serial|cheque|check|part|phone)[ _]?number|"
    r"invoice|ref(?:erence)?|account|index|rank|month|week|quarter|hour|time|node|parent|name|item|"
    r"sku|ean|isbn|plz|konto|kostenstelle|cost cent(?:re|er)|\w+nummer"
)


def fold(text: str) -> str:
    """Return the form in which names are compared."""
    return " ".join(unicodedata.normalize("NFKC", strip(text)).casefold().split())


def read_table(args: argparse.Namespace, data: bytes | None = None) -> "Table":
    """Read the file that the shared flags describe; `data` is its content, if already read."""
    data = read_bytes(args.file) if data is None else data
    if data.startswith(b"PK\x03\x04"):
        from addsup.cli._read.workbook import read_workbook

        grid = read_workbook(data, args.sheet)
    else:
        grid = split(*to_utf8(data, args.encoding), args.separator, args.decimal)
    layout = find_layout(grid, args.skip_rows, args.header_rows)
    filled = grid.filled
    if args.rows is not None:
        filled = filled[filled > max(layout.header, default=-1)]
        body = filled[in_ranges(filled, args.rows)]
        if not len(body):
            raise ValueError("--rows picks no data row")
        return Table(grid, Layout(layout.header, body), args.decimal, args.pointed)
    top = min([*layout.header, int(layout.body[0])])
    for rows, place in (
        (filled[slice(*np.searchsorted(filled, [args.skip_rows or 0, top]))], "above"),
        (filled[np.searchsorted(filled, layout.body[-1], "right") :], "below"),
    ):
        if len(rows):
            first = next((cell for cell in map(strip, grid.row(rows[0])) if cell), "")
            note(f"not data: {rows_phrase(rows.tolist())} {place} the table ({quoted(first)})")
    return Table(grid, layout, args.decimal, args.pointed)


def in_ranges(rows: NDArray[np.int64], ranges: list[tuple[int, int]]) -> NDArray[np.bool_]:
    """Tell which 0-based rows lie in the user's inclusive, 1-based ranges."""
    inside = np.zeros(len(rows), bool)
    for first, last in ranges:
        inside |= (rows >= first - 1) & (rows < last)
    return inside


class Table:
    """`rows` are the grid's data rows; commands narrow them with `leave_out`.

    `pointed` is a flag's amount such as 1.234, which a file with decimal commas puts in doubt.
    """

    def __init__(
        self, grid: Grid, layout: Layout, decimal: str | None, pointed: str | None
    ) -> None:
        self.grid, self.header, self.rows = grid, layout.header, layout.body
        self._decimal, self._pointed = decimal, pointed
        self._numbers: dict[int, Numbers] = {}
        self.width = int(grid.widths[self.header or self.rows].max())
        self._check_widths()
        self._parts = self._name_parts()
        self.names = [" ".join(parts) or f"column {k + 1}" for k, parts in enumerate(self._parts)]
        self._drop_repeated_headers()

    def _check_widths(self) -> None:
        """Refuse rows that a separator inside a number or a name has shifted."""
        grid, rows = self.grid, self.rows
        widths = grid.widths.take(rows)
        if self.header:
            # A header may end in unnamed columns, as long as it has cells for them.
            room = int(grid.cell_counts(np.array(self.header)).max())
            self.width = max(self.width, min(room, int(widths.max())))
        over = widths > self.width
        if grid.dialect.separator == "," and np.ptp(counts := grid.cell_counts(rows)):
            usual = np.bincount(np.minimum(counts, self.width + 1)).argmax()
            for k in np.flatnonzero(counts > usual)[:1000].tolist():
                line = "\0".join(map(strip, grid.row(rows[k])))
                over[k] |= bool(re.search(r"(^|\0)\W{0,2}\d{1,3}\0\d{3}(\.\d+)?(\0|$)", line))
        if over.any():
            raise ValueError(
                f"row {rows[over.argmax()] + 1} has more cells than "
                f"{'the header' if self.header else 'the others'}; put quotes around a cell that "
                "holds the separator, or set --separator, --skip-rows or --header-rows"
            )

    def _name_parts(self) -> list[list[str]]:
        """Return each column's header cells, with a group's name carried over its columns."""
        cells = [
            [" ".join(strip(self.grid.text(r, c)).split()) for c in range(self.width)]
            for r in self.header
        ]
        for upper, lower in pairwise(cells):
            for c in range(1, self.width):
                if not upper[c] and lower[c] and lower[c - 1]:
                    upper[c] = upper[c - 1]
        return [[row[c] for row in cells if row[c]] for c in range(self.width)]

    def _drop_repeated_headers(self) -> None:
        words = (
            re.findall(r"^[^\W\d_]+", strip(self.grid.text(self.header[-1], 0)))
            if self.header
            else []
        )
        if words:
            model = self.grid.row(self.header[-1])
            found = self.grid.rows_with_word(0, [words[0].lower()])
            found = found[found > self.header[-1]][:10_000].tolist()
            again = [
                r for r in found if self.grid.text(r, 0) == model[0] and self.grid.row(r) == model
            ]
            if again:
                self.leave_out(np.isin(self.rows, again), "the header again")

    def leave_out(self, which: NDArray[np.bool_], reason: str | None) -> None:
        """Drop the marked rows, and report them unless the caller has."""
        if not which.any():
            return
        if reason is not None:
            note(f"left out {rows_phrase(self.rows[which].tolist())}: {reason}")
        self.rows = self.rows[~which]
        self._numbers = {column: numbers.take(~which) for column, numbers in self._numbers.items()}
        if not len(self.rows):
            raise ValueError("no data rows are left")

    @cached_property
    def _sample(self) -> list[list[str]]:
        rows = sample_rows(self.grid, self.rows)
        return [[self.grid.raw(row, column) for row in rows] for column in range(self.width)]

    @cached_property
    def kinds(self) -> list[Kind]:
        """What most cells of each column are, empty ones aside."""
        kinds = []
        for column, cells in enumerate(self._sample):
            count = Counter(map(kind_of, cells))
            if len(cells) < len(self.rows) and count.keys() <= {Kind.BLANK, Kind.PLACEHOLDER}:
                # The sample can miss a column with few entries.
                count = Counter(map(kind_of, self.grid.shapes(self.rows, column)[0][:1000]))
            count[Kind.NUMBER] += count[Kind.BROKEN]
            best = max((Kind.NUMBER, Kind.DATE, Kind.TEXT), key=count.__getitem__)
            kinds.append(best if count[best] else Kind.BLANK)
        return kinds

    @cached_property
    def figures(self) -> list[int]:
        """The columns of quantities: numbers that are not years, codes or row numbers."""
        numeric = [column for column, kind in enumerate(self.kinds) if kind is Kind.NUMBER]
        return [column for column in numeric if not self._identifies(column)] or numeric

    def _identifies(self, column: int) -> bool:
        cells = [strip(cell) for cell in self._sample[column] if kind_of(cell) is Kind.NUMBER]
        if any(_CODE.fullmatch(fold(part)) for part in self._parts[column][-1:]):
            return True
        if not all(cell[0].isdigit() and not re.search(r"[.,]\d", cell) for cell in cells):
            return False
        if any(_IDENTIFIER.fullmatch(fold(part)) for part in self._parts[column]):
            return True
        phone = column in self.called("phone") and all(len(cell) > 6 for cell in cells)
        if phone or any(re.fullmatch("0[0-9]{3,}", cell) for cell in cells):
            return True
        if column > 0 or len(cells) < 3 or not self.header:
            return False
        counted = any(
            cells[:9] == [str(n + first) for n in range(len(cells[:9]))] for first in (0, 1)
        )
        return (counted and not self._parts[0]) or (
            all(map(is_year, cells)) and cells == sorted(cells)
        )

    def column(self, wanted: str, flag: str) -> int:
        """Find a column by name in any case, by unique prefix, or by 1-based number."""
        key = fold(wanted)
        names = [[fold(self.names[k]), *map(fold, parts)] for k, parts in enumerate(self._parts)]
        found = [k for k, forms in enumerate(names) if key in forms]
        if len(found) > 1:
            found = [k for k in found if key == names[k][0]] or found
        if number := re.fullmatch(r"(#?)([0-9]{1,5})", key):
            if 1 <= int(number[2]) <= self.width:
                found = sorted({*found, int(number[2]) - 1})
        elif not found and key:
            found = [k for k, forms in enumerate(names) if any(f.startswith(key) for f in forms)]
        if len(found) == 1:
            return found[0]
        if found:
            raise ValueError(
                f"{flag} {quoted(wanted)} could be {self.describe(found)}; "
                f"give more of the name, or the number as '#{found[0] + 1}'"
            )
        problem = (
            f"{flag}: no column is {quoted(wanted)}; there are {self.describe(range(self.width))}"
        )
        if key in map(fold, self.grid.row(self.rows[0])):
            problem += (
                f"; --header-rows {len(self.header) + 1} takes row {self.rows[0] + 1} for names"
            )
        raise ValueError(problem)

    def own_names(self, column: int) -> set[str]:
        """Return the header cells that a column does not share with its neighbours."""
        beside = [*self._parts[max(column - 1, 0) : column], *self._parts[column + 1 : column + 2]]
        return set(self._parts[column]).difference(*beside)

    def describe(self, columns: Iterable[int]) -> str:
        """List columns by number and name."""
        return listed(f"{k + 1} {quoted(self.names[k])}" for k in columns)

    def find(self, wanted: str | None, flag: str, *usual: str) -> int | None:
        """Return the column that the flag names, or else the one with a usual name, if any."""
        if wanted is not None:
            return None if fold(wanted) == "none" else self.column(wanted, flag)
        found = next(filter(None, map(self.called, usual)), [])
        if len(found) > 1:
            raise ValueError(f"say which column with {flag}: {self.describe(found)}")
        return found[0] if found else None

    def called(self, word: str) -> list[int]:
        """Return the columns with this name, or else those with it among their words."""
        for pattern in (word, rf"(?:.*[\W_])?{word}s?(?:[\W_].*)?"):
            fits = re.compile(pattern).fullmatch
            if found := [
                k for k, parts in enumerate(self._parts) if any(fits(fold(p)) for p in parts)
            ]:
                return found
        return []

    def need(self, wanted: str | None, flag: str, *usual: str, alone: bool = False) -> int:
        """As `find`, for a column that must exist; with `alone`, the only figures will do."""
        if alone and wanted is None and len(self.figures) == 1:
            if not any(self.figures[0] in self.called(word) for word in usual):
                self._note_labels()
            return self.figures[0]
        column = self.find(wanted, flag, *usual)
        if column is None:
            raise ValueError(f"say which column with {flag}: {self.describe(range(self.width))}")
        return column

    def numbers(self, column: int, *, unlimited: bool = False) -> Numbers:
        """Return a column's numbers; cells may be empty."""
        if column not in self._numbers:
            cells = Column(self.grid, self.rows, column, quoted(self.names[column]))
            self._numbers[column] = cells.read(
                self._decimal, lambda: set(self._marks), unlimited=unlimited
            )
        if self._pointed and self._numbers[column].style.decimal == ",":
            raise ValueError(
                f"the file has decimal commas, so {self._pointed} on the command line may have "
                f"decimals or thousands; write it as {self._pointed.replace('.', '')} or "
                f"{self._pointed}0"
            )
        return self._numbers[column]

    def numbers_read(self) -> dict[int, Numbers]:
        """Return the columns that have been read as numbers so far."""
        return dict(self._numbers)

    def chosen_figures(self, wanted: list[str] | None) -> list[int]:
        """Return the columns that repeated --column flags name, or else all the figures."""
        if wanted:
            return list(dict.fromkeys(self.column(name, "--column") for name in wanted))
        if not self.figures:
            raise ValueError(
                f"found no column of numbers among {self.describe(range(self.width))}; "
                "name one with --column, or set --separator"
            )
        self._note_labels()
        return self.figures

    def _note_labels(self) -> None:
        others = [c for c in range(self.width) if c not in self.figures]
        if doubtful := [c for c in others if Kind.NUMBER in map(kind_of, self._sample[c])]:
            note(f"taken as labels, not figures: {self.describe(doubtful)}; --column overrides")

    @cached_property
    def _marks(self) -> frozenset[str]:
        columns = (Column(self.grid, self.rows, column, "") for column in self.figures)
        return frozenset(".,").intersection(*(column.marks() for column in columns))

    def complete(self, column: int) -> Numbers:
        """Return a column's numbers, refusing an empty cell."""
        numbers = self.numbers(column)
        self.refuse(~numbers.present, column, "has no number; fill it in, or pick rows with --rows")
        return numbers

    def refuse(self, bad: NDArray[np.bool_], column: int, problem: str) -> None:
        """Raise an error about the first marked cell of the column."""
        if bad.any():
            row = int(self.rows[bad.argmax()])
            cell = strip(self.grid.text(row, column))
            shown = quoted(cell) if cell else "the cell"
            raise ValueError(
                f"row {row + 1}, column {quoted(self.names[column])}: {shown} {problem}"
            )

    def texts(self, column: int) -> list[str]:
        """Return a column's cells as names, with spaces and accents in one form."""
        cells = (strip(self.grid.text(row, column)) for row in self.rows.tolist())
        return [unicodedata.normalize("NFC", " ".join(cell.split())) for cell in cells]

    def label(self, row: int) -> str:
        """Return the first words in a row of the grid, for messages."""
        cells = (strip(self.grid.text(row, c)) for c in range(self.width) if c not in self.figures)
        return next((cell for cell in cells if cell), "")
