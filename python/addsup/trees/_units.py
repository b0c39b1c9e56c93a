"""Weights and values as the integers that the core takes, safe against rounded floats.

Floats with too many digits for 64 bits are rounded in favour of the search, which keeps every
bound valid. Whether its answer really fits is then checked exactly.
"""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from addsup._amounts import Amount, Scale, as_amounts, to_fixed, to_fraction
from addsup._amounts.exact import exact_total
from addsup._errors import InfeasibleError

if TYPE_CHECKING:
    from numpy.typing import NDArray

_LARGEST = 2**63 - 1
# How closely a total of rounded values must match the exact one to be called optimal.
_AGREEMENT = 1e-12


def read_capacity(capacity: Any) -> int | Fraction | float:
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

    low: NDArray[np.int64]
    high: NDArray[np.int64]
    capacity: int
    scale: Scale

    @classmethod
    def of(cls, weight: NDArray[Any], capacity: int | Fraction | float) -> Weights:
        """Convert the weights, and round the capacity down to their unit."""
        (low,), scale = to_fixed({"weight": weight}, directions={"weight": -1})
        high = low
        if not scale.exact:
            if weight.dtype.kind == "f" and 2 * capacity < float(weight.max()):
                # A weight that can never fit need not cost the others their digits.
                twice = 2 * float(capacity)
                weight = np.where(weight > twice, twice or 1.0, weight)
                (low,), scale = to_fixed({"weight": weight}, directions={"weight": -1})
            (high,), _ = to_fixed({"weight": weight}, directions={"weight": 1})
        if isinstance(capacity, float):
            return cls(low, high, _LARGEST, scale)
        units = capacity * scale.resolution.denominator // scale.resolution.numerator
        return cls(low, high, min(units, _LARGEST), scale)


def certify(
    scale: Scale, units: int, bound: int, counted: NDArray[Any]
) -> tuple[Amount, Amount, bool]:
    """Return the total of the `counted` amounts, the bound, and whether the total is optimal.

    `units` is that total as the search saw it.
    """
    if scale.exact:
        return scale.amount(units), scale.amount(bound), units == bound
    total = rounded_total(scale, counted)
    optimal = units == bound and math.isclose(total, scale.amount(bound), rel_tol=_AGREEMENT)
    return total, total if optimal else scale.amount(bound), optimal


def rounded_total(scale: Scale, amounts: NDArray[Any]) -> Amount:
    """Return the sum of amounts that the scale does not hold exactly, in the scale's type."""
    if amounts.dtype.kind == "f":
        return math.fsum(amounts.tolist())
    total = exact_total(amounts)
    return scale._replace(resolution=Fraction(1, total.denominator)).amount(total.numerator)
