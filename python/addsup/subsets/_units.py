"""The amounts of a subset problem as whole units, and the numbers they are compared with.

The amounts set the unit. A target stays an exact number of units, whole or not, so however many
digits it has it never makes the search finer.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from addsup._amounts import Scale, as_amounts, kind_of, to_fixed, to_fraction

if TYPE_CHECKING:
    from numpy.typing import NDArray

Exact = int | Fraction

WHOLE = Scale(Fraction(1), "int")
BITS = 62  # leaves room to add a window as wide as all the amounts
_KINDS = ("int", "float", "decimal", "fraction")


def read_amounts(amounts: Any) -> NDArray[Any]:
    """Check the amounts. An array that is ready for the core goes through untouched."""
    ready = type(amounts) is np.ndarray and amounts.dtype == np.int64 and amounts.ndim == 1
    if ready and amounts.flags.c_contiguous and amounts.flags.aligned:
        return np.asarray(amounts)
    array = as_amounts(amounts, "amounts", 1)
    return array if array.size else array.astype(np.int64)


def to_units(
    array: NDArray[Any], direction: int = 0, room: float = 0
) -> tuple[NDArray[np.int64], Scale]:
    """Return the amounts in units; floats that are finer go down (-1), up (1) or to the nearest.

    The unit is coarse enough to count up to `room` as well.
    """
    spare = {"target": np.array([10.0 ** math.ceil(math.log10(room))])} if room > 1 else {}
    (units, *_), scale = to_fixed(
        {"amounts": array, **spare}, bits=BITS, directions={"amounts": direction}
    )
    return units, scale


def in_units(number: Any, name: str, scale: Scale) -> tuple[Exact, Scale]:
    """Return one number in units, and the scale with the type that answers now take."""
    if scale is WHOLE and (type(number) is int or type(number) is np.int64):
        return int(number), scale
    array = as_amounts(number, name, 0)
    kind = max(scale.kind, kind_of(array), key=_KINDS.index)
    if kind != scale.kind:
        scale = scale._replace(kind=kind)
    return to_fraction(array.item()) / scale.resolution, scale
