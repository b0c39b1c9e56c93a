"""The orders of a two-way rounding, from a permutation or from sort keys."""

from __future__ import annotations

import numpy as np

from addsup._arrays import native, refuse
from addsup._core import rounding as core
from addsup._input import Pairing, as_integers, is_container, read_keys
from addsup._types import Array, Integers
from addsup.rounding._ranks import ranks


def is_pair_of_keys(order: object) -> bool:
    """Tell two sort keys from a permutation, whose items are single numbers."""
    return isinstance(order, tuple | list) and len(order) == 2 and not all(map(_is_number, order))


def _is_number(item: object) -> bool:
    return not np.iterable(item) and (isinstance(item, np.ndarray) or not is_container(item))


def read_permutation(order: object, size: int) -> Integers:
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


def sort_by(key: object, name: str, size: int, rows: Pairing) -> Integers:
    """Return the positions in ascending order of a key, or of several columns of keys."""
    if isinstance(key, str | bytes) or _is_number(key):
        raise TypeError(f"{name} must hold one sort key for each number")
    keys = rows.add(read_keys(key, name), name)
    if keys.size != size:
        raise ValueError(f"{name} has length {keys.size}, but x has {size}")
    if (missing := keys.missing()).any():
        refuse(missing, keys.array(), name, "a sort key cannot be missing")
    order = np.arange(size)
    # The values of categories are their places in their own order.
    for column in reversed(keys.columns):
        order = order[core.key_order(_as_integers(column.values, name)[order])]
    return order


def _as_integers(column: Array, name: str) -> Integers:
    """Return integers that sort as the keys do."""
    kind = column.dtype.kind
    if kind in "bimM":
        return native(column, np.int64)
    if kind == "f" and column.dtype.itemsize <= 8:
        bits = native(column, np.float64).view(np.int64)
        return np.where(bits < 0, -(bits & (2**63 - 1)), bits)
    try:
        return ranks(column)
    except TypeError as error:
        raise TypeError(f"{name} holds keys that cannot be sorted: {error}") from None
