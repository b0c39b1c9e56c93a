"""Rounding exact numbers once, to any floating-point type."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from addsup._arrays import largest
from addsup._types import Array, DType


def round_fraction(value: Fraction, dtype: DType) -> Any:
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


def quotients(totals: Array, divisors: Any, dtype: DType) -> Array:
    """Return each exact total over its whole divisor, rounded once; NaN where that is zero."""
    divisors = np.asarray(divisors)
    if dtype == np.float64 and _fit_doubles(totals) and _fit_doubles(divisors):
        answers = np.full(totals.shape, np.nan)
        np.divide(totals, divisors, out=answers, where=divisors != 0)
        return answers
    pairs = zip(
        totals.ravel().tolist(),
        np.broadcast_to(divisors, totals.shape).ravel().tolist(),
        strict=True,
    )
    return np.array([_quotient(*pair, dtype) for pair in pairs], dtype).reshape(totals.shape)


def _fit_doubles(values: Array) -> bool:
    return values.dtype.kind != "O" and largest(values) <= 2**53


def _quotient(total: Any, divisor: int, dtype: DType) -> Any:
    if divisor == 0:
        return math.nan
    if isinstance(total, float) or (isinstance(total, Decimal) and not total.is_finite()):
        return float(total)
    return round_fraction(Fraction(total) / divisor, dtype)
