"""An argument as real numbers, floats or integers, with errors that name the place at fault."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

import numpy as np

from addsup._arrays import check_ndim, native, position, refuse
from addsup._errors import LimitError
from addsup._input.door import read
from addsup._types import Array, Floats, Integers

REAL_TYPES = (int, float, Decimal, Fraction, np.integer, np.floating, np.bool_)


def as_real(x: object, name: str, ndim: int | None = None) -> Array:
    """Return real numbers with no value changed: booleans, integers, floats or objects.

    `x` may have been read already. Nulls become NaN. Objects are left only where no NumPy type is
    exact: ``Decimal``, ``Fraction`` and very large integers.
    """
    data = read(x, name)
    array = data.values if data.nulls is None and data.places is None else data.with_nan()
    if array.dtype.kind == "O":
        array = narrow(array, name) if data.places is None else array
    elif array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype.type.__name__}")
    if ndim is not None:
        check_ndim(array, name, ndim)
    return array


def _is_real(kind: type) -> bool:
    # NumPy counts its durations among the integers.
    return issubclass(kind, REAL_TYPES) and not issubclass(kind, np.timedelta64)


def narrow(array: Array, name: str) -> Array:
    """Check that objects are real numbers, and return them in a NumPy type if one is exact."""
    types = set(map(type, array.flat))
    if not all(map(_is_real, types)):
        bad = np.array([not _is_real(type(item)) for item in array.flat])
        found = type(array.flat[int(np.argmax(bad))]).__name__
        place = position(name, bad.reshape(array.shape))
        raise TypeError(f"{place} must be a real number, not {found}")
    if all(issubclass(kind, int | np.integer | np.bool_) for kind in types):
        try:
            return array.astype(np.int64)
        except OverflowError:
            return array
    if all(issubclass(kind, int | float) for kind in types) and all(
        isinstance(item, float) or abs(item) <= 2**53 for item in array.flat
    ):
        return array.astype(np.float64)
    return array


def as_floats(x: object, name: str, ndim: int | None = None, *, infinite: bool = False) -> Floats:
    """Return native float64 with no NaN, and no infinity unless `infinite` allows it."""
    try:
        array = native(as_real(x, name, ndim), np.float64)
    except OverflowError as error:
        raise LimitError(f"{name} holds a number too large for a 64-bit float") from error
    if infinite:
        refuse(np.isnan(array), array, name, "it must be a number")
    else:
        refuse(~np.isfinite(array), array, name, "it must be finite")
    return array


def as_integers(x: object, name: str, ndim: int | None = 1) -> Integers:
    """Return native int64. Floats are accepted where they are whole."""
    array = as_real(x, name, ndim)
    if array.dtype.kind in "fO":
        floats = as_floats(array, name)
        refuse(floats != np.floor(floats), array, name, "it must be a whole number")
        refuse(np.abs(floats) >= 2.0**63, array, name, "it must fit in 64 bits")
    elif array.dtype.kind == "u" and array.dtype.itemsize == 8:
        refuse(array >= np.uint64(2**63), array, name, "it must fit in 64 bits")
    return native(array, np.int64)
