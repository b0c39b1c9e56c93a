"""The rows of a price export as an unbroken series: clock changes, unpublished rows and gaps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from addsup._input.clock import DAY, HOUR, is_change
from addsup.cli._messages import listed, quoted, rows_phrase
from addsup.cli._read.claims import leave_out_closing_total, leave_out_statistics
from addsup.cli._read.files import where_flag
from addsup.cli._read.table import Table
from addsup.cli._read.times import TimeColumns, Times, leave_out_summary, read_times, stated_length

# A new step length must last this many steps to count as one, and not as a run of gaps.
_STEADY = 24
_SKIP = "or say --skip-gaps to join the two sides"


class Series(NamedTuple):
    """`order` puts the table's rows in time order; the other fields follow that order."""

    order: NDArray[np.int64]
    hours: NDArray[np.float64] | None
    times: Times | None
    # A step that ends as clocks change may be stamped by the old time or by the new. `times` are
    # the starts by the old; these are by the new, if the stamps leave that open.
    other_times: Times | None = None

    def values(self, table: Table, column: int) -> NDArray[np.float64]:
        """Return a column in time order, as the floats nearest to its decimals."""
        numbers = table.complete(column)
        exact = (
            np.abs(numbers.digits).max() < 2**53
            and 0 <= numbers.places.min() <= numbers.places.max() < 23
        )
        return (numbers.floats() if exact else np.array(numbers.decimals(), np.float64))[self.order]


def read_series(
    table: Table, price: int, time: TimeColumns, skip_gaps: bool, noun: str = "price"
) -> Series:
    """Drop the rows that rightly have no price, and refuse a real gap unless told to skip it."""
    leave_out_statistics(table)
    leave_out_closing_total(table, [])
    leave_out_summary(table, time)
    present = table.numbers(price).present
    if not present.any():
        raise ValueError(f"column {quoted(table.names[price])} has no numbers")
    table.use(*time.all)
    inside = np.logical_or.accumulate(present) & np.logical_or.accumulate(present[::-1])[::-1]
    table.leave_out(~inside, f"no {noun}, at the start or end of the series")
    present = present[inside]
    times = _best_reading(table, time) if time.all else None
    if times is not None:
        _refuse_several_series(table, times, time)
    if times is not None and not present.all():
        changing = np.zeros(len(present), bool)
        for k in np.flatnonzero(~present).tolist():
            changing[k] = _is_void(times, k)
        table.leave_out(changing, f"no {noun}, at the clock change")
        present, times = present[~changing], times.take(~changing)
    if not skip_gaps:
        table.refuse(~present, price, f"leaves a gap in the {noun}s; fill it in, {_SKIP}")
        _refuse_empty_lines(table)
    order, hours, other = np.arange(len(present)), None, None
    if times is not None and len(present) > 1:
        order = _time_order(table, times)
        times = times.take(order)
        lengths = _step_lengths(table, order, times, time, skip_gaps)
        if times.are_ends:
            name = quoted(table.names[time.stamp[-1]])
            table.account.note(f"{name} is read as the end of each step")
            lengths = np.append(lengths[0], lengths[:-1])
            times, other = _starts(times, lengths)
        hours = lengths[present[order]] / HOUR
    table.leave_out(~present, f"no {noun}")
    kept = present[order]
    order = (np.cumsum(present) - 1)[order[kept]]
    return Series(order, hours, times and times.take(kept), other and other.take(kept))


def _starts(ends: Times, lengths: NDArray[np.int64]) -> tuple[Times, Times | None]:
    starts = ends._replace(seconds=ends.seconds - lengths, are_ends=False)
    shifts = np.append(0, np.diff(ends.seconds) - lengths[1:])
    for k in np.flatnonzero(shifts).tolist():
        shifts[k] *= not ends.zoned and is_change(ends.seconds[k], shifts[k])
    return starts, starts._replace(seconds=starts.seconds - shifts) if shifts.any() else None


def _refuse_empty_lines(table: Table) -> None:
    """In a file of one column, a missing price is an empty line. Double spacing is not."""
    if table.width != 1:
        return
    gaps = np.flatnonzero(table.grid.widths[table.rows[:-1] + 1] == 0)
    if 0 < len(gaps) < len(table.rows) - 1:
        raise ValueError(
            f"row {table.rows[gaps[0]] + 2} is empty, which leaves a gap in the prices; "
            f"fill it in, {_SKIP}"
        )


def _best_reading(table: Table, time: TimeColumns) -> Times:
    """Of day-first and month-first, take the one whose steps are more regular."""
    readings = read_times(table, time)
    steps = [np.diff(np.sort(times.seconds)) for times in readings]
    best = readings[
        min(range(len(steps)), key=lambda k: (len(np.unique(steps[k])), steps[k].sum()))
    ]
    # Some exports end each day with 00:00 and its own date.
    seconds = best.seconds + best.offsets
    late = (
        (seconds % DAY == 0)
        & (np.diff(seconds // DAY, prepend=-1) == 0)
        & (np.diff(seconds, prepend=0) < -DAY // 2)
    )
    return (
        best._replace(seconds=best.seconds + DAY * late, are_ends=True)
        if 0 < late.sum() == (seconds % DAY == 0).sum()
        else best
    )


def _refuse_several_series(table: Table, times: Times, time: TimeColumns) -> None:
    """Where times repeat, name the column that tells the series apart."""
    distinct, moment = np.unique(times.seconds, return_inverse=True)
    # The hour that clocks repeat is at most a twenty-fifth of a file.
    if (repeats := len(moment) - len(distinct)) <= len(moment) // 20 + 1:
        return
    choices = []
    for column in [c for c in range(table.width) if c not in time.all][:50]:
        names, level = table.levels(column)
        left = len(moment) - len(np.unique(moment * len(names) + level))
        if left < repeats and len(names) <= 2 * np.bincount(moment).max():
            choices.append((left, column in table.figures, len(names), column, names))
    if choices:
        *_, column, names = min(choices)
        raise ValueError(
            f"the file has several series, which column {quoted(table.names[column])} tells apart "
            f"({listed(names)}); pick one, as with {where_flag(table, column, names[0])}"
        )


def _is_void(times: Times, k: int) -> bool:
    """Tell a blank row that stands for the hour that clocks skip, or for the one they repeat."""
    seconds = int(times.seconds[k])
    near = times.seconds[max(k - 60, 0) : k + 61]
    repeated = is_change(seconds, -HOUR) and np.count_nonzero(near == seconds) > 1
    return not times.zoned and (is_change(seconds, HOUR) or bool(repeated))


def _time_order(table: Table, times: Times) -> NDArray[np.int64]:
    order = np.arange(len(times.seconds))
    steps = np.diff(times.seconds)
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
        order = order[::-1]
    order = order[np.argsort(times.seconds[order], kind="stable")]
    # Sorting interleaves the repeated hour: 2:00, 2:00, 2:15, 2:15.
    seconds = times.seconds[order]
    twins = [
        k for k in np.flatnonzero(np.diff(seconds) == 0).tolist() if is_change(seconds[k], -HOUR)
    ]
    for run in np.split(np.array(twins, np.int64), np.flatnonzero(np.diff(twins) != 2) + 1):
        if len(run) > 1:
            order[run[0] : run[-1] + 2] = np.concatenate([order[run], order[run + 1]])
    if (np.diff(order) < 0).any():
        table.account.note("the rows are not in order of time, and were sorted")
    return order


def _step_lengths(
    table: Table, order: NDArray[np.int64], times: Times, time: TimeColumns, skip_gaps: bool
) -> NDArray[np.int64]:
    """Return each step's length in seconds, checking that each starts where the last ended."""
    rows, steps = table.rows[order], np.diff(times.seconds)
    lengths, counts = np.unique(steps[steps > 0], return_counts=True)
    if not len(lengths):
        raise ValueError(
            "the time never advances; pick --time-column, or say --time-column none --hours H"
        )
    usual = np.full(len(steps), lengths[counts.argmax()])
    starts = np.flatnonzero(np.diff(steps, prepend=steps[0] - 1))
    steady = starts[(np.diff(starts, append=len(steps)) >= _STEADY) & (steps[starts] > 0)]
    if len(steady):
        latest = np.searchsorted(steady, np.arange(len(steps)), side="right") - 1
        usual = steps[steady[np.maximum(latest, 0)]]
    usual = np.append(usual, usual[-1])
    if not times.are_ends:
        _take_stated_lengths(usual, rows, times, stated_length(table, time, times.zoned))
    gaps = []
    for k in np.flatnonzero(steps != usual[:-1]).tolist():
        shift, after = int(steps[k] - usual[k]), int(times.seconds[k + 1])
        where = f"row {rows[k + 1] + 1}"
        if not times.zoned and is_change(after, shift):
            table.account.note(
                f"{where}: the clocks go {'forward' if shift > 0 else 'back'} an hour"
            )
        elif abs(shift) == HOUR and usual[k] % DAY == 0:
            usual[k] = steps[k]  # a local day of 23 or 25 hours, in stamps with a zone
        elif steps[k] <= 0:
            raise ValueError(
                f"{where} does not come after row {rows[k] + 1} in time; keep one row to a "
                "step with --rows or --where"
            )
        elif shift < 0 or not skip_gaps:
            advice = (
                f"fill the gap, {_SKIP}"
                if shift > 0
                else "for uneven steps say --time-column none --hours H"
            )
            raise ValueError(
                f"{where} starts {steps[k] / HOUR:g} h after row {rows[k] + 1}, but a step is "
                f"{usual[k] / HOUR:g} h; {advice}"
            )
        else:
            gaps.append(int(rows[k + 1]))
    if gaps:
        table.account.note(f"joined the gap in time before {rows_phrase(sorted(gaps))}")
    return usual


def _take_stated_lengths(
    lengths: NDArray[np.int64],
    rows: NDArray[np.int64],
    times: Times,
    stated: Callable[[int], int | None],
) -> None:
    """Put in the lengths that the rows state, if they differ where the starts leave a doubt."""

    def length(k: int) -> int:
        usual, given = int(lengths[k]), stated(int(rows[k]))
        wall = int(times.seconds[k] + times.offsets[k])
        # Across a clock change, the stamps are an hour more or less apart than the step is long.
        changes = given and any(
            (given - usual - shift) % DAY == 0 and is_change(wall + usual + shift, shift)
            for shift in (HOUR, -HOUR)
        )
        return usual if given is None or changes else given

    steps = np.diff(times.seconds)
    doubtful = [*np.flatnonzero(steps != lengths[:-1]).tolist(), len(rows) - 1]
    # Ends that lie past the next start go by another clock, or are the ends of something else.
    if length(0) <= steps[0] and any(length(k) != lengths[k] for k in doubtful):
        lengths[:] = [length(k) for k in range(len(rows))]
