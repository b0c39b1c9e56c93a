"""Lazy sums, means and products of Dask arrays: exact partial sums by chunk, merged in a tree."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from addsup._errors import LimitError
from addsup._input import read
from addsup._types import Array, DType
from addsup.summation._partials import Partials
from addsup.summation._products import (
    CORE_TYPES,
    as_rows,
    product_partials,
    product_type,
    real_type,
)
from addsup.summation._reduce import reduce
from addsup.summation._terms import Axes, join_parts, kept_shape, read_terms


@dataclass(frozen=True)
class _Block:
    """The unrounded real and imaginary sums of some chunks."""

    parts: list[Partials]
    masked: bool = False


def reduce_lazily(
    x: Any, axes: Axes, keepdims: bool, skipna: bool, printed: bool, mean: bool
) -> Any:
    """Return a Dask array of the sums or means over the axes."""
    if x.dtype.kind not in "biufcO":
        raise TypeError(f"x must hold numbers, not {x.dtype.type.__name__}")
    if x.ndim == 0:
        return reduce_lazily(x[None], (0,), False, skipna, printed, mean)
    dtype = x.dtype.newbyteorder("=")
    if dtype.kind in "biu":
        dtype = np.dtype(np.float64) if mean else product_type(dtype, dtype)
    if axes and x.dtype.char in CORE_TYPES and not (printed and dtype.kind in "fc"):
        return _tree(x, partial(_start, skipna=skipna), axes, keepdims, dtype, mean)
    # These have no table of digits, so each sum must lie within one chunk.
    whole = x.rechunk(dict.fromkeys(axes, -1))
    answers = whole.map_blocks(
        partial(_reduce_chunk, axes=axes, skipna=skipna, printed=printed, mean=mean, to=dtype),
        chunks=tuple((1,) if k in axes else sizes for k, sizes in enumerate(whole.chunks)),
        meta=np.empty((0,) * x.ndim, dtype),
    )
    return answers if keepdims else answers.squeeze(axes)


def row_products_lazily(x: Any, y: Any) -> Any:
    """Return a Dask array of the sums of products over the last axes of both."""
    da = sys.modules["dask.array"]
    for name, array in (("x", x), ("y", y)):
        if array.dtype.char not in CORE_TYPES:
            raise TypeError(f"with Dask, {name} must hold floats or integers, not {array.dtype}")
    dtype = product_type(x.dtype, y.dtype)
    outer = x.ndim + y.ndim - 2
    blocks = da.blockwise(
        _start_products,
        tuple(range(outer + 1)),
        da.asanyarray(x),
        (*range(x.ndim - 1), outer),
        da.asanyarray(y),
        tuple(range(x.ndim - 1, outer + 1)),
        adjust_chunks={outer: 1},
        meta=np.empty((0,) * (outer + 1), dtype),
    )
    return _tree(blocks, _merge, (outer,), False, dtype, False)


def _tree(x: Any, start: Any, axes: Axes, keepdims: bool, dtype: DType, mean: bool) -> Any:
    return sys.modules["dask.array"].reduction(
        x,
        start,
        partial(_finish, to=dtype, mean=mean),
        axis=axes,
        keepdims=keepdims,
        dtype=dtype,
        combine=_merge,
        concatenate=False,
        name="addsup",
        meta=np.empty((0,) * len(kept_shape(x.shape, axes, keepdims)), dtype),
    )


def _start(
    chunk: Any, axis: Axes, keepdims: bool, skipna: bool, computing_meta: bool = False
) -> Any:
    if computing_meta:
        return chunk
    data = read(chunk, "x")
    parts = [Partials.of(part, axis) for part in read_terms(data, "x", skipna).parts()]
    return _Block(parts, data.masked)


def _start_products(x: Any, y: Any) -> _Block:
    a, b = read_terms(x, "x").filled(), read_terms(y, "y").filled()
    shape = (*a.shape[:-1], *b.shape[:-1], 1)
    return _Block([part.reshaped(shape) for part in product_partials(as_rows(a), as_rows(b))])


def _merge(blocks: Any, axis: Axes, keepdims: bool, computing_meta: bool = False) -> Any:
    if computing_meta:
        return blocks
    flat = [blocks]
    while isinstance(flat[0], list):
        flat = [block for nested in flat for block in nested]
    by_part = zip(*(block.parts for block in flat), strict=True)
    return _Block([Partials.merged(list(many)) for many in by_part], any(b.masked for b in flat))


def _finish(
    blocks: Any,
    axis: Axes,
    keepdims: bool,
    to: DType,
    mean: bool,
    computing_meta: bool = False,
) -> Any:
    if computing_meta:
        return blocks
    block = _merge(blocks, axis, keepdims)
    answers = join_parts([part.rounded(real_type(to), mean) for part in block.parts], to)
    if block.masked:
        answers = np.ma.masked_array(answers, block.parts[0].counts == 0)
    answers = answers.reshape(kept_shape(answers.shape, axis, keepdims))
    return answers[()] if answers.ndim == 0 else _declared(answers, to)


def _reduce_chunk(
    chunk: Any, axes: Axes, skipna: bool, printed: bool, mean: bool, to: DType
) -> Any:
    answers = reduce(read_terms(chunk, "x", skipna), axes, mean, printed, 1)
    return _declared(answers.reshape(kept_shape(chunk.shape, axes, True)), to)


def _declared(answers: Array, dtype: DType) -> Array:
    """Give a chunk the type that its array has promised."""
    if answers.dtype.kind == "O" and dtype.kind != "O":
        raise LimitError(f"a sum does not fit in {dtype}, the type of its Dask array")
    return answers.astype(dtype, copy=False)
