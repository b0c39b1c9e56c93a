"""The largest total of some amounts that is not above a target."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from addsup._amounts import Scale, as_amounts, bracket, from_fraction, to_fraction
from addsup._amounts.exact import exact_total
from addsup._arrays import check_lengths, refuse
from addsup._core import subsets as core
from addsup._errors import InfeasibleError, LimitError
from addsup._input import Axis, Data, Pairing, as_integers, as_real, read
from addsup._limits import Limits, Progress, Stop, check_eps
from addsup._selection import Selection
from addsup._types import Array, Integers, Number, Numbers
from addsup.subsets._judge import Exact
from addsup.subsets._ledger import BITS, read_ledger

_LARGEST = 2**63 - 1
_UNLIMITED = _LARGEST
_LARGEST_FLOAT = 10**300


class _Best(NamedTuple):
    chosen: Integers
    counts: Integers | None
    value: int
    bound: int
    stop: Stop


def subset_sum(
    amounts: Numbers,
    target: Number,
    *,
    copies: Number | Numbers | None = None,
    eps: float = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Progress | None = None,
) -> Selection:
    """Choose amounts whose total is as large as possible without passing the target.

    Parameters
    ----------
    amounts : array_like, dict or Series
        Integers, floats, ``Decimal`` or ``Fraction``. A float means the decimal that it prints as.
        Amounts may be negative unless `eps` is given.
    target : number
        The most that the total may be.
    copies : int or array_like of int, optional
        How often each amount may be used; ``math.inf`` for no limit. Once by default.
    eps : float, default 0
        Accept a total of at least ``1 - eps`` times the best.
    time_limit : float, optional
        Seconds after which to return the best total so far.
    memory_limit : int, optional
        Bytes that the search may use; 2 GiB by default.
    progress : callable, optional
        Called now and then with an estimate of the fraction done.

    Returns
    -------
    Selection
        `value` is the total of the amounts at `chosen`, which may be none. No total lies above
        `bound` and within the target. With `copies`, `counts` tells how often each is used.

    Raises
    ------
    InfeasibleError
        If even the least total is above the target.
    LimitError
        If the target, counted in the smallest unit of the amounts, passes 64 bits.

    See Also
    --------
    find_subsets : Every subset that matches a target.

    Examples
    --------
    >>> addsup.subset_sum([19.99, 5.25, 12.50, 7.80], 26).value
    25.55
    """
    limits = Limits(time_limit, memory_limit, progress)
    eps = check_eps(eps)
    given = read(amounts, "amounts")
    array, counted = read_ledger(given)
    if eps and (negative := array < 0).any():
        refuse(negative, given.plain().values, "amounts", "eps needs amounts that are not negative")
    most, labels = None, given.labels.rows
    if copies is not None:
        rows = Pairing()
        rows.add(given, "amounts")
        most, labels = _read_copies(rows.read(copies, "copies"), array), rows.keys
    if counted is None:
        reach, span = _reach(array, target, most) if array.dtype.kind == "f" else (math.inf, 0)
        array, low, high, scale = bracket(array, "amounts", reach=reach, room=span, bits=BITS)
    else:
        low, high, scale = array, array, counted
    room, scale = scale.in_units(target, "target")
    if scale.exact:
        chosen, counts, total, bound, stop = _solve(low, room, most, eps, limits)
        value = scale.amount(total)
        optimal = total == bound
        highest = value if optimal else scale.amount(bound)
    else:
        best, exact, ceiling = _solve_rounded(array, low, high, scale, room, most, eps, limits)
        chosen, counts, stop, optimal = best.chosen, best.counts, best.stop, exact == ceiling
        value, highest = (from_fraction(x, scale.kind, scale.places) for x in (exact, ceiling))
    limits.finish(stop)
    keys = None if labels is None else Axis(labels).pick(chosen)
    return Selection(chosen, value, value, highest, optimal, counts, keys)


def _read_copies(copies: Data, amounts: Array) -> Integers:
    given = as_real(copies, "copies")
    endless = given == math.inf
    whole = as_integers(np.where(endless, 0, given), "copies", 1 if given.ndim else 0)
    refuse(whole < 0, whole, "copies", "it must not be negative")
    if whole.ndim:
        check_lengths(amounts=amounts, copies=whole)
    return np.full(len(amounts), np.where(endless, _UNLIMITED, whole), np.int64)


def _reach(array: Array, target: object, copies: Integers | None) -> tuple[float, float]:
    """Return the size past which a float can never fit, and how far copies can take a total."""
    exact = abs(to_fraction(as_amounts(target, "target", 0).item()))
    goal = float(exact if exact < _LARGEST_FLOAT else _LARGEST_FLOAT)
    with np.errstate(over="ignore"):
        sizes = np.abs(array) * (1 if copies is None else copies)
        refunds, gains = float(sizes[array < 0].sum()), float(sizes[array > 0].sum())
    return goal + refunds, 0 if copies is None else min(goal, gains + refunds)


def _solve(
    units: Integers,
    room: Exact,
    copies: Integers | None,
    eps: float,
    limits: Limits,
) -> tuple[Integers, Integers | None, int, int, Stop]:
    target = math.floor(room)
    if copies is not None and ((copies == _UNLIMITED) & (units < 0)).any():
        return _solve_with_endless_refunds(units, target, copies, limits)
    if abs(target) > _LARGEST:
        totals = units.astype(object) * (1 if copies is None else copies.astype(object))
        if target < totals[totals < 0].sum():
            raise InfeasibleError("every total of the amounts is above the target")
        endless = copies is not None and ((copies == _UNLIMITED) & (units > 0)).any()
        target = min(target, totals[totals > 0].sum())
        if endless or abs(target) > _LARGEST:
            raise LimitError("target does not fit in 64 bits when counted in the amounts' unit")
    return core.subset_sum(units, target, copies, eps, limits)


def _solve_with_endless_refunds(
    units: Integers, target: int, copies: Integers, limits: Limits
) -> _Best:
    """Allow the unlimited negative amounts a growing total, until more cannot help.

    Among any `largest` positive and `largest` negative amounts some cancel, so a shortest answer
    has fewer than that of one sign, which bounds the total of the other.
    """
    endless = (copies == _UNLIMITED) & (units < 0)
    usable = units[copies > 0].tolist()
    largest, unit = max(map(abs, usable)), math.gcd(*usable)
    ceiling = target // unit * unit
    positive = units > 0
    gains = int((units[positive].astype(object) * copies[positive].astype(object)).sum())
    needed = min(gains, largest * (largest // unit)) + max(-target, 0) + largest
    allowed = max(-target, 0) + largest
    while True:
        capped = copies.copy()
        capped[endless] = [
            min(allowed // -refund, _LARGEST - 1) for refund in units[endless].tolist()
        ]
        best = _Best(*_solve(units, target, capped, 0.0, limits))
        if allowed >= needed:
            return best
        if best.value == min(ceiling, gains) or best.stop:
            return best._replace(bound=min(ceiling, gains))
        allowed = min(4 * allowed, needed)


def _solve_rounded(
    array: Array,
    below: Integers,
    above: Integers,
    scale: Scale,
    room: Exact,
    copies: Integers | None,
    eps: float,
    limits: Limits,
) -> tuple[_Best, Fraction, Fraction]:
    """Return the answer, its true total and a true bound, for floats finer than the unit.

    Every subset that truly fits also fits with its amounts rounded down, which gives the bound.
    If the best such subset does not truly fit, the amounts rounded up give one that does.
    """
    target = room * scale.resolution
    best = _Best(*_solve(below, room, copies, eps, limits))
    times = np.ones(len(array), np.int64) if copies is None else copies
    lost = int(times[above != below].astype(object).sum())
    gains = np.flatnonzero(above > 0)
    bound = min(
        target, (best.bound + lost) * scale.resolution, exact_total(array[gains], times[gains])
    )
    value = exact_total(array[best.chosen], best.counts)
    if value > target:
        try:
            best = _Best(*_solve(above, room, copies, eps, limits))
        except InfeasibleError:
            chosen = np.flatnonzero((below < 0) & (times > 0))
            if exact_total(array[chosen], times[chosen]) > target:
                raise
            best = best._replace(chosen=chosen, counts=None if copies is None else times[chosen])
        value = exact_total(array[best.chosen], best.counts)
    return best, value, bound
