"""Reading what is to be summed: its values, which of them are left out, and the axes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence, Set, ValuesView
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from addsup._arrays import as_integer, as_real
from addsup._labels import as_series, is_pandas, unlabelled
from addsup._optional import is_instance, is_null

if TYPE_CHECKING:
    from numpy.typing import NDArray

Axes = tuple[int, ...]
_PANDAS_AXES = {"index": 0, "rows": 0, "columns": 1}


class Terms(NamedTuple):
    """Numbers to sum. Those under `mask` are left out, and so is NaN if `skip_nan` is set."""

    values: NDArray[Any]
    mask: NDArray[np.bool_] | None = None
    skip_nan: bool = False

    @property
    def compiled(self) -> bool:
        """Whether these are floats, or complex pairs of them, that the core reads."""
        return self.values.dtype.char in "efdFD"

    def left_out(self) -> NDArray[np.bool_] | None:
        """Return one mask for all that is left out, or None if nothing can be."""
        if not self.skip_nan:
            return self.mask
        missing = np.asarray(np.isnan(self.values))
        return missing if self.mask is None else missing | self.mask

    def filled(self, nan: bool = False) -> NDArray[Any]:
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

    def summed_last(self, axes: Axes) -> Terms:
        """Return a view with the given axes moved behind the others."""
        order = [k for k in range(self.values.ndim) if k not in axes] + list(axes)
        mask = None if self.mask is None else self.mask.transpose(order)
        return Terms(self.values.transpose(order), mask, self.skip_nan)

    def counts(self, axes: Axes) -> NDArray[np.int64]:
        """Return how many terms each sum over the axes has."""
        shape = self.values.shape
        whole = np.int64(math.prod(shape[k] for k in axes))
        mask = self.left_out()
        if mask is None:
            return np.broadcast_to(whole, kept_shape(shape, axes))
        return np.asarray(whole - mask.sum(axes))


def is_masked_array(x: object) -> bool:
    """Tell a masked array without importing numpy.ma."""
    return isinstance(x, np.ndarray) and hasattr(x, "mask")


def is_dask(x: object) -> bool:
    """Tell a Dask array."""
    return is_instance(x, "dask.array", "Array")


def in_memory(x: Any) -> Any:
    """Gather what NumPy would convert with a loss: of masks, or of large nullable integers."""
    if is_dask(x):
        return x.compute()
    if isinstance(x, list | tuple) and x and isinstance(x[0], np.ndarray):
        return np.ma.stack(x) if any(map(is_masked_array, x)) else x
    return as_series(x)


def read_terms(x: Any, name: str, skipna: bool = False) -> Terms:
    """Return the numbers in x, with no copy if it is a numeric array."""
    mask, x = None, in_memory(x)
    if is_masked_array(x):
        mask = None if x.mask is np.ma.nomask else np.asarray(x.mask)
        x = x.filled(0) if x.dtype.kind == "O" else x.data
    elif is_pandas(x):
        x, mask = _from_pandas(x, skipna)
    elif isinstance(x, Iterator | ValuesView | Set):
        x = list(x)
    values = _as_numbers(x, name, skipna)
    kind = values.dtype.kind
    if skipna and kind in "cO":
        missing = np.isnan(values) if kind == "c" else _nan_objects(values)
        mask = np.asarray(missing if mask is None else missing | mask)
    return Terms(values, mask, bool(skipna) and kind == "f")


def _as_numbers(x: Any, name: str, skipna: bool) -> NDArray[Any]:
    if isinstance(x, np.ndarray) and x.dtype.kind in "biufc":
        return np.asarray(x)
    try:
        return as_real(x, name)
    except TypeError:
        values = np.asarray(unlabelled(x))
        if skipna and values.dtype.kind == "O":
            items = (math.nan if is_null(item) else item for item in values.flat)
            return as_real(np.fromiter(items, object, values.size).reshape(values.shape), name)
        if values.dtype.kind != "c":
            raise
        return values


def _from_pandas(x: Any, skipna: bool) -> tuple[Any, NDArray[np.bool_] | None]:
    dtypes = [x.dtype] if x.ndim == 1 else list(x.dtypes)
    plain = [getattr(dtype, "numpy_dtype", dtype) for dtype in dtypes]
    if plain and all(isinstance(dtype, np.dtype) for dtype in plain):
        kinds = {dtype.kind for dtype in plain}
        if kinds <= set("fc") or ("c" in kinds and kinds <= set("biufc")):
            return x.astype(np.result_type(*plain)).to_numpy(), None
        if skipna and plain != dtypes and kinds <= set("biu"):
            common = np.result_type(*plain)
            if common.kind != "f":
                return x.to_numpy(common, na_value=0), x.isna().to_numpy()
    values = unlabelled(x)
    if values.dtype.kind == "O":
        values = np.where(x.isna().to_numpy(), np.nan, values)
    return values, None


def _nan_objects(values: NDArray[Any]) -> NDArray[np.bool_]:
    found = (item.is_nan() if isinstance(item, Decimal) else item != item for item in values.flat)
    return np.fromiter(found, bool, values.size).reshape(values.shape)


def read_axis(axis: Any, ndim: int) -> int:
    """Return one axis, counted from the front."""
    if isinstance(axis, str):
        axis = _PANDAS_AXES.get(axis, axis)
    if isinstance(axis, bool):
        raise TypeError("axis must be an integer, not bool")
    index = as_integer(axis, "axis")
    if not -ndim <= index < ndim:
        raise np.exceptions.AxisError(index, ndim)
    return index % ndim


def read_axes(axis: Any, ndim: int) -> Axes:
    """Return the axes that None, an integer or a tuple names, in ascending order."""
    if axis is None:
        return tuple(range(ndim))
    axes = sorted(read_axis(k, ndim) for k in (axis if isinstance(axis, tuple) else [axis]))
    if len(set(axes)) < len(axes):
        raise ValueError(f"duplicate value in 'axis': {axis}")
    return tuple(axes)


def kept_shape(shape: Sequence[int], axes: Axes, keepdims: bool = False) -> tuple[int, ...]:
    """Return the shape of a sum over the axes."""
    return tuple(1 if k in axes else n for k, n in enumerate(shape) if keepdims or k not in axes)


def join_parts(parts: list[NDArray[Any]], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Return real parts, and imaginary ones if there are two, as an array for input of `dtype`.

    Floats must already be rounded to that precision.
    """
    dtype = dtype.newbyteorder("=")
    if len(parts) == 1:
        return parts[0].astype(dtype, copy=False) if dtype.kind == "f" else parts[0]
    joined = np.empty(parts[0].shape, dtype)
    joined.real, joined.imag = parts
    return joined
