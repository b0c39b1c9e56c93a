"""Amounts as integers of one or two 64-bit words, and back.

Integers, ``Decimal``, ``Fraction`` and floats of few digits are counted exactly in their common
unit. Other floats go on a binary grid about 120 bits below the sum of their magnitudes.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from addsup._amounts.exact import common_denominator, kind_of, to_fraction, written_places
from addsup._amounts.fixed import WHOLE, Scale, to_fixed
from addsup._amounts.noise import LONG_FITS
from addsup._amounts.stand_ins import ORDINARY_REACH
from addsup._arrays import native
from addsup._core import amounts as core
from addsup._errors import LimitError
from addsup._types import Array, Floats, Integers

Words = Integers  # of shape (n,), or (n, 2) with the low word first

# The core needs three bits of room above the sum of all magnitudes.
_NARROW_BITS, _WIDE_BITS = 60, 124
_SAMPLE = 64
# Smaller floats may be what is left of a sum that cancels, which is no loss beside a stand-in.
_LEAST_ORDINARY = 1e-6


class Unit(NamedTuple):
    """What the integers of a group of columns count."""

    scale: Scale
    exponent: int | None = None  # of the binary grid, if they are on one

    def numbers(self, words: Words) -> Array:
        """Return a column in the caller's type."""
        if self.exponent is not None:
            floats = core.from_words(words, self.exponent)
            if not np.isfinite(floats).all():
                raise LimitError("the answer is too large for a 64-bit float")
            return floats
        counts = integers(words)
        if counts.dtype.kind != "O":
            return self.scale.amounts(counts)
        amounts = [self.scale.amount(count) for count in counts.tolist()]
        return np.array(amounts, float if self.scale.kind == "float" else object)


def integers(words: Words) -> Array:
    """Return a column as int64, or as Python integers if any is too large for that."""
    if words.ndim == 1:
        return words
    if (narrow := core.narrow_words(words)) is not None:
        return narrow
    low, high = words.T
    whole: Array = high.astype(object) * 2**64 + low.view(np.uint64).astype(object)
    return whole


def widened(words: Words) -> Words:
    """Return a column with two words for each number."""
    return words if words.ndim == 2 else core.widen_words(words)


def to_words(columns: dict[str, Array], what: str) -> tuple[list[Words], Unit]:
    """Put results of `as_amounts` on one scale. `what` names them all in an error."""
    arrays = list(columns.values())
    # A few floats of many digits show that the whole is not worth trying in decimal.
    floats = {name: array[:_SAMPLE] for name, array in columns.items() if array.dtype.kind == "f"}
    if (not floats or _narrow(floats)) and (narrow := _narrow(columns)):
        return narrow[0], Unit(narrow[1])
    if kind_of(*arrays) == "float":
        return _on_binary_grid([native(array, np.float64) for array in arrays], what)
    if all(array.dtype.kind == "i" for array in arrays):
        return [widened(array) for array in arrays], Unit(WHOLE)
    return _wide_and_exact(arrays, what)


def _narrow(columns: dict[str, Array]) -> tuple[list[Words], Scale] | None:
    try:
        words, scale = to_fixed(columns, bits=_NARROW_BITS)
    except LimitError:
        return None
    return (words, scale) if scale.exact else None


def _on_binary_grid(arrays: list[Floats], what: str) -> tuple[list[Words], Unit]:
    largest = max(float(np.abs(array).max(initial=0)) for array in arrays)
    count = sum(array.size for array in arrays)
    exponent = _WIDE_BITS - math.frexp(largest)[1] - count.bit_length()
    scale = Scale(Fraction(2) ** -exponent, "float", exact=False)
    words = [core.to_words(array, exponent) for array in arrays]
    for array, column in zip(arrays, words, strict=True) if largest > ORDINARY_REACH else ():
        lost = np.abs(core.from_words(column, exponent) - array) > LONG_FITS.double * np.abs(array)
        if (lost := lost & (np.abs(array) > _LEAST_ORDINARY)).any():
            raise LimitError(
                f"the {what} span too many digits: {array[lost][0]} is lost beside {largest}; "
                "write no limit as inf, and leave out an arc that must not be used"
            )
    return words, Unit(scale, exponent)


def _wide_and_exact(arrays: list[Array], what: str) -> tuple[list[Words], Unit]:
    refusal = LimitError(
        f"the {what} do not fit in 128 bits when counted in their smallest common unit; "
        "use fewer digits, or floats"
    )
    columns = [[to_fraction(item) for item in array.tolist()] for array in arrays]
    per_one = common_denominator(item.denominator for column in columns for item in column)
    if per_one is None:
        raise refusal
    counts = [np.array([int(item * per_one) for item in column], object) for column in columns]
    if sum(np.abs(column).sum() for column in counts) >= 2**_WIDE_BITS:
        raise refusal
    words = [
        np.stack([(c % 2**64).astype(np.uint64).view(np.int64), (c >> 64).astype(np.int64)], axis=1)
        for c in counts
    ]
    places = max(written_places(array.tolist()) for array in arrays)
    return words, Unit(Scale(Fraction(1, per_one), kind_of(*arrays), True, places))
