"""Checks on arrays and single arguments, with errors that name the place at fault."""

from __future__ import annotations

import operator
from collections.abc import Collection, Sized
from typing import TYPE_CHECKING

import numpy as np

from addsup._types import Array, Foreign, Mask

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

_SHAPES = {0: "a single number", 1: "one-dimensional", 2: "two-dimensional"}


class ByLabel(str):
    """An argument's name, for errors that give its rows by label: ``weight['leaf']``."""

    rows: Foreign = None

    @classmethod
    def of(cls, name: str, rows: object) -> str:
        """Return the name with these labels, which may be None."""
        if rows is None:
            return name
        named = cls(name)
        named.rows = rows
        return named


def plain_item(item: object) -> object:
    """Return a NumPy number or text as Python's, whose repr an error can show."""
    return item.item() if isinstance(item, np.number | np.str_) else item


def native(array: Array, dtype: DTypeLike) -> Array:
    """Return the array as bindings take it: contiguous and aligned, copied only if it is not."""
    converted = np.asarray(array, dtype=dtype, order="C")
    return converted if converted.flags.aligned else converted.copy()


def largest(integers: Array) -> int:
    """Return the largest magnitude, or zero for no integers."""
    return max(int(integers.max(initial=0)), -int(integers.min(initial=0)))


def position(name: str, mask: Mask) -> str:
    """Name the first true place of the mask, as in ``weight[3]``."""
    index = np.unravel_index(int(np.argmax(mask)), np.shape(mask))
    if isinstance(name, ByLabel) and len(index) == 1 and index[0] < len(name.rows):
        return f"{name}[{plain_item(name.rows[index[0]])!r}]"
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def refuse(bad: Mask, array: Array, name: str, rule: str) -> None:
    """Raise ValueError for the first bad entry: ``weight[3] is -1; <rule>``."""
    if bad.any():
        raise ValueError(f"{position(name, bad)} is {array.flat[int(np.argmax(bad))]}; {rule}")


def check_ndim(array: Array, name: str, ndim: int) -> None:
    """Refuse an array with another number of dimensions."""
    if array.ndim != ndim:
        raise ValueError(f"{name} must be {_SHAPES[ndim]}, but has shape {array.shape}")


def as_integer(x: object, name: str, least: int | None = None) -> int:
    """Return one Python integer, of at least `least`."""
    try:
        value = operator.index(x)  # type: ignore[arg-type]
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(x).__name__}") from None
    if least is not None and value < least:
        raise ValueError(f"{name} is {value}; it must be at least {least}")
    return value


def as_threads(threads: object) -> int:
    """Return a thread count as the cores take it, with 0 for every CPU the process may use."""
    return 0 if threads is None else min(as_integer(threads, "threads", 1), 2**16)


def check_choice(value: object, name: str, choices: Collection[str]) -> None:
    """Refuse a value that is not one of the named options."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def check_lengths(**arrays: Sized) -> None:
    """Refuse arrays that differ in length."""
    (first, reference), *others = arrays.items()
    for name, array in others:
        if len(array) != len(reference):
            raise ValueError(f"{name} has length {len(array)}, but {first} has {len(reference)}")
