"""A column's cells as exact numbers, with the decimal mark judged over the whole column."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

import addsup
from addsup import LimitError
from addsup._types import Array
from addsup.cli._messages import quoted
from addsup.cli._read.grid import Grid
from addsup.cli._read.numerals import (
    LONGEST,
    OVERSIZED,
    STORED,
    Kind,
    Numeral,
    Style,
    is_money,
    kind_of,
    parse,
    strip,
)
from addsup.cli._read.words import sides_of

_UNLIMITED = ("inf", "+inf", "infinity", "∞", "unlimited")
# What statistical offices put after a figure: provisional, estimated, break in series and so on.
_FLAG = re.compile(r"b?c?d?e?f?i?m?n?p?r?s?u?z?|[A-FPR]|[(\[].*")
_NIL = re.compile(r"[^\w.…:*/]*|\.{4,}")
# Integers of any size: int64 where they fit, and Python's otherwise.
Integers = Array


def scaled(digits: int, places: int) -> Decimal:
    """Return digits / 10**places. Going through text keeps the decimal context from rounding."""
    return Decimal(f"{digits}e{-places}") if places >= 0 else Decimal(digits * 10**-places)


def stored_number(cell: str) -> tuple[Decimal, Style] | None:
    """Return a workbook's numeric cell with its style, or None for any other cell."""
    if not cell.startswith(STORED) or not (numeral := parse(cell)):
        return None
    sides = (numeral.before, numeral.after)
    style = Style(".", numeral.group, False, sides, sides, cell.startswith(2 * STORED))
    return numeral_value(numeral, "."), style


def numeral_value(numeral: Numeral, mark: str) -> Decimal:
    """Return one number's value under a decimal mark that fits it."""
    return scaled(-numeral.digits if numeral.negative else numeral.digits, numeral.places[mark])


@dataclass(frozen=True)
class Shapes:
    """What the shapes of a column's cells say, apart from their digits."""

    styles: list[Style]
    withheld: NDArray[np.bool_]  # marks such as x or :, which hide a figure and are no zero
    side: NDArray[np.int8]  # 1 for a suffix such as CR, -1 for DR
    unit: str
    notes: list[str]


@dataclass(frozen=True)
class Numbers:
    """Cell k, in row ``rows[k]``, is ``digits[k] / 10**places[k]`` where it is `present`.

    `style` is the column's commonest. What else is known of a cell goes by its `shape`.
    """

    rows: NDArray[np.int64]
    digits: Integers
    places: NDArray[np.int16]
    present: NDArray[np.bool_]
    style: Style
    shape: NDArray[np.int32]
    shapes: "Shapes"
    turned: NDArray[np.bool_]  # the value is the negative of what is printed, as for a debit

    def take(self, which: NDArray[np.bool_] | NDArray[np.int64] | list[int]) -> "Numbers":
        """Return the cells that an index or a mask picks."""
        arrays = ("rows", "digits", "places", "present", "shape", "turned")
        return replace(self, **{name: getattr(self, name)[which] for name in arrays})

    def decimal(self, line: int) -> Decimal:
        """Return one exact value."""
        return scaled(int(self.digits[line]), int(self.places[line]))

    def decimals(self) -> list[Decimal]:
        """Return the exact values, with 0 for empty cells."""
        return list(map(scaled, self.digits.tolist(), self.places.tolist()))

    def units(self, places: int) -> Integers:
        """Return the values in units of 10**-places, which no cell may be finer than."""
        shifts = places - self.places.astype(np.int64)
        most = int(shifts.max(initial=0))
        if most == 0:
            return self.digits
        if int(np.abs(self.digits).max()) * 10**most < 2**63 > 10**most:
            return np.asarray(self.digits * 10**shifts)
        return np.asarray(self.digits.astype(object) * 10 ** shifts.astype(object))

    def amounts(self) -> Integers | NDArray[np.object_]:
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
        self._notes: list[str] = []
        self._tags: set[str] = set()  # the suffixes that are sides or flags, and no units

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
                raise self._no_number(k)
        side, unit = self._judge_suffixes()
        mark = self._judge_mark(decimal, elsewhere)
        places = np.zeros(len(self._shapes), np.int16)
        sign = np.zeros(len(self._shapes), np.int8)
        foreign = np.zeros(len(self._shapes), bool)
        for k, numeral in self._numerals.items():
            places[k], sign[k] = numeral.places[mark], -1 if numeral.negative else 1
            foreign[k] = any(c.isdecimal() and not c.isascii() for c in self._shapes[k])
        digits: Integers = self._digits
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
        style = self._style(mark)
        withheld = [
            not s and not _NIL.fullmatch(strip(t)) for s, t in zip(sign, self._shapes, strict=True)
        ]
        styles = [self._own_style(k, style) for k in range(len(self._shapes))]
        shapes = Shapes(styles, np.array(withheld, bool), side, unit, self._notes)
        values = (digits * signs, places.take(shape_of), signs != 0)
        return Numbers(
            self._rows, *values, style, self._shape_of, shapes, np.zeros(len(signs), bool)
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

    def _no_number(self, k: int) -> ValueError:
        shape = strip(self._shapes[k])
        if OVERSIZED.fullmatch(shape):
            return LimitError(
                f"{self._cell(k)} is past the limit for a number: {LONGEST} characters, with an "
                "exponent of three digits"
            )
        advice = "; correct it, or mark the table with --skip-rows, --header-rows or --rows"
        if shape.startswith("="):
            advice = ", but a formula with no saved result; open and save the file in a spreadsheet"
        elif " " in shape and all(map(parse, shape.split())):
            advice = "; if spaces separate the columns, say --separator space"
        return ValueError(f"{self._cell(k)} is not a number{advice}")

    def _judge_suffixes(self) -> tuple[NDArray[np.int8], str]:
        """Tell sides and flags from units. Return each shape's side, and the column's unit."""
        numerals = self._numerals
        suffixes = {n.suffix for n in numerals.values()}
        # In lower case, a single letter is a unit or a flag.
        sides = sides_of(suffixes - {""}) if not any(map(str.islower, suffixes & {*"cdhs"})) else {}
        if len(sides) == 1 and not {s.lower() for s in sides} <= {"cr", "dr"}:
            sides = {}
        apart = {n.suffix for n in numerals.values() if re.search(r"[\s(\[]", n.after)}
        flags = set(filter(_FLAG.fullmatch, apart - {"", "m"}))
        if (
            sides
            or suffixes - flags - {""}
            or (len(suffixes) == 1 and set("".join(flags)) - set("bep"))
        ):
            flags = set()  # on every figure, s or d is a unit
        if flags:
            self._notes.append("letters after figures are read as flags, and not as units")
        self._tags = flags | set(sides)
        side = np.zeros(len(self._shapes), np.int8)
        side[list(numerals)] = [sides.get(n.suffix, 0) for n in numerals.values()]
        units = {
            k: n.currency + n.suffix * (n.suffix not in self._tags) for k, n in numerals.items()
        }
        first = next((k for k in units if units[k]), None)
        for k, unit in units.items():
            # A currency or a workbook's format may be left off, and a zero needs no unit.
            if first is None or unit == units[first] or not self._digits[self._shape_of == k].any():
                continue
            formatted = self._shapes[first].startswith(STORED) and units[first] != "%"
            if unit or not (is_money(units[first]) or formatted):
                raise ValueError(
                    f"{self._cell(k)} and {self._cell(first)} have different units; "
                    "give the column one unit, or pick its rows with --rows"
                )
        return side, "" if first is None else units[first]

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
            if any(not n.group or n.currency in ("$", "£") for n in self._numerals.values()):
                self._notes.append(
                    f"{self._cell(unsure)} is read with a thousands comma; {advice} settles it"
                )
                return "."
        raise ValueError(f"{self._cell(unsure)} may have decimals or thousands; say {advice}")

    def _style(self, mark: str) -> Style:
        counts = np.bincount(self._shape_of[: 2**16], minlength=len(self._shapes))
        common = [self._numerals[k] for k in sorted(self._numerals, key=lambda k: -counts[k])]
        grouped = [n for n in common if n.group and n.group != mark]
        sides = [(n.negative, n.before, self._without_tag(n)) for n in common]
        plain = next(((b.replace("+", ""), a) for minus, b, a in sides if not minus), ("", ""))
        signed = next(((b, a) for minus, b, a in sides if minus), ("-" + plain[0], plain[1]))
        group = grouped[0].group if grouped else ""
        literal = any(shape.startswith(2 * STORED) for shape in self._shapes)
        return Style(mark, group, any(n.lakh for n in grouped), plain, signed, literal)

    def _without_tag(self, numeral: Numeral) -> str:
        if numeral.suffix not in self._tags:
            return numeral.after
        return numeral.after.rpartition(numeral.suffix)[0].rstrip()

    def _own_style(self, shape: int, style: Style) -> Style:
        """Return the column's style with the currency, flag or side that these cells have."""
        if (numeral := self._numerals.get(shape)) is None:
            return style
        if numeral.negative:
            return style._replace(negative=(numeral.before, numeral.after))
        return style._replace(positive=(numeral.before.replace("+", ""), numeral.after))
