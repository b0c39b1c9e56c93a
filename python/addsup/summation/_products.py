"""Sums of products of each row of one matrix with each row of another, for every type."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from addsup._amounts import kind_of
from addsup._arrays import largest
from addsup._core import summation as core
from addsup._types import Array, DType
from addsup.summation._exact import to_exact
from addsup.summation._goal import CORE_TYPES, SUM, product_type, real_type
from addsup.summation._partials import Partials, round_partials
from addsup.summation._terms import Terms, join_parts

# NumPy does not look for Ctrl-C while it multiplies, so it gets no more products than this.
_MOST_AT_ONCE = 2**26


def as_rows(values: Array) -> Array:
    """Return a matrix of the vectors that lie along the last axis."""
    return values.reshape(math.prod(values.shape[:-1]), values.shape[-1])


def row_products(x: Array, y: Array, threads: int) -> Array:
    """Return ``x @ y.T`` with each entry exact or rounded once."""
    dtype = product_type(x.dtype, y.dtype)
    if x.dtype.char not in CORE_TYPES or y.dtype.char not in CORE_TYPES:
        return _object_products(x, y, dtype)
    if dtype.kind == "f":
        left, right = _pieces(x), _pieces(y)
        if len(left) == len(right) == 1:
            return core.dot(left[0], right[0], dtype.itemsize, threads).astype(dtype, copy=False)
    small = dtype.kind in "iu" and x.size * len(y) <= _MOST_AT_ONCE
    if small and max(largest(x), 1) * max(largest(y), 1) * x.shape[1] < 2**63:
        totals: Array = x.astype(dtype, copy=False) @ y.astype(dtype, copy=False).T
        return totals
    parts = [round_partials([part], SUM, real_type(dtype)) for part in product_partials(x, y)]
    return join_parts(parts, dtype)


def product_partials(x: Array, y: Array) -> list[Partials]:
    """Return ``x @ y.T`` unrounded: its real part, and its imaginary part if it has one."""
    return [
        Partials.merged([partials for a, b in pairs for partials in _real_partials(a, b)])
        for pairs in _real_pairs(x, y)
    ]


def _real_pairs(x: Array, y: Array) -> list[list[tuple[Array, Array]]]:
    """Return, for each part of the answer, the real matrices whose products add up to it."""
    if x.dtype.kind == y.dtype.kind == "c":
        return [[(x.real, y.real), (x.imag, -y.imag)], [(x.real, y.imag), (x.imag, y.real)]]
    if "c" in (x.dtype.kind, y.dtype.kind):
        imaginary = (x.imag, y) if x.dtype.kind == "c" else (x, y.imag)
        return [[(x.real, y.real)], [imaginary]]
    return [[(x, y)]]


def _real_partials(x: Array, y: Array) -> list[Partials]:
    # An upper piece may be zero where its integer is not, and so must meet no infinity.
    return [
        Partials.from_core(
            core.dot_exactly(_finite(a) if j else a, _finite(b) if i else b)[0], (len(x), len(y))
        )
        for i, a in enumerate(_pieces(x))
        for j, b in enumerate(_pieces(y))
    ]


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)


def _pieces(values: Array) -> list[Array]:
    """Return float arrays that add up to the values; the first has their signs."""
    if values.dtype.kind == "f":
        return [values]
    if largest(values) <= 2**53:
        return [values.astype(np.float64)]
    sign = np.sign(values)
    lower = np.fmod(values - sign, values.dtype.type(2**32)) + sign
    return [lower.astype(np.float64), (values - lower).astype(np.float64)]


def _object_products(x: Array, y: Array, dtype: DType) -> Array:
    if dtype.kind == "O" and "c" in (x.dtype.kind, y.dtype.kind):
        raise TypeError("x and y mix complex numbers with Decimal, Fraction or very large integers")
    parts = []
    for pairs in _real_pairs(x, y):
        left, right = (np.concatenate(side, 1) for side in zip(*pairs, strict=True))
        kind = kind_of(left, right)
        a, b = to_exact(Terms(left), kind=kind), to_exact(Terms(right), kind=kind)
        if dtype.kind != "O":
            a = a._replace(dtype=real_type(dtype))
        parts.append(a.answers(a.totals(partial(np.dot, a.values, b.values.T))))
    return join_parts(parts, dtype)
