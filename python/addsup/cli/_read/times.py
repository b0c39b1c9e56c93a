"""Time stamps as exports write them, as seconds on the file's own clock."""

import datetime
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from addsup.cli._read.numerals import Kind, strip
from addsup.cli._read.table import Table, fold

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_STAMP = re.compile(
    r"(?:(?P<a>\d{1,4}|[a-z]{3,9})[-./ ]+(?P<b>\d{1,2}|[a-z]{3,9})[-./, ]+(?P<c>\d{1,4})(?![\d:]))?"
    r"[t, ]*(?:(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|[-+]\d\d:?\d\d(?= ?$| - |/)|\+\d\d$)?)?"
)
_HOUR_NAME = re.compile(r"hour(?: ending)?|he|stunde|heure|hora|uur|ora")
_TIME_NAME = re.compile(r".*\b(?:date|datum|time|timestamp|datetime|zeit|epoch)\b.*")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SERIAL_EPOCH = 25_569  # 1970-01-01 as spreadsheets count days
DAY = 86_400


class Times(NamedTuple):
    """Seconds since 1970 for each row. With `zoned`, the clock never changes."""

    seconds: NDArray[np.int64]
    zoned: bool


def time_columns(table: Table, wanted: str | None, price: int) -> list[int]:
    """Return the column of time stamps, then the one with the time of day if that is apart."""
    if wanted is not None:
        first = table.find(wanted, "--time-column")
    else:
        dated = [c for c, kind in enumerate(table.kinds) if kind is Kind.DATE]
        named = [
            c
            for c, name in enumerate(table.names)
            if c != price and _TIME_NAME.fullmatch(fold(name))
        ]
        serial = [c for c in named if table.kinds[c] is Kind.TEXT or _is_serial(table, c)]
        # Of a start and an end in either order, the start comes first in time.
        dated.sort(
            key=lambda c: (
                not _sample(table, c)["a"],
                not _sample(table, c)["hour"],
                _is_end(table, c),
            )
        )
        first = next(iter(dated + serial), None)
    if first is None or _sample(table, first)["hour"] or not _sample(table, first)["a"]:
        return [] if first is None else [first]
    clocks = [
        c for c, kind in enumerate(table.kinds) if kind is Kind.DATE and _sample(table, c)["hour"]
    ]
    clocks.sort(key=lambda c: _is_end(table, c))
    hours = [c for c, name in enumerate(table.names) if _HOUR_NAME.fullmatch(fold(name))]
    return [first, *(clocks + hours)[:1]]


def _is_end(table: Table, column: int) -> bool:
    return bool(
        re.search(r"\b(?:bis|end|ende|to|until|fin)\b", fold(table.names[column]).replace("_", " "))
    )


def _sample(table: Table, column: int) -> re.Match[str]:
    # Midnight is often written as a bare date, so the second row says more than the first.
    return _match(table.grid.text(table.rows[min(1, len(table.rows) - 1)], column))


def _match(text: str) -> re.Match[str]:
    match = _STAMP.match(strip(text).lower().replace("\u202f", " "))
    assert match is not None  # every part of the pattern is optional
    return match


def _is_serial(table: Table, column: int) -> bool:
    return bool(
        re.fullmatch(
            r"[2-6]\d{4}(?:[.,]\d+)?|\d{9,10}|\d{12,13}",
            strip(table.grid.text(table.rows[0], column)),
        )
    )


def read_times(table: Table, columns: list[int]) -> list[Times]:
    """Return each reading of the stamps that makes sense: 01/02/2024 has two."""
    if _is_serial(table, columns[0]):
        values = table.complete(columns[0]).floats()
        if values[0] < 1e5:
            return [Times(np.rint((values - _SERIAL_EPOCH) * 1440).astype(np.int64) * 60, False)]
        return [Times((values / (1000 if values[0] > 1e11 else 1)).astype(np.int64), True)]
    texts = table.texts(columns[0])
    if len(columns) > 1:
        clocks = table.texts(columns[1])
        first = 0 if {"0", "00"} & set(clocks) else 1
        clocks = [f"{int(t) - first}:00" if t.isdecimal() and len(t) < 3 else t for t in clocks]
        texts = [f"{day} {clock}" for day, clock in zip(texts, clocks, strict=True)]
    stamps = [_match(text) for text in texts]
    problem = (
        "is not a time; pick the column with --time-column, or say --time-column none --hours H"
    )
    dated = any(stamp["a"] for stamp in stamps)
    table.refuse(np.array([not s["a" if dated else "hour"] for s in stamps]), columns[0], problem)
    clock = np.array([_clock(stamp) for stamp in stamps])
    zoned = all(stamp["zone"] for stamp in stamps) or "utc" in fold(table.names[columns[0]])
    if not dated:
        return [Times(clock + DAY * np.cumsum(np.diff(clock, prepend=0) < -DAY // 2), zoned)]
    readings = list(_days([stamp.group("a", "b", "c") for stamp in stamps]))
    valid = [days for days in readings if days.min() > 0]
    if not valid:
        table.refuse(max(readings, key=np.count_nonzero) == 0, columns[0], problem)
    return [Times((days - _EPOCH) * DAY + clock, zoned) for days in valid]


def _clock(stamp: re.Match[str]) -> int:
    hour, minute, second = (int(stamp[part] or 0) for part in ("hour", "minute", "second"))
    if stamp["half"]:
        hour = hour % 12 + 12 * (stamp["half"] == "pm")
    offset = 0
    if (zone := stamp["zone"]) and zone != "z":
        offset = int(zone[:3]) * 60 + int(zone[0] + (zone[3:].lstrip(":") or "0"))
    return 3600 * hour + 60 * (minute - offset) + second


def _days(dates: list[tuple[str, ...]]) -> Iterator[NDArray[np.int64]]:
    """Yield the day numbers, 0 where invalid, under each order of the parts that could hold."""
    a, b, _ = dates[0]
    orders = [(0, 1, 2)] if len(a) == 4 and a.isdigit() else [(2, 1, 0), (2, 0, 1)]
    if len(orders) > 1 and not (a + b).isdigit():
        orders = [orders[b.isdigit()]]
    for order in orders:
        known = {date: _ordinal(*(date[k] for k in order)) for date in set(dates)}
        yield np.array([known[date] for date in dates])


def _ordinal(year: str, month: str, day: str) -> int:
    try:
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        return datetime.date(int(year) + 2000 * (len(year) == 2), number, int(day)).toordinal()
    except ValueError:
        return 0
