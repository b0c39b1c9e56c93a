"""The public `Accumulator`: an exact total that grows, merges and is stored."""

from __future__ import annotations

import math
import threading
from typing import Self

from addsup._input import is_dask
from addsup._stored import public
from addsup._types import Answer, Foreign
from addsup.summation._terms import read_terms
from addsup.summation._total import Total


@public
class Accumulator:
    """An exact running total of values that arrive in pieces.

    Nothing is rounded until `value` or `mean` is read, so neither depends on how the values were
    split, ordered or merged. For floats the state stays under a few kilobytes. An accumulator
    pickles in a versioned form that is the same on every platform, and threads may share one.

    Examples
    --------
    >>> total = addsup.Accumulator().add([1e16, 1.0])
    >>> float(total.merge(addsup.Accumulator().add(-1e16)).value)
    1.0
    """

    __slots__ = ("_lock", "_total")

    def __init__(self) -> None:
        self._total = Total()
        self._lock = threading.Lock()

    def add(self, x: Foreign, *, skipna: bool = False) -> Self:
        """Add a number, or all numbers in anything that `sum` takes, and return this accumulator.

        With `skipna`, NaN is left out. If `x` is refused, the total stays as it was.
        """
        if isinstance(x, float) and 0 < abs(x) < math.inf:
            return self._grow(Total.of_float(x))
        if is_dask(x):
            chunks = (block.compute() for block in x.blocks.ravel())
            totals = (Total.of(read_terms(chunk, "x", skipna)) for chunk in chunks)
            return self._grow(sum(totals, Total()))
        return self._grow(Total.of(read_terms(x, "x", skipna)))

    def merge(self, other: Accumulator) -> Self:
        """Add all that another accumulator holds, which stays unchanged, and return this one."""
        if not isinstance(other, Accumulator):
            raise TypeError(f"other must be an Accumulator, not {type(other).__name__}")
        return self._grow(other._total)

    def _grow(self, more: Total) -> Self:
        with self._lock:
            self._total += more
        return self

    @property
    def value(self) -> Answer:
        """The sum so far, rounded once to the widest type that was added; 0.0 at first.

        Integers beside narrower floats give float64.
        """
        return self._total.answer(mean=False)

    @property
    def mean(self) -> Answer:
        """The exact sum over `count`, rounded once; NaN at first."""
        return self._total.answer(mean=True)

    @property
    def count(self) -> int:
        """How many values were added, without those left out."""
        return self._total.count

    def __repr__(self) -> str:
        return f"Accumulator(value={self.value!s}, count={self.count})"

    def __getstate__(self) -> dict[str, object]:
        return self._total.stored()

    def __setstate__(self, state: object) -> None:
        self._total = Total.restored(state)
        self._lock = threading.Lock()
