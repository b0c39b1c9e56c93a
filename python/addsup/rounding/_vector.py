"""Rounding a vector so that it keeps its total."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, Literal

import numpy as np

from addsup._amounts import Amount, Grid, Steps
from addsup._arrays import check_choice
from addsup._core import rounding as core
from addsup._errors import InfeasibleError
from addsup.rounding._cells import METHODS, Cells, count_total, draw_seed, read_grid
from addsup.rounding._ranks import ranks


def round_vector(
    x: Any,
    decimals: int = 0,
    *,
    step: Amount | None = None,
    total: Amount | None = None,
    method: Literal["nearest", "running", "unbiased"] = "nearest",
    seed: Any = None,
) -> Any:
    """Round numbers so that they add up to their rounded total.

    Each number goes to one of its two neighbouring multiples. Exact multiples do not move.

    Parameters
    ----------
    x : array_like, dict or pandas.Series
        The numbers. A float means the decimal that prints it. NaN is an empty cell and stays NaN.
    decimals : int, default 0
        Decimal places to keep; -3 rounds to thousands.
    step : number, optional
        Round to multiples of this instead, such as 5 or 0.05.
    total : number, optional
        What the result must add up to. By default the sum of `x`, rounded to nearest with halves
        to even (at random for ``"unbiased"``).
    method : {"nearest", "running", "unbiased"}, default "nearest"
        ``"nearest"`` sends the largest remainders up, which gives the least error; among equals,
        earlier numbers go further in the direction of the sum's sign. ``"running"`` keeps every
        running total within half a step. ``"unbiased"`` rounds at random, so that each number and
        the total are right in expectation.
    seed : int or numpy.random.Generator, optional
        Makes ``"unbiased"`` repeatable.

    Returns
    -------
    ndarray, dict or pandas.Series
        The rounded numbers, with the labels and the number type of `x`.

    Raises
    ------
    InfeasibleError
        If `total` is no multiple of the step, or the method cannot reach it.

    See Also
    --------
    split : Scale weights to any total.

    Examples
    --------
    >>> addsup.round_vector([18.5629, 20.9581, 18.5629, 19.1617, 22.7545], 2).tolist()
    [18.56, 20.96, 18.56, 19.16, 22.76]
    """
    check_choice(method, "method", METHODS)
    cells = Cells.read(x, "x", 1)
    grid = read_grid(decimals, step, cells.kind)
    steps = cells.steps(grid)
    remainder, one = steps.remainder, steps.denominator
    rest, is_multiple = core.add_remainders(remainder, one, cells.noise(grid.step, steps.exact))
    floor = int(steps.whole.sum())
    exact = floor + (
        Fraction(steps.full[0].sum(), steps.full[1]) if steps.full else Fraction(rest, one)
    )
    wanted = round(exact)
    if total is not None:
        given = Cells.read(total, "total", 0, nan=False)
        wanted = count_total(given, grid)
        _check_reach(wanted, floor, steps, grid)
        if method != "nearest":
            _check_promise(method, wanted, exact, is_multiple, grid)
    if method == "nearest":
        order = ranks(steps.full[0]) if steps.full else remainder
        ups = core.round_largest(order, wanted - floor, exact < 0)
    elif method == "running":
        # Halves all go one way, or an exact multiple between two of them would move. That way is
        # away from zero, unless the total needs the other.
        least = (wanted - floor) * one - rest
        offset = min(max((one - (exact < 0)) // 2, least), least + one - 1)
        ups = core.round_running(remainder, one, offset)
    else:
        ups = core.round_at_random(remainder, one, is_multiple, draw_seed(seed))
    return cells.give(grid, steps.whole + ups)


def _check_reach(wanted: int, floor: int, steps: Steps, grid: Grid) -> None:
    ceiling = floor + int(np.count_nonzero(steps.remainder))
    if not floor <= wanted <= ceiling:
        raise InfeasibleError(
            f"total {grid.amount(wanted)} is out of reach: rounding each number down or up gives "
            f"totals from {grid.amount(floor)} to {grid.amount(ceiling)}; "
            "split(total, x) scales the numbers to any total"
        )


def _check_promise(
    method: str, wanted: int, exact: Fraction, is_multiple: bool, grid: Grid
) -> None:
    """Refuse a total that is in reach, but at the cost of what the method promises."""
    if abs(2 * (wanted - exact)) > 1 or (method == "unbiased" and not is_multiple):
        promise = "stay within half a step of" if method == "running" else "on average equal"
        raise InfeasibleError(
            f"method {method!r} cannot give total {grid.amount(wanted)}: the total must {promise} "
            f"the sum of x, {grid.amount(exact)}; use method 'nearest', or split(total, x)"
        )
