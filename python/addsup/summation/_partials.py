"""Arrays of unrounded sums, which merge exactly and in any order."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from addsup._core import summation as core
from addsup._types import Array, DType, Integers
from addsup.summation._exact import narrowed
from addsup.summation._reduce import exact_totals
from addsup.summation._terms import Axes, Terms, kept_shape

if TYPE_CHECKING:
    from numpy.typing import NDArray

# What a sum has met besides its finite value, as in cpp/addsup/summation/exact_sum.hpp.
MINUS_ZERO, OTHER_FINITE, PLUS_INFINITY, MINUS_INFINITY, NOT_A_NUMBER = 1, 2, 4, 8, 16


@dataclass(frozen=True)
class Partials:
    """Each sum is that of ``digits[..., k] * 2**(32 * (low + k))``.

    Digits start below 2^32 and are never carried, which leaves room for 2^29 merges.
    """

    low: int
    digits: Integers
    flags: NDArray[np.uint8]
    counts: Integers

    @classmethod
    def from_core(cls, found: tuple[int, int, Any, Any, Any], shape: tuple[int, ...]) -> Partials:
        """Shape the flat arrays that the core returns."""
        low, width, digits, flags, counts = found
        return cls(low, digits.reshape(*shape, width), flags.reshape(shape), counts.reshape(shape))

    @classmethod
    def of(cls, terms: Terms, axes: Axes) -> Partials:
        """Sum real floats or integers over the axes, which stay with length one."""
        shape = kept_shape(terms.values.shape, axes, True)
        if terms.compiled:
            values, mask, skip_nan = terms.summed_last(axes)
            found = core.reduce_exactly(values, mask, len(shape) - len(axes), skip_nan)
            return cls.from_core(found, shape)
        rest = exact_totals(terms, axes)[1].reshape(-1)
        digits = np.empty((rest.size, 4 if rest.dtype.kind == "O" else 2), np.int64)
        for k in range(digits.shape[1] - 1):
            digits[:, k], rest = rest % 2**32, rest // 2**32
        digits[:, -1] = rest
        flags = np.full(shape, OTHER_FINITE, np.uint8)
        return cls.from_core((0, digits.shape[1], digits, flags, terms.counts(axes)), shape)

    @classmethod
    def merged(cls, many: list[Partials]) -> Partials:
        """Add sums of one shape."""
        used = [one for one in many if one.digits.shape[-1]] or many
        low = min(one.low for one in used)
        high = max(one.low + one.digits.shape[-1] for one in used)
        digits = np.zeros((*many[0].flags.shape, high - low), np.int64)
        for one in used:
            digits[..., one.low - low : one.low - low + one.digits.shape[-1]] += one.digits
        flags = np.asarray(np.bitwise_or.reduce([one.flags for one in many]))
        return cls(low, digits, flags, np.asarray(np.sum([one.counts for one in many], 0)))

    def reshaped(self, shape: tuple[int, ...]) -> Partials:
        """Return the same sums in another shape."""
        found = (self.low, self.digits.shape[-1], self.digits, self.flags, self.counts)
        return self.from_core(found, shape)

    def rounded(self, dtype: DType, mean: bool = False) -> Array:
        """Return the sums or means, rounded to a real type or exact for an integer one."""
        width = self.digits.shape[-1]
        if dtype.kind in "iu":
            weights = np.array([1 << 32 * (self.low + k) for k in range(width)], object)
            totals = np.asarray((self.digits.astype(object) * weights).sum(-1), object)
            return narrowed(totals, dtype.kind == "u")
        digits, flags, counts = self.digits.ravel(), self.flags.ravel(), self.counts.ravel()
        found = core.round_partials(self.low, width, digits, flags, counts, dtype.itemsize, mean)
        return found.reshape(self.flags.shape)

    def fraction(self) -> Fraction:
        """Return the finite part of the only sum."""
        top = sum(digit << 32 * k for k, digit in enumerate(self.digits.ravel().tolist()))
        return Fraction(top << 32 * max(self.low, 0), 1 << 32 * max(-self.low, 0))
