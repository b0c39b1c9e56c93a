"""polars and Arrow objects in, and back, through narwhals. Imported only when one turns up.

narwhals does not know Arrow's encodings, so those few steps speak to pyarrow itself.
"""

from __future__ import annotations

import sys
from functools import partial

import narwhals as nw
import numpy as np

from addsup._input import decimals
from addsup._input.data import Data, from_columns, objects
from addsup._input.labels import Axis, Home, Labels
from addsup._optional import is_instance, type_name
from addsup._types import Array, Foreign, Integers, Mask


def opened(x: Foreign, name: str) -> Foreign:
    """Return a polars Series or DataFrame, or an Arrow array, chunked array or table."""
    if is_instance(x, "polars", "Series") or is_instance(x, "polars", "DataFrame"):
        return x
    if not hasattr(x, "__arrow_c_stream__") and not hasattr(x, "__arrow_c_array__"):
        raise TypeError(f"{name} is a {type_name(x)}, which holds no data yet; collect it first")
    try:
        import pyarrow
    except ImportError:
        raise TypeError(f"{name} is a {type_name(x)}; reading it needs pyarrow") from None
    if not isinstance(x, pyarrow.Array | pyarrow.ChunkedArray | pyarrow.Table):
        x = pyarrow.chunked_array(x) if hasattr(x, "__arrow_c_stream__") else pyarrow.array(x)
        if pyarrow.types.is_struct(x.type):
            return pyarrow.table(x.flatten(), names=[field.name for field in x.type])
    return x


def columns_of(x: Foreign) -> list[tuple[str, Foreign]] | None:
    """Return the named columns of an opened frame, or None for a single column."""
    if is_instance(x, "pyarrow", "Table"):
        return list(zip(x.column_names, x.columns, strict=True))
    return list(zip(x.columns, x.get_columns(), strict=True)) if hasattr(x, "columns") else None


def labels_of(x: object, nullable: bool = False) -> Labels:
    """Return the labels of an opened object. If it is `nullable`, NaN goes back as null."""
    backend = sys.modules["polars" if hasattr(x, "to_arrow") else "pyarrow"]
    unchunked = is_instance(x, "pyarrow", "Array")
    home = Home(
        partial(_build, backend, unchunked, nullable),
        build_decimals=partial(_build_decimals, backend, unchunked),
    )
    if (columns := columns_of(x)) is None:
        return Labels((Axis(None, home),), getattr(x, "name", None))
    return Labels((Axis(None, home), Axis([title for title, _ in columns], home, is_columns=True)))


def read_frame(x: Foreign, name: str) -> Data:
    """Read an opened frame or column."""
    if (columns := columns_of(x)) is None:
        series = _series(x, name)
        return _read(series, name)._replace(labels=labels_of(x, series.null_count() > 0))
    every = [_series(column, name) for _, column in columns]
    labels = labels_of(x, any(series.null_count() for series in every))
    return from_columns([_read(series, name) for series in every], len(x), labels, name)


def read_series(x: object, name: str) -> Data:
    """Read the values and nulls of one column."""
    return _read(_series(x, name), name)


def read_key_column(x: object, name: str) -> Data:
    """Read a column of keys. The library numbers texts and categories, the missing ones last."""
    series = _series(x, name)
    if series.dtype not in (nw.String, nw.Categorical, nw.Enum):
        if getattr(series.dtype, "time_zone", None):
            return _zoned(series, name)
        if not series.dtype.is_nested():
            return _read(series, name).plain()
        items = series.to_list()
        return Data(objects([tuple(x.values()) if isinstance(x, dict) else x for x in items]))
    if series.dtype == nw.Categorical:
        series = series.cast(nw.String)
    keys = series.drop_nulls().unique().sort().to_list()
    if getattr(getattr(x, "type", None), "ordered", False):
        chunks = getattr(x, "chunks", [x])
        listed = dict.fromkeys(key for chunk in chunks for key in chunk.dictionary.to_pylist())
        keys = [key for key in listed if key is not None]
    nulls = series.is_null().to_numpy() if series.null_count() else None
    codes = np.full(len(series), len(keys))
    if keys:
        numbered = series.replace_strict(keys, list(range(len(keys))), return_dtype=nw.Int64)
        codes = numbered.fill_null(len(keys)).to_numpy()
    return Data(codes, nulls, categories=objects(keys if nulls is None else [*keys, None]))


def _zoned(series: Foreign, name: str) -> Data:
    """Times finer than Python's stay in UTC, since a datetime would round them."""
    data, known = _read(series, name), series.drop_nulls()
    if not len(known) or not _are_coarse(data.values):
        return data
    return data._replace(zone=known.head(1).to_list()[0].tzinfo)


def _are_coarse(times: Array) -> bool:
    return bool((np.isnat(times) | (times.astype(f"{times.dtype.kind}8[us]") == times)).all())


def times_as_objects(times: Array) -> list[object]:
    """Return NumPy times as the libraries show them, but for those that this would round."""
    coarse = times if times.dtype.name.endswith("[D]") else times.astype(f"{times.dtype.kind}8[us]")
    return list(coarse.tolist() if _are_coarse(times) else times)


def _series(x: Foreign, name: str) -> Foreign:
    if not hasattr(x, "to_arrow"):
        pyarrow = sys.modules["pyarrow"]
        x = pyarrow.chunked_array([x]) if isinstance(x, pyarrow.Array) else x
        if isinstance(x.type, pyarrow.BaseExtensionType):
            raise TypeError(f"{name} has the Arrow extension type {x.type}; pass plain numbers")
        # An encoded array keeps nulls among its values too, where null_count does not see them.
        if pyarrow.types.is_dictionary(x.type):
            chunks = [chunk.dictionary_decode() for chunk in x.chunks]
            return _series(pyarrow.chunked_array(chunks, x.type.value_type), name)
        if str(x.type) == "string_view":  # Arrow has few kernels for it
            try:
                x = x.cast(pyarrow.large_string())
            except NotImplementedError:  # and pyarrow 16 not even this one
                x = pyarrow.chunked_array([x.to_pylist()], pyarrow.large_string())
        if pyarrow.types.is_decimal(x.type) and x.type.scale < 0:
            x = x.cast(pyarrow.decimal256(76, 0))
        if pyarrow.types.is_run_end_encoded(x.type):
            from pyarrow import compute

            return _series(compute.run_end_decode(x), name)
    return nw.from_native(x, series_only=True)


def _read(series: Foreign, name: str) -> Data:
    column, dtype = series.to_native(), series.dtype
    is_arrow = not hasattr(column, "to_arrow")
    types = sys.modules["pyarrow"].types if is_arrow else None
    if dtype.is_float() or (types and types.is_floating(column.type)):
        return Data(series.to_numpy())
    nulls = series.is_null().to_numpy() if series.null_count() else None
    if dtype in (nw.Date, nw.Datetime, nw.Duration):
        return Data(np.asarray(column), nulls)
    if dtype == nw.Boolean or (dtype.is_integer() and dtype not in (nw.Int128, nw.UInt128)):
        zero = False if dtype == nw.Boolean else 0
        return Data((series if nulls is None else series.fill_null(zero)).to_numpy(), nulls)
    if types.is_decimal(column.type) if types else dtype == nw.Decimal:
        places = (column.type if is_arrow else column.dtype).scale
        if (counts := decimals.counts(column)) is not None:
            return Data(counts, nulls, places=places)
    items = series.to_list()
    return Data(objects(items) if nulls is None else np.where(nulls, 0, objects(items)), nulls)


def _build(
    backend: Foreign, unchunked: bool, nullable: bool, values: Array, labels: Labels
) -> object:
    """Values that the library has no type for, such as Fraction, stay an array."""
    if values.ndim not in (1, 2) or values.dtype.char in "gFDG":
        return values
    if values.dtype.kind == "O" and not decimals.fit(values):
        return values

    def column(part: Array) -> Foreign:
        if part.dtype.kind == "O":
            items = decimals.with_equal_places(part)
            return nw.new_series("", items, backend=backend).to_native()
        series = nw.new_series("", np.ascontiguousarray(part), backend=backend)
        return (
            series.fill_nan(None) if nullable and part.dtype.kind == "f" else series
        ).to_native()

    return _assemble(backend, unchunked, list(map(column, _split(values, labels))), labels, values)


def _build_decimals(
    backend: object,
    unchunked: bool,
    counts: Integers,
    nulls: Mask | None,
    places: int,
    labels: Labels,
) -> object:
    parts = _split(counts, labels)
    masks = [None] * len(parts) if nulls is None else _split(nulls, labels)
    columns = [decimals.column(backend, *pair, places) for pair in zip(parts, masks, strict=True)]
    return _assemble(backend, unchunked, columns, labels, counts)


def _is_table(values: Array, labels: Labels) -> bool:
    """One value for each column makes a frame of one row, which keeps their names."""
    return values.ndim == 2 or (labels.axis(0).is_columns and labels.rows is not None)


def _split(values: Array, labels: Labels) -> list[Array]:
    return list(np.atleast_2d(values).T) if _is_table(values, labels) else [values]


def _assemble(
    backend: Foreign, unchunked: bool, columns: list[Foreign], labels: Labels, values: Array
) -> object:
    if _is_table(values, labels):
        titles = labels.axis(values.ndim - 1).keys
        titles = [f"column_{k}" for k in range(len(columns))] if titles is None else titles
        if backend.__name__ == "pyarrow":
            return backend.table(columns, names=list(map(str, titles)))
        return backend.DataFrame(dict(zip(map(str, titles), columns, strict=True)))
    if backend.__name__ == "polars":
        return columns[0].alias(str(labels.name or ""))
    return columns[0].chunk(0) if unchunked else columns[0]
