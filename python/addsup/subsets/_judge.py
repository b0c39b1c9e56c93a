"""Exact judgement of matches among floats that have more digits than the search can hold.

Two things call for it. Amounts finer than the unit were rounded, so the search gets a wider window
and each subset in it is judged by its true total. And a float of 16 or 17 digits is usually the
noise of arithmetic: a subset that misses by no more than that is no match, but the caller is told.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from addsup._amounts import Scale, to_fraction
from addsup._amounts.exact import exact_total
from addsup._amounts.noise import ONE_SUM
from addsup._errors import LimitError
from addsup._types import Array, Integers

Exact = int | Fraction

_NOISE = Fraction(ONE_SUM.double)
_MOST_MISSES = 10_000  # there may be exponentially many, and each is judged in fractions


def _kinds_of(array: Array) -> Integers:
    """Number the amounts so that only truly equal ones share a number."""
    if array.dtype.kind == "O":
        array = np.array([to_fraction(amount) for amount in array], object)
    return np.unique(array, return_inverse=True)[1].astype(np.int64)


class Judge:
    """Accepts the subsets that truly match, and notes the first that misses by noise."""

    def __init__(self, array: Array, target: Fraction, tolerance: Fraction, noisy: bool) -> None:
        self._array, self._target, self._tolerance = array, target, tolerance
        self._noisy_target = noisy
        self._misses = 0
        self.margin = Fraction(0)  # in units: how much wider the window must be
        self.near_miss: list[int] | None = None
        self.kinds: Integers = np.empty(0, np.int64)  # where equal units hide unequal amounts

    @classmethod
    def if_needed(
        cls, array: Array, scale: Scale, target: object, centre: Exact, reach: Exact, size: int
    ) -> Judge | None:
        """Return a judge, unless units alone decide. `centre` and `reach` are in units."""
        unit, noisy_target = scale.resolution, ONE_SUM.is_in(target)
        floats = array
        if array.dtype.kind != "f":
            floats = np.array(
                [x for x in array if isinstance(x, float)] if array.dtype == object else []
            )
        # A float of 16 digits is at least 10^15 units.
        long = floats[np.abs(floats) >= min(float(unit), 1) * 1e15]
        noisy = any(map(ONE_SUM.is_in, long.tolist()))
        if scale.exact and not noisy and not noisy_target:
            return None
        judge = cls(array, centre * unit, reach * unit, noisy_target)
        judge.margin = abs(_NOISE * centre) + (0 if scale.exact else math.ceil(size / 2))
        if not scale.exact:
            judge.kinds = _kinds_of(array)
        if noisy:
            judge.margin += _NOISE * size * Fraction(float(np.abs(long).max())) / unit
        return judge

    def __call__(self, subset: Integers) -> bool:
        miss = abs(exact_total(self._array[subset]) - self._target) - self._tolerance
        self._misses += miss > 0
        if self._misses > _MOST_MISSES:
            raise LimitError(
                f"more than {_MOST_MISSES:,} subsets miss the target only in the last digits of a "
                "float; round the amounts and the target, or give a tolerance"
            )
        if miss > 0 and self.near_miss is None:
            sizes = [abs(Fraction(x)) for x in self._array[subset].tolist() if ONE_SUM.is_in(x)]
            if miss <= _NOISE * (sum(sizes) + self._noisy_target * abs(self._target)):
                self.near_miss = subset.tolist()
        return miss <= 0
