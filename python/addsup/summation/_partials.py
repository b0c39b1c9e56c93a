"""Arrays of unrounded sums, which merge exactly and in any order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from addsup._arrays import largest
from addsup._core import summation as core
from addsup._types import Amount, Array, DType, Integers
from addsup.summation._exact import narrowed
from addsup.summation._goal import FLOAT64, Goal
from addsup.summation._rational import as_fraction
from addsup.summation._terms import Axes, Terms, kept_shape

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from addsup._core.summation import _Partials

Flag = core.Flag


def flag_of(total: Amount) -> int:
    """Return the flag of an exact total of any type."""
    if not isinstance(value := as_fraction(total), float):
        return Flag.other_finite
    if math.isnan(value):
        return Flag.not_a_number
    return Flag.plus_infinity if value > 0 else Flag.minus_infinity


def infinity_or_nan(flags: int) -> float | None:
    """Return what a sum with these flags is, unless it is finite."""
    if flags >= Flag.plus_infinity | Flag.minus_infinity:
        return math.nan
    if flags >= Flag.plus_infinity:
        return math.inf if flags & Flag.plus_infinity else -math.inf
    return None


@dataclass(frozen=True)
class Partials:
    """Each sum is that of ``digits[..., k] * base ** (low + k)``.

    The base is 2^32, or 10^9 for floats as they print. Digits start below it and are never
    carried, which leaves room for 2^29 merges.
    """

    low: int
    digits: Integers
    flags: NDArray[np.uint8]
    counts: Integers

    @classmethod
    def from_core(cls, found: _Partials, shape: tuple[int, ...]) -> Partials:
        """Shape the flat arrays that the core returns."""
        low, width, digits, flags, counts = found
        return cls(low, digits.reshape(*shape, width), flags.reshape(shape), counts.reshape(shape))

    def to_core(self) -> _Partials:
        """Return the flat arrays that the core takes."""
        flat = self.digits.ravel(), self.flags.ravel(), self.counts.ravel()
        return self.low, self.digits.shape[-1], *flat

    @classmethod
    def of_floats(
        cls, terms: Terms, axes: Axes, goal: Goal, weights: Array | None = None
    ) -> list[Partials]:
        """Return the one or two sums behind a statistic of what the core reads."""
        found = core.reduce_exactly(terms, axes, goal.measure(FLOAT64), weights)
        return [cls.from_core(one, kept_shape(terms.values.shape, axes)) for one in found]

    @classmethod
    def of_totals(cls, totals: Array, counts: Integers) -> Partials:
        """Take exact sums of integers, or of their products with floats."""
        rest, low = totals.reshape(-1), 0
        flags = np.full(totals.size, Flag.other_finite, np.uint8)
        if rest.dtype.kind == "O":
            flags[:] = list(map(flag_of, rest))
            rest = np.where(flags == Flag.other_finite, rest, 0)
            low = -((max((x.denominator for x in rest), default=1).bit_length() + 30) // 32)
            rest = np.array([int(x * (1 << -32 * low)) for x in rest], object)
        digits = np.empty((rest.size, largest(rest).bit_length() // 32 + 1), np.int64)
        for k in range(digits.shape[1] - 1):
            digits[:, k], rest = rest % 2**32, rest // 2**32
        digits[:, -1] = rest
        return cls.from_core((low, digits.shape[1], digits, flags, counts), totals.shape)

    @classmethod
    def merged(cls, many: Sequence[Partials]) -> Partials:
        """Add sums of one shape."""
        used = [one for one in many if one.digits.shape[-1]] or many
        low = min(one.low for one in used)
        high = max(one.low + one.digits.shape[-1] for one in used)
        digits = np.zeros((*many[0].flags.shape, high - low), np.int64)
        for one in used:
            digits[..., one.low - low : one.low - low + one.digits.shape[-1]] += one.digits
        flags = np.asarray(np.bitwise_or.reduce([one.flags for one in many]))
        return cls(low, digits, flags, np.asarray(np.sum([one.counts for one in many], 0)))

    def __sizeof__(self) -> int:
        return self.digits.nbytes + self.flags.nbytes + self.counts.nbytes

    def reshaped(self, shape: tuple[int, ...]) -> Partials:
        """Return the same sums in another shape."""
        return self.from_core(self.to_core(), shape)

    def finite(self) -> Array:
        """Return the finite part of each sum in base 2^32, as an int or a Fraction."""
        units = [1 << 32 * (max(self.low, 0) + k) for k in range(self.digits.shape[-1])]
        tops = (self.digits.astype(object) * np.array(units, object)).sum(-1)
        return np.asarray(tops * Fraction(1, 1 << -32 * self.low) if self.low < 0 else tops, object)

    def totals(self) -> Array:
        """Return each sum in base 2^32 as an int, a Fraction, or a float that is not finite."""
        totals = self.finite()
        odd = self.flags >= Flag.plus_infinity
        totals[odd] = list(map(infinity_or_nan, self.flags[odd].tolist()))
        return totals


def round_partials(sums: Sequence[Partials], goal: Goal, dtype: DType) -> Array:
    """Return the statistic of its one or two sums, rounded to a real type or exact for integers."""
    if dtype.kind in "iu":
        return narrowed(sums[0].finite(), dtype.kind == "u")
    found = core.round_partials(tuple(one.to_core() for one in sums), goal.measure(dtype))
    return found.reshape(sums[0].flags.shape)
