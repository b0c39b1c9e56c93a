"""The periods that steps fall in: months and days by the local clock, or the caller's labels."""

from __future__ import annotations

import datetime
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from addsup._arrays import check_choice
from addsup._input import Keys
from addsup._input.clock import Clock
from addsup._types import Array, Floats, Foreign, Integers

_UNITS = {"day": "D", "week": "D", "month": "M", "year": "Y"}
_DAYS = {"day": 1, "week": 7}


class Periods(NamedTuple):
    """The number of each step's period, and the names of the periods in order of their start."""

    of_step: Integers
    names: list[Hashable]


def local_times(clock: Clock | None, keys: Foreign) -> Array | None:
    """Return what the local clock shows at each of these labels, or None if they are not dates."""
    if clock is None or clock.instants.dtype.kind != "M":
        return None
    if (missing := np.isnat(clock.instants)).any():
        raise ValueError(f"the time of step {np.argmax(missing)} is missing")
    stamps = clock.zone is not None and isinstance(keys, Iterable) and not hasattr(keys, "tz")
    if stamps and isinstance(next(iter(keys)), str | datetime.datetime):
        # Stamps that are objects or texts may each have an offset of their own.
        return np.array([str(key)[:16] for key in keys], "M8[m]")
    return clock.wall_times()


def calendar_periods(unit: str, name: str, times: Array | None, hours: Floats) -> Periods:
    """Split steps of these lengths by the calendar. A week is named by its Monday.

    Without dates, days and weeks count from the start, and a month or a year is the whole series.
    """
    check_choice(unit, name, tuple(_UNITS))
    if times is None:
        if unit not in _DAYS:
            return Periods(np.zeros(len(hours), np.int64), ["all"] if len(hours) else [])
        return _numbered(((np.cumsum(hours) - hours / 2) // (24 * _DAYS[unit])).astype(np.int64))
    starts = times.astype(f"M8[{_UNITS[unit]}]")
    if unit == "week":
        starts = np.busday_offset(starts, 0, roll="backward", weekmask="Mon")
    return _numbered(starts)


def labelled_periods(keys: Keys, name: str, steps: int) -> Periods:
    """Group the steps that share a label."""
    if keys.size != steps:
        raise ValueError(f"{name} has {keys.size} labels, but there are {steps} steps")
    if (missing := keys.missing()).any():
        raise ValueError(f"{name}[{np.argmax(missing)}] is missing; every step needs a label")
    if not keys.is_tuple and (array := keys.array()).dtype.kind != "O":
        return _numbered(array)
    numbers: dict[Hashable, int] = {}
    of_step = [numbers.setdefault(label, len(numbers)) for label in keys.tolist()]
    return Periods(np.array(of_step, np.int64), list(numbers))


def _numbered(labels: Array) -> Periods:
    distinct, first, of_step = np.unique(labels, return_index=True, return_inverse=True)
    order = np.argsort(first)
    names = distinct[order].astype(str) if labels.dtype.kind in "mM" else distinct[order]
    return Periods(np.argsort(order)[of_step], names.tolist())
