"""Knuth's two-way rounding: running totals that hold in two orders at once."""

from __future__ import annotations

from fractions import Fraction
from typing import Literal

import numpy as np

from addsup._amounts import Amount
from addsup._arrays import as_integer, check_choice
from addsup._core import rounding as core
from addsup._input import Pairing
from addsup._results import Result, result
from addsup._types import Answer, Foreign, Integers, Number, Numbers
from addsup.rounding._cells import Cells, read_grid
from addsup.rounding._orders import is_pair_of_keys, read_permutation, sort_by


@result
class TwoWayRounding(Result):
    """Rounded numbers whose running totals hold in two orders.

    Attributes
    ----------
    values : ndarray, dict or pandas.Series
        The rounded numbers, in the order and with the labels of the input.
    discrepancy : number
        The most that any running total, in either order, is off; in the units of the input. It is
        less than one step, and no rounding has a smaller one.
    """

    values: Answer
    discrepancy: Amount


def round_two_way(
    x: Numbers,
    order: Foreign,
    decimals: int = 0,
    *,
    step: Number | None = None,
    force: tuple[int, Literal["up", "down"]] | None = None,
) -> TwoWayRounding:
    """Round numbers so that their running totals hold in two orders.

    Each number, and each running total in either order, goes to one of its two neighbouring
    multiples. The largest error of a running total is the least possible.

    Parameters
    ----------
    x : array_like, dict or pandas.Series
        The numbers. A float means the decimal that prints it. NaN is an empty cell and stays NaN.
    order : array_like of int, or a pair of array_like
        The second order, as `numpy.argsort` gives it: ``x[order]`` lists the numbers in that
        order, and the first order is that of `x`. Or a sort key for each of the two orders, such
        as ``(dates, accounts)``. A key may have several columns, the most significant first.
        Equal keys keep the order of `x`.
    decimals : int, default 0
        Decimal places to keep; -3 rounds to thousands.
    step : number, optional
        Round to multiples of this instead.
    force : (int, {"up", "down"}), optional
        The position of one number that must go to its ceiling or its floor. The result is the
        best under that condition. An exact multiple stays where it is.

    Returns
    -------
    TwoWayRounding

    Examples
    --------
    >>> addsup.round_two_way([0.5, 0.5, 0.5, 0.5], [0, 2, 1, 3], force=(0, "up"))
    TwoWayRounding(values=[1.0, 0.0, 0.0, 1.0], discrepancy=0.5)
    """
    rows = Pairing()
    cells = Cells.read(rows.read(x, "x"), "x", 1)
    size = len(cells.amounts)
    grid = read_grid(decimals, step, cells.kind)
    forced, up = _read_force(force, size)
    steps = cells.steps(grid)
    first: Integers | slice
    if is_pair_of_keys(order):
        first, second = (sort_by(key, f"order[{k}]", size, rows) for k, key in enumerate(order))
        place = np.empty(size, np.int64)
        place[first] = np.arange(size)
        forced = int(place[forced]) if force else forced
        ups, miss = core.round_two_way(
            core.Remainders(steps.remainder[first], steps.denominator), place[second], forced, up
        )
        ups = ups[place]
    else:
        first, second = slice(None), read_permutation(order, size)
        ups, miss = core.round_two_way(
            core.Remainders(steps.remainder, steps.denominator), second, forced, up
        )
    one = steps.denominator
    if steps.full:
        remainders, one = steps.full
        errors = ups.astype(object) * one - remainders
        miss = max(np.abs(np.cumsum(errors[each])).max() for each in (first, second))
    values = cells.give(grid, steps.whole + ups)
    return TwoWayRounding(values, grid.amount(Fraction(miss, one)))


def _read_force(force: object, size: int) -> tuple[int, bool]:
    """Return the forced position, or -1, and whether it goes up."""
    if force is None:
        return -1, False
    if not isinstance(force, tuple | list) or len(force) != 2:
        raise TypeError(f"force must be (position, 'up') or (position, 'down'), not {force!r}")
    position = as_integer(force[0], "force[0]", 0)
    if position >= size:
        raise ValueError(f"force[0] is {position}, but x has length {size}")
    check_choice(force[1], "force[1]", ("up", "down"))
    return position, force[1] == "up"
