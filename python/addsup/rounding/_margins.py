"""The margins of a table of any dimension, dense or long, as sums over its cells."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from addsup._errors import LimitError
from addsup._input import Keys, Labels
from addsup._input.labels import keyed
from addsup._types import Array, Integers
from addsup.rounding._groups import Groups
from addsup.rounding._keys import combine, number_column
from addsup.rounding._table_result import Names

Axes = tuple[int, ...]

# All margins of more axes would put each cell in over 4,000 sums.
_MOST_AXES = 12


class Margin(Protocol):
    """The totals that are left when some axes are summed away."""

    @property
    def key(self) -> Names:
        """Its key in `RoundedTable.margins`."""

    @property
    def size(self) -> int:
        """The number of totals."""

    @property
    def depth(self) -> int:
        """The most totals that hold one cell."""

    def places(self) -> Iterator[Integers]:
        """Yield `depth` arrays that broadcast to the cells: each cell's total, or below 0."""

    def labels(self) -> Labels:
        """Return the labels of its totals."""

    def present(self, totals: Array) -> object:
        """Return one value for each total as the caller gets them."""

    def label(self, place: int) -> Names:
        """Return the labels, or else the positions, of one total."""


def axis_names(labels: Labels, ndim: int) -> list[Hashable]:
    """Return the name that xarray gives each axis, or else its position."""
    return [k if (dim := labels.axis(k).dim) is None else dim for k in range(ndim)]


def groups_name(axis: Hashable) -> str:
    """Return what the groups of an axis are called in the key of a margin."""
    return f"{axis} groups"


def find_axis(axis: object, names: Sequence[Hashable], argument: str) -> int:
    """Return the position of an axis that is given by name or position."""
    if axis in names:
        return names.index(axis)
    if isinstance(axis, int | np.integer) and -len(names) <= axis < len(names):
        return int(axis) % len(names)
    raise ValueError(f"{argument} names {axis!r}, but the axes are {tuple(names)}")


def read_margins(given: object, names: Sequence[Hashable]) -> list[Axes]:
    """Return the axes that each margin keeps; by default, every choice but that of all."""
    ndim = len(names)
    if given is None:
        if ndim > _MOST_AXES:
            raise LimitError(f"a table of {ndim} axes has too many margins; list some in margins")
        sizes = reversed(range(ndim))
        return [axes for size in sizes for axes in itertools.combinations(range(ndim), size)]
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise TypeError("margins must list the axes that each margin keeps, as in [(0, 1), (2,)]")
    listed = ([kept] if isinstance(kept, str) or not np.iterable(kept) else kept for kept in given)
    return [tuple(sorted({find_axis(axis, names, "margins") for axis in kept})) for kept in listed]


class DenseMargin(NamedTuple):
    """A margin of an array. Its totals are in row-major order, the grouped axes first."""

    table: Dense
    grouped: Axes  # the axes that are summed within their groups
    kept: Axes

    @property
    def key(self) -> Names:
        names = self.table.names
        axes = sorted(self.grouped + self.kept)
        return tuple(names[k] if k in self.kept else groups_name(names[k]) for k in axes)

    @property
    def shape(self) -> tuple[int, ...]:
        groups = (len(self.table.groups[k].keys) for k in self.grouped)
        return (*groups, *(self.table.shape[k] for k in self.kept))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def depth(self) -> int:
        return math.prod(int(self.table.groups[k].depth_of.max()) for k in self.grouped)

    def places(self) -> Iterator[Integers]:
        table = self.table
        choices = [table.groups[k].layers() for k in self.grouped]
        choices += [[np.arange(table.shape[k])] for k in self.kept]
        for chosen in itertools.product(*choices):
            place = np.zeros((1,) * len(table.shape), np.int64)
            for axis, size, codes in zip(self.grouped + self.kept, self.shape, chosen, strict=True):
                along = codes.reshape([-1 if k == axis else 1 for k in range(place.ndim)])
                place = np.where(along < 0, -1, place * size + along)
            yield place

    def labels(self) -> Labels:
        return self.table.labels.along(*self.kept)

    def present(self, totals: Array) -> object:
        keys = [self.table.groups[k].keys for k in self.grouped]
        blocks = totals.reshape(math.prod(map(len, keys)), *self.shape[len(keys) :])
        values = list(map(self.labels().attach, blocks)) if self.kept else blocks.tolist()
        if not keys:
            return values[0]
        return dict(
            zip(keys[0] if len(keys) == 1 else itertools.product(*keys), values, strict=True)
        )

    def label(self, place: int) -> Names:
        table, found = self.table, {}
        for k, at in zip(
            self.grouped + self.kept, np.unravel_index(place, self.shape), strict=True
        ):
            axis = table.labels.axis(k)
            shown = axis.pick(np.array([at])) if k in self.kept and axis.is_shown else None
            found[k] = table.groups[k].keys[at] if k in self.grouped else (shown or [int(at)])[0]
        return tuple(found[k] for k in sorted(found))


class Dense(NamedTuple):
    """The layout of a table that is an array."""

    shape: tuple[int, ...]
    labels: Labels
    groups: list[Groups]  # by axis

    @property
    def names(self) -> list[Hashable]:
        return axis_names(self.labels, len(self.shape))

    def margins(self, chosen: list[Axes], every: bool) -> Iterator[Margin]:
        """Yield the chosen margins, and their subtotals and the cells' over any groups."""
        cells = tuple(range(len(self.shape)))
        for axes in dict.fromkeys([cells, *chosen]):
            with_groups = [k for k in axes if self.groups[k].keys]
            for count in range(axes == cells, len(with_groups) + 1):
                for grouped in itertools.combinations(with_groups, count):
                    yield DenseMargin(self, grouped, tuple(k for k in axes if k not in grouped))


class LongMargin(NamedTuple):
    """A margin of a long table: a total for each combination that occurs, in that order."""

    table: Long
    kept: Axes
    codes: Integers  # by row: its total
    first: Integers  # by total: its first row
    depth: int = 1

    @property
    def key(self) -> Names:
        return tuple(self.table.names[k] for k in self.kept)

    @property
    def size(self) -> int:
        return len(self.first)

    def places(self) -> Iterator[Integers]:
        yield self.codes

    def keys_at(self, rows: Integers) -> Keys:
        """Return the kept keys of these rows."""
        keys = self.table.keys
        return keys._replace(
            columns=[keys.columns[k] for k in self.kept],
            names=tuple(keys.names[k] for k in self.kept),
            is_tuple=len(self.kept) != 1,
        ).take(rows)

    def labels(self) -> Labels:
        keys, labels = self.keys_at(self.first), self.table.labels
        if labels.home is not None and labels.home.indexed and len(self.first):
            return keys.relabel(labels, keys.array())
        return keyed(keys.tolist())

    def present(self, totals: Array) -> object:
        return self.labels().attach(totals) if self.kept else totals.tolist()[0]

    def label(self, place: int) -> Names:
        keys = self.keys_at(self.first[[place]])
        each = (keys._replace(columns=[column], is_tuple=False) for column in keys.columns)
        return tuple(key.tolist()[0] for key in each)


class Long(NamedTuple):
    """The layout of a table that lists its cells, each with one key for each axis."""

    keys: Keys
    labels: Labels

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.keys.size,)

    @property
    def names(self) -> list[Hashable]:
        names = [k if name is None else name for k, name in enumerate(self.keys.names)]
        return names if len(set(names)) == len(names) else list(range(len(names)))

    def margins(self, chosen: list[Axes], every: bool) -> Iterator[Margin]:
        """Yield the chosen margins. Where rows repeat all keys, `every` adds their totals."""
        columns = [number_column(column) for column in self.keys.columns]
        whole = np.zeros(self.keys.size, np.int64), np.zeros(1, np.int64)
        known: dict[Axes, tuple[Integers, Integers]] = {(): whole}
        known.update({(k,): column for k, column in enumerate(columns)})

        def margin(axes: Axes) -> LongMargin:
            for end in range(2, len(axes) + 1):
                if axes[:end] not in known:
                    known[axes[:end]] = combine(known[axes[: end - 1]], columns[axes[end - 1]])
            return LongMargin(self, axes, *known[axes])

        cells = tuple(range(len(columns)))
        if every and margin(cells).size < self.keys.size:
            chosen = [cells, *chosen]
        yield from map(margin, dict.fromkeys(chosen))
