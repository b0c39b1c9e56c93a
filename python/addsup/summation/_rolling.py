"""The public `rolling`."""

from __future__ import annotations

import datetime
import math
import warnings
from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple, TypeAlias, TypedDict, Unpack, overload

import numpy as np

from addsup._arrays import as_integer, check_choice
from addsup._core import summation as core
from addsup._input import Data, Pairing, is_dask, read, read_keys
from addsup._input.clock import Clock
from addsup._input.labels import Axis
from addsup._optional import is_instance
from addsup._types import Answer, Array, DType, Foreign, Integers, Label, Mask, Pandas
from addsup.summation._dask import Scan, as_lazy, concatenated, declared
from addsup.summation._exact import Exact, to_exact
from addsup.summation._goal import MEAN, Goal, Statistic, real_type
from addsup.summation._moments import spreads
from addsup.summation._rational import quotients
from addsup.summation._reduce import as_binary, shifted
from addsup.summation._terms import Terms, join_parts, read_axis, read_data, read_terms
from addsup.summation._windows import Windows, by_duration, read_duration, read_length

_Window: TypeAlias = "int | np.integer | str | datetime.timedelta | np.timedelta64"
_Name: TypeAlias = Literal["sum", "mean", "var", "std"]


class _Options(TypedDict, total=False):
    axis: int | str
    min_count: int | None
    ddof: int
    skipna: bool
    decimal: bool
    times: object


@overload
def rolling(
    x: Pandas, window: _Window, statistic: _Name = ..., **options: Unpack[_Options]
) -> Pandas: ...
@overload
def rolling(
    x: Mapping[Label, object], window: _Window, statistic: _Name = ..., **options: Unpack[_Options]
) -> dict[Label, Answer]: ...
@overload
def rolling(
    x: object, window: _Window, statistic: _Name = ..., **options: Unpack[_Options]
) -> Answer: ...
def rolling(
    x: object,
    window: _Window,
    statistic: _Name = "sum",
    *,
    axis: int | str = 0,
    min_count: int | None = None,
    ddof: int = 0,
    skipna: bool = True,
    decimal: bool = False,
    times: object = None,
) -> object:
    """Return a statistic of each trailing window, exact and then rounded once.

    Each answer depends on its own window alone: a huge value, an infinity or a NaN leaves no trace
    once it has left. The time is O(n) whatever the window.

    Parameters
    ----------
    x : array_like
        Numbers of any type that `sum` takes.
    window : int, timedelta or str
        A count of values, ending with the current one. Or a duration such as ``"7D"`` or
        ``"90min"``: the window then holds the rows up to the current one whose time is less than
        that long ago.
    statistic : {"sum", "mean", "var", "std"}
    axis : int or str
        The axis to run along; down the columns by default.
    min_count : int, optional
        A window with fewer values gives NaN; those that are masked or missing do not count. By
        default the whole window for a count, and 1 for a duration, as in pandas.
    ddof : int
        As for `var`: 0 by default, where pandas has 1.
    skipna : bool
        By default NaN is a missing value, which `min_count` rules on. If false, any window that
        holds one gives NaN.
    decimal : bool
        As for `sum`.
    times : array_like, optional
        The time of each row, in rising order, for a duration. By default the labels of the axis.

    Returns
    -------
    array
        Of the shape of `x`, typed as by `mean` or `var`; so integers give float64, which can hold
        NaN. Labels are kept, and a Dask array gives a lazy Dask array.

    Raises
    ------
    ValueError
        If the window is below 1 or shorter than `min_count`, or the times fall or are missing.

    Examples
    --------
    >>> addsup.rolling([1e300, 1.0, 2.0, 3.0], 2).tolist()
    [nan, 1e+300, 3.0, 5.0]
    >>> addsup.rolling([1e9, 0.1, 0.1, 0.1], 3, "std")[-1].item()
    0.0
    """
    check_choice(statistic, "statistic", ("sum", "mean", "var", "std"))
    goal = Goal.of(core.Statistic[statistic], ddof, decimal)
    if goal.ddof and not goal.is_spread:
        raise ValueError(f"ddof belongs to 'var' and 'std', not to {statistic!r}")
    data = None if is_dask(x) else read_data(x, "x")
    shape = as_lazy(x, "x").shape if data is None else data.values.shape
    if not shape:
        raise ValueError("x must be a vector or a table, not a single number")
    along = read_axis(axis, len(shape), *([] if data is None else [data.labels]))
    if (duration := read_duration(window)) is None:
        if times is not None:
            raise ValueError(f"times belongs to a window that is a duration, not to {window!r}")
        windows = Windows(read_length(window))
    elif shape[along] == 0:
        windows = Windows(1)
    elif times is not None:
        windows = by_duration(duration, _read_times(times, data, along, shape[along]), "times")
    elif data is not None and (clock := _clock_of(data.labels.axis(along))) is not None:
        windows = by_duration(duration, clock, "x.index")
    else:
        raise TypeError("window is a duration, but x has no times; give it a time index, or times=")
    least = max(windows.length, 1) if min_count is None else as_integer(min_count, "min_count", 0)
    if duration is None and least > windows.length:
        raise ValueError(f"min_count is {least}, but the window holds only {windows.length}")
    job = _Rolling(along, windows, min(least, 2**62), goal, bool(skipna))
    return job.lazily(x) if data is None else data.labels.attach(job.answers(data))


def _clock_of(axis: Axis) -> Clock | None:
    index = axis.keys
    clock = axis.clock() or Clock.of_dates(index)
    if clock is not None and is_instance(index, "pandas", "MultiIndex"):
        others = (index.unique(k) for k in range(index.nlevels))
        if any(len(keys) > 1 and Clock.of(keys) is None for keys in others):
            warnings.warn(
                "the index of x has other keys beside its times, and each window mixes them; "
                "take one series at a time, or give times= if that is meant",
                RuntimeWarning,
                stacklevel=3,
            )
    return clock


def _read_times(times: object, data: Data | None, axis: int, size: int) -> Clock:
    rows = Pairing()
    if data is not None:
        rows.add(data, "x", axis)
    keys = rows.add(read_keys(times, "times"), "times")
    if math.isnan(size):
        raise ValueError("a duration needs the chunk sizes of x; call its compute_chunk_sizes()")
    if keys.size != size:
        raise ValueError(f"times has length {keys.size}, but x has {size}")
    if (clock := keys.clock()) is None:
        raise TypeError("times must hold dates, datetimes or timedeltas")
    return clock


class _Rolling(NamedTuple):
    """Windows over a whole array, or over a chunk after the last values of those before it."""

    axis: int
    windows: Windows
    min_count: int
    goal: Goal
    skipna: bool

    def answers(self, data: Data) -> Array:
        terms = read_terms(data, "x", True, self.goal.printed)
        masked = data.nulls if data.masked else None
        answers = self._of_terms(terms)
        if not self.skipna and (gaps := terms.left_out()) is not None:
            _blank(answers, self._count(gaps if masked is None else gaps & ~masked) > 0)
        if not data.masked:
            return answers
        shown = np.ones(answers.shape, bool) if masked is None else ~masked
        return np.ma.masked_array(answers, self._count(shown) < max(self.min_count, 1))

    def _answer_type(self, dtype: DType) -> DType:
        return (self.goal if self.goal.is_spread else MEAN).answer_type(dtype)

    def _of_terms(self, terms: Terms) -> Array:
        goal, dtype = self.goal, self._answer_type(terms.values.dtype)
        parts = (shifted(terms) if goal.is_spread else terms).parts()
        if goal.is_linear and terms.compiled:
            floats = [part.widened(goal.printed) for part in parts]
            return join_parts([self._in_core(x, goal, real_type(dtype)) for x in floats], dtype)
        if len(parts) == 1 and (x := as_binary(parts[0], goal)):
            return self._in_core(x, goal._replace(printed=False), dtype).astype(dtype, copy=False)
        gaps = terms.left_out()
        counts = self._count(np.ones(terms.values.shape, bool) if gaps is None else ~gaps)
        exact = [to_exact(part, goal.printed) for part in parts]
        if goal.is_spread:
            sums = [(self._sum(e), self._sum(e.squared()), e.denominator) for e in exact]
            answers = spreads(sums, counts, goal, exact[0].kind, dtype)
        else:
            answers = join_parts([self._linear(one, counts) for one in exact], dtype)
        _blank(answers, counts < self.min_count)
        return answers

    def _in_core(self, terms: Terms, goal: Goal, dtype: DType) -> Array:
        values = np.require(terms.values, np.float64, "A")
        values = values if terms.mask is None else np.where(terms.mask, np.nan, values)
        out = np.empty_like(values, order="C" if 0 in values.strides else "K")
        window = self.windows.length if self.windows.starts is None else self.windows.starts
        core.rolling(values, self.axis, window, self.min_count, goal.measure(dtype), out)
        return out

    def _linear(self, exact: Exact, counts: Integers) -> Array:
        if self.goal.statistic is Statistic.mean:
            return exact.answers(self._sum(exact), counts)
        totals = exact.answers(self._sum(exact))
        return quotients(totals, 1, exact.dtype) if exact.kind == "int" else totals

    def _sum(self, exact: Exact) -> Array:
        first = exact._replace(values=np.moveaxis(exact.values, self.axis, 0))
        return np.moveaxis(first.fold(self.windows.fold, len(first.values)), 0, self.axis)

    def _count(self, marks: Mask) -> Integers:
        return self._sum(Exact(marks, "int"))

    def lazily(self, x: Foreign) -> Foreign:
        sizes, starts = x.chunks[self.axis], self.windows.starts
        if starts is None:
            reach, jobs = self.windows.length - 1, [self] * len(sizes)
        else:
            reach = int((np.arange(len(starts)) - starts).max(initial=0))
            spans = pairwise(accumulate(sizes, initial=0))
            cuts = ((max(begin - reach, 0), end) for begin, end in spans)
            each = (Windows(starts=np.maximum(starts[a:b] - a, 0)) for a, b in cuts)
            jobs = [self._replace(windows=windows) for windows in each]
        dtype, last = self._answer_type(x.dtype), partial(_last, reach, self.axis)
        answer = [partial(job._chunk, dtype) for job in jobs]
        return Scan(last, last, answer, reach).over(x, self.axis, dtype)

    def _chunk(self, dtype: DType, chunk: Array, before: Array | None) -> Array:
        values = chunk if before is None else concatenated([before, chunk], self.axis)
        answers = self.answers(read(values, "x"))
        return declared(_last(chunk.shape[self.axis], self.axis, answers), dtype)


def _last(count: int, axis: int, *chunks: Array) -> Array:
    """Return a copy of the last so many values of the chunks, so that these can be freed."""
    whole = chunks[0] if len(chunks) == 1 else concatenated(chunks, axis)
    return whole[(slice(None),) * axis + (slice(max(whole.shape[axis] - count, 0), None),)].copy()


def _blank(answers: Array, where: Mask) -> None:
    decimals = answers.size > 0 and isinstance(answers.flat[0], Decimal)
    answers[where] = Decimal("NaN") if decimals else math.nan
