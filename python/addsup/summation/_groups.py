"""The public `group_sum` and `group_mean`."""

from __future__ import annotations

from typing import overload

import numpy as np

from addsup._arrays import check_lengths
from addsup._core import summation as core
from addsup._input import Pairing, read_keys
from addsup._types import Answer, Array, Foreign, Integers, Mask, Pandas
from addsup.summation._exact import to_exact
from addsup.summation._goal import Goal, Statistic
from addsup.summation._keys import Coding, encode, gather
from addsup.summation._terms import Terms, join_parts, read_data, read_terms

# NumPy does not look for Ctrl-C while it adds, so it gets this many rows at a time.
_MOST_AT_ONCE = 2**20


@overload
def group_sum(
    x: Pandas, groups: object, *, skipna: bool = ..., decimal: bool = ...
) -> tuple[Array, Pandas]: ...
@overload
def group_sum(
    x: object, groups: object, *, skipna: bool = ..., decimal: bool = ...
) -> tuple[Array, Answer]: ...
def group_sum(
    x: object, groups: object, *, skipna: bool = False, decimal: bool = False
) -> tuple[Array, object]:
    """Return the exact sum of each group, rounded once.

    Parameters
    ----------
    x : array_like
        A vector of any type that `sum` takes, or a table with one row for each key.
    groups : array_like
        The key of each row: integers, strings, dates or anything hashable, such as tuples.
        The columns of a DataFrame make one key together.
    skipna, decimal : bool
        As for `sum`.

    Returns
    -------
    keys : ndarray
        The distinct keys in ascending order. Missing keys (None, NaN) form one group, the last.
        Categorical keys follow their categories; keys with no order follow their first rows.
    sums : array
        The sum for each key, typed as by `sum`. For pandas input it is indexed by the keys.

    Examples
    --------
    >>> keys, sums = addsup.group_sum([1e16, 2.5, 1.0, -1e16], ["a", "b", "a", "a"])
    >>> keys.tolist(), sums.tolist()
    (['a', 'b'], [1.0, 2.5])
    """
    return _by_group(x, groups, Goal(Statistic.sum, 0, bool(decimal)), skipna)


@overload
def group_mean(
    x: Pandas, groups: object, *, skipna: bool = ..., decimal: bool = ...
) -> tuple[Array, Pandas]: ...
@overload
def group_mean(
    x: object, groups: object, *, skipna: bool = ..., decimal: bool = ...
) -> tuple[Array, Answer]: ...
def group_mean(
    x: object, groups: object, *, skipna: bool = False, decimal: bool = False
) -> tuple[Array, object]:
    """Return the exact mean of each group, rounded once.

    Parameters
    ----------
    x, groups, skipna, decimal
        As for `group_sum`. Values that are left out do not count.

    Returns
    -------
    keys : ndarray
        As for `group_sum`.
    means : array
        The mean for each key, typed as by `mean`. For pandas input it is indexed by the keys.

    Warns
    -----
    RuntimeWarning
        For a group whose values are all left out. Its mean is NaN.

    Examples
    --------
    >>> keys, means = addsup.group_mean([0.1, 5.0, 0.1, 0.1], ["a", "b", "a", "a"])
    >>> keys.tolist(), means.tolist()
    (['a', 'b'], [0.1, 5.0])
    """
    return _by_group(x, groups, Goal(Statistic.mean, 0, bool(decimal)), skipna)


def _by_group(x: object, groups: object, goal: Goal, skipna: bool) -> tuple[Array, Answer]:
    rows = Pairing()
    data = rows.add(read_data(x, "x"), "x")
    given = rows.add(read_keys(groups, "groups"), "groups")
    terms = read_terms(data, "x", skipna, goal.printed)
    values = terms.values
    if values.ndim not in (1, 2):
        raise ValueError(f"x must be one- or two-dimensional, but has shape {values.shape}")
    coding = encode(given)
    check_lengths(x=values, groups=coding.codes)
    compute = _of_floats if terms.compiled and values.size else _of_others
    parts, tallies = zip(*(compute(part, coding, goal) for part in terms.parts()), strict=True)
    counts, seen = tallies[0]
    picked = (
        np.flatnonzero(seen) if coding.order is None else coding.order[gather(seen, coding.order)]
    )
    if goal.fewest:
        goal.warn_if_too_few(gather(counts, picked))
    keys, levels = coding.distinct(picked)
    answers = gather(join_parts(list(parts), values.dtype), picked)
    return keys, given.relabel(data.labels.reduced((), values.ndim), keys, levels).attach(answers)


def _of_floats(terms: Terms, coding: Coding, goal: Goal) -> tuple[Array, tuple[Integers, Mask]]:
    """Return the answers for each code, the counts of their terms, and which codes occur."""
    measure, size = goal.measure(terms.values.dtype), len(coding.keys)
    values, mask, skip_nan, _ = terms.widened(goal.printed)

    def of_column(column: Array, marks: Mask | None) -> tuple[Array, Integers]:
        return core.reduce_groups(
            (column, marks, skip_nan), coding.codes, coding.first, size, measure
        )

    if values.ndim == 1:
        answers, counts = of_column(values, mask)
        return answers, (counts, counts >= 0)
    answers, counts = (np.empty((size, values.shape[1]), t, "F") for t in (np.float64, np.int64))
    for k, column in enumerate(values.T):
        answers[:, k], counts[:, k] = of_column(column, None if mask is None else mask[:, k])
    return answers, (counts, counts[:, 0] >= 0)


def _of_others(terms: Terms, coding: Coding, goal: Goal) -> tuple[Array, tuple[Integers, Mask]]:
    codes, size = coding.codes - coding.first, len(coding.keys)
    shape = (size, *terms.values.shape[1:])

    def fold(array: Array, dtype: Foreign) -> Array:
        totals = np.zeros(shape, dtype)
        for start in range(0, len(codes), _MOST_AT_ONCE):
            piece = slice(start, start + _MOST_AT_ONCE)
            np.add.at(totals, codes[piece], array[piece].astype(dtype, copy=False))
        return totals

    exact, rows = to_exact(terms, goal.printed), np.bincount(codes, minlength=size)
    counts = np.broadcast_to(rows, shape[::-1]).T
    if goal.fewest and (gaps := terms.left_out()) is not None:
        counts = counts - fold(gaps, np.int64)
    answers = exact.answers(exact.fold(fold, len(codes)), counts if goal.fewest else None)
    return answers, (counts, rows > 0)
