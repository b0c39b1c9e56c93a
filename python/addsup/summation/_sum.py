"""The public `sum`, `mean`, `var` and `std`: arguments in, and answers back in their container."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from addsup._arrays import as_threads
from addsup._core import summation as core
from addsup._input import is_dask
from addsup._types import Answer, Foreign
from addsup.summation._dask import reduce_lazily
from addsup.summation._goal import FLOAT64, MEAN, SUM, Goal, Statistic
from addsup.summation._reduce import reduce
from addsup.summation._terms import kept_shape, read_axes, read_data, read_terms
from addsup.summation._weights import paired, read_weights

_Axis: TypeAlias = int | str | tuple[int | str, ...] | None


def sum(
    x: object,
    axis: _Axis = None,
    *,
    keepdims: bool = False,
    skipna: bool = False,
    threads: int | None = None,
    decimal: bool = False,
) -> Answer:
    """Return the exact sum, rounded once.

    The answer is the same, bit for bit, for any order, memory layout, thread count and processor.

    Parameters
    ----------
    x : array_like
        Floats, complex numbers, integers, booleans, ``Decimal`` or ``Fraction``, in any array,
        iterable, dict, pandas object or Dask array. Masked values are left out.
    axis : int, str or tuple of them, optional
        The axes to sum over, by number or by name; all of them by default, for a DataFrame too.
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
    return _reduce(
        x, axis, SUM._replace(printed=True) if decimal else SUM, keepdims, skipna, threads
    )


def mean(
    x: object,
    axis: _Axis = None,
    *,
    keepdims: bool = False,
    skipna: bool = False,
    threads: int | None = None,
    decimal: bool = False,
    weights: object = None,
) -> Answer:
    """Return the exact sum over the count, or the exact weighted mean, rounded once.

    Parameters
    ----------
    x, axis, keepdims, skipna, threads, decimal
        As for `sum`. Values that are left out do not count.
    weights : array_like, optional
        One real weight for each value, or for each place along `axis`, as in ``numpy.average``.
        Labels are aligned, and xarray's dimensions are matched by name. Where a value or its
        weight is left out, so is the other.

    Returns
    -------
    scalar or array
        Of the type of `x` for floats, and float64 for integers; with weights, of the wider type of
        the two. The mean of ``Fraction`` values is exact, and that of ``Decimal`` values is rounded
        by the current decimal context.

    Raises
    ------
    ValueError
        If the weights of a mean add up to zero.

    Warns
    -----
    RuntimeWarning
        For a mean of no values, which is NaN.

    Examples
    --------
    >>> float(addsup.mean([1.5e308, 1.5e308]))
    1.5e+308
    >>> float(addsup.mean([0.1, 0.1, 0.1], weights=[1, 1, 4]))
    0.1
    """
    goal = MEAN if weights is None else Goal(Statistic.weighted_mean)
    goal = goal._replace(printed=True) if decimal else goal
    return _reduce(x, axis, goal, keepdims, skipna, threads, weights)


def var(
    x: object,
    axis: _Axis = None,
    *,
    ddof: int = 0,
    keepdims: bool = False,
    skipna: bool = False,
    threads: int | None = None,
    decimal: bool = False,
) -> Answer:
    """Return the exact variance, rounded once.

    It is never negative, and that of equal values is zero. For floats it equals
    ``statistics.pvariance``, or ``statistics.variance`` with ``ddof=1``.

    Parameters
    ----------
    x, axis, keepdims, skipna, threads, decimal
        As for `sum`.
    ddof : int
        The squared deviations of n values are divided by ``n - ddof``. The default is NumPy's 0;
        pandas and polars have 1.

    Returns
    -------
    scalar or array
        Typed as by `mean`, but real for complex numbers. NaN if a value is NaN or infinite.

    Warns
    -----
    RuntimeWarning
        For `ddof` values or fewer, whose variance is NaN.

    Examples
    --------
    >>> float(addsup.var([1e9 + 1, 1e9 + 2, 1e9 + 3], ddof=1))
    1.0
    """
    return _reduce(x, axis, Goal.of(Statistic.var, ddof, decimal), keepdims, skipna, threads)


def std(
    x: object,
    axis: _Axis = None,
    *,
    ddof: int = 0,
    keepdims: bool = False,
    skipna: bool = False,
    threads: int | None = None,
    decimal: bool = False,
) -> Answer:
    """Return the square root of the exact variance, rounded once.

    The variance is not rounded on the way, so it may lie beyond the range of floats.

    Parameters
    ----------
    x, axis, ddof, keepdims, skipna, threads, decimal
        As for `var`.

    Returns
    -------
    scalar or array
        Typed as by `var`, but float64 for ``Fraction`` values.

    Examples
    --------
    >>> float(addsup.std([1e200, -1e200]))
    1e+200
    """
    return _reduce(x, axis, Goal.of(Statistic.std, ddof, decimal), keepdims, skipna, threads)


def _reduce(
    x: Foreign,
    axis: Foreign,
    goal: Goal,
    keepdims: bool,
    skipna: bool,
    threads: int | None,
    weights: object = None,
) -> Answer:
    threads = 0 if threads is None else as_threads(threads)
    simple = weights is None and not (keepdims or goal.printed)
    if simple and (answer := _of_plain(x, axis, goal, skipna, threads)) is not None:
        return answer
    if is_dask(x) or (weights is not None and is_dask(weights)):
        x = x if is_dask(x) else read_data(x, "x")
        given = read_axes(axis, x.ndim) if is_dask(x) else read_axes(axis, x.values.ndim, x.labels)
        weights = None if weights is None else read_weights(weights, x, given)
        return reduce_lazily(x, weights, tuple(sorted(given)), goal, keepdims, skipna)
    # Rows that are each summed whole need not share their labels.
    data = read_data(x, "x", paired=weights is not None or axis not in (None, 1, -1))
    whole = simple and axis is None and data.nulls is None and not data.masked
    if whole and (answer := _of_plain(data.values, None, goal, skipna, threads)) is not None:
        return answer
    terms, factors, masked = read_terms(data, "x", skipna, goal.printed), None, data.masked
    given = read_axes(axis, terms.values.ndim, data.labels)
    if weights is not None:
        laid = read_weights(weights, data, given)
        terms, factors = paired(terms, laid, skipna, goal.printed)
        masked = masked or laid.masked
    axes = tuple(sorted(given))
    answers = reduce(terms, axes, goal, factors, threads)
    if masked and terms.values.size:
        answers = np.ma.masked_array(answers, terms._replace(skip_nan=False).counts(axes) == 0)
    elif goal.fewest and (answers != answers).any():
        goal.warn_if_too_few(terms.counts(axes, factors))
    if keepdims:
        answers = answers.reshape(kept_shape(terms.values.shape, axes, True))
    if answers.ndim == 0:
        return answers[()]
    return data.labels.reduced(axes, terms.values.ndim, keepdims).attach(answers)


def _of_plain(x: object, axis: object, goal: Goal, skipna: bool, threads: int) -> Answer:
    """Return the answer for plain float64 values, or None. Reading costs more than a small sum."""
    if axis is None and (goal is SUM or goal is MEAN):
        answer = core.quick_sum(x) if goal is SUM else core.quick_mean(x)
        if answer is not None and (answer == answer or not skipna):
            return np.int64(answer) if type(answer) is int else np.float64(answer)
    if type(x) is not np.ndarray or x.dtype is not FLOAT64:
        return None
    if axis is None:
        axes, size = tuple(range(x.ndim)), x.size
    elif type(axis) is int and -x.ndim <= axis < x.ndim:
        axes, size = (axis % x.ndim,), x.shape[axis]
    else:
        return None
    # The full path warns of too few values.
    if size < goal.fewest or (skipna and goal.fewest):
        return None
    answers = core.reduce((x, None, skipna), axes, goal.measure(FLOAT64), None, threads)
    return answers if answers.ndim else answers[()]
