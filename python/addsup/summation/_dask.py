"""Lazy statistics of Dask arrays: exact partial sums by chunk, merged or carried along."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from addsup._errors import LimitError
from addsup._input import Data, read
from addsup._types import Array, DType, Foreign
from addsup.summation._goal import CORE_TYPES, SUM, Goal, product_type, real_type
from addsup.summation._moments import spreads
from addsup.summation._partials import Partials, round_partials
from addsup.summation._products import as_rows, product_partials
from addsup.summation._reduce import partial_sums, reduce
from addsup.summation._terms import Axes, Terms, join_parts, kept_shape, read_terms
from addsup.summation._weights import paired


@dataclass(frozen=True)
class Block:
    """The unrounded sums of some chunks: one or two for the real part, and for the imaginary."""

    parts: list[list[Partials]]
    masked: bool = False

    @classmethod
    def merged(cls, blocks: Sequence[Block]) -> Block:
        """Add blocks of one shape."""
        parts = [
            [Partials.merged(same) for same in zip(*sums, strict=True)]
            for sums in zip(*(block.parts for block in blocks), strict=True)
        ]
        return cls(parts, any(block.masked for block in blocks))

    def __sizeof__(self) -> int:
        """Dask plans its memory by this."""
        return sum(sys.getsizeof(one) for sums in self.parts for one in sums)


class _Job(NamedTuple):
    """A reduction, as its tasks need to know it."""

    goal: Goal
    axes: Axes
    skipna: bool
    dtype: DType

    def read(self, chunk: object, weights: object) -> tuple[Terms, Terms | None, bool]:
        terms = read_terms(data := read(chunk, "x"), "x", self.skipna)
        if weights is None:
            return terms, None, data.masked
        factors = read(weights, "weights")
        return *paired(terms, factors, self.skipna, False), data.masked or factors.masked

    def start(self, chunk: object, weights: object = None) -> Block:
        terms, factors, masked = self.read(chunk, weights)
        shape = kept_shape(terms.values.shape, self.axes, True)
        sums = (partial_sums(part, self.axes, self.goal, factors) for part in terms.parts())
        return Block([[one.reshaped(shape) for one in part] for part in sums], masked)

    def finish(
        self, blocks: object, axis: Axes, keepdims: bool, computing_meta: bool = False
    ) -> Foreign:
        if computing_meta:
            return blocks
        block = _merge(blocks, axis, keepdims)
        counts = block.parts[0][0].counts
        if self.goal.is_spread and len(block.parts) == 2:
            totals = [(first.totals(), second.totals(), 1) for first, second in block.parts]
            answers = spreads(totals, counts, self.goal, "float", self.dtype)
        else:
            parts = [round_partials(sums, self.goal, real_type(self.dtype)) for sums in block.parts]
            answers = join_parts(parts, self.dtype)
        if block.masked:
            answers = np.ma.masked_array(answers, counts == 0)
        answers = answers.reshape(kept_shape(answers.shape, axis, keepdims))
        return answers[()] if answers.ndim == 0 else declared(answers, self.dtype)

    def reduce_whole(self, keepdims: bool, chunks: object, weights: object = None) -> Foreign:
        """Take all the chunks behind some answers at once, with the summed axes made one."""
        chunks = _flattened(chunks)
        if weights is not None:
            pairs = zip(chunks, _flattened(weights), strict=True)
            weights = self._lined_up(
                [weight * np.ones(chunk.shape, bool) for chunk, weight in pairs]
            )
        terms, factors, masked = self.read(self._lined_up(chunks), weights)
        last = (terms.values.ndim - 1,)
        answers = declared(reduce(terms, last, self.goal, factors, 1), self.dtype)
        if masked:
            answers = np.ma.masked_array(answers, terms.counts(last, factors) == 0)
        return answers if keepdims else answers[()]

    def _lined_up(self, chunks: list[Array]) -> Array:
        order = [k for k in range(chunks[0].ndim) if k not in self.axes] + list(self.axes)
        rows = [
            chunk.transpose(order).reshape(
                *kept_shape(chunk.shape, self.axes), Terms(chunk).size(self.axes)
            )
            for chunk in chunks
        ]
        return concatenated(rows, -1)


def as_lazy(x: Foreign, name: str, printed: bool = False) -> Foreign:
    """Return a Dask array of numbers, for one that is lazy or has been read."""
    if isinstance(x, Data):
        x = (x.as_printed() if printed else x).plain()
        values = np.ma.masked_array(x.values, x.nulls) if x.masked else x.with_nan()
        x = sys.modules["dask.array"].asanyarray(values)
    if x.dtype.kind not in "biufcO":
        raise TypeError(f"{name} must hold numbers, not {x.dtype.type.__name__}")
    return x


def reduce_lazily(
    x: object, weights: object, axes: Axes, goal: Goal, keepdims: bool, skipna: bool
) -> Foreign:
    """Return a Dask array of the statistic over the axes. The weights, if any, have x's axes."""
    operands = [as_lazy(x, "x", goal.printed)]
    if weights is not None:
        operands.append(as_lazy(weights, "weights", goal.printed))
    if operands[0].ndim == 0:
        operands, axes, keepdims = [array[None] for array in operands], (0,), False
    dtypes = [array.dtype for array in operands]
    if all(dtype.kind in "biu" for dtype in dtypes):
        goal = goal._replace(printed=False)
    job = _Job(goal, axes, skipna, goal.answer_type(*dtypes))
    blockwise = sys.modules["dask.array"].blockwise
    every = tuple(range(operands[0].ndim))
    arguments = [item for array in operands for item in (array, every)]
    tabled = all(dtype.char in CORE_TYPES for dtype in dtypes)
    if axes and tabled and (goal.is_linear or not goal.printed):
        meta = np.empty((0,) * len(every), job.dtype)
        ones = dict.fromkeys(axes, 1)
        return _tree(
            blockwise(job.start, every, *arguments, adjust_chunks=ones, meta=meta), job, keepdims
        )
    # These have no table of digits, so each answer is one task's.
    kept = tuple(k for k in every if k not in axes)
    answers = blockwise(
        partial(job.reduce_whole, keepdims),
        kept,
        *arguments,
        meta=np.empty((0,) * len(kept), job.dtype),
    )
    return (
        answers[tuple(None if k in axes else slice(None) for k in every)] if keepdims else answers
    )


def row_products_lazily(x: Foreign, y: Foreign) -> Foreign:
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
    return _tree(blocks, _Job(SUM, (outer,), False, dtype), False)


def _start_products(x: object, y: object) -> Block:
    a, b = read_terms(x, "x").filled(), read_terms(y, "y").filled()
    shape = (*a.shape[:-1], *b.shape[:-1], 1)
    return Block([[part.reshaped(shape)] for part in product_partials(as_rows(a), as_rows(b))])


def _tree(blocks: Foreign, job: _Job, keepdims: bool) -> Foreign:
    return sys.modules["dask.array"].reduction(
        blocks,
        _merge,
        job.finish,
        axis=job.axes,
        keepdims=keepdims,
        dtype=job.dtype,
        combine=_merge,
        concatenate=False,
        name="addsup",
        meta=np.empty((0,) * len(kept_shape(blocks.shape, job.axes, keepdims)), job.dtype),
    )


def _merge(blocks: object, axis: Axes, keepdims: bool, computing_meta: bool = False) -> Foreign:
    if computing_meta:
        return blocks
    flat = _flattened(blocks)
    return flat[0] if len(flat) == 1 else Block.merged(flat)


def _flattened(nested: Foreign) -> list[Foreign]:
    flat = [nested]
    while isinstance(flat[0], list):
        flat = [item for inner in flat for item in inner]
    return flat


def concatenated(chunks: Sequence[Array], axis: int) -> Array:
    """Join chunks, with their masks if any has one."""
    masked = any(isinstance(chunk, np.ma.MaskedArray) for chunk in chunks)
    joined: Array = (np.ma if masked else np).concatenate(chunks, axis)
    return joined


def declared(answers: Array, dtype: DType) -> Array:
    """Give a chunk the type that its array has promised."""
    if answers.dtype.kind == "O" and dtype.kind != "O":
        raise LimitError(f"a sum does not fit in {dtype}, the type of its Dask array")
    return answers.astype(dtype, copy=False)


class Scan(NamedTuple):
    """A pass along one axis, in which each chunk needs a summary of those before it."""

    summarise: Callable[[Array], Foreign]
    combine: Callable[[Foreign, Foreign], Foreign]
    # One for each chunk along the axis. It takes the chunk, and the summary or None.
    answer: Sequence[Callable[[Array, Foreign], Array]]
    # So many values before a chunk are all that matters to it.
    reach: float = np.inf

    def over(self, x: Foreign, axis: int, dtype: DType) -> Foreign:
        """Return the Dask array of the answers, in the chunks of x."""
        from dask.base import tokenize
        from dask.highlevelgraph import HighLevelGraph

        name = f"addsup-scan-{tokenize(x, axis, *self)}"
        own, upto = f"summary-{name}", f"carried-{name}"
        tasks: dict[tuple[object, ...], tuple[object, ...]] = {}
        for index in np.ndindex(x.numblocks):
            k = index[axis]
            before = (upto, *index[:axis], k - 1, *index[axis + 1 :]) if k else None
            tasks[name, *index] = (self.answer[k], (x.name, *index), before)
            alone = before is None or x.chunks[axis][k] >= self.reach
            tasks[upto if alone else own, *index] = (self.summarise, (x.name, *index))
            if not alone:
                tasks[upto, *index] = (self.combine, before, (own, *index))
        graph = HighLevelGraph.from_collections(name, tasks, dependencies=[x])
        meta = np.empty((0,) * x.ndim, dtype)
        return sys.modules["dask.array"].Array(graph, name, x.chunks, meta=meta)
