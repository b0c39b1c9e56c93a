"""The amounts of a subset problem, as they were given and in the units of a search."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from addsup._amounts import WHOLE, Scale, as_counts
from addsup._input import Data
from addsup._types import Array

BITS = 62  # leaves room to add a window as wide as all the amounts
_INT64 = np.dtype(np.int64)


def read_ledger(data: Data) -> tuple[Array, Scale | None]:
    """Check the amounts, and return them with their scale if they are whole units already."""
    array = data.values
    ready = array.dtype == _INT64 and array.ndim == 1 and array.flags.carray
    if ready and data.nulls is None and data.places is None:
        return array, WHOLE
    array, places = as_counts(data, "amounts", 1)
    if not array.size:
        return array.astype(np.int64), WHOLE
    if places is not None:
        return array, Scale.of_places(places)
    return array, WHOLE if array.dtype.kind == "i" else None


def read_tolerance(tolerance: object, scale: Scale) -> tuple[int | Fraction, Scale]:
    """Return the tolerance in units, and the scale with the type that it adds."""
    if type(tolerance) is int and not tolerance:
        return 0, scale
    reach, scale = scale.in_units(tolerance, "tolerance")
    if reach < 0:
        raise ValueError(f"tolerance is {tolerance}; it must not be negative")
    return reach, scale
