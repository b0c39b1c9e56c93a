"""Meter readings in a file of their own, joined to the prices on time."""

import argparse
from typing import NamedTuple

import numpy as np

from addsup._input.clock import HOUR
from addsup._types import Floats, Integers, Mask
from addsup.cli._commands._shared import open_table, side_options
from addsup.cli._read.energy import Units, refuse_running_total
from addsup.cli._read.prices import meter_columns, with_time_down
from addsup.cli._read.series import read_series
from addsup.cli._read.table import Table
from addsup.cli._read.times import Times, tells_time, time_columns


class Steps(NamedTuple):
    """The steps to schedule: where each stands in the series of prices, its start and length."""

    places: Integers
    times: Times | None
    hours: float | Floats
    cut: bool = False  # some start within a price's step, and so have no stamp in its file


def read_meter(
    args: argparse.Namespace, prices: Table, priced: Steps, units: Units
) -> tuple[Steps, dict[str, Floats]]:
    """Return the steps that both files cover, and the load and any solar as power in each."""
    if args.load is not None or args.hours is not None:
        flag = "--hours" if args.load is None else "--load"
        raise ValueError(f"--load-file gives the load and the step lengths, so it takes no {flag}")
    if priced.times is None:
        raise ValueError("--load-file is joined on time, but the prices have no time column")
    try:
        table = with_time_down(open_table(args, [args.load_file], side_options(args)))
        columns = _columns(table, args)
        time = time_columns(table, None, columns["load"])
        meter = read_series(table, columns["load"], time, args.skip_gaps, "reading")
        if meter.times is None or meter.hours is None:
            raise ValueError("found no times to join the readings on")
        powers = {}
        for name, column in sorted(columns.items()):  # the load sets the unit
            values = meter.values(table, column)
            if args.load_unit is None:
                refuse_running_total(table, column, values)
            powers[name] = units.metered(table, column, values, meter.hours, args.load_unit)
    except ValueError as error:
        raise ValueError(f"in --load-file {args.load_file}: {error}") from error
    clocks = priced.times, meter.times.shown_in(args.time_zone)
    if clocks[0].zoned != clocks[1].zoned and args.time_zone is None:
        zoned, bare = ("readings", "prices") if meter.times.zoned else ("prices", "readings")
        raise ValueError(
            f"the times of the {zoned} have a time zone and those of the {bare} have none; "
            f"say by which clock the {bare} go, as with --time-zone Europe/Berlin"
        )
    if not (clocks[0].zoned and clocks[1].zoned):
        clocks = _on_the_wall(clocks[0]), _on_the_wall(clocks[1])
    sides = _Spans.of(clocks[0].seconds, priced.hours), _Spans.of(clocks[1].seconds, meter.hours)
    places, readings, starts, hours = _join(*sides)
    # The site's clock is its meter's, unless that only keeps UTC.
    local = clocks[1].take(readings) if clocks[1].offsets.any() else clocks[0].take(places)
    cut = bool((starts != sides[0].starts[places]).any())
    lengths = hours if np.ptp(hours) else float(hours[0])
    steps = Steps(places, local._replace(seconds=starts), lengths, cut)
    for own, side, used, other in (
        (prices, sides[0], steps.places, "meter reading"),
        (table, sides[1], readings, "price"),
    ):
        if unused := len(side.starts) - len(np.unique(used)):
            own.account.note(f"left out {unused:,} of {len(side.starts):,} steps, with no {other}")
    return steps, {name: power[readings] for name, power in powers.items()}


def _on_the_wall(times: Times) -> Times:
    return Times(times.seconds + times.offsets, False, 0 * times.offsets)


def _columns(table: Table, args: argparse.Namespace) -> dict[str, int]:
    columns = {}
    if args.solar_column is not None:
        columns["solar"] = table.column(args.solar_column, "--solar-column")
    if args.load_column is not None:
        return columns | {"load": table.column(args.load_column, "--load-column")}
    others = [c for c in table.figures if c not in columns.values() and not tells_time(table, c)]
    likely = [c for c in meter_columns(table) if c in others] or others
    if len(likely) != 1:
        choices = table.describe(likely or range(table.width))
        raise ValueError(f"say which column is the load with --load-column: {choices}")
    return columns | {"load": likely[0]}


class _Spans(NamedTuple):
    """Steps in order of time, in seconds. `again` marks the second pass of a repeated hour."""

    starts: Integers
    ends: Integers
    again: Mask

    @classmethod
    def of(cls, starts: Integers, hours: float | Floats) -> "_Spans":
        ends = starts + np.rint(hours * HOUR).astype(np.int64)
        return cls(starts, ends, np.append(False, starts[1:] <= np.maximum.accumulate(starts)[:-1]))

    def holding(self, moments: Integers, again: Mask) -> Integers:
        """Return the step that each moment lies in, or -1."""
        found = np.full(len(moments), -1)
        for second_pass in False, True:
            if len(own := np.flatnonzero(self.again == second_pass)):
                step = own[np.maximum(np.searchsorted(self.starts[own], moments, "right") - 1, 0)]
                inside = (self.starts[step] <= moments) & (moments < self.ends[step])
                found = np.where(inside & (again >= second_pass), step, found)
        return found


def _join(prices: _Spans, meter: _Spans) -> tuple[Integers, Integers, Integers, Floats]:
    """Return each overlap of a price with a reading: the place of both, its start and its hours."""
    moments, again = np.append(prices.starts, meter.starts), np.append(prices.again, meter.again)
    pairs = np.stack([side.holding(moments, again) for side in (prices, meter)])
    price, reading = np.unique(pairs[:, pairs.min(0) >= 0], axis=1)
    if not len(price):
        first, last = (
            [np.datetime64(int(side.starts[k]), "s") for side in (prices, meter)] for k in (0, -1)
        )
        raise ValueError(
            f"the prices run from {first[0]} to {last[0]} and the readings from {first[1]} to "
            f"{last[1]}, so they have no time in common"
        )
    starts = np.maximum(prices.starts[price], meter.starts[reading])
    hours = (np.minimum(prices.ends[price], meter.ends[reading]) - starts) / HOUR
    return price, reading, starts, hours
