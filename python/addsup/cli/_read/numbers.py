"""A column's cells as exact numbers, with the decimal mark judged over the whole column."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

import addsup
from addsup.cli._messages import note, quoted
from addsup.cli._read.grid import Grid
from addsup.cli._read.numerals import STORED, Kind, Numeral, Style, kind_of, parse, strip

_UNLIMITED = ("inf", "+inf", "infinity", "∞", "unlimited")


def scaled(digits: int, places: int) -> Decimal:
    """Return digits / 10**places. Going through text keeps the decimal context from rounding."""
    return Decimal(f"{digits}e{-places}") if places >= 0 else Decimal(digits * 10**-places)


def stored_number(cell: str) -> tuple[Decimal, Style] | None:
    """Return a workbook's numeric cell with its style, or None for any other cell."""
    if not cell.startswith(STORED) or not (numeral := parse(cell)):
        return None
    sides = (numeral.before, numeral.after)
    return numeral_value(numeral, "."), Style(".", numeral.group, False, sides, sides)


def numeral_value(numeral: Numeral, mark: str) -> Decimal:
    """Return one number's value under a decimal mark that fits it."""
    return scaled(-numeral.digits if numeral.negative else numeral.digits, numeral.places[mark])


@dataclass(frozen=True)
class Numbers:
    """Cell k, in row ``rows[k]``, is ``digits[k] / 10**places[k]`` where it is `present`."""

    rows: NDArray[np.int64]
    digits: NDArray[Any]
    places: NDArray[np.int16]
    present: NDArray[np.bool_]
    style: Style

    def take(self, which: NDArray[Any] | list[int]) -> "Numbers":
        """Return the cells that an index or a mask picks."""
        arrays = ("rows", "digits", "places", "present")
        return replace(self, **{name: getattr(self, name)[which] for name in arrays})

    def decimal(self, line: int) -> Decimal:
        """Return one exact value."""
        return scaled(int(self.digits[line]), int(self.places[line]))

    def decimals(self) -> list[Decimal]:
        """Return the exact values, with 0 for empty cells."""
        return list(map(scaled, self.digits.tolist(), self.places.tolist()))

    def amounts(self) -> NDArray[Any]:
        """Return the exact values for the library: integers where the column has no decimals."""
        return np.array(self.decimals(), object) if self.places.any() else self.digits

    def floats(self) -> NDArray[np.float64]:
        """Return the values to within rounding error, for comparisons that allow it."""
        with np.errstate(all="ignore"):
            least = int(self.places.min(initial=0))
            powers = 10.0 ** np.arange(least, self.places.max(initial=0) + 1)
            return np.asarray(self.digits.astype(float) / powers[self.places - least], np.float64)

    @cached_property
    def total(self) -> Decimal:
        """The exact sum."""
        most = int(self.places.max(initial=0))
        if self.places.min(initial=most) == most:
            return scaled(int(addsup.sum(self.digits)), most)
        places, sums = addsup.group_sum(self.digits, self.places)
        pairs = zip(places.tolist(), sums.tolist(), strict=True)
        return scaled(sum(digits * 10 ** (most - p) for p, digits in pairs), most)


class Column:
    """The cells of one column, studied one distinct shape at a time."""

    def __init__(self, grid: Grid, rows: NDArray[np.int64], column: int, name: str) -> None:
        self._grid, self._rows, self._column, self._name = grid, rows, column, name
        self._shapes, self._shape_of, self._digits = grid.shapes(rows, column)
        self._numerals: dict[int, Numeral] = {}

    def read(
        self, decimal: str | None, elsewhere: Callable[[], set[str]], *, unlimited: bool = False
    ) -> Numbers:
        """Return the numbers. `elsewhere` gives the decimal marks that other columns allow.

        With `unlimited`, an infinity counts as an empty cell.
        """
        for k, shape in enumerate(self._shapes):
            if numeral := parse(shape):
                self._numerals[k] = numeral
            elif kind_of(shape) not in (Kind.BLANK, Kind.PLACEHOLDER) and not (
                unlimited and strip(shape).lower() in _UNLIMITED
            ):
                raise ValueError(f"{self._cell(k)} is not a number{self._advice(shape)}")
        self._check_units()
        mark = self._judge_mark(decimal, elsewhere)
        places = np.zeros(len(self._shapes), np.int16)
        sign = np.zeros(len(self._shapes), np.int8)
        foreign = np.zeros(len(self._shapes), bool)
        for k, numeral in self._numerals.items():
            places[k], sign[k] = numeral.places[mark], -1 if numeral.negative else 1
            foreign[k] = any(c.isdecimal() and not c.isascii() for c in self._shapes[k])
        digits: NDArray[Any] = self._digits
        slow = digits < 0
        if foreign.any():
            slow |= foreign[self._shape_of]
        if slow.any():
            digits = digits.astype(object)
            for k in np.flatnonzero(slow).tolist():
                cell = parse(self._grid.raw(self._rows[k], self._column))
                digits[k] = cell.digits if cell else 0
        shape_of = self._shape_of.astype(np.intp)
        signs = sign.take(shape_of)
        return Numbers(
            self._rows, digits * signs, places.take(shape_of), signs != 0, self._style(mark)
        )

    def marks(self) -> set[str]:
        """Return the decimal marks that fit every cell; both, unless all cells are numbers."""
        marks = {".", ","}
        for shape in self._shapes:
            if numeral := parse(shape):
                marks &= numeral.places.keys()
            elif kind_of(shape) not in (Kind.BLANK, Kind.PLACEHOLDER):
                return {".", ","}
        return marks

    def _cell(self, shape: int) -> str:
        row = int(self._rows[np.argmax(self._shape_of == shape)])
        return f"row {row + 1}, column {self._name}: {quoted(self._grid.text(row, self._column))}"

    def _advice(self, shape: str) -> str:
        if strip(shape).startswith("="):
            return ", but a formula with no saved result; open and save the file in a spreadsheet"
        words = shape.split()
        if len(words) > 1 and all(map(parse, words)):
            return "; if spaces separate the columns, say --separator space"
        return "; correct it, or mark the table with --skip-rows, --header-rows or --rows"

    def _check_units(self) -> None:
        """Refuse unlike units. A currency sign may be left off, and a zero needs no unit."""
        first = next((k for k, numeral in self._numerals.items() if numeral.unit), None)
        if first is None:
            return
        model = self._numerals[first]
        for k, numeral in self._numerals.items():
            if numeral.unit == model.unit or (model.is_money and not numeral.unit):
                continue
            if self._digits[self._shape_of == k].any():
                raise ValueError(
                    f"{self._cell(k)} and {self._cell(first)} have different units; "
                    "give the column one unit, or pick its rows with --rows"
                )

    def _judge_mark(self, decimal: str | None, elsewhere: Callable[[], set[str]]) -> str:
        against = {
            mark: next((k for k, n in self._numerals.items() if mark not in n.places), None)
            for mark in ".,"
        }
        point, comma = against["."], against[","]
        if decimal is not None:
            if (misfit := against[decimal]) is not None:
                raise ValueError(f"{self._cell(misfit)} does not fit --decimal '{decimal}'")
            return decimal
        if point is not None and comma is not None:
            raise ValueError(
                f"{self._cell(point)} has a decimal comma, but {self._cell(comma)} has a decimal "
                "point; write the column in one style"
            )
        if point is not None or comma is not None:
            return "." if point is None else ","
        unsure = next(
            (k for k, n in self._numerals.items() if len(set(n.places.values())) > 1), None
        )
        if unsure is None:
            return "," if self._grid.dialect.separator == ";" and elsewhere() == {","} else "."
        if len(marks := elsewhere()) == 1:
            return marks.pop()
        advice = "--decimal . or --decimal ,"
        if self._grid.dialect.separator == "," and not self._shapes[unsure].startswith(STORED):
            # Commas separate cells where points are decimal; a quoted comma needs more support.
            if "," not in self._shapes[unsure]:
                return "."
            if any(not n.group or n.unit in ("$", "£") for n in self._numerals.values()):
                note(f"{self._cell(unsure)} is read with a thousands comma; {advice} settles it")
                return "."
        raise ValueError(f"{self._cell(unsure)} may have decimals or thousands; say {advice}")

    def _style(self, mark: str) -> Style:
        counts = np.bincount(self._shape_of[: 2**16], minlength=len(self._shapes))
        common = [self._numerals[k] for k in sorted(self._numerals, key=lambda k: -counts[k])]
        grouped = [n for n in common if n.group and n.group != mark]
        plain = next(
            ((n.before.replace("+", ""), n.after) for n in common if not n.negative), ("", "")
        )
        signed = next(
            ((n.before, n.after) for n in common if n.negative), ("-" + plain[0], plain[1])
        )
        group = grouped[0].group if grouped else ""
        return Style(mark, group, any(n.lakh for n in grouped), plain, signed)
