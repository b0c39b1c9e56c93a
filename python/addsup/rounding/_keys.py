"""Numbering the labels that put figures in groups."""

from __future__ import annotations

import functools
from collections.abc import Hashable

import numpy as np

from addsup._input import Data, Keys, Labels, Pairing, read_keys
from addsup._optional import is_missing
from addsup._types import Integers


def read_row_keys(given: object, name: str, rows: Labels, size: int, noun: str = "number") -> Keys:
    """Read a key for each of the rows of x, in their order."""
    shared = Pairing()
    shared.add(Keys([], size, rows), "x")
    keys = shared.add(read_keys(given, name), name)
    if keys.size != size:
        raise ValueError(
            f"{name} has length {keys.size}, but x has {size} {noun}s; "
            f"give one label, or one tuple of labels, a {noun}"
        )
    return keys


def number(codes: Integers, limit: int) -> tuple[Integers, Integers]:
    """Renumber integers in [0, limit) by first appearance, and return where each first stands."""
    # A table of all the integers is quicker than a sort, unless it is much longer than the list.
    if limit > 4 * len(codes) + 1024:
        distinct, codes = np.unique(codes, return_inverse=True)
        limit = len(distinct)
    first = np.full(limit, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    first = np.sort(first[first < len(codes)])
    renumbered = np.empty(limit, np.int64)
    renumbered[codes[first]] = np.arange(len(first))
    return renumbered[codes], first


def number_column(column: Data, name: str = "a key") -> tuple[Integers, Integers]:
    """Do as `number` does for one column of keys. The missing ones count as one key."""
    values = column.values
    if values.dtype.kind == "O":
        known: dict[Hashable, int] = {}
        try:
            codes = np.array([known.setdefault(key, len(known)) for key in values], np.int64)
        except TypeError as error:
            raise TypeError(f"{name} must be hashable: {error}") from None
        limit = len(known)
        codes[np.array([is_missing(key) for key in known], bool)[codes]] = limit
    elif values.dtype.kind == "i" and len(values) and values.min() >= 0 and values.max() < 2**62:
        codes, limit = values.astype(np.int64), int(values.max()) + 1
    else:
        distinct, codes = np.unique(values, return_inverse=True)
        limit = len(distinct)
    if column.nulls is not None:
        codes[column.nulls] = limit
    return number(codes, limit + 1)


def combine(
    a: tuple[Integers, Integers], b: tuple[Integers, Integers]
) -> tuple[Integers, Integers]:
    """Number the pairs that occur in two numbered columns."""
    return number(a[0] * len(b[1]) + b[0], len(a[1]) * len(b[1]))


def number_rows(keys: Keys) -> tuple[Integers, Integers]:
    """Number whole keys, of however many columns."""
    numbered = [number_column(column) for column in keys.columns]
    if not numbered:
        return number(np.zeros(keys.size, np.int64), 1)
    return functools.reduce(combine, numbered)
