"""Turning group keys of any kind into small whole numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from addsup._arrays import native
from addsup._core import summation as core
from addsup._input import Data, Keys
from addsup._input.data import objects
from addsup._optional import is_missing
from addsup._types import Array, Foreign, Integers

_MOST_AT_ONCE = 2**19

# The distinct objects in one column of keys, and where that of each group stands among them.
Level = tuple[Array, Integers]


class Coding(NamedTuple):
    """Row i has the key ``keys[codes[i] - first]``. Some keys may have no row."""

    codes: Integers
    keys: Array
    first: int = 0
    order: Integers | None = None  # what sorts the keys, unless they are sorted
    levels: Sequence[Level] = ()  # for keys of several columns, which `keys` only counts

    def distinct(self, picked: Integers) -> tuple[Array, list[Level]]:
        """Return the keys with these codes, and the same by column if they are tuples."""
        levels = [(values, gather(places, picked)) for values, places in self.levels]
        if not levels:
            return gather(self.keys, picked), levels
        parts = (values[places].tolist() for values, places in levels)
        return np.fromiter(zip(*parts, strict=True), object, len(picked)), levels


def encode(groups: Keys) -> Coding:
    """Number the keys. All missing keys form one group, which sorts last."""
    if groups.is_tuple and groups.columns:
        return _encode_columns(groups)
    if groups.columns and (categories := groups.columns[0].categories) is not None:
        return Coding(native(groups.columns[0].values, np.int64), categories)
    if groups.columns and (column := groups.columns[0]).zone is not None:
        coding = _encode_vector(column.values)
        return coding._replace(keys=Data(coding.keys, zone=column.zone).plain().values)
    return _encode_vector(groups.array())


def _encode_columns(groups: Keys) -> Coding:
    """Number the rows by the codes of their columns, and make a tuple only for each group."""
    codings = [encode(Keys([column], groups.size)) for column in groups.columns]
    combined, span = np.zeros(groups.size, np.int64), 1
    for coding in codings:
        if span * len(coding.keys) >= 2**63:
            combined, firsts = _number(combined)
            span = len(firsts)
        # What the codes start from shifts all rows alike, wrapped round or not.
        combined *= len(coding.keys)
        combined += coding.codes
        span *= len(coding.keys)
    codes, firsts = _number(combined)
    levels, missing = [], np.zeros(len(firsts), bool)
    for column, coding in zip(groups.columns, codings, strict=True):
        ranks = _ranks(coding)[coding.codes[firsts] - coding.first]
        rows = np.full(len(coding.keys), -1)
        rows[ranks] = firsts
        used = rows >= 0
        level = groups._replace(
            columns=[column.take(rows[used])], size=int(used.sum()), is_tuple=False
        )
        places = (np.cumsum(used) - 1)[ranks]
        levels.append((objects(level.tolist()), places))
        missing |= level.missing()[places]
    order = _by_levels(levels)
    order = np.concatenate([order[~missing[order]], np.flatnonzero(missing)])
    return Coding(codes, firsts, 0, order, levels)


def _by_levels(levels: list[Level]) -> Integers:
    """Return what sorts distinct tuples, whose parts are in order within each level."""
    sizes, columns = [len(values) for values, _ in levels], [places for _, places in levels]
    if not 0 < (span := math.prod(sizes)) < 2**63 or len(sizes) >= 32:
        return np.lexsort(columns[::-1])
    places = np.asarray(np.ravel_multi_index(columns, sizes))
    # Where one combination in eight occurs, a table of them all is quicker than a sort.
    if span > 8 * len(places):
        return _sorting(places)
    table = np.full(span, -1)
    table[places] = np.arange(len(places))
    return table[table >= 0]


def _ranks(coding: Coding) -> Integers:
    """Return the place of each key in the order of their values."""
    if coding.order is None and coding.keys.dtype.kind == "O":
        by_value = _encode_objects(coding.keys)
        return _ranks(by_value)[by_value.codes]
    order = np.argsort(coding.keys) if coding.order is None else coding.order
    ranks = np.zeros(len(coding.keys), np.int64)
    ranks[order] = np.arange(len(order))
    return ranks


def _number(keys: Array) -> tuple[Integers, Integers]:
    """Return the code of each key by its bytes, and the first row with each code."""
    keys = native(keys, keys.dtype.newbyteorder("="))
    return core.number_keys(keys.view(np.uint8).reshape(len(keys), keys.itemsize))


def _encode_vector(keys: Array) -> Coding:
    if keys.dtype.kind in "biu" and keys.size:
        least, most = int(keys.min()), int(keys.max())
        # Keys that lie close together serve as their own codes.
        if most - least < max(len(keys) // 4, 4096) and most < 2**63 - 1:
            span = np.arange(least, most + 1).astype(keys.dtype.type)
            return Coding(native(keys, np.int64), span, least)
    if keys.dtype.kind in "biufmMSU" and keys.dtype.char != "g":
        return _encode_bytes(keys)
    return _encode_objects(keys.astype(object, copy=False))


def _encode_bytes(keys: Array) -> Coding:
    if keys.dtype.kind == "f":
        # Equal keys need equal bytes: one zero and one NaN.
        keys = np.where(np.isnan(keys), keys.dtype.type("nan"), keys + keys.dtype.type(0))
    codes, firsts = _number(keys)
    distinct = gather(keys, firsts).astype(keys.dtype.newbyteorder("="), copy=False)
    return Coding(codes, distinct, 0, _sorting(distinct))


def _sorting(keys: Array) -> Integers:
    """Return what sorts distinct keys. Many go range by range, so that Ctrl-C is heard."""
    if len(keys) <= _MOST_AT_ONCE:
        return np.argsort(keys)
    cuts = np.sort(keys[:: len(keys) // 2**12])[::64]
    pieces = np.array_split(keys, len(keys) // _MOST_AT_ONCE)
    ranges = np.concatenate([cuts.searchsorted(piece).astype(np.uint8) for piece in pieces])
    parts = (np.flatnonzero(ranges == k) for k in range(len(cuts) + 1))
    return np.concatenate([part[np.argsort(keys[part])] for part in parts])


def gather(array: Array, places: Integers) -> Array:
    """Return ``array[places]``, read in pieces so that Ctrl-C is heard."""
    if len(places) <= _MOST_AT_ONCE:
        return array[places]
    pieces = np.array_split(places, len(places) // _MOST_AT_ONCE)
    return np.concatenate([array[piece] for piece in pieces])


def _encode_objects(keys: Array) -> Coding:
    try:
        codes, numbers = core.number_objects(keys)
    except TypeError as error:
        raise TypeError(f"groups must hold hashable keys: {error}") from None
    distinct: list[Foreign] = list(numbers)
    gaps = {k: gap for k, key in enumerate(distinct) if (gap := _with_gaps(key)) is not key}
    missing = sorted({*gaps, *([numbers[None]] if None in numbers else [])})
    if missing:
        merged, first = np.arange(len(distinct)), dict[Foreign, int]()
        merged[missing] = [first.setdefault(gaps.get(k), k) for k in missing]
        codes = merged[codes]
    order = sorted(set(range(len(distinct))).difference(missing))
    # Keys that cannot be compared stay in the order of their first rows.
    with suppress(TypeError):
        order = sorted(order, key=distinct.__getitem__)
    return Coding(
        codes, np.fromiter(distinct, object, len(distinct)), 0, np.array(order + missing, np.intp)
    )


def _with_gaps(key: object) -> Foreign:
    """Write what is missing as None, since NaN does not equal itself; else return the same key."""
    if isinstance(key, tuple) and any(map(is_missing, key)):
        return tuple(None if is_missing(part) else part for part in key)
    return None if is_missing(key) else key
