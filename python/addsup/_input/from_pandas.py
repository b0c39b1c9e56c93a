"""pandas objects in, and back."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Sequence

import numpy as np

from addsup._input.data import Data, from_columns, objects
from addsup._input.labels import Axis, Home, Labels
from addsup._optional import is_instance, is_null
from addsup._types import Array, Foreign


def is_pandas(x: object) -> bool:
    """Tell a Series or a DataFrame."""
    return is_instance(x, "pandas", "Series") or is_instance(x, "pandas", "DataFrame")


def is_bare_column(x: object) -> bool:
    """Tell an Index or an extension array: a column with no labels of its own."""
    return is_instance(x, "pandas", "Index") or is_instance(
        x, "pandas.api.extensions", "ExtensionArray"
    )


def labels_of(x: Foreign) -> Labels:
    """Return the labels of a Series or a DataFrame."""
    if x.ndim == 1:
        return Labels((Axis(x.index, PANDAS),), x.name)
    return Labels((Axis(x.index, PANDAS), Axis(x.columns, PANDAS, is_columns=True)))


def read_pandas(x: Foreign, name: str) -> Data:
    """Read a Series or a DataFrame."""
    if x.ndim == 1:
        return read_column(x, name)._replace(labels=labels_of(x))
    dtypes = set(x.dtypes.to_numpy())
    if len(dtypes) == 1 and isinstance(dtype := dtypes.pop(), np.dtype) and dtype.kind in "biufc":
        return Data(x.to_numpy(), labels=labels_of(x))
    columns = [read_column(column, name) for _, column in x.items()]
    return from_columns(columns, len(x), labels_of(x), name)


def read_column(x: Foreign, name: str) -> Data:
    """Read the values and nulls of a Series, an Index or an extension array."""
    pandas, dtype = sys.modules["pandas"], x.dtype
    if isinstance(dtype, np.dtype):
        return _with_nulls(x.to_numpy())
    array = x.array if hasattr(x, "array") else x
    if isinstance(dtype, pandas.CategoricalDtype):
        known = read_column(dtype.categories, name)
        if not len(known.values):
            return Data(np.full(len(array), np.nan))
        return known._replace(values=known.values[array.codes], nulls=array.codes < 0)
    if isinstance(dtype, pandas.ArrowDtype):
        from addsup._input.from_frames import read_series

        return read_series(array.__arrow_array__(), name)
    if isinstance(dtype, pandas.SparseDtype):
        return _with_nulls(np.asarray(array))
    plain = getattr(dtype, "numpy_dtype", None)
    # Another library's type may hold more than its numbers: a unit, say.
    if plain is None or not type(dtype).__module__.startswith("pandas"):
        return _with_nulls(objects(list(array)))
    if plain.kind == "f":
        return Data(array.to_numpy(plain, na_value=np.nan))
    if plain.kind not in "biu":
        return _with_nulls(np.asarray(array))
    nulls = np.asarray(array.isna())
    return Data(array.to_numpy(plain, na_value=plain.type(0)), nulls if nulls.any() else None)


def _with_nulls(values: Array) -> Data:
    """Take None and NA among objects for nulls."""
    if values.dtype.kind != "O":
        return Data(values)
    nulls = sys.modules["pandas"].isna(values)
    nulls[nulls] = list(map(is_null, values[nulls]))
    return Data(np.where(nulls, 0, values), nulls) if nulls.any() else Data(values)


def read_key_column(x: Foreign, name: str) -> Data:
    """Read a column of keys. pandas numbers those of its own types, the missing ones last."""
    if isinstance(x.dtype, np.dtype):
        return Data(x.to_numpy())
    pandas = sys.modules["pandas"]
    codes, keys = pandas.factorize(x, sort=True, use_na_sentinel=False)
    missing, plain = np.asarray(pandas.isna(keys)), np.asarray(keys)
    if missing.any() and getattr(keys.dtype, "categories", keys).dtype.kind in "iu":
        # Beside a missing key, NumPy would round integers to floats.
        plain = objects([*np.asarray(keys[~missing]).tolist(), None][: len(keys)])
    return Data(codes, missing[codes] if missing.any() else None, categories=plain)


def times_as_objects(times: Array) -> list[object]:
    """Return NumPy times as pandas shows them."""
    return list(sys.modules["pandas"].Index(times))


def index_of(
    keys: Array,
    names: tuple[Hashable, ...],
    is_tuple: bool,
    levels: Sequence[tuple[Array, Array]] = (),
) -> Foreign:
    """Return distinct keys as an index."""
    pandas = sys.modules["pandas"]
    if not is_tuple:
        return pandas.Index(keys, name=names[0])
    if not levels:
        return pandas.MultiIndex.from_tuples(keys.tolist(), names=names)
    parts = (pandas.Index(values.tolist(), tupleize_cols=False) for values, _ in levels)
    coded = [pandas.Categorical(part) for part in parts]
    codes = [part.codes[places] for part, (_, places) in zip(coded, levels, strict=True)]
    categories = [part.categories for part in coded]
    return pandas.MultiIndex(categories, codes, names=names, verify_integrity=False)


def _build(values: Array, labels: Labels) -> object:
    pandas = sys.modules["pandas"]
    if values.ndim == 1:
        return pandas.Series(values, index=labels.rows, name=labels.name, copy=False)
    if values.ndim == 2:
        return pandas.DataFrame(values, index=labels.rows, columns=labels.axis(1).keys, copy=False)
    return values


PANDAS = Home(_build, always=True, indexed=True)
