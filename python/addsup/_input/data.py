"""One argument as it was read, and the joining of rows or columns with no value changed."""

from __future__ import annotations

import datetime
import decimal
import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import repeat
from typing import NamedTuple

import numpy as np

from addsup._arrays import largest, native
from addsup._core import amounts as core
from addsup._input.clock import in_zone
from addsup._input.labels import NO_LABELS, Labels
from addsup._types import Array, Floats, Integers, Mask

_UNROUNDED = decimal.Context(decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


class Data(NamedTuple):
    """Values in a NumPy array, with all that the array alone would lose.

    With `places`, `categories` or `zone`, `values` only stands for the data; see `plain`.
    Under a null stands any value of the type. Floats may also mark what is missing by NaN.
    """

    values: Array
    nulls: Mask | None = None
    labels: Labels = NO_LABELS
    masked: bool = False  # nulls are a NumPy mask, which sums leave out unasked
    places: int | None = None  # values are int64 counts of this decimal place
    categories: Array | None = None  # values are positions in these keys, which ascend
    printed: Array | None = None  # values, if narrow floats among them had widened as they print
    zone: datetime.tzinfo | None = None  # values are times in UTC, and show in this zone

    def plain(self) -> Data:
        """Return the data with values that mean themselves."""
        if self.places is not None:
            values = multiples(self.values, Decimal((0, (1,), -self.places)))
            return self._replace(values=values, places=None)
        if self.categories is not None:
            return self._replace(values=self.categories[self.values], categories=None)
        if self.zone is not None:
            return self._replace(values=objects(in_zone(self.values, self.zone)), zone=None)
        return self

    def as_printed(self) -> Data:
        """Return the data for a call in which a float means the decimal that prints it."""
        return self if self.printed is None else self._replace(values=self.printed, printed=None)

    def with_nan(self) -> Array:
        """Return plain values with NaN for each null; as objects where floats would round."""
        values = self.plain().values
        if self.nulls is None or values.dtype.kind not in "biufcO" or not self.nulls.any():
            return values
        if values.dtype.kind in "biu":
            exact = largest(values[~self.nulls]) <= 2**53
            values = values.astype(np.float64 if exact else object)
        nan = math.nan if self.places is None else Decimal("NaN")
        return np.where(self.nulls, np.array(nan, values.dtype), values)

    def take(self, order: Integers, axis: int = 0) -> Data:
        """Return the data with one axis in that order."""

        def taken(array: Array | None) -> Array | None:
            return None if array is None else array.take(order, axis)

        labels = self.labels.with_axis(axis, self.labels.axis(axis).taken(order))
        return self._replace(
            values=self.values.take(order, axis),
            nulls=taken(self.nulls),
            printed=taken(self.printed),
            labels=labels,
        )

    def give(self) -> object:
        """Return an answer in the container of its labels; decimals by buffer where they can."""
        home = self.labels.home
        if self.places is not None and home is not None and home.build_decimals is not None:
            return home.build_decimals(self.values, self.nulls, self.places, self.labels)
        return self.labels.attach(self.with_nan())


def objects(items: Sequence[object]) -> Array:
    """Return a vector of the items as they are, even if they are tuples."""
    return np.fromiter(items, object, len(items))


def multiples(counts: Array, unit: Decimal) -> Array:
    """Return so many units each, as Decimal objects, whatever the caller's decimal context."""
    if counts.dtype.kind == "i" and counts.size > 64:
        least, most = int(counts.min()), int(counts.max())
        # Making a Decimal costs as much as twenty look-ups, and rounded amounts repeat.
        if most - least < counts.size // 2 and most < 2**63 - 1:
            return multiples(np.arange(least, most + 1), unit).take(counts - least)
    products = map(_UNROUNDED.multiply, repeat(unit), counts.ravel().tolist())
    return np.fromiter(products, object, counts.size).reshape(counts.shape)


def is_narrow(values: Array) -> bool:
    """Tell floats of under 64 bits."""
    return values.dtype.kind == "f" and values.dtype.itemsize < 8


def widen_as_printed(values: Array) -> Floats:
    """Return the float64 that print as these narrow floats do: float32 0.1 stays one tenth."""
    if values.dtype.itemsize == 4:
        return core.widen_as_printed(native(values, np.float32)).reshape(values.shape)
    return native(values.astype(str), np.float64)


def stack(parts: list[Data], name: str) -> Data:
    """Join parts of one shape along a new first axis, without their labels."""
    if len({part.values.shape for part in parts}) > 1:
        raise ValueError(f"{name} must be a rectangular array of numbers")
    if len({part.places for part in parts}) > 1:
        parts = [part.plain() for part in parts]
    masked = any(part.masked for part in parts)
    if masked:
        # Only what is masked may be left out unasked.
        parts = [part if part.masked else Data(part.with_nan()) for part in map(Data.plain, parts)]
    values = _common([part.values for part in parts])
    nulls = printed = None
    if any(part.nulls is not None for part in parts):
        none = np.zeros(values.shape[1:], bool)
        nulls = np.stack([none if part.nulls is None else part.nulls for part in parts])
    if any(
        part.printed is not None or (is_narrow(part.values) and part.values.dtype != values.dtype)
        for part in parts
    ):
        shown = (part.as_printed().values for part in parts)
        printed = _common([widen_as_printed(x) if is_narrow(x) else x for x in shown])
    return Data(values, nulls, masked=masked, places=parts[0].places, printed=printed)


def _common(arrays: list[Array]) -> Array:
    """Stack in a NumPy type that holds every value, or else as objects."""
    dtypes = {array.dtype for array in arrays}
    kinds = {dtype.kind for dtype in dtypes}
    if len(dtypes) == 1 or kinds <= set("fc"):
        return np.stack(arrays)
    if kinds <= set("biufc"):
        integers = [array for array in arrays if array.dtype.kind in "biu"]
        if len(integers) == len(arrays):
            if np.result_type(*dtypes).kind != "f":
                return np.stack(arrays)
        elif "c" in kinds or max(map(largest, integers)) <= 2**53:
            return np.stack(arrays, dtype=np.result_type(np.float64, *dtypes))
    # As objects, NumPy's finest times would turn into integers.
    return np.stack(
        [
            objects(list(x.flat)).reshape(x.shape) if x.dtype.kind in "mM" else x.astype(object)
            for x in arrays
        ]
    )


def _no_numbers(values: Array) -> str | None:
    """Name the type of a column that plainly has no numbers. Objects get a full check later."""
    if values.dtype.kind != "O":
        return None if values.dtype.kind in "biufc" else str(values.dtype.type.__name__)
    others = (x for x in values[:100] if isinstance(x, str | datetime.date))
    return next((type(x).__name__ for x in others), None)


def from_columns(columns: list[Data], rows: int, labels: Labels, name: str) -> Data:
    """Join the columns of a data frame, each of which must hold numbers."""
    for title, column in zip(labels.axis(1).keys, columns, strict=True):
        values = column.values
        found = "lists" if values.ndim != 1 else _no_numbers(values)
        if found is not None:
            raise TypeError(
                f"{name} must hold real numbers, but its column {title!r} holds {found}; "
                "select the columns of numbers"
            )
    if not columns:
        return Data(np.empty((rows, 0)), labels=labels)
    data = stack(columns, name)
    nulls, printed = (None if x is None else x.T for x in (data.nulls, data.printed))
    return data._replace(values=data.values.T, nulls=nulls, printed=printed, labels=labels)
