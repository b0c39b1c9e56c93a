"""The times in an axis's labels, the steps between them, and the one rule for clock changes.

Times without a zone are wall-clock times of an unknown place. A jump of an hour in them is a clock
change only if the time zone database has clocks make that very jump, then, somewhere.
"""

from __future__ import annotations

import datetime
import re
import sys
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from addsup._optional import is_instance, is_missing
from addsup._types import Array, Floats, Foreign

HOUR, DAY = 3600, 86_400

# Times are counted from this, since on Windows fromtimestamp refuses those before it.
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_ONE_HOUR = np.timedelta64(1, "h")
# Clocks are never changed and changed back within two weeks.
_PROBE = 14 * DAY
_STAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d")
_TIME_TYPES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)


@cache
def _zones() -> list[datetime.tzinfo]:
    import zoneinfo

    if not (names := zoneinfo.available_timezones() - {"localtime"}):
        raise ImportError("telling clock changes needs the time zone database: pip install tzdata")
    return [zoneinfo.ZoneInfo(name) for name in names]


def _offset(zone: datetime.tzinfo, seconds: int) -> int:
    offset = (_EPOCH + datetime.timedelta(seconds=seconds)).astimezone(zone).utcoffset()
    return 0 if offset is None else int(offset.total_seconds())


@cache
def _changes(probe: int) -> set[tuple[int, int]]:
    """Return (wall-clock time, shift) for every change in one span of two weeks."""
    changes = set()
    for zone in _zones():
        early, late = probe * _PROBE, (probe + 1) * _PROBE
        before, after = _offset(zone, early), _offset(zone, late)
        if before != after:
            while late - early > 1:
                middle = (early + late) // 2
                early, late = (middle, late) if _offset(zone, middle) == before else (early, middle)
            changes.add((late + before, after - before))
    return changes


def is_change(seconds: int, shift: int) -> bool:
    """Tell whether clocks somewhere move by `shift` seconds at this wall-clock time since 1970.

    That is the hour that is skipped or repeated, with its ends. After a skip it is the next hour
    too, since a stamp may mark the end of its step.
    """
    seconds = int(seconds)
    if abs(shift) != HOUR or not -70 * 365 * DAY < seconds < 7000 * 365 * DAY:
        return False
    early, late = (seconds - 2 * HOUR, seconds) if shift > 0 else (seconds, seconds + HOUR)
    probes = {(seconds - DAY) // _PROBE, (seconds + DAY) // _PROBE}
    return any(by == shift and early <= at <= late for k in probes for at, by in _changes(k))


def in_zone(times: Array, zone: datetime.tzinfo) -> list[datetime.datetime | None]:
    """Return UTC times as the datetimes of a zone, with None for NaT."""
    utc = times.astype("M8[us]").tolist()
    local = (time and time.replace(tzinfo=datetime.UTC).astimezone(zone) for time in utc)
    # Within one zone, Python takes the two passes of a repeated hour for equal.
    return [
        time.replace(tzinfo=datetime.timezone(time.utcoffset())) if time and time.fold else time
        for time in local
    ]


class Clock(NamedTuple):
    """The time of each row: datetime64, in UTC if there is a zone, or timedelta64."""

    instants: Array
    zone: datetime.tzinfo | None = None
    last_step: float | None = None  # in hours, where the labels have a frequency

    @classmethod
    def of(cls, keys: Foreign) -> Clock | None:
        """Read a pandas Index, an array or a list, or return None if it does not hold times."""
        if is_instance(keys, "pandas", "Index"):
            return _of_index(keys)
        if isinstance(keys, np.ndarray) and keys.dtype.kind in "mM":
            return cls(keys)
        return None if keys is None else _of_objects(list(keys))

    @classmethod
    def of_dates(cls, keys: Foreign) -> Clock | None:
        """Read texts such as 2024-01-31. `of` does not, since they may label hourly steps."""
        with suppress(TypeError, ValueError):
            return cls(np.array(list(map(datetime.date.fromisoformat, keys)), "M8[D]"))
        return None

    def step_hours(self) -> Floats:
        """Return the hours from each time to the next: a single number if all are the same."""
        times = self.instants
        if len(times) == 0:
            return np.array(1.0)
        if len(times) > 1 and not np.isnat(times[0]):
            # Even steps are the usual, and integers show them many times faster.
            ticks = times.astype(np.int64)
            gaps, first = ticks[1:] - ticks[:-1], (times[1] - times[0]) / _ONE_HOUR
            if first > 0 and self.last_step in (None, first) and gaps.min() == gaps.max():
                return np.array(first)
        if (missing := np.isnat(times)).any():
            raise ValueError(f"the time of step {np.argmax(missing)} is missing; give hours=")
        hours = np.diff(times) / _ONE_HOUR
        if len(hours) > 1 and times.dtype.kind == "M" and self.zone is None:
            _undo_changes(hours, times)
        hours = np.append(hours, self.last_step or (hours[-1] if len(hours) else 1.0))
        if not (hours > 0).all():
            step = min(int(np.argmax(hours <= 0)) + 1, len(times) - 1)
            raise ValueError(
                f"the times must rise, but step {step} is at {self._shown(step)}, after "
                f"{self._shown(step - 1)}; sort them, or give hours="
            )
        return np.array(hours[0]) if (hours == hours[0]).all() else hours

    def wall_times(self) -> Array:
        """Return what the clock on the wall shows at each time, for months and hours of the day."""
        if self.zone is None:
            return self.instants
        zone, seconds = self.zone, self.instants.astype("M8[s]").astype(np.int64)
        # Only the days on which the offset changes need a look at each time.
        days, day_of = np.unique(seconds // DAY, return_inverse=True)
        ends = np.array([[_offset(zone, (day + k) * DAY) for k in (0, 1)] for day in days.tolist()])
        offsets = ends.reshape(-1, 2)[day_of]
        for k in np.flatnonzero(offsets[:, 0] != offsets[:, 1]).tolist():
            offsets[k, 0] = _offset(zone, int(seconds[k]))
        return np.asarray(self.instants + offsets[:, 0].astype("m8[s]"))

    def _shown(self, step: int) -> object:
        time = self.instants[step].astype(f"{self.instants.dtype.kind}8[us]").item()
        return (
            time if self.zone is None else time.replace(tzinfo=datetime.UTC).astimezone(self.zone)
        )


def _undo_changes(hours: Floats, times: Array) -> None:
    """Give its usual length to a step across which the wall clock skips or repeats an hour."""
    usual = np.append(hours[1], hours[:-1])
    jumps = (usual > 0) & (usual <= 1) & (np.abs(np.abs(hours - usual) - 1) < 1e-9)
    for k in np.flatnonzero(jumps).tolist():
        landing = times[k + 1].astype("M8[s]").astype(np.int64)
        if is_change(landing, HOUR if hours[k] > usual[k] else -HOUR):
            hours[k] = usual[k]


def _of_index(index: Foreign) -> Clock | None:
    pandas = sys.modules["pandas"]
    if isinstance(index, pandas.IntervalIndex):
        return _of_index(index.left)
    if isinstance(index, pandas.MultiIndex):
        levels = (_of_index(index.get_level_values(k)) for k in range(index.nlevels))
        found = [clock for clock in levels if clock is not None]
        if len(found) > 1:
            raise ValueError("the index has several levels of times; keep one, or give hours=")
        return found[0] if found else None
    if not isinstance(index, pandas.DatetimeIndex | pandas.TimedeltaIndex | pandas.PeriodIndex):
        return _of_objects(list(index)) if index.dtype.kind in "OmM" else None
    times = index.to_timestamp() if isinstance(index, pandas.PeriodIndex) else index
    zone = getattr(times, "tz", None)
    last = _last_period(index) if index.freq is not None and len(index) else None
    return Clock(np.asarray(times if zone is None else times.tz_convert(None)), zone, last)


def _last_period(index: Foreign) -> float:
    if isinstance(index.freq, sys.modules["pandas"].offsets.Tick):
        return float(index.freq.nanos / (HOUR * 10**9))
    last = index[-1]
    if hasattr(last, "start_time"):
        return float(((last + 1).start_time - last.start_time) / _ONE_HOUR)
    try:
        return float((last + index.freq - last) / _ONE_HOUR)
    except Exception:  # the next stamp is skipped or repeated; the error's type varies with pandas
        last = last.tz_localize(None)
        return float((last + index.freq - last) / _ONE_HOUR)


def _of_objects(keys: list[Foreign]) -> Clock | None:
    first = next((key for key in keys if not is_missing(key)), None)
    if is_instance(first, "cftime", "datetime"):
        # A model's calendar has no real dates, but its steps have their lengths.
        return Clock(np.cumsum([np.timedelta64(b - a, "us") for a, b in pairwise([first, *keys])]))
    if isinstance(first, str) and _STAMP.match(first):
        with suppress(TypeError, ValueError):  # as read_csv leaves them without parse_dates
            keys = list(map(datetime.datetime.fromisoformat, keys))
            first = keys[0]
    if not isinstance(first, _TIME_TYPES):
        return None
    given = [None if is_missing(key) else key for key in keys]
    if not all(key is None or isinstance(key, _TIME_TYPES) for key in given):
        return None
    zone = getattr(first, "tzinfo", None)
    if any((getattr(key, "tzinfo", None) is None) != (zone is None) for key in given if key):
        raise ValueError("some times have a time zone and some have none; give hours=")
    if zone is not None:
        given = [key and key.astimezone(datetime.UTC).replace(tzinfo=None) for key in given]
    spans = isinstance(first, datetime.timedelta | np.timedelta64)
    return Clock(np.array(given, "m8[us]" if spans else "M8[us]"), zone)
