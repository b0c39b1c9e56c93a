"""Telling what kind of container an argument is, and reading those of Python and NumPy."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, MappingView, Sequence, Set
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import chain

import numpy as np

from addsup._input import from_pandas, from_xarray
from addsup._input.data import Data, objects, stack
from addsup._input.labels import BARE, DICT, Labels, keyed
from addsup._input.pairing import Alignment
from addsup._optional import is_instance, type_name
from addsup._types import Array, Foreign

_SCALARS = (int, float, complex, Decimal, Fraction, np.generic, str, bytes, type(None))
_NARROW = {np.float16, np.float32}
_ROWS = {list, tuple}
_PLAIN = ({int}, {float})
_MOST_DIMENSIONS = 32
_FRAME_SIGNS = ("__arrow_c_stream__", "__arrow_c_array__", "collect_schema")
_ARRAY_SIGNS = ("__array__", "__array_interface__", "__array_struct__")
# What an array of an unknown type may carry that its bare numbers would lose.
_EXTRAS = {
    "units": ("units", "unit"),
    "missing values": ("mask", "null_count", "is_null", "isna", "isnull"),
    "labels": ("coords", "columns", "index"),
}


def is_dask(x: object) -> bool:
    """Tell a Dask array."""
    return is_instance(x, "dask.array", "Array")


def is_frame_library(x: object) -> bool:
    """Tell a frame or column of polars, Arrow or a library that hands its data over as Arrow."""
    # pandas and xarray hand over Arrow too, with their labels turned into columns.
    own = from_pandas.is_pandas(x) or from_xarray.is_xarray(x)
    if not own and any(hasattr(type(x), sign) for sign in _FRAME_SIGNS):
        return True
    # It had no such sign before polars 1.3.
    return is_instance(x, "polars", "Series")


def is_container(x: object) -> bool:
    """Tell an array, a column or a frame of a kind that answers come in."""
    return (
        isinstance(x, np.ndarray)
        or from_pandas.is_pandas(x)
        or from_pandas.is_bare_column(x)
        or from_xarray.is_xarray(x)
        or is_frame_library(x)
    )


def in_memory(x: Foreign) -> tuple[Foreign, bool]:
    """Return what a lazy or wrapped argument holds, and whether it was a Dask frame or column."""
    if is_instance(x, "narwhals", "DataFrame") or is_instance(x, "narwhals", "Series"):
        return x.to_native(), False
    if hasattr(type(x), "__dask_graph__") and not hasattr(x, "dims") and not hasattr(x, "units"):
        return x.compute(), True
    return x, False


def native_only(labels: Labels) -> Labels:
    """Return labels whose container comes back only under ``set_output("native")``."""
    return labels._replace(axes=tuple(axis.native_only() for axis in labels.axes))


def read(x: Foreign, name: str, *, paired: bool = True, depth: int = 0) -> Data:
    """Read one argument. Whether it holds numbers is checked later, by `as_real` and its like.

    Rows with labels, as in a dict of Series, are aligned, unless they are not `paired`.
    """
    kind = type(x)
    if kind is np.ndarray:
        return _read_array(x, name)
    if kind is Data:
        data: Data = x
        return data
    if depth > _MOST_DIMENSIONS:
        raise ValueError(f"{name} must be a rectangular array of numbers, but nests too deeply")
    if kind in _ROWS:
        return _read_items(x, name, paired, depth)
    if isinstance(x, _SCALARS):
        return _read_array(np.asarray(x), name)
    if from_pandas.is_pandas(x):
        return _checked(from_pandas.read_pandas(x, name), name)
    if (held := in_memory(x))[0] is not x:
        data = read(held[0], name, paired=paired, depth=depth + 1)
        return data._replace(labels=native_only(data.labels)) if held[1] else data
    if isinstance(x, np.ndarray):
        return _read_subclass(x, name)
    if from_pandas.is_bare_column(x):
        return _checked(from_pandas.read_column(x, name), name)
    if from_xarray.is_xarray(x):
        return read(x.data, name, depth=depth + 1)._replace(labels=from_xarray.labels_of(x))
    if is_instance(x, "xarray", "Dataset"):
        raise TypeError(f"{name} is an xarray Dataset; pick a variable, or use to_dataarray()")
    # One of SciPy's sparse formats is a dict, so they come before the dicts.
    if is_instance(x, "scipy.sparse", "sparray") or is_instance(x, "scipy.sparse", "spmatrix"):
        return _read_array(x.toarray(), name)
    if isinstance(x, Mapping):
        data = _read_items(list(x.values()), name, paired, depth)
        return data._replace(labels=data.labels.with_axis(0, keyed(x).axis(0)))
    if is_frame_library(x):
        from addsup._input import from_frames

        data = from_frames.read_frame(from_frames.opened(x, name), name)
        # A column of lists or structs is read as the rows that it holds.
        if data.values.ndim == 1 and any(isinstance(item, list | dict) for item in data.values[:1]):
            return _read_items(data.values.tolist(), name, paired, depth)
        return data
    return _read_unknown(x, name, paired, depth)


class Pairing(Alignment):
    """Reads arguments that share their rows."""

    def read(self, x: object, name: str) -> Data:
        """Read an argument, and return it with its rows in the shared order."""
        return self.add(read(x, name), name)


def columns_of(x: Foreign, name: str) -> dict[Hashable, object] | None:
    """Return the columns of a frame or a dict of columns, each still to be read; else None."""
    x = in_memory(x)[0]
    if from_pandas.is_pandas(x):
        columns = list(x.items()) if x.ndim == 2 else None
    elif isinstance(x, Mapping):
        columns = list(x.items()) if x and not any(map(_is_scalar, map(type, x.values()))) else None
    elif is_frame_library(x):
        from addsup._input import from_frames

        columns = from_frames.columns_of(from_frames.opened(x, name))
    else:
        return None
    if columns is not None and len(dict(columns)) < len(columns):
        raise ValueError(f"{name} has two columns of one name")
    return None if columns is None else dict(columns)


def _read_array(x: Array, name: str) -> Data:
    return Data(x) if x.dtype.isbuiltin == 1 else _checked(Data(x), name)


def _checked(data: Data, name: str) -> Data:
    if data.values.dtype.isbuiltin == 2:
        raise TypeError(
            f"{name} has the type {data.values.dtype}, which is not one of NumPy's own; "
            "convert it with astype(float)"
        )
    return data


def _read_subclass(x: Array, name: str) -> Data:
    # NumPy imports its masked arrays on first use, which other input need not pay for.
    if not is_instance(x, "numpy.ma", "MaskedArray"):
        refuse_extras(x, name)
        return _read_array(np.asarray(x), name)
    values = read(np.ma.getdata(x), name).values
    if (mask := np.ma.getmask(x)) is np.ma.nomask or values.dtype.kind == "V":
        return Data(values, masked=True)
    nulls = np.asarray(mask)
    return Data(
        np.where(nulls, 0, values) if values.dtype.kind == "O" else values, nulls, masked=True
    )


def refuse_extras(x: object, name: str) -> None:
    """Refuse an object of an unknown type that shows it holds more than bare values."""
    for what, attributes in _EXTRAS.items():
        for attribute in attributes:
            found = getattr(x, attribute, None)
            # Every sequence has an index method, and PyTorch has no labels in its.
            if found is not None and not (attribute == "index" and callable(found)):
                raise TypeError(
                    f"{name} is a {type_name(x)}, whose {what} addsup cannot read; pass plain "
                    f"numbers{', all in one unit' if what == 'units' else ''}"
                )


def _read_unknown(x: Foreign, name: str, paired: bool, depth: int) -> Data:
    refuse_extras(x, name)
    if any(hasattr(x, sign) for sign in _ARRAY_SIGNS):
        try:
            array = np.asanyarray(x)
        except (RuntimeError, TypeError, ValueError) as error:
            raise TypeError(f"{name} is a {type_name(x)}, which gave no array: {error}") from error
        return read(array, name)
    with suppress(TypeError):
        return _read_array(np.asarray(memoryview(x)), name)
    indexed = hasattr(type(x), "__len__") and hasattr(type(x), "__getitem__")
    if indexed or isinstance(x, Iterator | MappingView) or (isinstance(x, Set) and not paired):
        return _read_items(list(x), name, paired, depth)
    return Data(objects([x]).reshape(()))


def _is_scalar(kind: type) -> bool:
    holds = any(
        hasattr(kind, sign) for sign in ("__len__", "__next__", *_ARRAY_SIGNS, *_FRAME_SIGNS)
    )
    return issubclass(kind, _SCALARS) or not holds


def _read_items(items: Sequence[Foreign], name: str, paired: bool, depth: int) -> Data:
    """Read nested lists a level at a time, down to numbers or to containers of another kind."""
    shape, types = [len(items)], set(map(type, items))
    if types in _PLAIN:
        return read_scalars(items, types)
    first: Foreign = items
    for _ in range(_MOST_DIMENSIONS + 1):
        if type(first) not in _ROWS or not first:
            break
        first = first[0]
    else:
        raise ValueError(f"{name} must be a rectangular array of numbers, but nests too deeply")
    while types and types <= _ROWS:
        if len(lengths := set(map(len, items))) > 1:
            raise ValueError(f"{name} must be a rectangular array of numbers")
        items = list(chain.from_iterable(items))
        shape, types = [*shape, lengths.pop()], set(map(type, items))
    if all(map(_is_scalar, types)):
        data = _checked(read_scalars(items, types), name)
    else:
        data = _read_rows(items, types, name, paired, depth + len(shape))
    if len(shape) == 1:
        return data
    full = (*shape, *data.values.shape[1:])
    nulls, printed = (None if x is None else x.reshape(full) for x in (data.nulls, data.printed))
    axes = (BARE,) * (len(shape) - 1) + data.labels.axes if data.labels.axes else ()
    return data._replace(
        values=data.values.reshape(full), nulls=nulls, printed=printed, labels=Labels(axes)
    )


def read_scalars(items: Sequence[Foreign], types: set[type]) -> Data:
    """Return a vector of single values, as objects wherever NumPy would change one."""
    if types in _PLAIN:
        try:
            return Data(np.fromiter(items, np.float64 if float in types else np.int64, len(items)))
        except OverflowError:
            pass
    if not all(issubclass(kind, int | float | complex | np.number | np.bool_) for kind in types):
        alike = len(types) == 1 and isinstance(items[0], str | bytes | np.generic)
        return Data(np.asarray(items) if alike else objects(items))
    values = np.asarray(items)
    if values.dtype.kind == "f" and items:
        whole = [issubclass(kind, int | np.integer) for kind in types]
        # NumPy makes floats of uint64 beside int, and rounds large integers beside floats.
        if all(whole) or (any(whole) and values.itemsize >= 8 and (abs(values) >= 2.0**53).any()):
            values = objects(items)
    if len(types) == 1 or not types & _NARROW:
        return Data(values)
    shown = [float(str(item)) if type(item) in _NARROW else item for item in items]
    return Data(values, printed=read_scalars(shown, set(map(type, shown))).values)


def _read_rows(
    items: Sequence[Foreign], types: set[type], name: str, paired: bool, depth: int
) -> Data:
    if types == {np.ndarray} and len({(row.dtype, row.shape) for row in items}) == 1:
        return _read_array(np.array(items, items[0].dtype), name)
    rows = [read(row, f"{name}[{k}]", paired=paired, depth=depth) for k, row in enumerate(items)]
    axes = []
    for axis in range(max(len(row.labels.axes) for row in rows) if paired else 0):
        shared = Alignment()
        rows = [shared.add(row, f"{name}[{k}]", axis) for k, row in enumerate(rows)]
        inner = shared.labels.axis(0)._replace(is_columns=False)
        axes.append(inner if inner.home is DICT else inner.native_only())
    return stack(rows, name)._replace(labels=Labels((BARE, *axes) if axes else ()))
