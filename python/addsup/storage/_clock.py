"""The length of each step, read from a pandas time index or the keys of a dict."""

from __future__ import annotations

import datetime
import sys
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from addsup._optional import is_instance

if TYPE_CHECKING:
    from numpy.typing import NDArray

_HOUR = np.timedelta64(1, "h")
_CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)


def as_times(index: Any) -> Any:
    """Return a DatetimeIndex or a TimedeltaIndex, or None for labels that are not times."""
    if not is_instance(index, "pandas", "Index"):
        return None
    pandas = sys.modules["pandas"]
    if isinstance(index, pandas.DatetimeIndex | pandas.TimedeltaIndex):
        return index
    if isinstance(index, pandas.IntervalIndex):
        return as_times(index.left)
    if isinstance(index, pandas.MultiIndex):
        levels = (as_times(index.get_level_values(k)) for k in range(index.nlevels))
        found = [times for times in levels if times is not None]
        if len(found) > 1:
            raise ValueError("the index has several levels of times; keep one, or give hours=")
        return found[0] if found else None
    if isinstance(index, pandas.PeriodIndex):
        return index.to_timestamp()
    if index.dtype.kind == "M" or index.inferred_type in ("datetime", "date"):
        # Stamps with summer and winter offsets have no time zone in common.
        return pandas.to_datetime(list(index), utc=getattr(index[0], "tzinfo", None) is not None)
    return None


def instants(times: Any) -> NDArray[Any]:
    """Return a time index as a NumPy array, in UTC if it has a time zone."""
    return np.asarray(times if getattr(times, "tz", None) is None else times.tz_convert(None))


def step_hours(index: Any) -> NDArray[np.float64]:
    """Return the hours from each label to the next: a single number if they are all the same."""
    if isinstance(index, list) and index and all(isinstance(t, datetime.date) for t in index):
        times = index
        zoned = [t.astimezone(datetime.UTC) if getattr(t, "tzinfo", None) else t for t in index]
        hours = np.array([(b - a).total_seconds() / 3600 for a, b in pairwise(zoned)])
    else:
        times = as_times(index)
        if times is None or len(times) == 0:
            return np.array(1.0)
        if times.hasnans:
            raise ValueError(f"the time of step {np.argmax(times.isna())} is missing; give hours=")
        hours = np.diff(instants(times)) / _HOUR
        if len(hours) > 1 and times.dtype.kind == "M" and times.tz is None:
            _undo_clock_changes(hours, times)
    if getattr(index, "freq", None) is not None:
        hours = np.append(hours, _last_period(index))
    else:
        hours = np.append(hours, hours[-1] if len(hours) else 1.0)
    if not (hours > 0).all():
        step = min(int(np.argmax(hours <= 0)) + 1, len(times) - 1)
        raise ValueError(
            f"the times must rise, but step {step} is at {times[step]}, after {times[step - 1]}; "
            "sort them, or give hours="
        )
    return np.array(hours[0]) if (hours == hours[0]).all() else hours


def _last_period(index: Any) -> float:
    last = index[-1]
    if hasattr(last, "start_time"):
        return float(((last + 1).start_time - last.start_time) / _HOUR)
    try:
        return float((last + index.freq - last) / _HOUR)
    except Exception:  # the next stamp is skipped or repeated; the error's type varies with pandas
        last = last.tz_localize(None)
        return float((last + index.freq - last) / _HOUR)


def _undo_clock_changes(hours: NDArray[np.float64], times: Any) -> None:
    """Give its usual length to a step across which local time skips or repeats an hour."""
    usual = np.append(hours[1], hours[:-1])
    jumps = np.flatnonzero((usual > 0) & (usual <= 1) & (np.abs(np.abs(hours - usual) - 1) < 1e-9))
    if len(jumps):
        landing = times[jumps + 1]
        at_night = (landing.hour <= 4) | (landing.hour == 23)
        changes = jumps[at_night & landing.month.isin(_CLOCK_CHANGE_MONTHS)]
        hours[changes] = usual[changes]
