"""The picture of a schedule: every step of a short one, and an overview of a long one."""

from __future__ import annotations

import datetime
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from addsup._input.clock import Clock
from addsup._types import Array, Floats, Foreign, Numbers
from addsup.storage._calendar import local_times
from addsup.storage._run import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INK, _BLUE, _ORANGE, _GREEN, _PURPLE = "#333333", "#0072b2", "#d55e00", "#009e73", "#9467bd"
_GREY, _YELLOW, _RED = "#999999", "#e69f00", "#cc3311"

# Past three weeks the daily swings run together. A day of under four steps has no shape to map.
_MOST_HOURS, _LONGEST_STEP, _WEEK = 21 * 24, 6, 7 * 24
_HOUR = np.timedelta64(1, "h")


class _Axis(NamedTuple):
    """Where each step starts and the last ends, as dates in UTC or as numbers."""

    edges: Array
    label: str
    zone: datetime.tzinfo | None = None
    local: Array | None = None  # the starts by the local clock, if they are dates


def draw(run: Run, times: Numbers | None) -> Figure:
    """Return the figure that `Schedule.plot` describes."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plotting needs matplotlib: pip install 'addsup[plot]'") from error

    steps = len(run.hours)
    if steps == 0:
        raise ValueError("the schedule has no steps to plot")
    axis = _time_axis(run.starts(times), run, times is not None)
    part: Foreign
    panels = 4 if _is_site(run) else 3
    long = run.hours.sum() > _MOST_HOURS and np.median(run.hours) <= _LONGEST_STEP
    if long and run.problem is not None:
        figure = pyplot.figure(figsize=(10, 4.6 + 1.25 * panels), layout="constrained")
        halves = figure.add_gridspec(2, height_ratios=[4.3, 0.3 + 1.25 * panels])
        above, below = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
        profit = run.ledger()["profit"]
        _overview(above, run, axis, profit)
        week, part = _best_week(run, axis, profit), below
        since = "" if axis.local is None else f", from {axis.local[week.start].astype('M8[D]')}"
        title = f"The best week{since}: profit {profit[week].sum():,.2f}"
    else:
        figure = part = pyplot.figure(figsize=(10, 0.5 + 2 * panels), layout="constrained")
        week, title = slice(0, steps), f"Profit {run.profit:,.2f}"
    rows = part.subplots(panels, sharex=True)
    _steps(list(rows), run, axis, week)
    rows[0].set_title(title, loc="left")
    # The corner names the last tick's month, which may not be the week's.
    rows[-1].xaxis.get_offset_text().set_visible(part is figure)
    part.align_ylabels()
    return figure


def _is_site(run: Run) -> bool:
    names = ("load", "solar", "import_limit", "export_limit", "demand_charge")
    return any(run.given(name) is not None for name in names)


def _time_axis(times: Foreign, run: Run, chosen: bool) -> _Axis:
    clock, last = Clock.of(times), run.hours[-1]
    if clock is None and chosen:
        return _Axis(
            np.append(times, times[-1] + (np.diff(times)[-1] if len(times) > 1 else last)), ""
        )
    if clock is None:
        return _Axis(np.append(0, np.cumsum(run.hours)), "Hours")
    if clock.instants.dtype.kind == "m":
        starts = clock.instants / _HOUR
        return _Axis(np.append(starts, starts[-1] + last), "Hours")
    starts = clock.instants.astype("M8[us]")
    edges = np.append(starts, starts[-1] + np.timedelta64(round(last * 3600e6), "us"))
    label = "" if clock.zone is None else f"Time ({clock.zone})"
    return _Axis(edges, label, clock.zone, local_times(clock, times))


def _style(axes: Axes, label: str) -> None:
    axes.set_ylabel(label)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    axes.margins(x=0)
    axes.spines[["top", "right"]].set_visible(False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=4,
            frameon=False,
            fontsize="small",
            borderpad=0,
            borderaxespad=0.2,
        )


def _date_ticks(axes: Axes, zone: datetime.tzinfo | None) -> None:
    from matplotlib import dates

    locator = dates.AutoDateLocator(tz=zone)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))  # type: ignore[no-untyped-call]


def _steps(rows: list[Axes], run: Run, axis: _Axis, shown: slice) -> None:
    """Draw price, power, level and, for a site, the grid flow of these steps."""
    edges = axis.edges[shown.start : shown.stop + 1]
    width = 1.2 if len(edges) <= 1000 else 0.5

    def held(values: Floats) -> Floats:
        """Repeat the last value, so that it is drawn to the end of its step."""
        return np.append(values[shown], values[shown][-1])

    def line(axes: Axes, values: Floats | None, color: str, label: str, style: str = "-") -> None:
        if values is not None and np.isfinite(values[shown]).any():
            axes.step(edges, held(values), style, where="post", color=color, label=label, lw=width)

    def area(axes: Axes, values: Floats, color: str, label: str) -> None:
        axes.fill_between(edges, held(values), color=color, label=label, step="post", linewidth=0)

    series, (prices, powers, levels, *grids) = run.columns(), rows
    line(prices, series["price"], _INK, "price")
    line(prices, series.get("sell_price"), _GREY, "selling price")
    line(prices, series.get("forecast"), _YELLOW, "forecast")
    line(prices, series.get("marginal_value"), _PURPLE, "value of stored energy")
    area(powers, series["charge"], _BLUE, "charge")
    area(powers, -series["discharge"], _ORANGE, "discharge")
    if "spill" in series and series["spill"].any():
        line(powers, series["spill"], _PURPLE, "spill")
    powers.axhline(0, color=_INK, linewidth=0.5)
    level = np.append(run.initial, series["level"])[shown.start : shown.stop + 1]
    levels.plot(edges, level, color=_GREEN, linewidth=width)
    levels.fill_between(edges, level, color=_GREEN, alpha=0.2, linewidth=0)
    if (target := run.given("target")) is not None:
        levels.step(
            edges,
            np.append(target[shown][0], target[shown]),
            "--",
            color=_INK,
            label="target",
            lw=width,
        )
    for grid in grids:
        alone = series.get("load", 0) - series.get("solar", 0) + np.zeros(len(run.hours))
        area(grid, alone, "#dddddd", "load less solar" if "solar" in series else "load")
        line(grid, series["grid"], _INK, "import (+) and export")
        limits = _limits(run)
        for k, limit in enumerate(limits):
            line(grid, limit, _RED, "" if k else "limit", "--")
    for axes, name in zip(rows, ("Price", "Power", "Level", "Grid"), strict=False):
        _style(axes, name)
    rows[-1].set_xlabel(axis.label)
    if edges.dtype.kind == "M":
        _date_ticks(rows[-1], axis.zone)


def _limits(run: Run) -> list[Floats]:
    """Return the limits on the grid flow that there are, with NaN where there is none."""
    signed = ((run.given("import_limit"), 1), (run.given("export_limit"), -1))
    return [sign * np.where(x < 1e50, x, np.nan) for x, sign in signed if x is not None]


def _clock_hours(run: Run, axis: _Axis) -> Floats:
    """Return the start of each step in hours from the first midnight, never falling."""
    if axis.local is None:
        return np.append(0, np.cumsum(run.hours)[:-1])
    return np.maximum.accumulate((axis.local - axis.local[0].astype("M8[D]")) / _HOUR, dtype=float)


def _best_week(run: Run, axis: _Axis, profit: Floats) -> slice:
    starts = _clock_hours(run, axis)
    midnights = np.arange(0, max(starts[-1] + run.hours[-1] - _WEEK, 0) + 1, 24)
    first, end = np.searchsorted(starts, [midnights - 1e-6, midnights + _WEEK - 1e-6])
    earned = np.append(0, np.cumsum(profit))
    best = np.argmax(np.where(end > first, earned[end] - earned[first], -np.inf))
    return slice(int(first[best]), int(end[best]))


def _overview(part: Foreign, run: Run, axis: _Axis, profit: Floats) -> None:
    """Draw the store's power by hour and day, the profit so far, and a site's daily extremes."""
    from matplotlib.colors import LinearSegmentedColormap

    starts = _clock_hours(run, axis)
    count = int((starts[-1] + 1e-6) // 24) + 1
    days = np.arange(count + 1)
    if axis.local is not None:
        days = axis.local[0].astype("M8[D]") + days
    site = _is_site(run)
    named = part.subplot_mosaic(
        [["map", "map"], ["profit", "grid" if site else "profit"]], height_ratios=[5, 4]
    )

    slots = int(np.clip(round(24 / np.median(run.hours)), 4, 288))
    middles = (np.arange(count * slots) + 0.5) * 24 / slots
    step = np.maximum(np.searchsorted(starts, middles) - 1, 0)
    covered = (starts[step] <= middles) & (middles < starts[step] + run.hours[step])
    net = run.series["charge"] - run.series["discharge"]
    most = float(np.abs(net).max()) or 1.0
    mesh = named["map"].pcolormesh(
        days,
        np.linspace(0, 24, slots + 1),
        np.where(covered, net[step], np.nan).reshape(count, slots).T,
        cmap=LinearSegmentedColormap.from_list("power", [_ORANGE, "white", _BLUE]),
        vmin=-most,
        vmax=most,
        rasterized=True,
    )
    part.colorbar(
        mesh, cax=named["map"].inset_axes([1.01, 0, 0.012, 1]), label="Charge (+), discharge"
    )
    named["map"].set(ylabel="Hour of the day", yticks=range(0, 25, 6), ylim=(24, 0))
    cycles = run.ledger()["cycles"].sum()
    named["map"].set_title(f"Profit {run.profit:,.2f} in {cycles:,.0f} cycles", loc="left")

    day = ((starts + 1e-6) // 24).astype(np.int64)
    so_far = np.append(0, np.cumsum(np.bincount(day, profit, count)))
    named["profit"].plot(days, so_far, color=_GREEN)
    _style(named["profit"], "Profit so far")
    if site:

        def daily(extreme: np.ufunc, values: Floats) -> Floats:
            found = np.full(count + 1, np.nan)
            extreme.at(found, day, values)
            return np.append(found[:-1], found[-2])

        flows = (daily(extreme, run.series["grid"]) for extreme in (np.fmin, np.fmax))
        named["grid"].fill_between(
            days, *flows, step="post", color=_GREY, lw=0, label="daily range"
        )
        for k, limit in enumerate(_limits(run)):
            widest = daily(np.fmin if (limit < 0).any() else np.fmax, limit)
            named["grid"].step(
                days, widest, "--", where="post", color=_RED, label="" if k else "limit"
            )
        named["grid"].axhline(0, color=_INK, linewidth=0.5)
        _style(named["grid"], "Grid")
    for axes in named.values():
        if axis.local is None:
            axes.set_xlabel("Day")
        else:
            _date_ticks(axes, None)
