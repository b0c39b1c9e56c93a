"""The public `group_sum`."""

from __future__ import annotations

from typing import Any

import numpy as np

from addsup._arrays import check_lengths
from addsup._core import summation as core
from addsup._input import Pairing, read_keys
from addsup._types import Array
from addsup.summation._exact import to_exact
from addsup.summation._keys import Coding, encode, gather
from addsup.summation._terms import Terms, join_parts, read_data, read_terms


def group_sum(
    x: Any, groups: Any, *, skipna: bool = False, decimal: bool = False
) -> tuple[Array, Any]:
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
    rows = Pairing()
    data = rows.add(read_data(x, "x"), "x")
    given = rows.add(read_keys(groups, "groups"), "groups")
    if given.is_tuple and isinstance(groups, np.ndarray):
        raise ValueError(
            f"groups must be one-dimensional, or a frame, but has shape {groups.shape}"
        )
    terms = read_terms(data, "x", skipna, decimal)
    values = terms.filled()
    if values.ndim not in (1, 2):
        raise ValueError(f"x must be one- or two-dimensional, but has shape {values.shape}")
    coding = encode(given)
    check_lengths(x=values, groups=coding.codes)
    parts, seen = [], None
    for part in Terms(values, None, terms.skip_nan).parts():
        sums, seen = _sums(part, coding, decimal)
        parts.append(sums)
    if seen is None:
        seen = np.bincount(coding.codes - coding.first, minlength=len(coding.keys)) > 0
    picked = (
        np.flatnonzero(seen) if coding.order is None else coding.order[gather(seen, coding.order)]
    )
    keys, sums = gather(coding.keys, picked), gather(join_parts(parts, values.dtype), picked)
    labels = data.labels.reduced((), values.ndim)
    return keys, given.relabel(labels, keys).attach(sums)


def _sums(terms: Terms, coding: Coding, printed: bool) -> tuple[Array, Array | None]:
    """Return the sum for each code, and which codes occur if that comes for free."""
    values, size = terms.values, len(coding.keys)
    if terms.compiled and not printed:
        if values.ndim == 1:
            return core.sum_groups(values, coding.codes, coding.first, size, terms.skip_nan)
        sums, seen = np.empty((size, values.shape[1])), None
        for k, column in enumerate(values.T):
            sums[:, k], seen = _sums(terms._replace(values=column), coding, False)
        return sums, seen
    codes = coding.codes - coding.first

    def fold(array: Array, dtype: Any) -> Array:
        totals = np.zeros((size, *values.shape[1:]), dtype)
        for start in range(0, len(codes), 2**20):
            piece = slice(start, start + 2**20)
            np.add.at(totals, codes[piece], array[piece].astype(dtype, copy=False))
        return totals

    exact = to_exact(terms.filled(nan=True), printed)
    return exact.answers(exact.fold(fold, len(codes))), None
