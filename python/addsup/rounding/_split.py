"""Dividing a total in proportion to weights."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, TypedDict, Unpack, overload

import numpy as np

from addsup._amounts import Grid, common_denominator, ratios
from addsup._arrays import check_choice, refuse
from addsup._core import rounding as core
from addsup._errors import InfeasibleError, LimitError
from addsup._input import Data, Pairing, as_real, read
from addsup._types import Answer, Array, Integers, Label, Mask, Number, Numbers, Pandas
from addsup.rounding._apportion import SIGNPOSTS, Claims, by_divisors
from addsup.rounding._cells import Cells, count_total, read_grid
from addsup.rounding._ranks import ranks

_MOST_BITS = 2**33
_METHODS = ("hamilton", *SIGNPOSTS)
_Method = Literal["hamilton", "sainte-lague", "dhondt", "huntington-hill"]


class _Options(TypedDict, total=False):
    step: Number | None
    minimum: Number | Numbers | None
    maximum: Number | Numbers | None
    method: _Method


@overload
def split(
    total: Number, weights: Pandas, decimals: int = 0, **options: Unpack[_Options]
) -> Pandas: ...
@overload
def split(
    total: Number, weights: Mapping[Label, object], decimals: int = 0, **options: Unpack[_Options]
) -> dict[Label, Answer]: ...
@overload
def split(
    total: Number,
    weights: Array | list[Answer] | tuple[Answer, ...],
    decimals: int = 0,
    **options: Unpack[_Options],
) -> Array: ...
@overload
def split(
    total: Number, weights: Numbers, decimals: int = 0, **options: Unpack[_Options]
) -> Answer: ...
def split(
    total: Number,
    weights: object,
    decimals: int = 0,
    *,
    step: Number | None = None,
    minimum: Number | Numbers | None = None,
    maximum: Number | Numbers | None = None,
    method: _Method = "hamilton",
) -> object:
    """Divide a total in proportion to weights, with nothing left over.

    By default each share is worked out exactly and goes to a neighbouring multiple: the largest
    remainders go up, and among equals the earliest (Hamilton's method). A negative total mirrors
    the positive one.

    Parameters
    ----------
    total : number
        What to divide: a multiple of the step, of either sign.
    weights : array_like, dict or pandas.Series
        A zero weight gets nothing, and NaN stays NaN. For ``"hamilton"`` some may be negative, as
        a credit line is, if they do not add up to zero.
    decimals : int, default 0
        Decimal places of the shares; -3 gives thousands.
    step : number, optional
        Make the shares multiples of this instead.
    minimum, maximum : number, array_like, dict or pandas.Series, optional
        Bounds for every share, or for each. A share that would pass one is held there, and the
        others divide the rest in proportion. None, NaN or a label left out is no bound.
    method : {"hamilton", "sainte-lague", "dhondt", "huntington-hill"}, default "hamilton"
        The last three are the divisor methods, which round every share at one common rate: to
        nearest (Webster), down (Jefferson), or at the geometric mean of its neighbours.

    Returns
    -------
    ndarray, dict or pandas.Series
        The shares, with the labels of `weights` and the number type of `total`. An integer total
        takes the type of ``Decimal`` or ``Fraction`` weights, or else of a fractional step.

    Raises
    ------
    InfeasibleError
        If `total` is no multiple of the step, or the weights and bounds cannot take it.

    Examples
    --------
    >>> addsup.split(100, [1, 1, 1], 2).tolist()
    [33.34, 33.33, 33.33]
    >>> addsup.split(100, [8, 1, 1], maximum=50).tolist()
    [50, 25, 25]
    """
    check_choice(method, "method", _METHODS)
    given = Cells.read(total, "total", 0, nan=False)
    data = read(weights, "weights")
    cells = Cells.read(data, "weights", 1)
    amounts = cells.amounts if cells.empty is None else np.where(cells.empty, 0, cells.amounts)
    signed = bool((amounts < 0).any())
    if signed and method != "hamilton":
        refuse(
            amounts < 0, data.plain().values, "weights", f"method {method!r} needs it not negative"
        )
    inherits = given.kind == "int" and cells.kind in ("decimal", "fraction")
    grid = read_grid(decimals, step, cells.kind if inherits else given.kind, divided=True)
    wanted = count_total(given, grid)
    sign, plain = -1 if wanted < 0 else 1, minimum is None and maximum is None
    counts: Array
    if plain and wanted == 0:
        counts = np.zeros(len(amounts), np.int64)
    elif plain and not amounts.any():
        raise InfeasibleError(f"no weight is positive, so nothing can take a share of {total}")
    elif plain and method == "hamilton":
        counts = _hamilton(abs(wanted), amounts, signed)
    else:
        claims = _read_claims(_as_integers(amounts), wanted, cells, grid, minimum, maximum)
        counts = _apportion(claims, abs(wanted), method, grid._replace(step=sign * grid.step))
    return cells.give(grid, counts if sign > 0 else -counts)


def _hamilton(total: int, weights: Array, signed: bool) -> Array:
    quick = weights.dtype.kind != "O" and total < 2**63 and not signed
    whole, order = (quick and core.count_shares(total, weights)) or _exact_shares(total, weights)
    shares: Array = whole + core.round_largest(order, total - int(whole.sum()))
    return shares


def _exact_shares(total: int, weights: Array) -> tuple[Array, Integers]:
    """Return the floor of each share, and integers in the order of the remainders."""
    units = _as_integers(weights)
    scaled, everything = units * total, units.sum()
    return scaled // everything, ranks(scaled % everything)


def _as_integers(weights: Array) -> Array:
    """Return Python integers in the same proportions, with a sum above zero unless all are zero."""
    if weights.dtype.kind == "i":
        units = weights.astype(object)
    else:
        numerators, denominators = ratios(weights)
        common = common_denominator(denominators.tolist(), _MOST_BITS // max(len(weights), 1))
        if common is None:
            raise LimitError("the weights take over 1 GiB when put over one denominator")
        units = numerators * (common // denominators)
    if not (everything := units.sum()) and units.any():
        raise InfeasibleError("the weights add up to zero, so no shares are in proportion to them")
    return -units if everything < 0 else units


def _read_bound(given: object, name: str, cells: Cells, grid: Grid) -> tuple[Array, Mask]:
    """Return a bound on each share in whole steps, rounded inward, and where there is one."""
    size, lower = len(cells.amounts), name == "minimum"
    data = read(np.nan if given is None else given, name)
    if data.values.dtype.kind == "O":
        data = data._replace(
            values=np.where(np.equal(data.values, np.array(None)), np.nan, data.values)
        )
    shared = Pairing()
    shared.add(Data(cells.amounts, labels=cells.labels), "weights")
    values = as_real(shared.add_some(data, name, np.ones(size, bool), np.nan).as_printed(), name)
    if values.shape not in ((), (size,)):
        raise ValueError(f"{name} has shape {values.shape}, but weights has length {size}")
    if values.dtype.kind in "fO":
        values = np.where(
            values == (-np.inf if lower else np.inf), np.array(np.nan, values.dtype), values
        )
    bound = Cells.read(values, name, None)
    steps = bound.steps(grid)
    counts = steps.whole.astype(object)
    # A bound that misses a multiple by noise alone, such as 0.1 + 0.2, is that multiple.
    floats = bound.floats()
    noise = np.minimum(np.abs(floats) * bound.noise_rate(grid), 1e-3) if len(floats) else 0.0
    slack = (np.nan_to_num(noise) * steps.denominator).astype(np.int64)
    counts += steps.remainder > slack if lower else steps.remainder >= steps.denominator - slack
    present = np.ones(len(counts), bool) if bound.empty is None else ~bound.empty.ravel()
    wanted = np.ones(size, bool) if cells.empty is None else ~cells.empty
    return np.broadcast_to(counts, size), present & wanted


def _read_claims(
    weights: Array, total: int, cells: Cells, grid: Grid, minimum: object, maximum: object
) -> Claims:
    """Return the claims on the total's magnitude; for a negative total, the bounds are mirrored."""
    low, has_low = _read_bound(minimum, "minimum", cells, grid)
    high, has_high = _read_bound(maximum, "maximum", cells, grid)
    if (crossed := has_low & has_high & (low > high)).any():
        k = int(np.argmax(crossed))
        label = k if cells.labels.rows is None else cells.labels.rows[k]
        raise InfeasibleError(
            f"no multiple of {grid.amount(1)} lies between the minimum and the maximum of "
            f"share {label!r}"
        )
    # No share that is free can come near this, even if weights of both signs nearly cancel.
    reach = abs(total) + np.abs(low[has_low]).sum() + np.abs(high[has_high]).sum() + 1
    far = int(reach) * (int(np.abs(weights).sum()) if (weights < 0).any() else 1)
    low = np.where(has_low, low, np.array(-far, object))
    high = np.where(has_high, high, np.array(far, object))
    return Claims(weights, -high, -low, far) if total < 0 else Claims(weights, low, high, far)


def _apportion(claims: Claims, total: int, method: str, grid: Grid) -> Array:
    """Return the shares. The grid, which is negated for a negative total, serves the messages."""
    weights, low, high, _ = claims
    signed = bool((weights < 0).any())
    if method == "huntington-hill":
        claims = claims._replace(low=np.where((weights > 0) & (low < 1) & (high > 0), 1, low))
    start: Array = np.clip(0, claims.low, high)
    least, most = np.where(weights < 0, low, start).sum(), np.where(weights > 0, high, start).sum()
    if not least <= total <= most:
        reason = "the bounds"
        if total < least and np.clip(0, low, high).sum() <= total:
            reason = "method 'huntington-hill', which gives each positive weight a step"
        raise InfeasibleError(
            f"total {grid.amount(total)} is out of reach: with {reason}, the nearest "
            f"that the shares can add up to is {grid.amount(int(min(max(total, least), most)))}"
        )
    if not signed and total == least:
        return start
    if (rate := claims.find_rate(total)) is None:
        raise ValueError(
            "with these bounds and weights of both signs, no proportion was found that gives the "
            "total; fix the negative shares first, and split the rest"
        )
    if method != "hamilton":
        return by_divisors(claims._replace(low=start), total, rate, method)
    shares, free = claims.at(rate)
    quotas = weights[free] * rate.numerator
    shares[free] = quotas // rate.denominator
    shares[free] += core.round_largest(ranks(quotas % rate.denominator), total - shares.sum())
    return shares
