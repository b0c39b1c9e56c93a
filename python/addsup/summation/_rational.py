"""Rounding exact numbers, and their square roots, once: to any floating-point type or a Decimal."""

from __future__ import annotations

import decimal
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from addsup._amounts import Kind
from addsup._arrays import largest
from addsup._types import Amount, Array, DType


def round_fraction(value: Fraction, dtype: DType) -> object:
    """Return the nearest number of that type: ties go to even, and overflow to infinity."""
    info = np.finfo(dtype)
    top, bottom = abs(value.numerator), value.denominator
    exponent = top.bit_length() - bottom.bit_length()
    exponent -= top << max(-exponent, 0) < bottom << max(exponent, 0)
    last_place = max(min(exponent, info.maxexp), info.minexp) - info.nmant
    top, bottom = top << max(-last_place, 0), bottom << max(last_place, 0)
    units, rest = divmod(top, bottom)
    units += 2 * rest + units % 2 > bottom
    if units.bit_length() + last_place > info.maxexp:
        size = dtype.type(math.inf)
    elif dtype.itemsize <= 8:
        size = dtype.type(math.ldexp(units, last_place))
    else:
        size = np.ldexp(dtype.type(units), last_place)
    return -size if value < 0 else size


def as_fraction(total: Amount) -> Fraction | float:
    """Return an exact total as a Fraction, or as a float if it is an infinity or NaN."""
    if isinstance(total, Decimal) and not total.is_finite():
        return math.nan if total.is_nan() else float(total)
    return total if isinstance(total, float) else Fraction(total)


def rounded(value: Fraction | float, kind: Kind, dtype: DType, root: bool = False) -> object:
    """Return a value, or its root, in the type for its kind. Only an infinity or NaN is a float."""
    if isinstance(value, float):
        return Decimal(str(value)) if kind == "decimal" else value
    if kind == "decimal":
        value = _near_root(value, 10, decimal.getcontext().prec) if root else value
        return Decimal(value.numerator) / value.denominator
    if root:
        return round_fraction(_near_root(value, 2, np.finfo(dtype).nmant + 1), dtype)
    return value if kind == "fraction" else round_fraction(value, dtype)


def _near_root(value: Fraction, base: int, digits: int) -> Fraction:
    """Return the square root, or a number that rounds as it does to so many digits in that base."""
    size = (value.numerator.bit_length() - value.denominator.bit_length()) / math.log2(base)
    scale = Fraction(base) ** (digits + 4 - math.floor(size / 2))
    square = value * scale * scale
    floor = math.isqrt(math.floor(square))
    # Every tie is a whole number at this scale, so all that lies between two of them rounds alike.
    return (floor if floor * floor == square else floor + Fraction(1, 2)) / scale


def quotients(totals: Array, divisors: Array | int, dtype: DType) -> Array:
    """Return each exact total over its whole divisor, rounded once; NaN where that is zero."""
    divisors = np.asarray(divisors)
    if dtype == np.float64 and fit_doubles(totals) and fit_doubles(divisors):
        answers = np.full(totals.shape, np.nan)
        np.divide(totals, divisors, out=answers, where=divisors != 0)
        return answers
    pairs = zip(
        totals.ravel().tolist(),
        np.broadcast_to(divisors, totals.shape).ravel().tolist(),
        strict=True,
    )
    return np.array([_quotient(*pair, dtype) for pair in pairs], dtype).reshape(totals.shape)


def fit_doubles(values: Array) -> bool:
    """Tell integers that float64 holds exactly."""
    return values.dtype.kind in "biu" and (values.itemsize < 8 or largest(values) <= 2**53)


def _quotient(total: Amount, divisor: int, dtype: DType) -> object:
    if divisor == 0:
        return math.nan
    value = as_fraction(total)
    return value if isinstance(value, float) else round_fraction(value / divisor, dtype)
