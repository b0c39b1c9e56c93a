"""Arguments that name things and are not added up: groups, nodes, parents and sort keys."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, MappingView, Sequence, Set
from typing import NamedTuple

import numpy as np

from addsup._input import door, from_pandas, from_xarray
from addsup._input.clock import Clock
from addsup._input.data import Data, objects
from addsup._input.labels import NO_LABELS, Labels, keyed
from addsup._input.pairing import find
from addsup._optional import is_instance, is_missing, type_name
from addsup._types import Array, Foreign, Integers, Mask


class Keys(NamedTuple):
    """One key a row. That of a frame, a MultiIndex or a matrix is a tuple, a part a column."""

    columns: list[Data]
    size: int
    labels: Labels = NO_LABELS
    names: tuple[Hashable, ...] = (None,)
    is_tuple: bool = False
    times_as_objects: Callable[[Array], list[Foreign]] = list

    def take(self, order: Integers, axis: int = 0) -> Keys:
        """Return the keys in that order."""
        labels = self.labels.with_axis(0, self.labels.axis(0).taken(order))
        columns = [column.take(order) for column in self.columns]
        return self._replace(columns=columns, size=len(order), labels=labels)

    def array(self) -> Array:
        """Return the keys as a vector, with None for a null that is not NaN or NaT already."""
        return objects(self.tolist()) if self.is_tuple else _spelled_out(self.columns[0])

    def tolist(self) -> list[Hashable]:
        """Return the keys as Python objects."""
        arrays = map(_spelled_out, self.columns)
        # tolist() would turn NumPy's finest times into integers.
        lists = [self.times_as_objects(x) if x.dtype.kind in "mM" else x.tolist() for x in arrays]
        if not self.is_tuple:
            return lists[0]
        return list(zip(*lists, strict=True)) if lists else [()] * self.size

    def clock(self) -> Clock | None:
        """Return the keys as times, or None if they are not."""
        if not self.is_tuple and (column := self.columns[0]).zone is not None:
            return Clock(column.values, column.zone)
        return Clock.of(keys := self.array()) or Clock.of_dates(keys)

    def are_labels_of(self, labels: Labels) -> bool:
        """Tell whether these keys refer to rows by the labels, and not by position."""
        axis = labels.axis(0)
        if axis.keys is None or (axis.home is not None and axis.home.always):
            return axis.keys is not None
        # Beside keys that are numbers, coordinates of text only describe the rows.
        kind = getattr(getattr(axis.keys, "dtype", None), "kind", "O")
        return (
            kind in "iuf" or self.is_tuple or self.columns[0].plain().values.dtype.kind not in "iuf"
        )

    def find_in(self, labels: Foreign) -> Integers:
        """Return where each key stands among distinct labels, or -1."""
        column = self.columns[0]
        if self.is_tuple or isinstance(labels, list):
            return find(labels, self.tolist())
        if column.categories is not None:
            each = self._replace(columns=[Data(column.categories)])
            return each.find_in(labels).take(column.values)
        numbers = {column.values.dtype.kind, labels.dtype.kind} <= set("iuf")
        if numbers and column.nulls is None:
            return np.asarray(labels.get_indexer(column.values), np.int64)
        return find(labels, self.tolist())

    def relabel(
        self, labels: Labels, distinct: Array, levels: Sequence[tuple[Array, Integers]] = ()
    ) -> Labels:
        """Return the labels of an answer that has a row for each of these keys.

        `levels` speeds tuples up: each column's distinct parts, and where each key's part stands.
        """
        axis = labels.axis(0)
        if not axis.is_shown:
            return labels
        if axis.home is None or not axis.home.indexed:
            return labels.with_axis(0, axis._replace(keys=distinct.tolist()))
        index = from_pandas.index_of(distinct, self.names, self.is_tuple, levels)
        dim = axis.dim and ("group" if self.is_tuple or index.name is None else index.name)
        return labels.with_axis(0, axis._replace(keys=index, dim=dim))

    def missing(self) -> Mask:
        """Tell the rows whose key, or any part of it, is null, NaN or NaT."""
        missing = np.zeros(self.size, bool)
        for column in self.columns:
            values = column.values
            if column.nulls is not None:
                missing |= column.nulls
            if values.dtype.kind == "O":
                missing |= np.fromiter(map(is_missing, values), bool, len(values))
            elif values.dtype.kind in "fmM":
                missing |= values != values
        return missing


def _spelled_out(column: Data) -> Array:
    values, nulls = column.plain().values, column.nulls
    if nulls is None or column.categories is not None or not nulls.any():
        return values
    if values.dtype.kind in "mM":
        return np.where(nulls, np.array("NaT", values.dtype), values)
    return np.where(nulls, np.array(None), values.astype(object))


def read_keys(x: Foreign, name: str) -> Keys:
    """Read one key a row. Items of a list or dict stay as they are, so 1 never becomes "1"."""
    if isinstance(x, Keys):
        return x
    if type(x) is np.ndarray:
        return _of_array(door.read(x, name), name)
    if type(x) is list:
        return _of_items(x, NO_LABELS)
    x, was_dask = door.in_memory(x)
    if is_instance(x, "pandas", "MultiIndex"):
        return _of_pandas([x.get_level_values(k) for k in range(x.nlevels)], x, name, NO_LABELS)
    if from_pandas.is_pandas(x):
        labels = from_pandas.labels_of(x).along(0)
        columns = [x] if x.ndim == 1 else [column for _, column in x.items()]
        return _of_pandas(columns, x, name, door.native_only(labels) if was_dask else labels)
    if from_pandas.is_bare_column(x):
        return _of_pandas([x], x, name, NO_LABELS)
    if door.is_frame_library(x):
        return _of_frame(x, name)
    if isinstance(x, np.ndarray) or from_xarray.is_xarray(x) or hasattr(x, "__array__"):
        return _of_array(door.read(x, name), name)
    unordered = isinstance(x, Set) and not isinstance(x, MappingView)
    if unordered or isinstance(x, str | bytes) or not isinstance(x, Iterable):
        raise TypeError(f"{name} must be a sequence with one key for each row, not {type_name(x)}")
    if isinstance(x, Mapping):
        return _of_items(list(x.values()), keyed(x))
    return _of_items(list(x), NO_LABELS)


def _of_items(items: list[object], labels: Labels) -> Keys:
    types = set(map(type, items))
    exact = len(types) == 1 and (types <= {int, float, bool} or isinstance(items[0], np.generic))
    column = door.read_scalars(items, types) if exact or not items else Data(objects(items))
    return Keys([column], len(items), labels)


def _of_pandas(columns: list[Foreign], x: Foreign, name: str, labels: Labels) -> Keys:
    return Keys(
        [from_pandas.read_key_column(column, name) for column in columns],
        len(x),
        labels,
        tuple(getattr(column, "name", None) for column in columns),
        x.ndim == 2 or is_instance(x, "pandas", "MultiIndex"),
        from_pandas.times_as_objects,
    )


def _of_frame(x: Foreign, name: str) -> Keys:
    from addsup._input import from_frames

    x = from_frames.opened(x, name)
    named = from_frames.columns_of(x)
    pairs = [(getattr(x, "name", None) or None, x)] if named is None else named
    return Keys(
        [from_frames.read_key_column(column, name) for _, column in pairs],
        len(x),
        from_frames.labels_of(x).along(0),
        tuple(title for title, _ in pairs),
        named is not None,
        from_frames.times_as_objects,
    )


def _of_array(data: Data, name: str) -> Keys:
    values, nulls, labels = data.values, data.nulls, data.labels.along(0)
    if values.ndim == 1:
        return Keys([Data(values, nulls)], len(values), labels, (labels.name,))
    if values.ndim != 2:
        raise ValueError(f"{name} must be one-dimensional, but has shape {values.shape}")
    width = values.shape[1]
    columns = [Data(values[:, k], None if nulls is None else nulls[:, k]) for k in range(width)]
    return Keys(columns, len(values), labels, (None,) * width, True)
