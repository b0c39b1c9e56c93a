"""Checks that turn a caller's arguments into arrays and scalars, with errors that name them."""

from __future__ import annotations

import operator
from collections.abc import Collection, Iterator, Sequence, ValuesView
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from addsup._errors import LimitError
from addsup._labels import unlabelled

if TYPE_CHECKING:
    from numpy.typing import DTypeLike, NDArray

REAL_TYPES = (int, float, Decimal, Fraction, np.integer, np.floating, np.bool_)
_SHAPES = {0: "a single number", 1: "one-dimensional", 2: "two-dimensional"}


def native(array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    """Return the array as bindings take it: contiguous and aligned, copied only if it is not."""
    converted = np.asarray(array, dtype=dtype, order="C")
    return converted if converted.flags.aligned else converted.copy()


def position(name: str, mask: NDArray[np.bool_]) -> str:
    """Name the first true place of the mask, as in ``weight[3]``."""
    index = np.unravel_index(int(np.argmax(mask)), np.shape(mask))
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def refuse(bad: NDArray[np.bool_], array: NDArray[Any], name: str, rule: str) -> None:
    """Raise ValueError for the first bad entry: ``weight[3] is -1; <rule>``."""
    if bad.any():
        raise ValueError(f"{position(name, bad)} is {array.flat[int(np.argmax(bad))]}; {rule}")


def as_real(x: Any, name: str, ndim: int | None = None) -> NDArray[Any]:
    """Return real numbers with no value changed: booleans, integers, floats or objects.

    Labels are dropped, and masked or missing entries become NaN. Objects are left only where
    no NumPy type is exact: ``Decimal``, ``Fraction`` and very large integers.
    """
    x = unlabelled(x)
    if isinstance(x, Iterator | ValuesView):
        x = list(x)
    # NumPy imports its masked arrays on first use, which plain input need not pay for.
    if isinstance(x, np.ndarray) and hasattr(x, "mask") and np.ma.is_masked(x):
        x = np.ma.filled(x if x.dtype.kind == "f" else x.astype(object), np.nan)
    try:
        array = np.asarray(x)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    if isinstance(x, list | tuple) and array.dtype.kind == "f" and _is_rounded(x, array):
        array = np.array(x, dtype=object)
    if array.dtype.kind == "O":
        array = _narrow(array, name)
    elif array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype.type.__name__}")
    if ndim is not None and array.ndim != ndim:
        raise ValueError(f"{name} must be {_SHAPES[ndim]}, but has shape {array.shape}")
    return array


def _is_rounded(items: Sequence[Any], array: NDArray[Any]) -> bool:
    """Tell whether NumPy may have made floats of integers: large ones, or uint64 beside int."""
    if len(items) and all(isinstance(item, int | np.integer) for item in items):
        return True
    return array.dtype.itemsize >= 8 and bool((np.abs(array) >= 2.0**53).any())


def _narrow(array: NDArray[Any], name: str) -> NDArray[Any]:
    types = set(map(type, array.flat))
    if not all(issubclass(kind, REAL_TYPES) for kind in types):
        bad = np.array([not isinstance(item, REAL_TYPES) for item in array.flat])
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


def as_floats(
    x: Any, name: str, ndim: int | None = None, *, infinite: bool = False
) -> NDArray[np.float64]:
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


def as_integers(x: Any, name: str, ndim: int | None = 1) -> NDArray[np.int64]:
    """Return native int64. Floats are accepted where they are whole."""
    array = as_real(x, name, ndim)
    if array.dtype.kind in "fO":
        floats = as_floats(array, name)
        refuse(floats != np.floor(floats), array, name, "it must be a whole number")
        refuse(np.abs(floats) >= 2.0**63, array, name, "it must fit in 64 bits")
    elif array.dtype.kind == "u" and array.dtype.itemsize == 8:
        refuse(array >= np.uint64(2**63), array, name, "it must fit in 64 bits")
    return native(array, np.int64)


def as_integer(x: Any, name: str, least: int | None = None) -> int:
    """Return one Python integer, of at least `least`."""
    try:
        value = operator.index(x)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(x).__name__}") from None
    if least is not None and value < least:
        raise ValueError(f"{name} is {value}; it must be at least {least}")
    return value


def as_threads(threads: Any) -> int:
    """Return a thread count as the cores take it, with 0 for every CPU the process may use."""
    return 0 if threads is None else min(as_integer(threads, "threads", 1), 2**16)


def check_choice(value: Any, name: str, choices: Collection[str]) -> None:
    """Refuse a value that is not one of the named options."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def check_lengths(**arrays: NDArray[Any]) -> None:
    """Refuse arrays that differ in length."""
    (first, reference), *others = arrays.items()
    for name, array in others:
        if len(array) != len(reference):
            raise ValueError(f"{name} has length {len(array)}, but {first} has {len(reference)}")
