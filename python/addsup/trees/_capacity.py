"""The capacity, and weights in the units of a search, safe against rounded floats.

Floats with too many digits for 64 bits are rounded in favour of the search, which keeps every
bound valid. Whether its answer really fits is then checked exactly.
"""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from addsup._amounts import Amount, Scale, as_amounts, bracket, to_fixed, to_fraction
from addsup._amounts.fixed import WHOLE
from addsup._amounts.noise import ONE_SUM
from addsup._core import trees as core
from addsup._errors import InfeasibleError
from addsup._types import Array, Integers

_LARGEST = 2**63 - 1
# How closely a total of rounded values must match the exact one to be called optimal.
_AGREEMENT = 1e-12


def read_capacity(capacity: object) -> int | Fraction | float:
    """Return the exact capacity; the one float is infinity."""
    if type(capacity) is int:
        exact: int | Fraction = capacity
    elif isinstance(capacity, float | np.floating | Decimal) and str(capacity) in (
        "inf",
        "Infinity",
    ):
        return math.inf
    else:
        exact = to_fraction(as_amounts(capacity, "capacity", 0).item())
    if exact < 0:
        raise InfeasibleError(f"capacity is {capacity}; nothing fits in a negative capacity")
    return exact


class Weights(NamedTuple):
    """Weights in units, rounded down and rounded up; one array if nothing was rounded."""

    low: Integers
    high: Integers
    capacity: int
    scale: Scale

    @classmethod
    def of(cls, weight: Array, capacity: int | Fraction | float) -> Weights:
        """Convert the weights, and round the capacity down to their unit."""
        if weight.dtype.kind == "i" and type(capacity) is int:
            return cls(weight, weight, min(capacity, _LARGEST), WHOLE)
        _, low, high, scale = bracket(weight, "weight", reach=capacity)
        if isinstance(capacity, float):
            return cls(low, high, _LARGEST, scale)
        units = capacity * scale.resolution.denominator // scale.resolution.numerator
        return cls(low, high, min(units, _LARGEST), scale)


def count_values(values: Array, name: str, direction: int) -> tuple[Integers, Scale]:
    """Return values in units, rounded in that direction. The core checks the total of integers."""
    if values.dtype.kind == "i":
        return values, WHOLE
    (units,), scale = to_fixed({name: values}, directions={name: direction})
    return units, scale


def search_eps(eps: float, method: core.Method, values: Scale) -> float:
    """Return the error that the search may leave.

    Values that had to be rounded are computed floats, such as ``1.3 * cost + 50``. Many sets then
    differ only in their noise, and telling which has the most is as hard as it is useless.
    """
    return eps if values.exact or method != core.Method.auto else max(eps, ONE_SUM.double)


def certify(scale: Scale, units: int, bound: int, counted: Array) -> tuple[Amount, Amount, bool]:
    """Return the total of the `counted` amounts, the bound, and whether the total is optimal.

    `units` is that total as the search saw it.
    """
    if scale.exact:
        return scale.amount(units), scale.amount(bound), units == bound
    total = scale.total(counted)
    closed = abs(units - bound) <= ONE_SUM.double * abs(units)
    optimal = closed and math.isclose(total, scale.amount(bound), rel_tol=_AGREEMENT)
    return total, total if optimal else scale.amount(bound), optimal
