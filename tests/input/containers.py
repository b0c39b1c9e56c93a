"""Every kind of container that the door reads, made from plain lists in which None is a null."""

import array
import collections
from decimal import Decimal

import dask.array as da
import dask.dataframe as dd
import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute
import scipy.sparse
import xarray as xr

from addsup._input import is_container, read
from addsup._results import Result


def has_null(items):
    return None in np.array(items, object).ravel().tolist()


def with_nan(items):
    return [with_nan(x) if isinstance(x, list) else np.nan if x is None else x for x in items]


def masked(items):
    """Something that would spoil any answer stands under the mask."""
    cells = np.array(items, object)
    hidden = np.equal(cells, None)
    junk = "junk" if isinstance(cells[~hidden][0], str) else -999
    return np.ma.array(np.where(hidden, junk, cells).tolist(), mask=hidden)


def nullable(items):
    return pd.Series(pd.array(items))


def chunked(items, encode=lambda chunk: chunk):
    """Chunks with offsets into their buffers, and an empty one."""
    whole = pa.array([items[0], *items])
    return pa.chunked_array([encode(whole[a:b]) for a, b in ((1, 2), (2, 2), (2, len(whole)))])


def nulls_in_dictionary(items):
    return chunked(items, lambda chunk: chunk.dictionary_encode(null_encoding="encode"))


class ArrowStream:
    """What any library that speaks Arrow's interface looks like."""

    def __init__(self, data):
        self.__data = data

    def __arrow_c_stream__(self, requested_schema=None):
        return self.__data.__arrow_c_stream__(requested_schema)


def by_column(rows):
    return {f"c{k}": list(column) for k, column in enumerate(zip(*rows, strict=True))}


# These hold any null as one.
COLUMNS = {
    "masked": masked,
    "masked Dask": lambda items: da.from_array(masked(items), chunks=2),
    "pandas nullable": nullable,
    "pandas array": lambda items: pd.array(items),
    "pandas objects": lambda items: pd.Series(items, dtype=object),
    "pandas categorical": lambda items: nullable(items).astype("category"),
    "pandas Arrow": lambda items: pd.Series(pd.arrays.ArrowExtensionArray(chunked(items))),
    "Dask Series": lambda items: dd.from_pandas(nullable(items), npartitions=2),
    "polars": lambda items: pl.Series("x", items),
    "narwhals": lambda items: nw.from_native(pl.Series("x", items), series_only=True),
    "Arrow": pa.array,
    "Arrow chunks": chunked,
    "Arrow dictionary": lambda items: chunked(items, lambda chunk: chunk.dictionary_encode()),
    "Arrow dictionary with nulls": nulls_in_dictionary,
    "Arrow runs": lambda items: pyarrow.compute.run_end_encode(pa.array(items)),
    "Arrow stream": lambda items: ArrowStream(chunked(items)),
}
# These have only NaN for it.
BARE_COLUMNS = {
    "NumPy": np.array,
    "tuple": tuple,
    "iterator": iter,
    "deque": collections.deque,
    "dict": lambda items: dict(enumerate(items)),
    "dict values": lambda items: dict(enumerate(items)).values(),
    "buffer": lambda items: array.array(np.array(items).dtype.char, items),
    "pandas": pd.Series,
    "pandas Index": pd.Index,
    "Dask": lambda items: da.from_array(np.array(items), chunks=2),
    "xarray": lambda items: xr.DataArray(items, dims="i"),
    "xarray with labels": lambda items: xr.DataArray(items, {"i": range(len(items))}),
    "xarray on Dask": lambda items: xr.DataArray(items, dims="i").chunk(2),
}
FRAMES = {
    "pandas": lambda rows: pd.DataFrame({k: pd.array(v) for k, v in by_column(rows).items()}),
    "Dask frame": lambda rows: dd.from_pandas(FRAMES["pandas"](rows), npartitions=2),
    "polars": lambda rows: pl.DataFrame(by_column(rows)),
    "Arrow table": lambda rows: pa.table(by_column(rows)),
    "Arrow batch": lambda rows: pa.record_batch(by_column(rows)),
    "Arrow stream": lambda rows: ArrowStream(pa.table(by_column(rows))),
}
TABLES = FRAMES | {
    "masked": masked,
    "masked Dask": lambda rows: da.from_array(masked(rows), chunks=2),
    "masked rows": lambda rows: list(map(masked, rows)),
    "dict of masked": lambda rows: dict(enumerate(map(masked, rows))),
    "iterator of masked": lambda rows: map(masked, rows),
    "dict of Series": lambda rows: dict(enumerate(map(nullable, rows))),
    "polars rows": lambda rows: list(map(pl.Series, rows)),
    "xarray": lambda rows: xr.DataArray(with_nan(rows), dims=("i", "j")),
    "dok": lambda rows: scipy.sparse.dok_array(np.array(with_nan(rows))),
    "csr": lambda rows: scipy.sparse.csr_matrix(np.array(with_nan(rows))),
}


def plain(answer):
    """Return any answer as lists and numbers, with None for what is missing."""
    if hasattr(answer, "compute"):
        answer = answer.compute()
    if isinstance(answer, Result):
        fields = answer._fields()
        return {k: plain(v) for k, v in fields.items() if k != "keys" and k[0] != "_"}
    if isinstance(answer, dict):
        answer = list(answer.values())
    if is_container(answer):
        data = read(answer, "answer")
        # One value for each column of a frame comes as a frame of one row.
        one_row = data.labels.is_frame and len(data.values) == 1
        answer = data.with_nan()[0 if one_row else ...].tolist()
    if isinstance(answer, list | tuple):
        return [plain(item) for item in answer]
    if isinstance(answer, Decimal):
        return None if answer.is_nan() else answer
    answer = answer.item() if isinstance(answer, np.generic) else answer
    return None if answer is pd.NA or answer != answer else answer
