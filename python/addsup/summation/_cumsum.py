"""The public `cumsum`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Literal, NamedTuple, overload

import numpy as np

from addsup._core import summation as core
from addsup._input import Data, is_dask, read
from addsup._types import Answer, Array, DType, Foreign, Label, Pandas
from addsup.summation._dask import Block, Scan, as_lazy, declared
from addsup.summation._exact import to_exact
from addsup.summation._goal import CORE_TYPES, SUM, Goal, Statistic
from addsup.summation._partials import Partials, round_partials
from addsup.summation._reduce import partial_sums
from addsup.summation._terms import Terms, join_parts, read_axis, read_data, read_terms, rearranged


@overload
def cumsum(
    x: Pandas, axis: int | str | None = ..., *, skipna: bool = ..., decimal: bool = ...
) -> Pandas: ...
@overload
def cumsum(
    x: Mapping[Label, object], axis: int | None = ..., *, skipna: bool = ..., decimal: bool = ...
) -> dict[Label, Answer]: ...
@overload
def cumsum(
    x: object, axis: int | str | None = ..., *, skipna: bool = ..., decimal: bool = ...
) -> Answer: ...
def cumsum(
    x: object, axis: int | str | None = None, *, skipna: bool = False, decimal: bool = False
) -> object:
    """Return the running sums, each one exact and then rounded once.

    Parameters
    ----------
    x : array_like
        Numbers of any type that `sum` takes. Masked values add nothing, and stay masked.
    axis : int or str, optional
        The axis to run along. By default the array is flattened, as in NumPy, and a DataFrame
        runs down its columns, as in pandas.
    skipna : bool
        Let NaN add nothing, as ``numpy.nancumsum`` does.
    decimal : bool
        As for `sum`.

    Returns
    -------
    array
        Entry k equals ``sum(x[:k + 1])``. pandas objects and dicts keep their labels, and a Dask
        array gives a lazy Dask array.

    Examples
    --------
    >>> addsup.cumsum([1e16, 1.0, -1e16]).tolist()
    [1e+16, 1e+16, 1.0]
    """
    goal = Goal(Statistic.sum, 0, bool(decimal))
    if is_dask(x):
        lazy = as_lazy(x, "x")
        lazy = lazy.reshape(-1) if axis is None and lazy.ndim != 1 else lazy
        along = read_axis(0 if axis is None else axis, lazy.ndim)
        return _Running(along, goal, skipna).lazily(lazy)
    data = read_data(x, "x")
    if isinstance(data.labels.rows, list) and data.values.ndim > 1 and axis is None:
        raise ValueError(
            "x is a dict, so each of its values must be a single number, or give an axis"
        )
    if axis is None and data.values.ndim != 1 and not data.labels.is_frame:
        data = rearranged(data, np.ravel)
    along = read_axis(0 if axis is None else axis, data.values.ndim, data.labels)
    return data.labels.attach(_Running(along, goal, skipna).answers(data))


class _Running(NamedTuple):
    """Running sums of a whole array, or of a chunk after the exact sums of those before it."""

    axis: int
    goal: Goal
    skipna: bool

    def answers(self, data: Data, before: Block | None = None) -> Array:
        terms = self._terms(data)
        starts = [None, None] if before is None else [sums[0] for sums in before.parts]
        parts = [self._part(*pair) for pair in zip(terms.parts(), starts, strict=False)]
        answers = join_parts(parts, terms.values.dtype)
        if not data.masked:
            return answers
        return np.ma.masked_array(answers, False if data.nulls is None else data.nulls.copy())

    def _terms(self, data: object) -> Terms:
        terms = read_terms(data, "x", self.skipna, self.goal.printed)
        return terms if terms.mask is None else terms._replace(values=terms.filled(), mask=None)

    def _part(self, terms: Terms, before: Partials | None) -> Array:
        values, axis = terms.values, self.axis
        if terms.compiled:
            # NumPy would take a broadcast axis for the innermost, and so scatter the writes.
            order: Literal["C", "K"] = "C" if 0 in values.strides else "K"
            out = np.empty_like(values, np.float64 if values.itemsize == 8 else np.float32, order)
            measure, carried = self.goal.measure(values.dtype), before.to_core() if before else None
            core.cumsum(terms.widened(self.goal.printed), axis, measure, out, carried)
            return out
        if before is not None:
            start = round_partials([before], SUM, SUM.answer_type(values.dtype))
            longer = np.concatenate([np.expand_dims(start, axis), values], axis)
            return np.delete(self._part(Terms(longer), None), 0, axis)
        exact = to_exact(terms, self.goal.printed)
        totals = exact.fold(lambda array, dtype: array.cumsum(axis, dtype), values.shape[axis])
        return exact.answers(totals)

    def lazily(self, x: Foreign) -> Foreign:
        if x.dtype.char not in CORE_TYPES:
            x = x.rechunk({self.axis: -1})
        dtype = SUM.answer_type(x.dtype)
        answer = [partial(self._chunk, dtype)] * x.numblocks[self.axis]
        return Scan(self._total, _both, answer).over(x, self.axis, dtype)

    def _total(self, chunk: Array) -> Block:
        parts = self._terms(chunk).parts()
        return Block([partial_sums(part, (self.axis,), self.goal) for part in parts])

    def _chunk(self, dtype: DType, chunk: Array, before: Block | None) -> Array:
        return declared(self.answers(read(chunk, "x"), before), dtype)


def _both(earlier: Block, later: Block) -> Block:
    return Block.merged([earlier, later])
