"""The decimal columns of polars and Arrow as counts of their last place, from their buffers.

Arrow stores each as one little-endian integer of 32 to 256 bits. polars hands over and takes back
the same buffers where pyarrow is installed, and casts them, more slowly, where it is not.
"""

from __future__ import annotations

import sys
from contextlib import suppress
from decimal import Context, Decimal

import numpy as np

from addsup._arrays import native
from addsup._core import amounts as core
from addsup._types import Array, Foreign, Integers, Mask

_MOST_DIGITS = 38


def counts(decimals: Foreign) -> Integers | None:
    """Return the counts of a polars Series or a chunked array, or None if they cannot be had.

    That is where one passes 64 bits, and with an old polars that has no pyarrow beside it.
    """
    if not hasattr(decimals, "to_arrow"):
        return _read_chunks(decimals.chunks)
    with suppress(ImportError):
        return _read_chunks([decimals.to_arrow()])
    if not (stored := decimals.to_physical()).dtype.is_integer():
        return None  # it is the decimals again, and a cast would drop their places
    whole = stored.cast(sys.modules["polars"].Int64, strict=False)
    fits = whole.null_count() == decimals.null_count()
    return np.asarray(whole.fill_null(0).to_numpy()) if fits else None


def _read_chunks(chunks: list[Foreign]) -> Integers | None:
    parts = []
    for chunk in filter(len, chunks):
        size = chunk.type.byte_width
        raw = np.frombuffer(chunk.buffers()[1], np.uint8, len(chunk) * size, chunk.offset * size)
        words = native(raw.view("<i4" if size == 4 else "<i8"), np.int64).reshape(len(chunk), -1)
        if chunk.null_count:  # anything may stand under a null
            words = words * np.asarray(chunk.is_valid())[:, None]
        if size == 32 and (words[:, 2:] != words[:, 1:2]).any():
            return None
        part = words[:, 0] if size <= 8 else core.narrow_words(native(words[:, :2], np.int64))
        if part is None:
            return None
        parts.append(part)
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.int64), *parts])


def column(backend: Foreign, units: Integers, nulls: Mask | None, places: int) -> Foreign:
    """Return counts as a polars Series or a chunked array of decimals."""
    try:
        import pyarrow
    except ImportError:
        whole = backend.Series(units)
        whole = whole if nulls is None else whole.scatter(np.flatnonzero(nulls), None)
        return whole.cast(backend.Decimal(_MOST_DIGITS, 0)) * Decimal((0, (1,), -places))
    valid = None if nulls is None else pyarrow.py_buffer(np.packbits(~nulls, bitorder="little"))
    words = pyarrow.py_buffer(core.widen_words(native(units, np.int64)))
    kind = pyarrow.decimal128(_MOST_DIGITS, places)
    array = pyarrow.Array.from_buffers(kind, len(units), [valid, words])
    return pyarrow.chunked_array([array]) if backend is pyarrow else backend.from_arrow(array)


def with_equal_places(values: Array) -> list[Decimal | None]:
    """Return decimals that `fit`, padded with zeros as old polars needs, and None for NaN."""
    items = [x if x.is_finite() else None for x in values.tolist()]
    finest = min((int(x.as_tuple().exponent) for x in items if x is not None), default=0)
    unit, wide = Decimal((0, (1,), min(finest, 0))), Context(prec=_MOST_DIGITS)
    return [None if x is None else x.quantize(unit, context=wide) for x in items]


def fit(values: Array) -> bool:
    """Tell whether objects are all Decimal, and one column can hold every digit of them."""
    before = after = 0
    for item in values.flat:
        if not isinstance(item, Decimal) or item.is_infinite():
            return False
        if item.is_finite():
            before = max(before, item.adjusted() + 1)
            after = max(after, -int(item.as_tuple().exponent))
    return before + after <= _MOST_DIGITS
