"""The public `cumsum`."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from addsup._core import summation as core
from addsup._input import Labels
from addsup._types import Array
from addsup.summation._exact import to_exact
from addsup.summation._terms import (
    Terms,
    join_parts,
    read_axis,
    read_data,
    read_terms,
)


def cumsum(
    x: Any, axis: int | str | None = None, *, skipna: bool = False, decimal: bool = False
) -> Any:
    """Return the running sums, each one exact and then rounded once.

    Parameters
    ----------
    x : array_like
        Numbers of any type that `sum` takes. Masked values add nothing, and stay masked.
    axis : int, optional
        The axis to run along. By default the array is flattened, as in NumPy, and a DataFrame
        runs down its columns, as in pandas.
    skipna : bool
        Let NaN add nothing, as ``numpy.nancumsum`` does.
    decimal : bool
        As for `sum`.

    Returns
    -------
    array
        Entry k equals ``sum(x[:k + 1])``. pandas objects and dicts keep their labels.

    Examples
    --------
    >>> addsup.cumsum([1e16, 1.0, -1e16]).tolist()
    [1e+16, 1e+16, 1.0]
    """
    data = read_data(x, "x")
    labels, terms = data.labels, read_terms(data, "x", skipna, decimal)
    values = terms.filled()
    if isinstance(labels.rows, list) and values.ndim > 1 and axis is None:
        raise ValueError(
            "x is a dict, so each of its values must be a single number, or give an axis"
        )
    if axis is None and values.ndim != 1 and not labels.is_frame:
        values, labels = values.reshape(-1), Labels()
    along = read_axis(0 if axis is None else axis, values.ndim, labels)
    parts = Terms(values, None, terms.skip_nan).parts()
    answers = join_parts([_running(part, along, decimal) for part in parts], values.dtype)
    if data.masked:
        hidden = False if data.nulls is None else data.nulls.reshape(answers.shape).copy()
        answers = np.ma.masked_array(answers, hidden)
    return labels.attach(answers)


def _running(terms: Terms, axis: int, printed: bool) -> Array:
    values = terms.values
    if terms.compiled and not printed:
        # NumPy would take a broadcast axis for the innermost, and so scatter the writes.
        order: Literal["C", "K"] = "C" if 0 in values.strides else "K"
        out = np.empty_like(values, np.float64 if values.itemsize == 8 else np.float32, order)
        core.cumsum(values, axis, out, terms.skip_nan)
        return out
    exact = to_exact(terms.filled(nan=True), printed)
    totals = exact.fold(lambda array, dtype: array.cumsum(axis, dtype), values.shape[axis])
    return exact.answers(totals)
