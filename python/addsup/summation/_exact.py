"""Exact sums of all that the core does not read: integers, Decimal, Fraction and long doubles.

Each operation is a fold: a NumPy call that adds entries in some pattern, such as along an axis.
The numbers are first put in a form in which that call loses nothing.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from addsup._amounts import Kind, as_amounts, kind_of, to_fraction
from addsup._arrays import largest
from addsup._core import amounts as core
from addsup._errors import LimitError
from addsup._input.data import multiples
from addsup._types import Array, DType, Foreign, Integers
from addsup.summation._goal import FLOAT64
from addsup.summation._rational import quotients
from addsup.summation._terms import Terms

# Takes an array and the dtype to add in.
Fold = Callable[[Array, Foreign], Foreign]

_MOST_DIGITS = 100_000


class Exact(NamedTuple):
    """Integers or exact objects, in units of 1/`denominator`, whose sums round to `dtype`."""

    values: Array
    kind: Kind
    dtype: DType = FLOAT64
    denominator: int = 1

    def fold(self, fold: Fold, longest: int) -> Array:
        """Return the exact totals of a fold that puts at most `longest` terms in each."""
        if self.values.dtype.kind != "O":
            return fold_integers(self.values, fold, longest)
        return self.totals(lambda: fold(self.values, object))

    def objects(self) -> Array:
        """Return the values as Python objects, whose products cannot wrap."""
        values = self.values
        return (values.view(np.uint8) if values.dtype.kind == "b" else values).astype(object)

    def squared(self) -> Exact:
        """Return the exact square of each value, in the square of the unit."""
        with _unrounded():
            return self._replace(values=self.objects() * self.objects())

    def totals(self, compute: Callable[[], object]) -> Array:
        """Return what arithmetic on objects of this kind gives when nothing may be rounded."""
        with _unrounded():
            totals = np.asarray(compute(), object)
        if self.kind == "int":
            return narrowed(totals)
        kind = Decimal if self.kind == "decimal" else Fraction
        return _each(totals, lambda item: _settled(item, kind))

    def answers(self, totals: Array, counts: Integers | None = None) -> Array:
        """Return totals, or with `counts` their means, in the type that the input calls for."""
        if self.kind == "float":
            divisors = self.denominator if counts is None else _times(counts, self.denominator)
            return quotients(totals, divisors, self.dtype)
        if self.kind == "decimal" and self.values.dtype.kind != "O":
            totals = multiples(totals, Decimal(f"1e-{len(str(self.denominator)) - 1}"))
        if counts is None:
            return totals
        if self.kind == "int":
            return quotients(totals, counts, self.dtype)
        nan = Decimal("NaN") if self.kind == "decimal" else math.nan
        means = np.frompyfunc(lambda total, count: total / count if count else nan, 2, 1)
        return np.asarray(means(totals, counts), object)


def to_exact(terms: Terms, printed: bool = False, kind: Kind | None = None) -> Exact:
    """Return real terms in an exact form, with a zero for each that is left out.

    `printed` reads floats as the decimals they print as. Given a `kind`, the values become objects
    that mix with all others given the same.
    """
    values = terms.filled(nan=True)
    dtype = values.dtype.newbyteorder("=") if values.dtype.kind == "f" else FLOAT64
    if terms.places is not None:
        return Exact(values, "decimal", dtype, 10**terms.places)
    if kind is None:
        kind = kind_of(values)
        if values.dtype.kind in "biu":
            return Exact(values, kind)
        if printed and terms.compiled and (units := _printed_units(values)):
            return Exact(units[0], kind, dtype, 10 ** units[1])
    convert = int if kind == "int" else _to_decimal if kind == "decimal" else _to_rational
    if printed and kind == "float":
        convert = _to_decimal
    return Exact(
        _each(values, lambda item: convert(_as_printed(item) if printed else item)), kind, dtype
    )


def _printed_units(values: Array) -> tuple[Integers, int] | None:
    """Return floats as whole numbers of their last printed place, if 64 bits hold them."""
    if not np.isfinite(values).all():
        return None
    floats = as_amounts(values, "x").ravel()
    places = core.decimal_places(floats)
    try:
        return core.to_units(floats, places, 0)[0].reshape(values.shape), places
    except LimitError:
        return None


def fold_integers(values: Array, fold: Fold, longest: int) -> Array:
    """Return exact totals: 64-bit integers if all of them fit, else Python integers."""
    unsigned = values.dtype.kind == "u"
    wide = np.uint64 if unsigned else np.int64
    if longest >= 2 ** (63 - 8 * min(values.itemsize, 4)):
        raise LimitError(f"cannot add {longest:,} values of {values.dtype} in one pass")
    wrapped = np.asarray(fold(values, wide))
    if values.itemsize < 8 or largest(values) * longest < 2**63:
        return wrapped
    # The sum of the upper halves cannot wrap, and tells how often the whole did.
    order = values.dtype.str[0]
    half = {"names": ["upper"], "formats": [order + values.dtype.kind + "4"], "itemsize": 8}
    halves = np.dtype({**half, "offsets": [4 if order == "<" else 0]})  # type: ignore[call-overload]
    upper = np.asarray(fold(values.view(halves)["upper"], wide)).reshape(-1)
    flat, shift = wrapped.reshape(-1), wide(32)
    lower = (flat - (upper << shift)).view(np.uint64)
    if (upper + (lower >> np.uint64(32)).astype(wide) == flat >> shift).all():
        return wrapped
    totals: Array = (upper.astype(object) << 32) + lower.astype(object)
    return totals.reshape(wrapped.shape)


def narrowed(totals: Array, unsigned: bool = False) -> Array:
    """Return Python integers as 64-bit ones if all of them fit."""
    least, most = (0, 2**64 - 1) if unsigned else (-(2**63), 2**63 - 1)
    if totals.min(initial=0) < least or totals.max(initial=0) > most:
        return totals
    return totals.astype(np.uint64 if unsigned else np.int64)


def _times(counts: Array, factor: int) -> Array:
    counts = np.asarray(counts)
    if factor * max(int(counts.max(initial=0)), 1) >= 2**63:
        counts = counts.astype(object)
    return np.asarray(counts * factor)


def _each(values: Array, convert: Callable[[Foreign], Foreign]) -> Array:
    return np.fromiter(map(convert, values.flat), object, values.size).reshape(values.shape)


@contextmanager
def _unrounded() -> Iterator[None]:
    context = decimal.Context(
        _MOST_DIGITS, decimal.ROUND_HALF_EVEN, -_MOST_DIGITS, _MOST_DIGITS, traps=[decimal.Inexact]
    )
    try:
        with decimal.localcontext(context), np.errstate(all="ignore"):
            yield
    except decimal.Inexact:
        raise LimitError(f"the exact sum needs more than {_MOST_DIGITS:,} digits") from None


class _NotFinite:
    """An infinity or NaN among Fractions, which as a float would make them round or overflow."""

    def __init__(self, value: float) -> None:
        self.value = value

    def __add__(self, other: object) -> _NotFinite:
        return _NotFinite(self.value + other.value) if isinstance(other, _NotFinite) else self

    def __mul__(self, other: Foreign) -> _NotFinite:
        sign = other.value if isinstance(other, _NotFinite) else (other > 0) - (other < 0)
        return _NotFinite(self.value * sign)

    __radd__ = __add__
    __rmul__ = __mul__


def _settled(total: object, kind: type[Decimal | Fraction]) -> Foreign:
    if isinstance(total, _NotFinite):
        return total.value
    return kind(total) if isinstance(total, int) else total


def _as_printed(item: object) -> Foreign:
    return Decimal(str(item)) if isinstance(item, float | np.floating) else item


def _to_decimal(item: Foreign) -> Foreign:
    if isinstance(item, Decimal):
        return item
    if not isinstance(item, float | np.floating):
        return Decimal(int(item))
    if isinstance(item, np.longdouble) and np.isfinite(item):
        top, bottom = item.as_integer_ratio()
        with _unrounded():
            return Decimal(top) / bottom
    return Decimal.from_float(float(item))


def _to_rational(item: Foreign) -> Foreign:
    if isinstance(item, Decimal) and not item.is_finite():
        return _NotFinite(math.nan if item.is_nan() else float(item))
    if isinstance(item, float | np.floating):
        return Fraction(*item.as_integer_ratio()) if np.isfinite(item) else _NotFinite(float(item))
    return to_fraction(item)
