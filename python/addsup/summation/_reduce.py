"""Sums and means over axes of an array in memory, for every type of number."""

from __future__ import annotations

import math

import numpy as np

from addsup._core import summation as core
from addsup._types import Array
from addsup.summation._exact import Exact, fold_integers, narrowed, to_exact
from addsup.summation._terms import Axes, Terms, join_parts, kept_shape

# NumPy does not look for Ctrl-C while it adds, so it gets this many integers at a time.
_MOST_AT_ONCE = 2**25


def reduce(terms: Terms, axes: Axes, mean: bool, printed: bool, threads: int = 0) -> Array:
    """Return the sums or means over the axes, without those axes."""
    parts = []
    for part in terms.parts():
        if part.compiled and not printed:
            shape = kept_shape(part.values.shape, axes)
            values, mask, skip_nan = part.summed_last(axes) if shape else part
            flat = core.reduce(values, mask, len(shape), skip_nan, mean, threads)
            parts.append(flat.reshape(shape))
        else:
            exact, totals = exact_totals(part, axes, printed)
            parts.append(exact.answers(totals, part.counts(axes) if mean else None))
    return join_parts(parts, terms.values.dtype)


def exact_totals(terms: Terms, axes: Axes, printed: bool = False) -> tuple[Exact, Array]:
    """Return real terms in an exact form, and their unrounded sums over the axes."""
    if terms.values.dtype.kind in "biu":
        return Exact(terms.values, "int"), _integer_totals(terms.values, terms.mask, axes)
    exact = to_exact(terms.filled(nan=True), printed)
    if exact.values.dtype.kind != "O":
        return exact, _integer_totals(exact.values, None, axes)
    return exact, exact.totals(lambda: exact.values.sum(axes))


def _integer_totals(values: Array, mask: Array | None, axes: Axes) -> Array:
    if values.size <= _MOST_AT_ONCE:
        keep = True if mask is None else ~mask
        return fold_integers(
            values,
            lambda array, dtype: np.add.reduce(array, axes, dtype, where=keep),
            math.prod(values.shape[k] for k in axes),
        )
    split = max(range(values.ndim), key=lambda k: (values.shape[k] > 1, abs(values.strides[k])))
    masks = [None, None] if mask is None else np.array_split(mask, 2, split)
    pairs = zip(np.array_split(values, 2, split), masks, strict=True)
    halves = [_integer_totals(half, its_mask, axes) for half, its_mask in pairs]
    if split not in axes:
        return np.concatenate(halves, split - sum(k < split for k in axes))
    both = np.stack(halves)
    if both.dtype.kind == "O":
        return narrowed(np.asarray(both.sum(0), object), values.dtype.kind == "u")
    return fold_integers(both, lambda array, dtype: array.sum(0, dtype), 2)
