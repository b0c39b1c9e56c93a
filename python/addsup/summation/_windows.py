"""Trailing windows: reading their length or duration, and exact sums over them of any objects."""

from __future__ import annotations

import datetime
import re
from fractions import Fraction
from itertools import accumulate
from math import ceil
from typing import NamedTuple

import numpy as np

from addsup._arrays import as_integer, native, refuse
from addsup._core import summation as core
from addsup._input.clock import Clock
from addsup._optional import is_instance
from addsup._types import Array, Foreign, Integers

_SECOND = 10**9
_NANOSECONDS = {
    "ns": 1,
    "us": 10**3,
    "ms": 10**6,
    "s": _SECOND,
    "min": 60 * _SECOND,
    "h": 3600 * _SECOND,
    "D": 86_400 * _SECOND,
    "W": 7 * 86_400 * _SECOND,
}
_SPELLINGS = {"d": "D", "w": "W", "H": "h"}


class Windows(NamedTuple):
    """Where the window of each output starts: so many values back, or at `starts`."""

    length: int = 0
    starts: Integers | None = None

    def positions(self, size: int) -> Integers:
        """Return the start of each of so many windows."""
        if self.starts is not None:
            return self.starts
        return np.maximum(np.arange(size) - (self.length - 1), 0)

    def fold(self, array: Array, dtype: Foreign) -> Array:
        """Add up each window along the first axis, in integers that may wrap or in objects."""
        starts = self.positions(len(array))
        if dtype is not object:
            prefixes = np.zeros((len(array) + 1, *array.shape[1:]), dtype)
            np.cumsum(array, 0, dtype, prefixes[1:])
            return prefixes[1:] - prefixes[starts]
        # Each window is a suffix before a pivot and a prefix from it on, as in the core. So nothing
        # is subtracted, and an infinity or a long Decimal leaves no trace.
        totals, pivot = np.empty(array.shape, object), -1
        for k, start in enumerate(starts.tolist()):
            if start > pivot:
                pivot, prefix = k, 0
                suffixes = list(accumulate(array[start:k][::-1], initial=0))
            prefix = prefix + array[k]
            totals[k] = suffixes[pivot - start] + prefix
        return totals


def read_duration(window: Foreign) -> Fraction | None:
    """Return a window that is a duration in nanoseconds, and None for any other."""
    if isinstance(window, str):
        parts = re.fullmatch(r"\s*(-?\d+(?:\.\d+)?)\s*([a-zA-Z]+)\s*", window)
        if parts is None or (unit := _SPELLINGS.get(parts[2], parts[2])) not in _NANOSECONDS:
            raise ValueError(
                f"window is {window!r}; a duration is a number and one of the units "
                f"{', '.join(_NANOSECONDS)}, such as '90min'"
            )
        duration = Fraction(parts[1]) * _NANOSECONDS[unit]
    elif is_instance(window, "pandas", "Timedelta"):
        return read_duration(window.to_timedelta64())
    elif isinstance(window, datetime.timedelta):
        duration = Fraction(window // datetime.timedelta(microseconds=1) * _NANOSECONDS["us"])
    elif isinstance(window, np.timedelta64):
        duration = Fraction(int(window.astype(np.int64)) * _tick(window.dtype, "window"))
    else:
        return None
    if duration <= 0:
        raise ValueError(f"window is {window}; it must be longer than zero")
    return duration


def read_length(window: object) -> int:
    """Return a window that is a count."""
    if isinstance(window, bool) or not hasattr(window, "__index__"):
        raise TypeError(
            f"window must be an integer, a timedelta or a text such as '7D', "
            f"not {type(window).__name__}"
        )
    return min(as_integer(window, "window", 1), 2**62)


def _tick(dtype: Foreign, name: str) -> int:
    unit, count = np.datetime_data(dtype)
    if (unit := "min" if unit == "m" else unit) not in _NANOSECONDS:
        raise ValueError(f"{name} has the type {dtype}; it needs a unit from nanoseconds to weeks")
    return count * _NANOSECONDS[unit]


def by_duration(duration: Fraction, clock: Clock, name: str) -> Windows:
    """Return the windows that hold the times in (t - duration, t]."""
    instants = clock.instants
    if instants.dtype.name in ("datetime64[Y]", "datetime64[M]"):
        instants = instants.astype("M8[D]")
    refuse(np.isnat(instants), instants, name, "a window of a duration needs every time")
    falls = np.append(False, instants[1:] < instants[:-1])
    refuse(falls, instants, name, "it is earlier than the time before it, so sort by time first")
    ticks = min(ceil(duration / _tick(instants.dtype, name)), 2**64 - 1)
    counts = native(instants, instants.dtype.newbyteorder("=")).view(np.int64)
    return Windows(starts=core.find_starts(counts, ticks))
