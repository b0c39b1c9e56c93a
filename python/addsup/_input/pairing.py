"""The one rule for labels: the same labels are aligned in any order, and others are an error."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Protocol, Self, TypeVar

import numpy as np

from addsup._arrays import plain_item
from addsup._input.clock import Clock
from addsup._input.data import Data
from addsup._input.labels import NO_LABELS, Axis, Labels
from addsup._optional import is_missing
from addsup._types import Foreign, Integers, Mask


class _Labelled(Protocol):
    @property
    def labels(self) -> Labels: ...

    def take(self, order: Integers, axis: int = 0) -> Self: ...


_Item = TypeVar("_Item", bound=_Labelled)


class Alignment:
    """Arguments that share an axis. The first with labels sets the order for the others.

    An argument without labels is taken to be in that order already.
    """

    def __init__(self, noun: str = "") -> None:
        self.keys: Foreign = None
        self.labels = NO_LABELS  # for an answer along this axis
        self._first = ""
        self._axes: list[Axis] = []
        self._noun = f"{noun} " if noun else ""

    def add(self, item: _Item, name: str, axis: int = 0) -> _Item:
        """Return the argument with one of its axes in the shared order."""
        if not item.labels.axes:
            return item
        own = item.labels.axis(axis).keys
        if self.keys is None:
            self.keys, self._first = own, name
        elif own is not None and not _same(own, self.keys):
            item = item.take(self._order(own, name, None), axis)
        self._axes.append(item.labels.axis(axis))
        # A container that comes back goes before one that does not, and then one with labels.
        if not self.labels.axes or _rank(item.labels.axis(axis)) > _rank(self.labels.axis(0)):
            self.labels = item.labels.along(axis)
        return item

    def add_some(self, data: Data, name: str, optional: Mask, default: object) -> Data:
        """Return values in the shared order, with a default for the `optional` ones left out."""
        own = data.labels.rows
        if self.keys is None or own is None or _same(own, self.keys):
            return data._replace(labels=NO_LABELS)
        order = self._order(own, name, optional)
        values = data.as_printed().with_nan()
        if values.ndim != 1:
            return data
        dtype = values.dtype if default == 0 and values.dtype.kind in "iuf" else object
        return Data(np.append(values.astype(dtype), np.array([default], dtype))[order])

    def clock(self) -> Clock | None:
        """Return the time of each shared position, if any argument had times."""
        return next(filter(None, map(Axis.clock, self._axes)), None)

    def pick(self, positions: Integers) -> list[Hashable] | None:
        """Return the shared labels at these positions, or None if no argument had labels."""
        return None if self.keys is None else Axis(self.keys).pick(positions)

    def _order(self, own: Foreign, name: str, optional: Mask | None) -> Integers:
        first = self._first
        for owner, keys in (first, self.keys), (name, own):
            if twice := repeated(keys):
                raise ValueError(
                    f"{first} and {name} have different labels, or the same in another order, and "
                    f"cannot be aligned: {owner} has the label {plain_item(twice[0])!r} twice"
                )
        order = find(own, self.keys)
        differ = f"{first} and {name} have different labels, and cannot be aligned: {name} has"
        absent = order < 0 if optional is None else (order < 0) & ~optional
        if absent.any():
            label = plain_item(self.keys[int(np.argmax(absent))])
            raise ValueError(f"{differ} no entry for {self._noun}{label!r}")
        if np.count_nonzero(order >= 0) < len(own):
            label = plain_item(own[int(np.argmax(find(self.keys, own) < 0))])
            where = (
                f"{'an' if self._noun[0] in 'aeiou' else 'a'} {self._noun.strip()}"
                if self._noun
                else f"in {first}"
            )
            raise ValueError(f"{differ} an entry for {label!r}, which is not {where}")
        return order


def _rank(axis: Axis) -> tuple[bool, bool]:
    return axis.is_shown, axis.keys is not None


def _same(a: Foreign, b: Foreign) -> bool:
    if isinstance(a, list) or isinstance(b, list):
        try:
            return list(a) == list(b)
        except TypeError:  # pandas' NA has no truth value
            return False
    return bool(a.equals(b))


def repeated(keys: Foreign) -> list[Hashable]:
    """Return the labels that stand earlier too."""
    if not isinstance(keys, list):
        return [] if keys.is_unique else list(keys[keys.duplicated()])
    first = {key: k for k, key in reversed(list(enumerate(keys)))}
    return [] if len(first) == len(keys) else [x for k, x in enumerate(keys) if first[x] != k]


def find(keys: Foreign, wanted: Foreign) -> Integers:
    """Return where each wanted label stands among distinct keys, or -1."""
    # Across types pandas would guess, and take a text for a date or a point for its interval.
    if not isinstance(keys, list) and not isinstance(wanted, list) and keys.dtype == wanted.dtype:
        return np.asarray(keys.get_indexer(wanted), np.int64)
    place = {key: k for k, key in enumerate(keys)}
    wanted = list(wanted)
    found = np.fromiter((place.get(key, -1) for key in wanted), np.int64, len(wanted))
    lost = np.flatnonzero(found < 0).tolist()
    if nans := [k for k in lost if wanted[k] is not None and is_missing(wanted[k])]:
        found[nans] = next((k for key, k in place.items() if is_missing(key)), -1)
    return found
