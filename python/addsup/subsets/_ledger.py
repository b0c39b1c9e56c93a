"""The amounts of a subset problem, as they were given and in the units of a search."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from addsup._amounts import WHOLE, Scale, as_counts
from addsup._input import Data
from addsup._types import Array

BITS = 62  # leaves room to add a window as wide as all the amounts


class Ledger(NamedTuple):
    """Checked amounts. With a `scale` they are whole units already."""

    amounts: Array
    scale: Scale | None

    @classmethod
    def read(cls, data: Data) -> Ledger:
        """Check the amounts. An array that is ready for the core goes through untouched."""
        array = data.values
        ready = array.dtype == np.int64 and array.ndim == 1 and array.flags.c_contiguous
        if ready and array.flags.aligned and data.nulls is None and data.places is None:
            return cls(array, WHOLE)
        array, places = as_counts(data, "amounts", 1)
        if not array.size:
            return cls(array.astype(np.int64), WHOLE)
        if places is not None:
            return cls(array, Scale.of_places(places))
        return cls(array, WHOLE if array.dtype.kind == "i" else None)


def read_tolerance(tolerance: object, scale: Scale) -> tuple[int | Fraction, Scale]:
    """Return the tolerance in units, and the scale with the type that it adds."""
    if type(tolerance) is int and not tolerance:
        return 0, scale
    reach, scale = scale.in_units(tolerance, "tolerance")
    if reach < 0:
        raise ValueError(f"tolerance is {tolerance}; it must not be negative")
    return reach, scale
