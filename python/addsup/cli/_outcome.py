"""What a subcommand hands back for showing, saving and plotting."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from addsup.cli._read.grid import Dialect
from addsup.cli._read.numerals import Style

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Picture


class Exit(IntEnum):
    """The exit codes, which scripts rely on."""

    SOLVED = 0
    FAULT = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    STOPPED_EARLY = 4
    INTERRUPTED = 130


class Figure(NamedTuple):
    """A cell that is a number, and the style to write it in. Every other cell is text."""

    value: Decimal
    style: Style

    def __str__(self) -> str:
        return self.style.write(self.value)


class Moment(str):
    """A workbook's date, as ISO text. It goes back into a workbook as a date."""


Cell = str | Figure
Number = int | float | Decimal | Fraction


class Prose(list[Cell]):
    """A row of a file that is a title or a note, and takes no part in the table's columns."""


def figure(value: Number | str, style: Style | None = None) -> Figure:
    """Make a cell of a number that the library returned."""
    if isinstance(value, Fraction):
        value = Decimal(value.numerator) / value.denominator
    return Figure(Decimal(str(value)), style or Style())


def bare(style: Style) -> Style:
    """Keep only the decimal mark, for a figure that is not in the column's unit."""
    return Style(style.decimal)


@dataclass(frozen=True)
class Outcome:
    """The larger forms are callables, so that only the one asked for is built."""

    to_dict: Callable[[], Mapping[str, object]]
    summary: list[tuple[str, Cell]]
    header: list[list[str]]
    rows: Callable[[], Iterable[list[Cell]]]
    dialect: Dialect
    shown: int = 30  # rows in the readable report
    exit: Exit = Exit.SOLVED
    plot: "Callable[[], Picture] | None" = None
    # A faster way to `rows` as text, given the separator and the line end; it may return None.
    csv: Callable[[str, str], bytes | None] | None = None
    # A header and rows for the readable report, where those that are saved would not suit it.
    report: tuple[list[list[str]], Callable[[], Iterable[list[Cell]]]] | None = None
    # The rows of each sheet, headers included, where a workbook gets several.
    sheets: Callable[[], Mapping[str, Iterable[Iterable[Cell]]]] | None = None
