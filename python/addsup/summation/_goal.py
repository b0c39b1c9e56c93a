"""What a call computes from its terms, and the type that the answer takes."""

from __future__ import annotations

import warnings
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from addsup._arrays import as_integer
from addsup._core import summation as core
from addsup._types import Array, DType

Statistic = core.Statistic

# The types whose sums fit the core's tables of digits.
CORE_TYPES = "?bBhHiIlLqQefdFD"
FLOAT64 = np.dtype(np.float64)


class Goal(NamedTuple):
    """A statistic. With `printed`, each float means the shortest decimal that prints it."""

    statistic: Statistic
    ddof: int = 0
    printed: bool = False

    @classmethod
    def of(cls, statistic: Statistic, ddof: object, decimal: bool) -> Goal:
        """Read the arguments of a public call."""
        return cls(statistic, min(as_integer(ddof, "ddof", 0), 2**62), bool(decimal))

    @property
    def is_spread(self) -> bool:
        """Whether this is a variance or its root."""
        return self.statistic in (Statistic.var, Statistic.std)

    @property
    def is_linear(self) -> bool:
        """Whether the plain sum and the count are all that it needs."""
        return self.statistic in (Statistic.sum, Statistic.mean)

    @property
    def fewest(self) -> int:
        """The fewest terms for which it is a number."""
        return 0 if self.statistic is Statistic.sum else self.ddof + 1

    def measure(self, dtype: DType) -> core.Measure:
        """Return the goal as the core takes it, for answers of this real type."""
        return _measure(self.statistic, dtype.itemsize, self.ddof, self.printed)

    def answer_type(self, *dtypes: DType) -> DType:
        """Return the type of answers for values, and perhaps weights, of these types."""
        return _answer_type(self, *dtypes)

    def warn_if_too_few(self, counts: Array) -> None:
        """Give NumPy's warning, at the caller of the public function that is two frames up."""
        if (counts < self.fewest).any():
            text = "Degrees of freedom <= 0 for slice" if self.is_spread else "Mean of empty slice"
            warnings.warn(text, RuntimeWarning, stacklevel=4)


SUM = Goal(Statistic.sum)
MEAN = Goal(Statistic.mean)

_measure = lru_cache(core.Measure)


@lru_cache
def _answer_type(goal: Goal, *dtypes: DType) -> DType:
    dtype = np.result_type(*dtypes).newbyteorder("=")
    if dtype.kind in "biu":
        return product_type(dtype, dtype) if goal.statistic is Statistic.sum else FLOAT64
    return real_type(dtype) if goal.is_spread else dtype


def product_type(x: DType, y: DType) -> DType:
    """Return the type of a sum of products: NumPy's, but 64 bits wide for any two integers."""
    if x.kind in "biu" and y.kind in "biu":
        return np.dtype(np.uint64 if x.kind == y.kind == "u" else np.int64)
    return np.result_type(x, y).newbyteorder("=")


def real_type(dtype: DType) -> DType:
    """Return the type of the real part."""
    return np.dtype(dtype.char.lower()) if dtype.kind == "c" else dtype
