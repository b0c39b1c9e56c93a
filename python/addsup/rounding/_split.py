"""Dividing a total in proportion to weights."""

from __future__ import annotations

from typing import Any

import numpy as np

from addsup._amounts import Amount, common_denominator, ratios
from addsup._arrays import refuse
from addsup._core import rounding as core
from addsup._errors import InfeasibleError, LimitError
from addsup._input import read
from addsup._types import Array, Integers
from addsup.rounding._cells import Cells, count_total, read_grid
from addsup.rounding._ranks import ranks

_MOST_BITS = 2**33


def split(total: Amount, weights: Any, decimals: int = 0, *, step: Amount | None = None) -> Any:
    """Divide a total in proportion to weights, with nothing left over.

    Each share is worked out exactly and rounded toward zero. The steps that remain go to the
    largest remainders, and among equals to the earliest (Hamilton's method).

    Parameters
    ----------
    total : number
        What to divide: a multiple of the step, of either sign.
    weights : array_like, dict or pandas.Series
        Numbers that are not negative. A zero weight gets nothing, and NaN stays NaN.
    decimals : int, default 0
        Decimal places of the shares; -3 gives thousands.
    step : number, optional
        Make the shares multiples of this instead.

    Returns
    -------
    ndarray, dict or pandas.Series
        The shares, with the labels of `weights` and the number type of `total`. An integer total
        takes the type of ``Decimal`` or ``Fraction`` weights, or else of a fractional step.

    Raises
    ------
    InfeasibleError
        If `total` is no multiple of the step, or there is no positive weight to take it.

    Examples
    --------
    >>> addsup.split(100, [1, 1, 1], 2).tolist()
    [33.34, 33.33, 33.33]
    """
    given = Cells.read(total, "total", 0, nan=False)
    data = read(weights, "weights")
    cells = Cells.read(data, "weights", 1)
    amounts = cells.amounts if cells.empty is None else np.where(cells.empty, 0, cells.amounts)
    if (negative := amounts < 0).any():
        refuse(negative, data.plain().values, "weights", "it must not be negative")
    inherits = given.kind == "int" and cells.kind in ("decimal", "fraction")
    grid = read_grid(decimals, step, cells.kind if inherits else given.kind, divided=True)
    wanted = count_total(given, grid)
    counts: Array
    if wanted == 0:
        counts = np.zeros(len(amounts), np.int64)
    elif not amounts.any():
        raise InfeasibleError(f"no weight is positive, so nothing can take a share of {total}")
    else:
        whole, order = _shares(abs(wanted), amounts)
        counts = whole + core.round_largest(order, abs(wanted) - int(whole.sum()), False)
    return cells.give(grid, counts if wanted >= 0 else -counts)


def _shares(total: int, weights: Array) -> tuple[Array, Integers]:
    """Return the whole part of each share, and integers in the order of the remainders."""
    if weights.dtype.kind != "O" and total < 2**63 and (found := core.count_shares(total, weights)):
        return found
    numerators, denominators = ratios(weights)
    common = common_denominator(denominators.tolist(), _MOST_BITS // len(weights))
    if common is None:
        raise LimitError("the weights take over 1 GiB when put over one denominator")
    units = numerators * (common // denominators)
    scaled, everything = units * total, units.sum()
    return scaled // everything, ranks(scaled % everything)
