"""Meter readings in a file of their own, joined to the prices on time."""

import argparse
from typing import NamedTuple

import numpy as np

from addsup._input.clock import HOUR
from addsup._types import Floats, Integers, Mask
from addsup.cli._commands._shared import open_table, side_options
from addsup.cli._read.prices import as_power, meter_columns, with_time_down
from addsup.cli._read.series import Series, read_series
from addsup.cli._read.table import Table
from addsup.cli._read.times import tells_time, time_columns


class Steps(NamedTuple):
    """The steps to schedule: where each stands in the series of prices, its start and length."""

    places: Integers
    seconds: Integers | None
    hours: float | Floats


def read_meter(
    args: argparse.Namespace, prices: Table, series: Series, hours: float | Floats
) -> tuple[Steps, dict[str, Floats]]:
    """Return the steps that both files cover, and the load and any solar as power in each."""
    if args.load is not None or args.hours is not None:
        flag = "--hours" if args.load is None else "--load"
        raise ValueError(f"--load-file gives the load and the step lengths, so it takes no {flag}")
    if series.seconds is None:
        raise ValueError("--load-file is joined on time, but the prices have no time column")
    try:
        table = with_time_down(open_table(args, [args.load_file], side_options(args)))
        columns = _columns(table, args)
        time = time_columns(table, None, columns["load"])
        meter = read_series(table, columns["load"], time, args.skip_gaps, "reading")
        if meter.seconds is None or meter.hours is None:
            raise ValueError("found no times to join the readings on")
        powers = {
            name: as_power(table, column, meter.values(table, column), meter.hours, args.load_unit)
            for name, column in columns.items()
        }
    except ValueError as error:
        raise ValueError(f"in --load-file {args.load_file}: {error}") from error
    if meter.zoned != series.zoned:
        zoned, bare = ("readings", "prices") if meter.zoned else ("prices", "readings")
        raise ValueError(
            f"the times of the {zoned} have a time zone and those of the {bare} have none, so "
            "they cannot be joined; export both with a zone, or both by the same clock"
        )
    sides = _Spans.of(series.seconds, hours), _Spans.of(meter.seconds, meter.hours)
    steps, readings = _join(*sides)
    for own, side, used, other in (
        (prices, sides[0], steps.places, "meter reading"),
        (table, sides[1], readings, "price"),
    ):
        if unused := len(side.starts) - len(np.unique(used)):
            own.account.note(f"left out {unused:,} of {len(side.starts):,} steps, with no {other}")
    return steps, {name: power[readings] for name, power in powers.items()}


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


def _join(prices: _Spans, meter: _Spans) -> tuple[Steps, Integers]:
    """Return a step for each overlap of a price with a reading, and the place of that reading."""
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
    return Steps(price, starts, hours if np.ptp(hours) else float(hours[0])), reading
