"""Dates and times of day as exports write them."""

import datetime
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from addsup._input.clock import DAY, HOUR
from addsup.cli._read.numerals import strip

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_STAMP = re.compile(
    r"(?:(?P<a>\d{1,4}|[a-z]{3,9})[-./ ]+(?P<b>\d{1,2}|[a-z]{3,9})[-./, ]+(?P<c>\d{1,4})(?![\d:]))?"
    r"[t, ]*(?:(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<zone>z|[-+]\d\d:?\d\d(?= ?$| - |/)|\+\d\d$)?)?"
)
_COMPACT = re.compile(
    r"(19\d\d|20\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
    r"(?:[t :_]?([01]\d|2[0-4])(?::?([0-5]\d)(?::?[0-5]\d)?)?)?(?![\d.,])"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_DOTTED = re.compile(r"(?<=\d\d )(\d{1,2})[.h](\d\d)(?!\d)")
_NAMED_ZONE = re.compile(
    r"\(?(?<![a-z])(?:utc|gmt)(?: ?([-+])(\d\d?)(?::?(\d\d))?)?(?![\w/:]| ?[-+]\d)(?:\)| \(.*\))?"
)
_RANGE = re.compile(r"(?<=\d\d:\d\d)\S*?(?: ?[ap]m)? ?(?:[-–/]|to|bis) ?(?=\d)")
_EPOCH = datetime.date(1970, 1, 1)


def stamp_of(text: str) -> re.Match[str]:
    """Take a stamp apart: the date's parts `a`, `b` and `c`, `hour` and so on may each be None."""
    text = strip(text).lower().replace("\u202f", " ")
    text = _DOTTED.sub(r"\1:\2", _WEEKDAY.sub("", text))
    if "utc" in text or "gmt" in text:
        text = _NAMED_ZONE.sub(_as_offset, text)
    if compact := _COMPACT.match(text):
        year, month, day, hour, minute = compact.groups()
        clock = f" {hour}:{minute or '00'}" if hour else ""
        text = f"{year}-{month}-{day}{clock}{text[compact.end() :]}"
    match = _STAMP.match(text)
    assert match is not None  # every part of the pattern is optional
    return match


def _as_offset(zone: re.Match[str]) -> str:
    return f"{zone[1] or '+'}{int(zone[2] or 0):02}:{zone[3] or '00'}"


def offset_named(name: str) -> int | None:
    """Return the seconds ahead of UTC that a lower-case name such as "time (utc+1)" states."""
    if zone := _NAMED_ZONE.search(name.replace("_", " ")):
        return _offset(_as_offset(zone))
    return 0 if re.search(r"utc(?! ?[-+]\d)", name) else None  # "HourUTC"


def end_of_range(text: str, zoned: bool) -> str:
    """Return the second stamp of a text such as "06:00 - 12:00", or nothing."""
    parts = re.split(r" [-–] |/", text) if zoned else _RANGE.split(text.lower(), maxsplit=1)
    return parts[1] if len(parts) == 2 else ""


def seconds_between(start: re.Match[str], end: re.Match[str]) -> int:
    """Return by how much the clock advances. Without two dates, that is at most a day."""
    span = _clock(end) - _clock(start)
    dates = days_of([start, end]) if start["a"] and end["a"] else ()
    spans = [int(days * DAY + span) for days in (b - a for a, b in dates) if days * DAY + span > 0]
    return min(spans, default=span % DAY or DAY)


def clocks_of(stamps: list[re.Match[str]]) -> tuple[NDArray[np.int64], NDArray[np.int64], bool]:
    """Return the seconds since midnight less any offset, the offsets, and whether all have one."""
    # In 00:00-00:15 the end of the step looks like a zone, but a zone does not keep changing.
    western = {zone for stamp in stamps if (zone := stamp["zone"] or "").startswith("-")}
    ranges = len(western) > min(len(stamps) - 1, 2)
    zoned = not ranges and all(stamp["zone"] for stamp in stamps)
    offsets = np.array([0 if ranges else _offset(stamp["zone"]) for stamp in stamps])
    return np.array([_clock(stamp) for stamp in stamps]) - offsets, offsets, zoned


def _clock(stamp: re.Match[str]) -> int:
    hour, minute, second = (int(stamp[part] or 0) for part in ("hour", "minute", "second"))
    if stamp["half"]:
        hour = hour % 12 + 12 * (stamp["half"] == "p")
    return HOUR * hour + 60 * minute + second


def _offset(zone: str | None) -> int:
    if not zone or zone == "z":
        return 0
    return int(zone[:3]) * HOUR + 60 * int(zone[0] + (zone[3:].lstrip(":") or "0"))


def days_of(stamps: list[re.Match[str]]) -> Iterator[NDArray[np.float64]]:
    """Yield the days since 1970, NaN where invalid, for each order of the parts that could hold."""
    dates = [stamp.group("a", "b", "c") for stamp in stamps]
    a, b, _ = dates[0]
    orders = [(0, 1, 2)] if len(a) == 4 and a.isdigit() else [(2, 1, 0), (2, 0, 1)]
    if len(orders) > 1 and not (a + b).isdigit():
        orders = [orders[b.isdigit()]]
    for order in orders:
        known = {date: _day(*(date[k] for k in order)) for date in set(dates)}
        yield np.array([known[date] for date in dates], float)


def _day(year: str, month: str, day: str) -> float:
    try:
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        return (datetime.date(int(year) + 2000 * (len(year) == 2), number, int(day)) - _EPOCH).days
    except ValueError:
        return np.nan
