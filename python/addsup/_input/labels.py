"""The labels along each axis of an argument, and the way back into its kind of container."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable
from typing import NamedTuple

from addsup._input.clock import Clock
from addsup._input.output import is_native
from addsup._types import Answer, Array, Foreign, Integers, Mask

_PANDAS_AXES = {"index": 0, "rows": 0, "columns": 1}


class Home(NamedTuple):
    """A kind of container that answers can go back into."""

    build: Callable[[Array, Labels], object]
    always: bool = False  # and not only under set_output("native")
    indexed: bool = False  # its labels are a pandas Index
    # From counts of the last decimal place, their nulls and the number of places.
    build_decimals: Callable[[Integers, Mask | None, int, Labels], object] | None = None


class Axis(NamedTuple):
    """One axis of an argument."""

    keys: Foreign = None  # a list, a pandas Index, or None where there are only positions
    home: Home | None = None
    dim: Hashable = None  # its name in xarray
    is_columns: bool = False  # of a data frame
    times: Foreign = None  # an xarray coordinate of times along it, beside its labels

    def clock(self) -> Clock | None:
        """Return the time of each position, if the axis has any."""
        return Clock.of(self.keys) or Clock.of(self.times)

    @property
    def is_shown(self) -> bool:
        """Whether answers along this axis go back into its container."""
        return self.home is not None and (self.home.always or is_native())

    def taken(self, order: Integers) -> Axis:
        """Return the axis with its labels in that order."""
        if self.times is not None:
            self = self._replace(times=self.times.take(order))
        if isinstance(self.keys, list):
            return self._replace(keys=[self.keys[k] for k in order.tolist()])
        return self if self.keys is None else self._replace(keys=self.keys.take(order))

    def pick(self, positions: Integers) -> list[Hashable] | None:
        """Return the labels at these positions, or None if there are none."""
        return None if self.keys is None else list(self.taken(positions).keys)

    def native_only(self) -> Axis:
        """Return the axis as one whose container comes back only on request."""
        return self._replace(home=self.home and self.home._replace(always=False))


BARE = Axis()


class Labels(NamedTuple):
    """The axes of one argument or answer, and its name. Axes past the last have no labels."""

    axes: tuple[Axis, ...] = ()
    name: Hashable = None

    def axis(self, k: int) -> Axis:
        """Return the axis at this position."""
        return self.axes[k] if k < len(self.axes) else BARE

    @property
    def rows(self) -> Foreign:
        """The labels along the first axis, or None."""
        return self.axes[0].keys if self.axes else None

    @property
    def is_frame(self) -> bool:
        """Whether this is a data frame of any library."""
        return self.axis(1).is_columns

    @property
    def home(self) -> Home | None:
        """The container that answers go back into now, if any."""
        return next((axis.home for axis in self.axes if axis.is_shown), None)

    def along(self, *axes: int) -> Labels:
        """Return the labels of an answer that has only these axes, in this order."""
        return self._replace(axes=tuple(map(self.axis, axes))) if self.axes else self

    def with_axis(self, k: int, axis: Axis) -> Labels:
        """Return the labels with another axis at position k."""
        count = max(len(self.axes), k + 1)
        return self._replace(axes=tuple(axis if j == k else self.axis(j) for j in range(count)))

    def reduced(self, axes: Collection[int], ndim: int, keepdims: bool = False) -> Labels:
        """Return the labels of a sum over these axes. That of a dict is an array by default."""
        if not self.axes:
            return self
        kept = []
        for k, axis in enumerate(map(self.axis, range(ndim))):
            if keepdims or k not in axes:
                axis = axis.native_only() if axis.home is DICT else axis
                kept.append(axis._replace(keys=None, times=None) if k in axes else axis)
        return self._replace(axes=tuple(kept))

    def find_axis(self, name: str) -> int:
        """Return the position of the axis that xarray or pandas calls so."""
        dims = [axis.dim for axis in self.axes if axis.dim is not None]
        if name in dims:
            return [axis.dim for axis in self.axes].index(name)
        if name in _PANDAS_AXES:
            return _PANDAS_AXES[name]
        if dims:
            raise ValueError(f"axis is {name!r}, but the dimensions are {tuple(dims)}")
        raise TypeError("axis must be an integer, not str")

    def attach(self, values: Array) -> Answer:
        """Return values with these axes in the caller's kind of container."""
        home = self.home if self.axes else None
        return values if home is None else home.build(values, self)


NO_LABELS = Labels()


def _as_dict(values: Array, labels: Labels) -> object:
    inner = Labels(labels.axes[1:])
    items = values.tolist() if inner.home is None else list(map(inner.attach, values))
    return items if labels.rows is None else dict(zip(labels.rows, items, strict=True))


DICT = Home(_as_dict, always=True)


def keyed(keys: Iterable[Hashable]) -> Labels:
    """Return the labels of a dict with these keys."""
    return Labels((Axis(list(keys), DICT),))
