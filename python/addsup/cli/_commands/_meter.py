"""Meter readings in a file of their own, joined to the prices on time."""

import argparse
import datetime
import re
from itertools import product
from typing import NamedTuple

import numpy as np

from addsup._input.clock import DAY, HOUR
from addsup._types import Floats, Integers, Mask
from addsup.cli._commands._shared import open_table, side_options, with_flags
from addsup.cli._read.energy import Units, check_running_total
from addsup.cli._read.prices import meter_columns, with_time_down
from addsup.cli._read.series import Series, read_series
from addsup.cli._read.table import Table
from addsup.cli._read.times import Times, tells_time, time_columns


class Steps(NamedTuple):
    """The steps to schedule: where each stands in the series of prices, its start and length."""

    places: Integers
    times: Times | None
    hours: float | Floats
    cut: bool = False  # some start within a price's step, and so have no stamp in its file


def read_meter(
    args: argparse.Namespace, prices: Table, priced: Series, units: Units
) -> tuple[Steps, dict[str, Floats]]:
    """Return the steps that both files cover, and the load and any solar as power in each."""
    if args.load is not None or args.hours is not None:
        flag = "--hours" if args.load is None else "--load"
        raise ValueError(f"--load-file gives the load and the step lengths, so it takes no {flag}")
    if priced.times is None:
        raise ValueError("--load-file is joined on time, but the prices have no time column")
    try:
        options = with_flags(side_options(args), args.load_flags, "--load-flags")
        table = with_time_down(open_table(args, [args.load_file], options), "load")
        columns = _columns(table, args)
        time = time_columns(table, None, columns["load"])
        meter = read_series(table, columns["load"], time, args.skip_gaps, "reading")
        if meter.times is None or meter.hours is None:
            raise ValueError("found no times to join the readings on")
        powers = {}
        for name, column in sorted(columns.items()):  # the load sets the unit
            values = meter.values(table, column)
            check_running_total(table, column, values, args.load_unit)
            powers[name] = units.metered(table, column, values, meter.hours, args.load_unit)
    except ValueError as error:
        advises = re.search(r"--(where|rows|sheet|separator|skip-rows|header-rows)\b", str(error))
        hint = "; flags for this file go inside --load-flags '...'" if advises else ""
        raise ValueError(f"in --load-file {args.load_file}: {error}{hint}") from error
    note_idle_zone(args, prices, priced.times, meter.times)
    if priced.times.zoned != meter.times.zoned and args.time_zone is None:
        known, bare = ("readings", "prices") if meter.times.zoned else ("prices", "readings")
        raise ValueError(
            f"the times of the {known} have a time zone and those of the {bare} have none; "
            f"say by which clock the {bare} go, as with --time-zone Europe/Berlin"
        )
    zoned = priced.times.zoned and meter.times.zoned
    # Where a file leaves its starts at a clock change open, the other file settles them.
    joins = (
        _Joined.of([_on_the_clock(x, args.time_zone, zoned) for x in pair], priced, meter)
        for pair in product(*(filter(None, [x.times, x.other_times]) for x in (priced, meter)))
    )
    joined = min(joins, key=lambda join: sum(np.abs(join.excess(k)).sum() for k in (0, 1)))
    clocks, sides, (places, readings), starts, hours = joined
    if (joined.excess(1) > 0).any():
        table.account.note("the prices repeat an hour and the readings do not, so one counts twice")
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


def note_idle_zone(args: argparse.Namespace, table: Table, *files: Times | None) -> None:
    """Say so if --time-zone has nothing to convert, since a zone may have been overlooked."""
    if args.time_zone is not None and not any(times and times.zoned for times in files):
        table.account.note("--time-zone changes nothing, since no stamp has a zone")


def _on_the_clock(times: Times, zone: datetime.tzinfo | None, zoned: bool) -> Times:
    """Return times on the clock that both files share: the wall's, unless both are `zoned`."""
    times = times.shown_in(zone)
    return times if zoned else Times(times.seconds + times.offsets, False, 0 * times.offsets)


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


class _Joined(NamedTuple):
    """The overlaps of prices with readings. Each pair has the prices' part first."""

    clocks: list[Times]
    sides: list[_Spans]
    places: tuple[Integers, Integers]
    starts: Integers
    hours: Floats

    @classmethod
    def of(cls, clocks: list[Times], *files: Series) -> "_Joined":
        sides = [
            _Spans.of(clock.seconds, 1.0 if file.hours is None else file.hours)
            for clock, file in zip(clocks, files, strict=True)
        ]
        price, reading, starts, hours = _join(*sides)
        return cls(clocks, sides, (price, reading), starts, hours)

    def excess(self, side: int) -> Floats:
        """Return the seconds for which each step of one side counts beyond its length."""
        starts, ends, _ = self.sides[side]
        counted = np.bincount(self.places[side], self.hours * HOUR, len(starts))
        return np.asarray(np.rint(counted - (ends - starts)))


def _join(prices: _Spans, meter: _Spans) -> tuple[Integers, Integers, Integers, Floats]:
    """Return each overlap of a price with a reading: the place of both, its start and its hours."""
    moments, again = np.append(prices.starts, meter.starts), np.append(prices.again, meter.again)
    pairs = np.stack([side.holding(moments, again) for side in (prices, meter)])
    price, reading = np.unique(pairs[:, pairs.min(0) >= 0], axis=1)
    if not len(price):
        for noun, side in ("prices", prices), ("readings", meter):
            if -DAY < side.starts[0] < DAY:
                raise ValueError(f"the {noun} have times of day but no dates to be joined on")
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
