"""The picture of a schedule: price, power and level on one time axis."""

from __future__ import annotations

import datetime
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from addsup._input import as_real, read
from addsup._input.clock import Clock
from addsup._types import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from addsup.storage._result import Schedule

_INK, _BLUE, _ORANGE, _GREEN, _PURPLE = "#333333", "#0072b2", "#d55e00", "#009e73", "#9467bd"


def draw(schedule: Schedule, times: Any, scenario: Hashable) -> Figure:
    """Return the figure that `Schedule.plot` describes."""
    try:
        from matplotlib import dates, pyplot
    except ImportError as error:
        raise ImportError("plotting needs matplotlib: pip install 'addsup[plot]'") from error

    row = _row(schedule, scenario)
    count = read(schedule.profit, "profit").values.size

    def values(field: Any) -> Any:
        data = read(field, "the schedule")
        array = as_real(data, "the schedule").astype(float)
        return (
            array
            if row is None
            else (array.T if data.labels.is_frame else array).reshape(count, -1)[row]
        )

    level = np.append(values(schedule.initial), values(schedule.level))
    if len(level) == 1:
        raise ValueError("the schedule has no steps to plot")
    hours = np.broadcast_to(as_real(schedule.hours, "hours"), len(level) - 1)
    if times is None:
        given = read(schedule.level, "level")
        steps = given.labels.axis(0 if given.labels.is_frame else given.values.ndim - 1).keys
        times = steps if Clock.of(steps) else None
    edges, zone, label = _edges(times, hours)

    figure, (prices, powers, levels) = pyplot.subplots(
        3, sharex=True, figsize=(10, 6.5), layout="constrained"
    )
    width = 1.3 if len(hours) <= 1000 else 0.5

    def held(field: Any) -> Any:
        """Repeat the last value, so that it is drawn to the end of its step."""
        return np.append(values(field), values(field)[-1])

    line = {"drawstyle": "steps-post", "linewidth": width}
    prices.plot(edges, held(schedule.price), color=_INK, label="price", **line)
    if schedule.marginal_value is not None and np.isfinite(values(schedule.marginal_value)).all():
        worth = held(schedule.marginal_value)
        prices.plot(edges, worth, color=_PURPLE, label="value of stored energy", **line)
    area = {"step": "post", "linewidth": 0}
    powers.fill_between(edges, held(schedule.charge), color=_BLUE, label="charge", **area)
    powers.fill_between(edges, -held(schedule.discharge), color=_ORANGE, label="discharge", **area)
    if schedule.spill is not None and values(schedule.spill).any():
        powers.plot(edges, held(schedule.spill), color=_PURPLE, label="spill", **line)
    powers.axhline(0, color=_INK, linewidth=0.5)
    levels.plot(edges, level, color=_GREEN, linewidth=width)
    levels.fill_between(edges, level, color=_GREEN, alpha=0.2, linewidth=0)

    for axes, name in (prices, "Price"), (powers, "Power"), (levels, "Level"):
        axes.set_ylabel(name)
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
        axes.margins(x=0)
        axes.spines[["top", "right"]].set_visible(False)
    for axes in prices, powers:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderpad=0)
    prices.set_title(f"Profit {values(schedule.profit).item():,.2f}", loc="left")
    levels.set_xlabel(label)
    if edges.dtype.kind == "M":
        locator = dates.AutoDateLocator(tz=zone)  # type: ignore[no-untyped-call]
        levels.xaxis.set_major_locator(locator)
        levels.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))  # type: ignore[no-untyped-call]
    figure.align_ylabels()
    return figure


def _row(schedule: Schedule, scenario: Hashable) -> int | None:
    """Return the position of the scenario, or None for a schedule without scenarios."""
    profit = read(schedule.profit, "profit")
    if profit.values.ndim == 0:
        if scenario is not None:
            raise ValueError(f"scenario is {scenario!r}, but the schedule has no scenarios")
        return None
    keys = profit.labels.axis(profit.values.ndim - 1).keys
    names = list(range(profit.values.size) if keys is None else keys)
    if scenario is None and len(names) == 1:
        return 0
    if scenario not in names:
        example = f", such as scenario={names[0]!r}" if names else ""
        raise ValueError(f"scenario must name one of the {len(names)} scenarios{example}")
    return names.index(scenario)


def _edges(times: Any, hours: Array) -> tuple[Array, datetime.tzinfo | None, str]:
    """Return where each step starts and the last ends, their time zone, and the axis label."""
    if times is None:
        return np.append(0, np.cumsum(hours)), None, "Hours"
    clock = Clock.of(times) if np.ndim(times) == 1 else None
    starts, zone = (np.asarray(times), None) if clock is None else clock[:2]
    if starts.shape != hours.shape:
        raise ValueError(f"times has shape {starts.shape}, but there are {len(hours)} steps")
    if starts.dtype.kind == "m":
        starts = starts / np.timedelta64(1, "h")
        return np.append(starts, starts[-1] + hours[-1]), None, "Hours"
    if starts.dtype.kind in "iuf":
        last = starts[-1] - starts[-2] if len(starts) > 1 else hours[-1]
        return np.append(starts, starts[-1] + last), None, ""
    try:
        starts = starts.astype("datetime64[us]")
    except (TypeError, ValueError) as error:
        raise TypeError("times must hold dates and times, or numbers") from error
    end = starts[-1] + np.timedelta64(round(hours[-1] * 3600e6), "us")
    return np.append(starts, end), zone, "" if zone is None else f"Time ({zone})"
