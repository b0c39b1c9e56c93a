"""Reading what is to be summed: its values, which of them are left out, and the axes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence, Set
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from addsup._arrays import as_integer
from addsup._input import Data, Labels, as_real, read
from addsup._input.data import widen_as_printed
from addsup._input.labels import NO_LABELS
from addsup._optional import is_null
from addsup._types import Array, DType, Integers, Mask

Axes = tuple[int, ...]


class Terms(NamedTuple):
    """Numbers to sum. Those under `mask` are left out, and so is NaN if `skip_nan` is set.

    With `places`, the values are Decimal numbers held as counts of that decimal place.
    """

    values: Array
    mask: Mask | None = None
    skip_nan: bool = False
    places: int | None = None

    @property
    def compiled(self) -> bool:
        """Whether these are floats, or complex pairs of them, that the core reads."""
        return self.values.dtype.char in "efdFD"

    def widened(self, printed: bool) -> Terms:
        """Return real floats as the core takes them: if `printed`, as float64 that print alike."""
        if not printed or self.values.itemsize == 8:
            return self
        return self._replace(values=widen_as_printed(self.values))

    def left_out(self, weights: Terms | None = None) -> Mask | None:
        """Return one mask for all that is left out, or None if nothing can be."""
        mask = self.mask
        for terms in (self, weights):
            if self.skip_nan and terms is not None and terms.values.dtype.kind == "f":
                missing = np.isnan(terms.values)
                mask = np.asarray(missing if mask is None else missing | mask)
        return mask

    def filled(self, nan: bool = False) -> Array:
        """Return the values with a zero for each that is masked, and with `nan` each skipped."""
        mask = self.left_out() if nan else self.mask
        if mask is None:
            return self.values
        return np.where(mask, np.zeros((), self.values.dtype), self.values)

    def parts(self) -> list[Terms]:
        """Return views of the real and imaginary parts, or just these terms if they are real."""
        if self.values.dtype.kind != "c":
            return [self]
        return [self._replace(values=part) for part in (self.values.real, self.values.imag)]

    def size(self, axes: Axes) -> int:
        """Return how many values each sum over the axes has, with those that are left out."""
        return math.prod(self.values.shape[k] for k in axes)

    def counts(self, axes: Axes, weights: Terms | None = None) -> Integers:
        """Return how many terms each sum over the axes has."""
        whole = np.int64(self.size(axes))
        if (mask := self.left_out(weights)) is None:
            return np.broadcast_to(whole, kept_shape(self.values.shape, axes))
        return np.asarray(whole - mask.sum(axes))


def rearranged(data: Data, change: Callable[[Array], Array]) -> Data:
    """Return the data in another shape, and so without its labels."""
    nulls, printed = (None if x is None else change(x) for x in (data.nulls, data.printed))
    return data._replace(values=change(data.values), nulls=nulls, printed=printed, labels=NO_LABELS)


def read_data(x: object, name: str, paired: bool = True) -> Data:
    """Read what is to be summed, which may be a set."""
    return read(list(x) if isinstance(x, Set) else x, name, paired=paired)


def read_terms(x: object, name: str, skipna: bool = False, printed: bool = False) -> Terms:
    """Return the numbers in x, which may have been read, with no copy of a numeric array."""
    data = x if type(x) is Data else read_data(x, name, paired=False)
    data = data.as_printed() if printed else data
    if data.nulls is not None and not (data.masked or skipna):
        data = Data(data.with_nan())
    if data.places is not None:
        return Terms(data.values, data.nulls, places=data.places)
    values, mask = data.plain().values, data.nulls
    if values.dtype.kind == "O":
        if skipna:
            nulls = np.fromiter(map(is_null, values.flat), bool, values.size).reshape(values.shape)
            values = np.where(nulls, math.nan, values) if nulls.any() else values
        values = as_real(values, name)
        if skipna and values.dtype.kind == "O" and (missing := _nan_objects(values)).any():
            mask = missing if mask is None else missing | mask
            # What is left out must not make floats of large integers.
            values = as_real(np.where(missing, 0, values), name)
    elif values.dtype.kind not in "biufcO":
        as_real(values, name)
    kind = values.dtype.kind
    if skipna and kind == "c":
        mask = np.asarray(np.isnan(values) if mask is None else np.isnan(values) | mask)
    return Terms(values, mask, bool(skipna) and kind == "f")


def _nan_objects(values: Array) -> Mask:
    found = (item.is_nan() if isinstance(item, Decimal) else item != item for item in values.flat)
    return np.fromiter(found, bool, values.size).reshape(values.shape)


def read_axis(axis: object, ndim: int, labels: Labels = NO_LABELS) -> int:
    """Return one axis, counted from the front."""
    if isinstance(axis, str):
        axis = labels.find_axis(axis)
    if isinstance(axis, bool):
        raise TypeError("axis must be an integer, not bool")
    index = as_integer(axis, "axis")
    if not -ndim <= index < ndim:
        raise np.exceptions.AxisError(index, ndim)
    return index % ndim


def read_axes(axis: object, ndim: int, labels: Labels = NO_LABELS) -> Axes:
    """Return the axes that None, an integer or a tuple names, in its order."""
    if axis is None:
        return tuple(range(ndim))
    axes = [read_axis(k, ndim, labels) for k in (axis if isinstance(axis, tuple) else [axis])]
    if len(set(axes)) < len(axes):
        raise ValueError(f"duplicate value in 'axis': {axis}")
    return tuple(axes)


def kept_shape(shape: Sequence[int], axes: Axes, keepdims: bool = False) -> tuple[int, ...]:
    """Return the shape of a sum over the axes."""
    return tuple(1 if k in axes else n for k, n in enumerate(shape) if keepdims or k not in axes)


def join_parts(parts: list[Array], dtype: DType) -> Array:
    """Return real parts, and imaginary ones if there are two, as an array for input of `dtype`.

    Floats must already be rounded to that precision.
    """
    dtype = dtype if dtype.isnative else dtype.newbyteorder("=")
    if len(parts) == 1:
        return (
            parts[0].astype(dtype, copy=False)
            if dtype.kind == parts[0].dtype.kind == "f"
            else parts[0]
        )
    joined = np.empty(parts[0].shape, dtype)
    joined.real, joined.imag = parts
    return joined
