"""Rounding exact numbers once, to any floating-point type."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray


def round_fraction(value: Fraction, dtype: np.dtype[Any]) -> Any:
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


def quotients(totals: NDArray[Any], divisors: Any, dtype: np.dtype[Any]) -> NDArray[Any]:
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


def largest(integers: NDArray[Any]) -> int:
    """Return the largest magnitude, or zero for no integers."""
    return max(int(integers.max(initial=0)), -int(integers.min(initial=0)))


def _fit_doubles(values: NDArray[Any]) -> bool:
    return values.dtype.kind != "O" and largest(values) <= 2**53


def _quotient(total: Any, divisor: int, dtype: np.dtype[Any]) -> Any:
    if divisor == 0:
        return math.nan
    if isinstance(total, float) or (isinstance(total, Decimal) and not total.is_finite()):
        return float(total)
    return round_fraction(Fraction(total) / divisor, dtype)
