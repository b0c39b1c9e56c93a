"""Isotonic regression under the absolute and quantile losses."""

from __future__ import annotations

from collections.abc import Mapping
from typing import overload

import numpy as np

from addsup._amounts import as_amounts, to_fraction
from addsup._arrays import check_lengths, native, refuse
from addsup._core import piecewise as core
from addsup._input import Pairing, as_floats, as_real
from addsup._types import Amount, Array, Label, Number, Numbers, Pandas


@overload
def isotonic(
    y: Pandas, weights: Numbers | None = ..., *, quantile: float = ..., increasing: bool = ...
) -> Pandas: ...
@overload
def isotonic(  # type: ignore[overload-overlap]
    y: Mapping[Label, Number],
    weights: Numbers | None = ...,
    *,
    quantile: float = ...,
    increasing: bool = ...,
) -> dict[Label, Amount]: ...
@overload
def isotonic(
    y: Numbers, weights: Numbers | None = ..., *, quantile: float = ..., increasing: bool = ...
) -> Array: ...
def isotonic(
    y: object, weights: Numbers | None = None, *, quantile: float = 0.5, increasing: bool = True
) -> object:
    """Fit the monotone sequence of least weighted absolute or quantile loss, in O(n log n).

    The loss is ``sum(weights * maximum(quantile * r, (quantile - 1) * r))`` with ``r = y - fit``.
    The default quantile makes it half the absolute error, which outliers do not sway.

    Parameters
    ----------
    y : array_like, Series or dict
        Finite observations, in order.
    weights : array_like, optional
        One for each observation, not negative. All are 1 by default.
    quantile : float
        Above 0 and below 1. About this part of the weight lies below the fit.
    increasing : bool
        Whether the fit never falls, or never rises.

    Returns
    -------
    ndarray, Series or dict
        The fit. Each value is one of the observations, unrounded and of the same type. Where
        several fits are optimal, this is the lowest at every observation of positive weight.

    Examples
    --------
    >>> addsup.isotonic([1, 3, 2, 2, 90, 5, 6]).tolist()
    [1, 2, 2, 2, 5, 5, 6]
    """
    rows = Pairing()
    values = as_real(rows.read(y, "y"), "y", 1)
    level = float(as_floats(quantile, "quantile", 0))
    if not 0 < level < 1:
        raise ValueError(f"quantile is {quantile}; it must be above 0 and below 1")
    if not isinstance(increasing, bool | np.bool_):
        raise TypeError(f"increasing must be True or False, not {increasing!r}")
    sizes = np.empty(0)
    if weights is not None:
        sizes = as_floats(rows.read(weights, "weights"), "weights", 1)
        check_lengths(y=values, weights=sizes)
        refuse(sizes < 0, sizes, "weights", "it must not be negative")

    keys: Array
    if values.dtype.kind == "f" and values.dtype.itemsize <= 8:
        keys = as_floats(values, "y")
    else:
        keys = as_amounts(values, "y")
        # Only the order matters, so ranks stand in for what a float would round.
        if keys.dtype.kind == "O" or np.abs(keys, dtype=float).max(initial=0) >= 2**53:
            keys = np.unique(keys, return_inverse=True)[1]
    order = slice(None, None, 1 if increasing else -1)
    source = core.isotonic(native(keys[order], float), native(sizes[order], float), *_ratio(level))
    fit = values[order][source[order]]
    return rows.labels.attach(native(fit, fit.dtype.newbyteorder("=")))


def _ratio(level: float) -> tuple[float, float]:
    """Return a short decimal as the exact quotient of two floats of at most 1."""
    exact = to_fraction(level)
    if exact.denominator > 2**20:
        return level, 1.0
    unit = 2 ** exact.denominator.bit_length()
    return exact.numerator / unit, exact.denominator / unit
