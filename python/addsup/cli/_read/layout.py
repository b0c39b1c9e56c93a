"""Where a table stands in a file: titles above, header rows, body, and notes below."""

import re
import statistics
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from addsup.cli._messages import quoted
from addsup.cli._read.grid import Grid
from addsup.cli._read.numerals import CURRENCY, Kind, kind_of, strip
from addsup.cli._read.words import METADATA, PERIOD, fold

_SAMPLED_CELLS = 1000
_MOST_TITLES = 40
_YEAR = re.compile(r"(?:18|19|20|21)\d\d")
_THOUSANDS = re.compile(rf"\(?(?:(?:{CURRENCY}) ?['’]?000s?|['’]000s?|000s)\)?|\(000\)")
_UNIT = re.compile(
    rf"[(\[].*[^-\d.,\s].*[)\]]|in \S+|[^\w\s]|(?:{CURRENCY})(?:/\w+)?|[kMG]?Wh?|k?[gm]|t|h|"
    + _THOUSANDS.pattern
)
# What people write where a figure is suppressed, estimated or not yet known.
_STAND_IN = re.compile(
    r"[<>~≈≤≥].*\d.*|\d[\d.,\s]*[*†+?]+|\?+|"
    r"(?i:tb[acd]|nil|free|unlimited|unknown|pending|missing|withheld|suppressed)"
)
_REMARK = re.compile(r"[*#`†]\s*[^\W\d]?[^A-Z\d].*|```|_{3,}|(?i:sources?|notes?)\b.*")


class Layout(NamedTuple):
    """Row numbers of the header and of the body, without blank rows."""

    header: list[int]
    body: NDArray[np.int64]
    notes: tuple[str, ...] = ()


class _Row:
    """One row's cells that are not blank, by column."""

    def __init__(self, grid: Grid, index: int, margin: int = 0) -> None:
        self.index = index
        cells = grid.row(index)[margin:]
        kinds = ((column, kind_of(cell)) for column, cell in enumerate(cells))
        self.kinds = {column: kind for column, kind in kinds if kind is not Kind.BLANK}
        self.text = {column: strip(cells[column]) for column in self.kinds}
        self.kinds |= {c: Kind.TEXT for c, text in self.text.items() if _THOUSANDS.fullmatch(text)}

    def columns(self, *kinds: Kind) -> set[int]:
        return {column for column, kind in self.kinds.items() if kind in kinds}


def is_year(text: str) -> bool:
    """Tell a plain four-digit year."""
    return _YEAR.fullmatch(text) is not None


def sample_rows(grid: Grid, rows: NDArray[np.int64]) -> list[int]:
    """Return the first rows, and a spread of the others."""
    count = max(_SAMPLED_CELLS // max(int(grid.widths.max(initial=0)), 3), _MOST_TITLES) // 2
    rest = rows[count:]
    return [*rows[:count].tolist(), *rest[:: max(len(rest) // count, 1)].tolist()]


def find_layout(grid: Grid, skip_rows: int | None, header_rows: int | None) -> Layout:
    """Find the table; the two counts override what would be found."""
    filled = grid.filled[np.searchsorted(grid.filled, skip_rows or 0) :]
    if not len(filled):
        raise ValueError("the file is empty" if not skip_rows else "--skip-rows leaves no rows")
    header_rows = grid.header_rows if header_rows is None else header_rows
    if header_rows is None:
        filled = _without_metadata(grid, _without_preamble(grid, filled))
    finder = _Finder(grid, filled)
    if header_rows is None:
        header, start = finder.find_header()
    else:
        top = 0 if skip_rows is not None else finder.count_titles()
        header, start = filled[top : top + header_rows].tolist(), top + header_rows
    body = filled[start : finder.find_end(start)]
    if not len(body):
        raise ValueError("the file has no data rows")
    return Layout(header, body, tuple(finder.notes))


def _without_preamble(grid: Grid, filled: NDArray[np.int64]) -> NDArray[np.int64]:
    """Drop an account's details, which a blank row sets off from a header and a longer table."""
    head = [_Row(grid, index) for index in filled[:_MOST_TITLES].tolist()]
    for k, (row, below) in enumerate(pairwise(head)):
        named = row.columns(Kind.TEXT)
        if (
            len(named) == len(row.kinds) > 2
            and named >= below.kinds.keys()
            and below.columns(Kind.NUMBER)
        ):
            numbered = sum(bool(above.columns(Kind.NUMBER)) for above in head[:k])
            apart = k > 0 and not grid.widths[row.index - 1]
            return filled[k:] if apart and numbered < len(filled) - k - 1 else filled
    return filled


def _without_metadata(grid: Grid, filled: NDArray[np.int64]) -> NDArray[np.int64]:
    """Drop the rows of codes, units and release dates between a series' names and its periods."""
    labels = [fold(grid.text(row, 0)) for row in filled[:_MOST_TITLES].tolist()]
    first = next((k for k, label in enumerate(labels) if PERIOD.fullmatch(label)), 0)
    named = next((k for k in range(first) if grid.widths[filled[k]] > 1), first)
    found = [k for k in range(named + 1, first) if METADATA.fullmatch(labels[k])]
    # With no digits beside it, such a word is the header itself.
    if not any(re.search(r"\d", "".join(grid.row(filled[k])[1:])) for k in found):
        return filled
    names = _Row(grid, int(filled[named]))
    whole = grid.widths[names.index] >= grid.widths[filled[first]]
    return np.delete(filled, found) if whole and not names.columns(Kind.NUMBER) else filled


class _Finder:
    """Judges rows by which columns usually hold numbers and dates."""

    def __init__(self, grid: Grid, filled: NDArray[np.int64]) -> None:
        self.grid, self.filled = grid, filled
        self.notes: list[str] = []
        sampled = sample_rows(grid, filled)
        self.sample = [_Row(grid, index) for index in sampled]
        # Empty columns on the left are no part of the table.
        self.margin = min((min(row.kinds) for row in self.sample if row.kinds), default=0)
        if self.margin:
            self.sample = [_Row(grid, index, self.margin) for index in sampled]
        self.head = [_Row(grid, index, self.margin) for index in filled[:_MOST_TITLES].tolist()]
        numeric = [len(row.kinds) for row in self.sample if row.columns(Kind.NUMBER)]
        self.usual = statistics.median_high(numeric or [len(row.kinds) for row in self.sample])
        # Titles and footnotes would outvote the numbers of a short table.
        voters = [row for row in self.sample if not self.is_title(row)]
        count = Counter(cell for row in voters for cell in row.kinds.items())
        self.figures, self.dates = (
            {c for (c, k), n in count.items() if k is kind and 2 * n >= count[c, Kind.TEXT] - 1}
            for kind in (Kind.NUMBER, Kind.DATE)
        )
        # A lone date above a column of figures is its name.
        self.dates -= {c for c in self.figures if count[c, Kind.DATE] == 1 < count[c, Kind.NUMBER]}

    def is_title(self, row: _Row) -> bool:
        lone = len(row.kinds) <= 1 and not row.columns(Kind.NUMBER, Kind.DATE)
        return not row.kinds or (lone and self.usual > 1)

    def count_titles(self) -> int:
        return next((k for k, row in enumerate(self.head) if not self.is_title(row)), 0)

    def has_data(self, row: _Row) -> bool:
        numbers = row.columns(Kind.NUMBER, Kind.BROKEN) & self.figures
        return bool(numbers or row.columns(Kind.DATE) & self.dates)

    def find_header(self) -> tuple[list[int], int]:
        """Return the header's rows, and where among the filled rows the body starts."""
        if not self.figures:
            top = self.count_titles()
            return [int(self.filled[top])], top + 1
        first = next((k for k in range(len(self.head)) if self.starts_data(k)), len(self.head))
        start = first
        # Section titles, and rows with no figure at all, may stand between header and data.
        while start and not self.names_figures(self.head[start - 1]):
            start -= 1
        while start > 1 and self.is_spoiled_data(self.head[start - 1], self.head[start - 2]):
            start -= 1
        if start == 0 or self.is_mistyped(self.head[start - 1]):
            start = max(start - 1, min(self.count_titles(), first))
            self.check_headless(self.head[start])
            return [], start
        top = start - 1
        while top and start - top < 3 and self.continues_header(self.head[top - 1], self.head[top]):
            top -= 1
        header = [row.index for row in self.head[top:start]]
        if len(header) > 1 and self.could_be_data(self.head[start - 1], self.head[start - 2]):
            self.notes.append(
                f"row {header[-1] + 1} is read as part of the header "
                f"(--header-rows {len(header)}); --header-rows {len(header) - 1} makes it data"
            )
        # A rule of dashes, or a row of units that gives none, has neither a label nor a figure.
        ruled = self.usual > 1 and start < first and not self.head[start].columns(Kind.TEXT)
        return header, start + ruled

    def starts_data(self, k: int) -> bool:
        row = self.head[k]
        return self.has_data(row) and not self.is_numbered_header(k) and not self.is_metadata(k)

    def names_figures(self, row: _Row) -> bool:
        named = row.columns(Kind.TEXT, Kind.DATE, Kind.NUMBER) & self.figures
        named |= {c for c in self.figures if row.text.get(c, "").lower() == "x"}
        return bool(named) and not (self.is_title(row) and 0 in row.kinds)

    def names_everything(self, row: _Row) -> bool:
        names = {row.text[c] for c in row.columns(Kind.TEXT)}
        return len(names) >= self.usual and self.figures <= row.kinds.keys()

    def is_numbered_header(self, k: int) -> bool:
        """Tell names that are numbers: years, ages, (1) (2) (3), or a count beside no label."""
        row = self.head[k]
        numbers = {c: row.text[c] for c in sorted(row.columns(Kind.NUMBER))}
        texts = list(numbers.values())
        if len(texts) > 1 and texts == [f"({n})" for n in range(1, len(texts) + 1)]:
            return True
        counting = texts in ([str(n + k) for n in range(len(texts))] for k in (0, 1))
        if counting and len(texts) > (2 if row.columns(Kind.TEXT) & self.figures else 22):
            return True
        below = [other for other in self.sample if other.index > row.index]
        unlabelled = not row.columns(Kind.TEXT, Kind.DATE) and all(
            other.columns(Kind.TEXT, Kind.DATE) for other in below[:5]
        )
        named = any(self.names_everything(above) for above in self.head[max(k - 2, 0) : k])
        if not numbers or (named and not unlabelled):
            return False
        if not below or not all(text.isascii() and text.isdigit() for text in texts):
            return False
        steps = set(np.diff([float(text) for text in texts]).tolist())
        if (
            k == 0
            and 0 not in row.kinds
            and len(steps) == 1
            and all(0 in r.kinds for r in below[:5])
        ):
            return True
        years_below = [is_year(other.text.get(c, "")) for other in below for c in numbers]
        if not all(map(is_year, texts)) or 2 * sum(years_below) > len(years_below):
            return False
        if k and row.columns(Kind.TEXT) - self.figures:
            # Under a name for each column, figures that only look like years are data.
            names = [self.head[k - 1].text.get(c, "") for c in numbers]
            if (
                all(names)
                and len(set(names)) == len(names) > 1
                and (all(map(is_year, names)) or not steps <= {1, -1})
            ):
                return False
        cells_below = [other.text[c] for other in below for c in numbers if c in other.text]
        if named or (len(cells_below) > 2 and all(re.search(r"[.,]\d", t) for t in cells_below)):
            return True
        regular = all(0 < step <= 10 for step in steps) or all(-10 <= step < 0 for step in steps)
        return regular and (len(texts) > 1 or bool(row.columns(Kind.TEXT) & self.figures))

    def is_metadata(self, k: int) -> bool:
        """Tell a row such as ``Account, 12345`` above the real header."""
        row = self.head[k]
        if len(row.kinds) > 2 and len(row.kinds) >= self.usual:
            return False
        header = next((r for r in self.head[k + 1 :] if self.names_everything(r)), None)
        if header is None or self.has_data(header):
            return False
        if row.text.get(0, "").endswith(":") or row.text.get(0, "").startswith("#"):
            return True
        if any(self.names_everything(above) for above in self.head[:k]):
            return False
        after_blank = self.grid.widths[header.index - 1] == 0 and self.usual > 1
        return len(row.kinds) < self.usual or bool(after_blank and row.kinds.get(0) is Kind.TEXT)

    def could_be_data(self, row: _Row, above: _Row) -> bool:
        """Tell a row with labels, and words that are no units, right under a whole header."""
        if not self.names_everything(above) or above.index + 1 < row.index:
            return False
        units = all(_UNIT.fullmatch(row.text[c]) for c in row.kinds.keys() & self.figures)
        labelled = self.usual == 1 or bool(row.columns(Kind.TEXT) - self.figures)
        return labelled and not units and not above.text.get(0, "").endswith(":")

    def is_spoiled_data(self, row: _Row, above: _Row) -> bool:
        """Tell a first data row with words for a number from a second header row."""
        cells = [row.text[c] for c in row.kinds.keys() & self.figures]
        if not self.could_be_data(row, above):
            return False
        if self.usual == 1:
            titled = _is_remark(above.text.get(0, "")) or above.text.get(0, "").startswith("sep=")
            return not titled and (
                bool(re.search(r"\d", cells[0])) or " " not in above.text.get(0, " ")
            )
        alone = len(cells) + len(self.dates) < 2
        slip = alone and re.search(r"(?<![^\W\d])\d", "".join(cells)) is not None
        return slip or any(map(_STAND_IN.fullmatch, cells))

    def is_mistyped(self, row: _Row) -> bool:
        """Tell a headless file's first number with a slip in it, such as ``1O.5``."""
        cells = [row.text[c] for c in row.columns(Kind.TEXT) & self.figures]
        if len(cells) != 1 or _THOUSANDS.fullmatch(cells[0]):
            return False
        return re.fullmatch(r"\W?\d[\W\d]*\w?[\W\d]*", cells[0]) is not None

    def continues_header(self, row: _Row, below: _Row) -> bool:
        if row.index + 1 < below.index or row.text.get(0, "").endswith(":"):
            return False
        if self.usual == 1:
            return _UNIT.fullmatch(below.text.get(0, "")) is not None
        return not row.kinds.keys() <= ({0, 1} if self.usual > 2 and 0 in row.kinds else {0})

    def check_headless(self, row: _Row) -> None:
        numbers = [row.text[c] for c in sorted(row.columns(Kind.NUMBER))]
        if not row.columns(Kind.TEXT) or not numbers:
            return
        whole = all(text.isascii() and text.isdigit() for text in numbers)
        steps = set(np.diff([float(text) for text in numbers]).tolist()) if whole else set()
        if all(map(is_year, numbers)) or (len(numbers) > 2 and len(steps) == 1 and min(steps) > 0):
            raise ValueError(
                f"row {row.index + 1} could be data or a header ({quoted(numbers[0])}); "
                "say --header-rows 0 or --header-rows 1"
            )
        self.notes.append(
            f"found no header, so row {row.index + 1} is data; --header-rows 1 says otherwise"
        )

    def find_end(self, start: int) -> int:
        """Return where among the filled rows the notes below the table start."""
        end = len(self.filled)
        kept = end
        while end > start:
            row = _Row(self.grid, int(self.filled[end - 1]), self.margin)
            if self.is_footnote(row):
                kept = end - 1 if kept == end or self.usual > 1 else kept
            elif self.has_data(row) or len(row.kinds) >= max(self.usual, 2) or not self.figures:
                break
            # Short rows of words are notes too, once a blank row sets them apart.
            if row.index and not self.grid.widths[row.index - 1]:
                kept = end - 1
            end -= 1
        return kept

    def is_footnote(self, row: _Row) -> bool:
        if row.kinds.keys() == {0, 1} and 1 in self.figures:
            return len(row.text[0]) <= 4 and _is_remark(row.text[1]) and len(row.text[1]) > 20
        if row.kinds.keys() != {0} or row.kinds[0] is not Kind.TEXT:
            return not row.kinds
        return _is_remark(row.text[0])


def _is_remark(text: str) -> bool:
    return len(re.findall(r"[^\W\d_]{2,}", text)) >= 3 or _REMARK.fullmatch(text) is not None
