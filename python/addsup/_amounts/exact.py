"""What an amount means exactly, and which type an answer about it takes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Literal

import numpy as np

from addsup._arrays import native, refuse
from addsup._errors import LimitError
from addsup._input import Data, as_real, read
from addsup._input.data import is_narrow, widen_as_printed
from addsup._types import (
    Amount,
    Array,
    Integers,
    Number,
)

Kind = Literal["int", "float", "decimal", "fraction"]

# Decimal("1e999999999") is a few bytes as text and gigabytes as an integer.
_LARGEST_EXPONENT = 10_000
# Past this many bits, a common denominator makes every amount too long to work with.
_WIDEST_DENOMINATOR = 2**16


def as_amounts(x: object, name: str, ndim: int | None = None, *, nan: bool = False) -> Array:
    """Return finite amounts, and NaN if `nan` allows it, as int64, float64 or objects.

    Narrower floats become the float64 that prints the same, so float32 0.1 stays one tenth.
    """
    data = read(x, name).as_printed()
    array = as_real(data, name, ndim)
    if data.places is not None and data.nulls is None:
        return array
    if array.dtype.kind in "biu":
        too_large = array.dtype.kind == "u" and int(array.max(initial=0)) >= 2**63
        return array.astype(object) if too_large else native(array, np.int64)
    if array.dtype.kind == "f":
        bad = np.isinf(array) if nan else ~np.isfinite(array)
    else:
        bad = np.array([_is_bad(item, nan) for item in array.flat], bool).reshape(array.shape)
    refuse(bad, array, name, "it must be finite")
    if array.dtype.kind == "O" or array.dtype.itemsize > 8:
        return array.astype(object, copy=False)
    return widen_as_printed(array) if is_narrow(array) else native(array, np.float64)


def as_counts(data: Data, name: str, ndim: int) -> tuple[Array, int | None]:
    """Return `as_amounts`, or for the decimals of a frame their counts of the last place.

    The second item is then the number of places. This spares a call a Decimal for each amount.
    """
    if data.places is None or data.nulls is not None:
        return as_amounts(data, name, ndim), None
    return as_amounts(data.values, name, ndim), data.places


def _is_bad(item: object, nan: bool) -> bool:
    if isinstance(item, Decimal):
        return not (item.is_finite() or (nan and item.is_qnan()))
    if isinstance(item, float | np.floating):
        return bool(np.isinf(item) if nan else not np.isfinite(item))
    return False


def kind_of(*arrays: Array) -> Kind:
    """Return the type for answers: the first of Fraction, Decimal, float and int that occurs."""
    types: set[type] = set()
    for array in arrays:
        types.update(map(type, array.flat) if array.dtype.kind == "O" else [array.dtype.type])
    if any(issubclass(kind, Fraction) for kind in types):
        return "fraction"
    if any(issubclass(kind, Decimal) for kind in types):
        return "decimal"
    return "float" if any(issubclass(kind, float | np.floating) for kind in types) else "int"


def to_fraction(amount: Number) -> Fraction:
    """Return the exact meaning of one finite amount."""
    if isinstance(amount, float | np.floating):
        amount = Decimal(str(amount))
    if isinstance(amount, Decimal):
        if amount and abs(amount.adjusted()) > _LARGEST_EXPONENT:
            raise LimitError(f"{amount:.3e} has an exponent past {_LARGEST_EXPONENT:,}")
        return Fraction(amount)
    return amount if isinstance(amount, Fraction) else Fraction(int(amount))


def exact_total(amounts: Array, counts: Integers | None = None) -> Fraction:
    """Add up amounts as they print, each `counts` times, with no digit lost."""
    if counts is None and amounts.dtype.kind != "O":
        amounts, counts = np.unique(amounts, return_counts=True)
    times = [1] * len(amounts) if counts is None else counts.tolist()
    terms = zip(amounts.tolist(), times, strict=True)
    return sum((to_fraction(amount) * count for amount, count in terms), Fraction(0))


def common_denominator(denominators: Iterable[int], bits: int = _WIDEST_DENOMINATOR) -> int | None:
    """Return the least common multiple, or None as soon as it has more than so many bits."""
    common = 1
    for denominator in set(denominators):
        if (common := math.lcm(common, denominator)).bit_length() > bits:
            return None
    return common


def places_of(denominator: int) -> int | None:
    """Return the decimal places that 1/denominator takes, or None if they never end."""
    twos = (denominator & -denominator).bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    return max(twos, fives) if 5**fives << twos == denominator else None


def written_places(items: Iterable[object]) -> int:
    """Return the most places, trailing zeros included, that a finite Decimal among them has."""
    decimals = (item for item in items if isinstance(item, Decimal) and item.is_finite())
    most = max((-int(item.as_tuple().exponent) for item in decimals), default=0)
    return min(max(most, 0), _LARGEST_EXPONENT)


def from_fraction(value: Fraction, kind: Kind, places: int = 0) -> Amount:
    """Return the value as that kind; a Decimal gets at least `places` places.

    Only a float is rounded. A value that an int or a Decimal cannot hold stays a Fraction.
    """
    if kind == "float":
        try:
            return float(value)
        except OverflowError:
            raise LimitError("the answer is too large for a 64-bit float") from None
    if kind == "int" and value.denominator == 1:
        return value.numerator
    if kind == "decimal" and (needed := places_of(value.denominator)) is not None:
        places = max(places, needed)
        # Built from digits, since arithmetic would round to the caller's decimal context.
        sign, digits, _ = Decimal(value.numerator * 10**places // value.denominator).as_tuple()
        return Decimal((sign, digits, -places))
    return value
