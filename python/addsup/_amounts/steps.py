"""Amounts of any size as whole steps plus a remainder over one denominator, and back.

Whole steps are exact, and a remainder is 0 only for an exact multiple. The denominator lies
between 10^17 and 10^18, so the resolution is 10^-17 of a step or finer, however large the amounts
are. Where remainders have more digits than that, `Steps.exact` says so.
"""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from addsup._amounts.exact import (
    Kind,
    common_denominator,
    from_fraction,
    places_of,
    to_fraction,
    written_places,
)
from addsup._arrays import largest
from addsup._core import amounts as core
from addsup._errors import LimitError
from addsup._input.data import multiples, objects
from addsup._types import (
    Amount,
    Array,
    Floats,
    Integers,
    Number,
)

_FINEST = 10**18
_FULL_BITS = 4096


class Steps(NamedTuple):
    """Flat amounts, each ``(whole + remainder / denominator) * step``."""

    whole: Array  # int64 if no sum of floors or ceilings can overflow, else objects
    remainder: Integers
    denominator: int
    exact: bool
    # Remainders of objects before they lost digits, with their denominator, up to 4,096 bits.
    full: tuple[Array, int] | None = None


def to_steps(amounts: Array, step: Fraction) -> Steps:
    """Count the steps in a result of `as_amounts`. Objects hold no NaN; a float NaN counts as 0."""
    flat = amounts.ravel()
    numerator, divisor, exponent = _factor(step)
    if flat.dtype.kind == "O" or max(numerator, divisor) > _FINEST:
        return _count_objects(flat if flat.dtype.kind == "O" else np.nan_to_num(flat), step)
    whole, remainder, one, largest, exact = core.count_steps(flat, numerator, divisor, exponent)
    if largest < core.TOO_MANY_STEPS:
        return Steps(whole if largest * flat.size < 2**62 else _roomy(whole), remainder, one, exact)
    large = np.flatnonzero(whole == core.TOO_MANY_STEPS)
    wholes = whole.astype(object)
    wholes[large], rests, bases = _divide(flat[large], step)
    remainder[large] = _rescale(rests, bases, one)
    return Steps(wholes, remainder, one, exact and not (rests * one % bases).any())


def ratios(amounts: Array) -> tuple[Array, Array]:
    """Return the numerators and denominators of flat finite amounts, as Python integers."""
    pairs = np.empty((len(amounts), 2), object)
    pairs.ravel()[:] = [part for amount in amounts.tolist() for part in _ratio(amount)]
    return pairs[:, 0], pairs[:, 1]


def _ratio(amount: Number) -> tuple[int, int]:
    if type(amount) is float:
        amount = Decimal(repr(amount))
    if type(amount) is int or (type(amount) is Decimal and abs(amount.adjusted()) < 400):
        return amount.as_integer_ratio()
    numerator, denominator = to_fraction(amount).as_integer_ratio()
    return int(numerator), int(denominator)


def _factor(step: Fraction) -> tuple[int, int, int]:
    """Write the step as numerator / divisor * 10**exponent, with few digits in the integers."""
    decimal_part = math.gcd(step.denominator, 10 ** step.denominator.bit_length())
    exponent = -(places_of(decimal_part) or 0)
    numerator = step.numerator * 10**-exponent // decimal_part
    while numerator % 10 == 0:
        numerator, exponent = numerator // 10, exponent + 1
    return numerator, step.denominator // decimal_part, exponent


def _roomy(whole: Array) -> Array:
    """Return whole steps as int64 if their sums fit, else as objects."""
    sizes = np.abs(whole)
    fits = (sizes.sum() if whole.dtype.kind == "O" else sizes.sum(dtype=float)) < 2**62
    return whole.astype(np.int64 if fits else object, copy=False)


def _divide(amounts: Array, step: Fraction) -> tuple[Array, ...]:
    """Return whole steps, remainders and the remainders' own denominators."""
    numerators, denominators = ratios(amounts)
    numerators, bases = numerators * step.denominator, denominators * step.numerator
    return numerators // bases, numerators % bases, bases


def _rescale(rests: Array, bases: Array, one: int) -> Integers:
    scaled: Integers = np.maximum((rests * one // bases).astype(np.int64), rests != 0)
    return scaled


def _count_objects(amounts: Array, step: Fraction) -> Steps:
    whole, rests, bases = _divide(amounts, step)
    common = common_denominator((bases // np.gcd(rests, bases)).tolist(), _FULL_BITS)
    if common is None:
        return Steps(_roomy(whole), _rescale(rests, bases, _FINEST), _FINEST, False)
    if common > _FINEST:
        full = rests * common // bases, common
        return Steps(_roomy(whole), _rescale(rests, bases, _FINEST), _FINEST, False, full)
    one = _FINEST // common * common
    return Steps(_roomy(whole), _rescale(rests, bases, one), one, True)


class Grid(NamedTuple):
    """The multiples of a step, and the type that they take."""

    step: Fraction
    kind: Kind
    places: int = 0  # the least that a Decimal shows

    def amount(self, steps: Fraction | int) -> Amount:
        """Return any number of steps as the caller's type."""
        return from_fraction(steps * self.step, self.kind, self.places)

    def amounts(self, counts: Array) -> Array:
        """Return flat whole numbers of steps as the caller's type."""
        if self.kind == "float":
            return self._floats(counts)
        if self.kind == "int":
            return self._integers(counts)
        unit = self.amount(1)
        if isinstance(unit, Decimal):
            return multiples(counts, unit)
        return objects([self.amount(count) for count in counts.tolist()])

    def in_last_place(self, counts: Array) -> tuple[Integers, int] | None:
        """Return steps as counts of a Decimal's last place, and its places, if 64 bits do."""
        if not isinstance(unit := self.amount(1), Decimal):
            return None
        places = written_places([unit])
        factor = int(self.step * 10**places)
        fits = places <= 18 and _fit(counts, factor, 2**63)
        return (counts if factor == 1 else counts * factor, places) if fits else None

    def _floats(self, counts: Array) -> Floats:
        numerator, divisor, exponent = _factor(self.step)
        if divisor == 1 and abs(exponent) < 280 and _fit(counts, numerator, 2**63):
            return core.from_units(counts if numerator == 1 else counts * numerator, -exponent)
        numerator, denominator = self.step.as_integer_ratio()
        if denominator > 2**53 or not _fit(counts, numerator, 2**53):
            counts = counts.astype(object)
        try:
            return (counts * numerator / denominator).astype(np.float64)
        except OverflowError:
            raise LimitError("a rounded figure is too large for a 64-bit float") from None

    def _integers(self, counts: Array) -> Array:
        numerator, denominator = self.step.as_integer_ratio()
        if denominator >= 2**63 or not _fit(counts, numerator, 2**63):
            counts = counts.astype(object)
        values = counts if self.step == 1 else counts * numerator // denominator
        try:
            return values.astype(np.int64, copy=False)
        except OverflowError:
            return values


def _fit(counts: Array, factor: int, limit: int) -> bool:
    """Tell whether the counts are int64, and stay under the limit when multiplied."""
    if counts.dtype.kind == "O":
        return False
    if factor == 1 and limit == 2**63:
        return True
    return factor * max(largest(counts), 1) < limit
