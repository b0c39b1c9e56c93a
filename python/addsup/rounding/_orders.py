"""The orders of a two-way rounding, from a permutation or from sort keys."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from addsup._arrays import as_integers, native, refuse
from addsup._core import rounding as core
from addsup._labels import is_pandas, unlabelled
from addsup._optional import is_missing
from addsup.rounding._ranks import ranks

if TYPE_CHECKING:
    from numpy.typing import NDArray


def is_pair_of_keys(order: Any) -> bool:
    """Tell two sort keys from a permutation, whose items are single numbers."""
    return isinstance(order, tuple | list) and len(order) == 2 and any(map(np.iterable, order))


def read_permutation(order: Any, size: int) -> NDArray[np.int64]:
    """Return an order that lists each position once."""
    hint = "sort keys come as a pair, one for each order"
    try:
        positions = as_integers(order, "order")
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error} (order is a permutation; {hint})") from None
    if len(positions) != size:
        raise ValueError(f"order has length {len(positions)}, but x has {size}")
    rule = f"order must be a permutation of 0 to {size - 1} ({hint})"
    refuse(positions.view(np.uint64) >= size, positions, "order", rule)
    seen = np.zeros(size, bool)
    seen[positions] = True
    if not seen.all():
        first = np.empty(size, np.int64)
        first[positions[::-1]] = np.arange(size)[::-1]
        refuse(first[positions] != np.arange(size), positions, "order", f"it repeats, and {rule}")
    return positions


def sort_by(key: Any, name: str, size: int) -> NDArray[np.int64]:
    """Return the positions in ascending order of a key, or of several columns of keys."""
    columns = _columns(key, name)
    order = np.arange(size)
    for column in reversed(columns):
        if len(column) != size:
            raise ValueError(f"{name} has length {len(column)}, but x has {size}")
        order = order[core.key_order(_as_integers(column, name)[order])]
    return order


def _columns(key: Any, name: str) -> list[NDArray[Any]]:
    if is_pandas(key) and key.ndim == 2:
        return [_column(column) for _, column in key.items()]
    if hasattr(key, "dtype") and key.ndim in (1, 2):
        return [_column(key)] if key.ndim == 1 else list(np.asarray(key).T)
    try:
        if isinstance(key, str | bytes):
            raise TypeError
        items = list(unlabelled(key))
    except TypeError:
        raise TypeError(f"{name} must hold one sort key for each number") from None
    return [np.fromiter(items, object, len(items))]


def _column(key: Any) -> NDArray[Any]:
    """Return one array of keys; categories sort in their own order, as in pandas."""
    if getattr(key.dtype, "ordered", None) is None:
        return np.asarray(key)
    codes = np.asarray(getattr(key, "cat", key).codes)
    return np.where(codes < 0, np.nan, codes)


def _as_integers(column: NDArray[Any], name: str) -> NDArray[np.int64]:
    """Return integers that sort as the keys do."""
    kind, rule = column.dtype.kind, "a sort key cannot be missing"
    if kind == "O":
        refuse(np.fromiter(map(is_missing, column), bool, len(column)), column, name, rule)
    else:
        refuse(column != column, column, name, rule)
    if kind in "bimM":
        return native(column, np.int64)
    if kind == "f" and column.dtype.itemsize <= 8:
        bits = native(column, np.float64).view(np.int64)
        return np.where(bits < 0, -(bits & (2**63 - 1)), bits)
    try:
        return ranks(column)
    except TypeError as error:
        raise TypeError(f"{name} holds keys that cannot be sorted: {error}") from None
