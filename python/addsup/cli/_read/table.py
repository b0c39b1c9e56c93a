"""A table read from a file: its named columns and the rows of its body."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from difflib import SequenceMatcher
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from addsup.cli._messages import LISTED, listed, quoted
from addsup.cli._read.account import Account, Options, Rows
from addsup.cli._read.grid import Grid
from addsup.cli._read.layout import Layout, is_year, sample_rows
from addsup.cli._read.numbers import Column, Numbers
from addsup.cli._read.numerals import Kind, kind_of, strip
from addsup.cli._read.words import (
    CLAIM_WORDS,
    CODE,
    IDENTIFIER,
    Claim,
    claim_of,
    fold,
    year_and_part,
)


class Table:
    """`rows` are the grid's data rows, which `leave_out` narrows. A line is a place in `rows`."""

    def __init__(self, grid: Grid, layout: Layout, options: Options, account: Account) -> None:
        self.grid, self.header, self.rows = grid, layout.header, layout.body
        self.options, self.account = options, account
        self._numbers: dict[int, Numbers] = {}
        self.picked: set[int] = set()  # the columns in which --where asks for a value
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

    def leave_out(self, which: NDArray[np.bool_], reason: str | None, words: str = "") -> None:
        """Drop the marked lines, and account for them unless the caller has."""
        if not which.any():
            return
        if which.all():
            raise ValueError(
                f"no data rows are left: {reason or 'all are totals; see --total-rows'}"
            )
        if reason is not None:
            self.account.left_out.append(Rows(self.rows[which], reason, words))
        self.rows = self.rows[~which]
        self._numbers = {column: numbers.take(~which) for column, numbers in self._numbers.items()}

    @cached_property
    def sample(self) -> list[list[str]]:
        """For each column, its cells in the first rows, a spread of the others, and the last."""
        rows = list(dict.fromkeys([*sample_rows(self.grid, self.rows), int(self.rows[-1])]))
        return [[self.grid.raw(row, column) for row in rows] for column in range(self.width)]

    @cached_property
    def kinds(self) -> list[Kind]:
        """What most cells of each column are, empty ones aside."""
        kinds = []
        for column, cells in enumerate(self.sample):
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
        found = [column for column in numeric if not self._identifies(column)] or numeric
        return [column for column in found if column not in self.picked] or found

    @cached_property
    def labels(self) -> list[int]:
        """The other columns."""
        return sorted(set(range(self.width)).difference(self.figures))

    @cached_property
    def varying(self) -> list[int]:
        """The labels but those that all rows share, such as the Total that --where picked."""
        return [
            c
            for c in self.labels
            if len(self.rows) < 2
            or len(set(self.sample[c])) > 1
            or len(self.grid.levels(self.rows, c)[0]) > 1
        ]

    def _identifies(self, column: int) -> bool:
        cells = [strip(cell) for cell in self.sample[column] if kind_of(cell) is Kind.NUMBER]
        if any(CODE.fullmatch(fold(part)) for part in self._parts[column][-1:]):
            return True
        # Ages or size classes with a level called Total are a key.
        if any(claim_of(cell) is Claim.TOTAL for cell in self.sample[column][:-1]):
            return True
        # "2021 JAN" is no amount with a unit, as "2021 EUR" is.
        years = all(year_and_part(cell)[0] for cell in cells)
        if years and len({year_and_part(cell)[1] for cell in cells}) > 2:
            return True
        if not all(cell[0].isdigit() and not re.search(r"[.,]\d", cell) for cell in cells):
            return False
        if any(IDENTIFIER.fullmatch(fold(part)) for part in self._parts[column]):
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
        others = self.describe(range(self.width), key)
        problem = f"{flag}: no column is {quoted(wanted)}; there are {others}"
        if key in map(fold, self.grid.row(self.rows[0])):
            problem += (
                f"; --header-rows {len(self.header) + 1} takes row {self.rows[0] + 1} for names"
            )
        raise ValueError(problem)

    def own_names(self, column: int) -> set[str]:
        """Return the header cells that a column does not share with its neighbours."""
        beside = [*self._parts[max(column - 1, 0) : column], *self._parts[column + 1 : column + 2]]
        return set(self._parts[column]).difference(*beside)

    def describe(self, columns: Iterable[int], *like: str) -> str:
        """List columns by number and name. Of many, those most `like` some name come first."""
        order = list(columns)
        if like and len(order) > LISTED:
            likeness = {
                c: max(
                    SequenceMatcher(None, fold(self.names[c])[:200], name).find_longest_match().size
                    for name in like
                )
                for c in order
            }
            order.sort(
                key=lambda c: (-likeness[c] * (likeness[c] > 2), self.kinds[c] is not Kind.NUMBER)
            )
        return listed(f"{k + 1} {quoted(self.names[k])}" for k in order)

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
            choices = self.figures if alone and self.figures else range(self.width)
            raise ValueError(f"say which column with {flag}: {self.describe(choices, *usual)}")
        return column

    def numbers(self, column: int, *, unlimited: bool = False) -> Numbers:
        """Return the numbers of a column that the answer uses; cells may be empty."""
        numbers = self._read(column, unlimited)
        if (pointed := self.options.pointed) and numbers.style.decimal == ",":
            raise ValueError(
                f"the file has decimal commas, so {pointed} on the command line may have "
                f"decimals or thousands; write it as {pointed.replace('.', '')} or {pointed}0"
            )
        if column not in self.account.columns:
            self.use(column)
            if numbers.shapes.unit:
                self.account.units[self.names[column]] = numbers.shapes.unit
            for text in numbers.shapes.notes:
                self.account.note(text)
            if numbers.shapes.side.any() and self.options.sign != "none":
                self.sign(column, numbers.shapes.side[numbers.shape], "their suffixes")
        return self._numbers[column]

    def peek(self, column: int) -> Numbers | None:
        """Return the numbers of a column that is only evidence, if it has nothing else."""
        try:
            return self._read(column, False)
        except ValueError:
            return None

    def _read(self, column: int, unlimited: bool) -> Numbers:
        if column not in self._numbers:
            cells = Column(self.grid, self.rows, column, quoted(self.names[column]))
            self._numbers[column] = cells.read(
                self.options.decimal, lambda: set(self._marks), unlimited=unlimited
            )
        return self._numbers[column]

    def use(self, *columns: int | None) -> None:
        """Account for columns of labels that the answer rests on. `numbers` does so for figures."""
        self.account.columns |= {c: self.names[c] for c in columns if c is not None}

    def sign(self, column: int, side: NDArray[np.int8], source: str) -> None:
        """Sign a column's amounts by each line's side: 1 for credit, -1 for debit, 0 for none.

        Credits are positive, unless they alone are marked, as on a card's statement.
        """
        numbers = self._numbers[column]
        unmarked = (side == 0) & (numbers.digits != 0)
        unmarked[self.worded] = False
        debit_positive = not (side < 0).any() and unmarked.any()
        if self.options.sign in ("debit", "credit"):
            debit_positive = self.options.sign == "debit"
        if (side < 0).any() != (side > 0).any():
            side = np.where(unmarked, -np.sign(side.sum()), side).astype(np.int8)
        else:
            self.refuse(
                unmarked,
                column,
                "is marked neither debit nor credit; mark it, or say --sign none",
            )
        turned = side > 0 if debit_positive else side < 0
        digits = np.where(turned, -numbers.digits, numbers.digits)
        self._numbers[column] = replace(numbers, digits=digits, turned=turned)
        how = "debits less credits" if debit_positive else "credits less debits"
        self.account.signs.append(
            f"{quoted(self.names[column])}: {how}, by {source}; --sign overrides"
        )

    @property
    def worded(self) -> NDArray[np.int64]:
        """The lines with a label that begins or ends with a word such as "total"."""
        return self.lines_of(self._worded_rows)

    @cached_property
    def _worded_rows(self) -> NDArray[np.int64]:
        found = [self.grid.rows_with_word(column, CLAIM_WORDS) for column in self.labels]
        return np.unique(np.concatenate([self.rows[:0], *found]))

    def lines_of(self, rows: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return the lines of those among the rows that are data rows."""
        lines = np.searchsorted(self.rows, rows).clip(max=len(self.rows) - 1)
        return np.compress(self.rows[lines] == rows, lines)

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
        if doubtful := [c for c in self.labels if Kind.NUMBER in map(kind_of, self.sample[c])]:
            self.account.note(
                f"taken as labels, not figures: {self.describe(doubtful)}; --column overrides"
            )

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

    def levels(self, column: int) -> tuple[list[str], NDArray[np.int64]]:
        """Return a column's distinct names, spaces and accents in one form, and each line's."""
        texts, level = self.grid.levels(self.rows, column)
        known: dict[str, int] = {}
        names = (unicodedata.normalize("NFC", " ".join(strip(text).split())) for text in texts)
        merged = np.array([known.setdefault(name, len(known)) for name in names], np.int64)
        return list(known), merged[level]

    def texts(self, column: int) -> list[str]:
        """Return each line's name in a column."""
        names, level = self.levels(column)
        return [names[k] for k in level.tolist()]

    def label(self, line: int) -> str:
        """Return the label that says most about a line being a total, or else its first."""
        worded = sorted(
            self.varying or self.labels, key=lambda column: self.kinds[column] is not Kind.TEXT
        )
        cells = (strip(self.grid.text(self.rows[line], column)) for column in worded)
        return max(filter(None, cells), key=claim_of, default="")
