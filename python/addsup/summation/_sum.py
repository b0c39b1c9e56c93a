"""The public `sum` and `mean`: arguments in, and answers back in the caller's container."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from addsup._arrays import as_threads
from addsup._core import summation as core
from addsup._input import is_dask
from addsup.summation._dask import reduce_lazily
from addsup.summation._reduce import reduce
from addsup.summation._terms import (
    kept_shape,
    read_axes,
    read_data,
    read_terms,
)


def sum(
    x: Any,
    axis: int | str | tuple[int | str, ...] | None = None,
    *,
    keepdims: bool = False,
    skipna: bool = False,
    threads: int | None = None,
    decimal: bool = False,
) -> Any:
    """Return the exact sum, rounded once.

    The answer is the same, bit for bit, for any order, memory layout, thread count and processor.

    Parameters
    ----------
    x : array_like
        Floats, complex numbers, integers, booleans, ``Decimal`` or ``Fraction``, in any array,
        iterable, dict, pandas object or Dask array. Masked values are left out.
    axis : int or tuple of int, optional
        The axes to sum over; all of them by default, for a DataFrame too.
    keepdims : bool
        Keep the summed axes, with length one.
    skipna : bool
        Leave out NaN, None and pandas' missing values.
    threads : int, optional
        The most threads to use; by default one for each CPU that the process may run on.
    decimal : bool
        Read each float as the shortest decimal that prints it, so that 0.1 is one tenth.

    Returns
    -------
    scalar or array
        Floats are rounded to the type of `x`, ties to even. Integers come as 64-bit integers, or
        as Python integers if a sum does not fit. ``Decimal`` and ``Fraction`` are exact. pandas
        objects keep their labels, and a Dask array gives a lazy Dask array.

    Examples
    --------
    >>> float(addsup.sum([1e16, 1.0, -1e16]))
    1.0
    """
    return _reduce(x, axis, keepdims, skipna, threads, decimal, False)


def mean(
    x: Any,
    axis: int | str | tuple[int | str, ...] | None = None,
    *,
    keepdims: bool = False,
    skipna: bool = False,
    threads: int | None = None,
    decimal: bool = False,
) -> Any:
    """Return the exact sum over the count, rounded once.

    Parameters
    ----------
    x, axis, keepdims, skipna, threads, decimal
        As for `sum`. Values that are left out do not count.

    Returns
    -------
    scalar or array
        Of the type of `x` for floats, and float64 for integers. The mean of ``Fraction`` values
        is exact, and that of ``Decimal`` values is rounded by the current decimal context.

    Warns
    -----
    RuntimeWarning
        For a mean of no values, which is NaN.

    Examples
    --------
    >>> float(addsup.mean([1.5e308, 1.5e308]))
    1.5e+308
    """
    return _reduce(x, axis, keepdims, skipna, threads, decimal, True)


def _reduce(
    x: Any, axis: Any, keepdims: bool, skipna: bool, threads: Any, printed: bool, mean: bool
) -> Any:
    threads = as_threads(threads)
    if axis is None and not (keepdims or skipna or printed):
        answer = core.quick_mean(x) if mean else core.quick_sum(x)
        if answer is not None:
            return np.float64(answer)
    if is_dask(x):
        return reduce_lazily(x, read_axes(axis, x.ndim), keepdims, skipna, printed, mean)
    # Rows that are each summed whole need not share their labels.
    data = read_data(x, "x", paired=axis not in (None, 1, -1))
    terms = read_terms(data, "x", skipna, printed)
    axes = read_axes(axis, terms.values.ndim, data.labels)
    answers = reduce(terms, axes, mean, printed, threads)
    if data.masked and terms.values.size:
        empty = terms._replace(skip_nan=False).counts(axes) == 0
        answers = np.ma.masked_array(answers, empty)
    elif mean and np.any(answers != answers) and not terms.counts(axes).all():
        warnings.warn("Mean of empty slice", RuntimeWarning, stacklevel=3)
    if keepdims:
        answers = answers.reshape(kept_shape(terms.values.shape, axes, True))
    if answers.ndim == 0:
        return answers[()]
    return data.labels.reduced(axes, terms.values.ndim, keepdims).attach(answers)
