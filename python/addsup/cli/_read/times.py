"""A table's time columns, read together as seconds on the file's own clock."""

import datetime
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from addsup._input.clock import DAY, HOUR, Clock, is_change
from addsup.cli._read.numerals import Kind, strip
from addsup.cli._read.stamps import (
    clocks_of,
    days_of,
    end_of_range,
    offset_named,
    seconds_between,
    stamp_of,
)
from addsup.cli._read.table import Table
from addsup.cli._read.words import fold, has_word

_TIME_NAME = r".*\b(?:date|datum|data|fecha|time|timestamp|datetime|zeit|epoch|ts)\b.*|day"
_CALENDAR = ("year|jahr|année|año", "month|monat|mois|mes", "day|tag|jour|día")
_HOUR_NAME = r"(?:delivery |trading )?(?:hours?(?: ending| of day)?|he|stunde|heure|hora|uur|ora)"
_PERIOD_NAME = r"(?:settlement |delivery |trading )?(?:period[eo]?|interval|quarter|sp|isp|ptu|mtu)"
_MINUTE_NAME = "minutes?|min"
_END = r"bis|to|until|end(?:ing|e|time|date|e?zeit\w*|datum)?|fine?|eind\w*|slutt?(?:tid\w*)?"
_START = r"von|from|van|start\w*|begin\w*|début|inicio|inizio"
_SERIAL = re.compile(r"[2-6]\d{4}(?:[.,]\d+)?|\d{9,10}|\d{12,13}")
_SERIAL_EPOCH = 25_569  # 1970-01-01 as spreadsheets count days
_PERIODS_A_DAY = (24, 48, 96, 288)
_NO_TIME = "is not a time; pick the column with --time-column, or say --time-column none --hours H"
_NO_LENGTH = "ends no day of hours, halves or quarters; say --time-column none --hours H"


class Times(NamedTuple):
    """Seconds since 1970 for each row. With `zoned`, the clock never changes."""

    seconds: NDArray[np.int64]
    zoned: bool
    offsets: NDArray[np.int64]  # what to add to them for the time that the stamps show
    are_ends: bool = False  # they mark the ends of their steps

    def take(self, rows: NDArray[np.int64] | NDArray[np.bool_]) -> "Times":
        """Return the times of these rows."""
        return self._replace(seconds=self.seconds[rows], offsets=self.offsets[rows])

    @property
    def wall(self) -> NDArray[np.datetime64]:
        """What the local clock shows at each time."""
        return (self.seconds + self.offsets).astype("M8[s]")

    def shown_in(self, zone: datetime.tzinfo | None) -> "Times":
        """Return zoned times with the offsets of that zone, if one is given."""
        if zone is None or not self.zoned:
            return self
        wall = Clock(self.seconds.astype("M8[s]"), zone).wall_times()
        return self._replace(offsets=wall.astype(np.int64) - self.seconds)

    def texts(self) -> list[str]:
        """Write each time as the local clock shows it, with its offset if it is zoned."""
        return [
            str(wall).replace("T", " ")
            + self.zoned * "{}{:02}:{:02}".format("+-"[offset < 0], *divmod(abs(offset) // 60, 60))
            for wall, offset in zip(self.wall, self.offsets.tolist(), strict=True)
        ]


class TimeColumns(NamedTuple):
    """Those that are joined into one stamp, then those that count hours or periods of its day."""

    stamp: list[int]
    counters: list[int]

    @property
    def all(self) -> list[int]:
        """Every column that tells the time."""
        return self.stamp + self.counters


def time_columns(table: Table, wanted: str | None, price: int) -> TimeColumns:
    """Find the columns that tell when each step starts; there may be none."""

    def named(pattern: str) -> list[int]:
        found = [c for c in range(table.width) if c != price and _is_named(table, c, pattern)]
        return [c for c in found if re.search(r"\d", table.grid.text(table.rows[0], c))][:1]

    first = _stamp_column(table, price) if wanted is None else table.find(wanted, "--time-column")
    if first is None and wanted is not None:
        return TimeColumns([], [])
    hour, period = named(_HOUR_NAME), named(_PERIOD_NAME)
    within_hour = hour and hour + (named(_MINUTE_NAME) or period)
    calendar = [c for name in _CALENDAR for c in range(table.width) if _is_named(table, c, name)]
    stamp = calendar if len(calendar) == 3 else []
    if first is not None:
        sample = _sample(table, first)
        if sample["a"] or (sample["hour"] and not stamp):
            stamp = [first]
        elif not sample["hour"] and first not in hour:
            return TimeColumns([first], [])
        if sample["hour"] and stamp == [first]:
            return TimeColumns(stamp, [])
    clocks = [c for c, kind in enumerate(table.kinds) if kind is Kind.DATE]
    if clocks := [c for c in clocks if _sample(table, c)["hour"]]:
        return TimeColumns([*stamp, min(clocks, key=lambda c: _is_end(table, c))], [])
    return TimeColumns(stamp, within_hour or (period if stamp else []))


def _stamp_column(table: Table, price: int) -> int | None:
    others = [c for c in range(table.width) if c != price]
    dated = [
        c
        for c in others
        if table.kinds[c] is Kind.DATE
        or (_sample(table, c)["a"] and (_sample(table, c)["hour"] or _is_named(table, c)))
    ]
    # Of a start and an end in either order, the start comes first in time.
    dated.sort(
        key=lambda c: (not _sample(table, c)["a"], not _sample(table, c)["hour"], _is_end(table, c))
    )
    named = sorted((c for c in others if _is_named(table, c)), key=lambda c: _is_end(table, c))
    digits = [c for c in named if re.search(r"\d", table.grid.text(table.rows[0], c))]
    serial = [c for c in digits if table.kinds[c] is Kind.TEXT or _is_serial(table, c)]
    return next(iter(dated + serial), None)


def _is_named(table: Table, column: int, pattern: str = _TIME_NAME) -> bool:
    name = fold(table.names[column].replace("_", " "))
    # A name may come in two languages, and with its format: "Ora/Hour (1-24)".
    parts = re.sub(r"[(\[].*", "", name).split("/")
    return bool(re.fullmatch(pattern, name)) or all(re.fullmatch(pattern, p.strip()) for p in parts)


def tells_time(table: Table, column: int) -> bool:
    """Tell a column that is named as a date, an hour or a period."""
    names = (r"date|data|datum|time|timestamp", _HOUR_NAME, _PERIOD_NAME, _MINUTE_NAME, *_CALENDAR)
    return any(_is_named(table, column, name) for name in names)


def _is_end(table: Table, column: int) -> bool:
    return has_word(_END, table.names[column])


def _marks_ends(table: Table, columns: TimeColumns) -> bool:
    """Tell stamps that are named as the ends of their steps, and not as ranges."""
    if not columns.stamp or columns.counters:
        return False
    column = columns.stamp[-1]
    return _is_end(table, column) and not has_word(_START, table.names[column])


def stated_length(table: Table, columns: TimeColumns, zoned: bool) -> Callable[[int], int | None]:
    """Return what gives the seconds of a row's step, where the row says when it ends too."""
    cell, rows = table.grid.text, table.rows
    ends = [
        c
        for c in range(table.width)
        if c not in columns.all and _is_end(table, c) and cell(rows[0], c) != cell(rows[-1], c)
    ]
    ends = [c for c in ends if _sample(table, c)["hour"]]

    def length(row: int) -> int | None:
        if not columns.stamp or columns.counters:
            return None
        start = stamp_of(text := " ".join(cell(row, c) for c in columns.stamp))
        end = stamp_of(cell(row, ends[0]) if ends else end_of_range(text, zoned))
        if not (start["hour"] and end["hour"]):
            return None
        # 05:59 is an inclusive way to write 06:00.
        seconds = seconds_between(start, end)
        return seconds + (-seconds % 300 if -seconds % 300 <= 60 else 0)

    return length


def _sample(table: Table, column: int) -> re.Match[str]:
    # Midnight is often written as a bare date, so the second row says more than the first.
    return stamp_of(table.grid.text(table.rows[min(1, len(table.rows) - 1)], column))


def _is_serial(table: Table, column: int) -> bool:
    text = strip(table.grid.text(table.rows[0], column))
    return _SERIAL.fullmatch(text) is not None and not _sample(table, column)["a"]


def leave_out_summary(table: Table, columns: TimeColumns) -> None:
    """Drop closing rows such as "Max" and "Peak", which have a word in place of a time."""
    if not columns.all:
        return
    closing = np.zeros(len(table.rows), bool)
    for line in range(len(table.rows) - 1, len(table.rows) // 2, -1):
        cells = [strip(table.grid.text(table.rows[line], column)) for column in columns.all]
        if not any(cells) or re.search(r"\d", "".join(cells)):
            break
        closing[line] = True
    table.leave_out(closing, "a summary, with no time")


def read_times(table: Table, columns: TimeColumns) -> list[Times]:
    """Return each reading of the stamps that makes sense: 01/02/2024 has two."""
    ends = _marks_ends(table, columns)
    offset = offset_named(name := fold(table.names[columns.all[0]]))
    is_utc, readings = offset == 0 and "utc" in name, []
    for times in _as_written(table, columns):
        # A header may give the winter's offset for a clock that changes.
        if offset is not None and not times.zoned and (is_utc or not _changes_clock(times)):
            shift = offset - times.offsets
            times = Times(times.seconds - shift, True, times.offsets + shift, times.are_ends)
        readings.append(times._replace(are_ends=ends or times.are_ends))
    return readings


def _changes_clock(times: Times) -> bool:
    steps = np.diff(times.seconds)
    shifts = steps - int(np.median(steps)) if len(steps) else steps
    return any(is_change(times.seconds[k + 1], shifts[k]) for k in np.flatnonzero(shifts).tolist())


def _as_written(table: Table, columns: TimeColumns) -> list[Times]:
    first = columns.all[0]
    if columns.stamp and _is_serial(table, first):
        values = table.complete(first).floats()
        if zoned := bool(values[0] >= 1e5):
            seconds = values / (1000 if values[0] > 1e11 else 1)
        else:
            seconds = np.rint((values - _SERIAL_EPOCH) * 1440) * 60
        return [Times(seconds.astype(np.int64), zoned, np.zeros(len(values), np.int64))]
    stamps = [
        stamp_of(" ".join(cells)) for cells in zip(*map(table.texts, columns.stamp), strict=True)
    ]
    dated = any(stamp["a"] for stamp in stamps)
    table.refuse(np.array([not s["a" if dated else "hour"] for s in stamps], bool), first, _NO_TIME)
    step, (clock, offsets, zoned) = 0, clocks_of(stamps)
    if columns.counters:
        clock, step = _counted(table, columns.counters)
        offsets, zoned = np.zeros_like(clock), False
    wall = clock + offsets
    ends = not columns.counters and bool(wall.min() > 0 and wall.max() == DAY)
    if not dated:
        passed = np.cumsum(np.diff(clock, prepend=0) < -DAY // 2)
        return [Times(clock + DAY * passed, zoned, offsets, ends)]
    readings = list(days_of(stamps))
    valid = [days.astype(np.int64) * DAY for days in readings if not np.isnan(days).any()]
    if not valid:
        table.refuse(min(map(np.isnan, readings), key=np.count_nonzero), first, _NO_TIME)
    return [
        Times(day + (_on_the_wall(day, clock, step) if step else clock), zoned, offsets, ends)
        for day in valid
    ]


def _counts(table: Table, column: int) -> NDArray[np.float64]:
    """Read 7, H7, 3B or 07 - 08 by its first number."""
    found = [re.search(r"[0-9]{1,6}(?:[.,][0-9]{1,9})?", text) for text in table.texts(column)]
    table.refuse(np.array([match is None for match in found]), column, _NO_TIME)
    return np.array([float(match[0].replace(",", ".")) for match in found if match])


def _counted(table: Table, counters: list[int]) -> tuple[NDArray[np.int64], int]:
    """Return the seconds since midnight of numbered hours or periods, and the length of one."""
    counts = _counts(table, counters[0])
    step, start = HOUR, float(counts.min() >= 1)
    if not _is_named(table, counters[0], _HOUR_NAME):
        # The day on which clocks go back has an hour more.
        fits = [
            n for n in _PERIODS_A_DAY if counts.max() - start + 1 in (n - n // 24, n, n + n // 24)
        ]
        if not fits:
            table.refuse(counts == counts.max(), counters[0], _NO_LENGTH)
        step = DAY // fits[0]
    seconds = (counts - start) * step
    for column in counters[1:]:
        parts = _counts(table, column)
        if _is_named(table, column, _MINUTE_NAME):
            seconds += 60 * parts
        elif parts.max() > 12:
            return _counted(table, [column])
        else:
            seconds += (parts - parts.min()) * HOUR / (np.ptp(parts) + 1)
    return np.rint(seconds).astype(np.int64), step


def _on_the_wall(
    days: NDArray[np.int64], elapsed: NDArray[np.int64], step: int
) -> NDArray[np.int64]:
    """Turn the count of a day of 23 or 25 hours into the time that clocks show."""
    clock = elapsed.copy()
    for day in np.unique(days).tolist():
        for shift, after in (HOUR, 2 * HOUR), (-HOUR, 3 * HOUR):
            if is_change(day + after, shift):
                rows = days == day
                if elapsed[rows].max() // step + 1 == (DAY - shift) // step:
                    clock[rows & (elapsed >= after)] += shift
    return clock
