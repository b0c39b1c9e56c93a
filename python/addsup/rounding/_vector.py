"""Rounding a vector so that it keeps its total, or that of each group."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Literal, TypedDict, Unpack, overload

import numpy as np

from addsup._amounts import Grid, Steps
from addsup._amounts.noise import LONG_FITS
from addsup._arrays import check_choice, largest, native
from addsup._core import rounding as core
from addsup._errors import InfeasibleError
from addsup._input import Data, read
from addsup._types import Answer, Array, Integers, Label, Number, Numbers, Pandas
from addsup.rounding._cells import Cells, Seed, count_total, draw_seed, read_grid
from addsup.rounding._keys import number_rows, read_row_keys
from addsup.rounding._ranks import ranks

_METHODS, _HALVES = core.Method.__members__, core.Halves.__members__
_NOTHING = np.empty(0, np.int64)


class _Options(TypedDict, total=False):
    step: Number | None
    total: Number | None
    method: Literal["nearest", "running", "unbiased"]
    seed: Seed
    groups: Numbers | None
    halves: Literal["even", "up"]


@overload
def round_vector(x: Pandas, decimals: int = 0, **options: Unpack[_Options]) -> Pandas: ...
@overload
def round_vector(
    x: Mapping[Label, object], decimals: int = 0, **options: Unpack[_Options]
) -> dict[Label, Answer]: ...
@overload
def round_vector(
    x: Array | list[Answer] | tuple[Answer, ...], decimals: int = 0, **options: Unpack[_Options]
) -> Array: ...
@overload
def round_vector(x: Numbers, decimals: int = 0, **options: Unpack[_Options]) -> Answer: ...
def round_vector(
    x: object,
    decimals: int = 0,
    *,
    step: Number | None = None,
    total: Number | None = None,
    method: Literal["nearest", "running", "unbiased"] = "nearest",
    seed: Seed = None,
    groups: Numbers | None = None,
    halves: Literal["even", "up"] = "even",
) -> object:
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
        What the result must add up to. By default the sum of `x`, rounded to nearest (at random
        for ``"unbiased"``).
    method : {"nearest", "running", "unbiased"}, default "nearest"
        ``"nearest"`` sends the largest remainders up, which gives the least error; among equals,
        earlier numbers go further in the direction of the sum's sign. ``"running"`` keeps every
        running total within half a step. ``"unbiased"`` rounds at random, so that each number and
        the total are right in expectation.
    seed : int or numpy.random.Generator, optional
        Makes ``"unbiased"`` repeatable.
    groups : sequence, optional
        A label for each number, or several columns of labels. Each group then keeps its own total,
        and `total` cannot be given. Missing labels form one group.
    halves : {"even", "up"}, default "even"
        Where a total goes that lies halfway: to the even multiple, or away from zero, as tax law
        asks. For ``"up"``, a total of floats that misses the half by noise alone counts as a half.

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
    check_choice(method, "method", _METHODS)
    check_choice(halves, "halves", _HALVES)
    data = read(x, "x")
    simple = step is None and total is None and groups is None and method == "nearest"
    if simple and (rounded := _round_floats(data, decimals, halves)) is not None:
        return data.labels.attach(rounded)
    if groups is not None and total is not None:
        raise ValueError("give total or groups, not both: each group keeps its own nearest total")
    cells = Cells.read(data, "x", 1)
    grid, size = read_grid(decimals, step, cells.kind), len(cells.amounts)
    if simple and (steps := _round_counts(cells, int(decimals), halves)) is not None:
        return cells.give(grid, steps)
    if groups is None:
        ends = np.array([size])
        return cells.give(grid, _round(cells, grid, ends, total, method, halves, seed))
    codes, _ = number_rows(read_row_keys(groups, "groups", cells.labels, size))
    order, ends = core.key_order(codes), np.cumsum(np.bincount(codes))
    counts = _round(
        cells._replace(amounts=cells.amounts[order]), grid, ends, None, method, halves, seed
    )
    counts[order] = counts.copy()
    return cells.give(grid, counts)


def _round_floats(data: Data, decimals: int, halves: str) -> Array | None:
    """Return the answer for plain floats, which the core gives in one call, or None for others."""
    values = data.values
    if values.dtype != np.float64 or values.ndim != 1 or data.nulls is not None:
        return None
    if data.printed is not None or type(decimals) is not int or abs(decimals) > 100:
        return None
    return core.round_floats(
        native(values, np.float64), decimals, _HALVES[halves], LONG_FITS.double
    )


def _round_counts(cells: Cells, decimals: int, halves: str) -> Integers | None:
    """Return the steps for integers and a frame's decimals, if floats hold them exactly."""
    dropped = (cells.places or 0) - decimals
    if cells.amounts.dtype.kind != "i" or not 0 < dropped <= 15 or largest(cells.amounts) >= 2**52:
        return None
    floats = cells.amounts.astype(np.float64)
    if (rounded := core.round_floats(floats, -dropped, _HALVES[halves], 0)) is None:
        return None
    return np.divide(rounded, 10.0**dropped, out=floats.view(np.int64), casting="unsafe")


def _round(
    cells: Cells,
    grid: Grid,
    ends: Integers,
    total: Number | None,
    method: str,
    halves: str,
    seed: Seed,
) -> Array:
    """Return the steps in each rounded cell. Each group's cells stand together, up to its end."""
    steps = cells.steps(grid)
    remainders, noise = (
        core.Remainders(steps.remainder, steps.denominator),
        cells.noise(grid, steps),
    )
    floors, ups = _add_groups(steps.whole, ends), _NOTHING
    if total is not None:
        wanted, floor = count_total(Cells.read(total, "total", 0, nan=False), grid), int(floors[0])
        _check_reach(wanted, floor, steps, grid)
        if method != "nearest":
            rest, is_multiple = core.add_remainders(remainders, noise)
            rest, one = (
                (steps.full[0].sum(), steps.full[1]) if steps.full else (rest, steps.denominator)
            )
            _check_promise(method, wanted, floor + Fraction(rest, one), is_multiple, grid)
        ups = np.array([wanted - floor])
    elif steps.full:
        sums = zip(floors.tolist(), _add_groups(steps.full[0], ends).tolist(), strict=True)
        ups = np.array([_nearest(a + Fraction(b, steps.full[1]), halves) - a for a, b in sums])
    if floors.dtype.kind == "O":
        # The core needs only the sign and the parity of a sum that is too long for it.
        floors = (np.clip(floors // 2, -(2**60), 2**60) * 2 + floors % 2).astype(np.int64)
    order = ranks(steps.full[0]) if steps.full and method == "nearest" else _NOTHING
    raised = core.round_vector(
        remainders,
        noise,
        core.Groups(ends, floors, ups, order),
        _METHODS[method],
        _HALVES[halves],
        draw_seed(seed) if method == "unbiased" else 0,
    )
    counts: Array = np.add(steps.whole, raised, out=steps.whole)
    return counts


def _add_groups(values: Array, ends: Integers) -> Array:
    if len(ends) <= 1:
        return np.asarray(values.sum(keepdims=True)[: len(ends)])
    return np.add.reduceat(values, np.r_[0, ends[:-1]])


def _nearest(exact: Fraction, halves: str) -> int:
    if halves == "even":
        return round(exact)
    return math.floor(abs(exact) + Fraction(1, 2)) * (-1 if exact < 0 else 1)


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
