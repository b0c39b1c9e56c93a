"""The tree of nested groups behind a table's subtotals, read from one label a line."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from addsup._input import Keys, Labels, is_container
from addsup._optional import is_missing
from addsup._types import Integers
from addsup.rounding._keys import number_rows, read_row_keys


class Groups(NamedTuple):
    """Group 0 is the whole table. The others follow in order of first appearance."""

    group_of: Integers  # by line: its innermost group
    parent_of: Integers
    depth_of: Integers  # 0 for the whole table
    keys: list[Hashable]  # of the groups after the first

    @classmethod
    def read(cls, given: object, labels: Labels, name: str, size: int, noun: str) -> Groups:
        """Read the groups of one axis; without any, the outer levels of a MultiIndex."""
        if given is None and labels.home is not None and getattr(labels.rows, "nlevels", 1) > 1:
            given = labels.rows.droplevel(-1)
        if given is None or given is False:
            return cls(np.zeros(size, np.int64), np.zeros(1, np.int64), np.zeros(1, np.int64), [])
        if isinstance(given, str | bytes | set | frozenset) or not (
            np.iterable(given) or is_container(given)
        ):
            raise TypeError(f"{name} must list a label, or a tuple of labels, for each line")
        keys = read_row_keys(given, name, labels, size, noun)
        # Numbering the labels in NumPy first pays from a few hundred of them.
        if size < 256 or any(column.values.dtype.kind == "O" for column in keys.columns):
            return _of_paths(keys, name)
        codes, first = number_rows(keys)
        distinct = keys._replace(labels=Labels()).take(first)
        flat = not distinct.is_tuple and distinct.columns[0].plain().values.dtype.kind != "O"
        groups = _of_flat(distinct) if flat else _of_paths(distinct, name)
        return groups._replace(group_of=groups.group_of[codes])

    def layers(self) -> list[Integers]:
        """Return each line's group at each depth, as a position in `keys`, or -1 for none."""
        layers, group = [], self.group_of
        for depth in range(int(self.depth_of.max()), 0, -1):
            here = self.depth_of[group] == depth
            layers.append(np.where(here, group - 1, -1))
            group = np.where(here, self.parent_of[group], group)
        return layers


def _of_flat(distinct: Keys) -> Groups:
    present = ~distinct.missing()
    keys = distinct.take(np.flatnonzero(present)).tolist()
    depth_of = np.minimum(np.arange(len(keys) + 1), 1)
    return Groups(np.where(present, np.cumsum(present), 0), np.zeros_like(depth_of), depth_of, keys)


def _of_paths(labels: Keys, name: str) -> Groups:
    tree = _Tree()
    known: dict[Hashable, int] = {}
    group_of = []
    for line, label in enumerate(labels.tolist()):
        path = tuple(label) if isinstance(label, tuple | list | np.ndarray) else (label,)
        try:
            group = known.get(path)
        except TypeError:
            raise TypeError(f"{name}[{line}] is {label!r}; a label must be hashable") from None
        if group is None:
            group = known[path] = tree.find(path)
        group_of.append(group)
    by_line, parents, depths = (
        np.array(x, np.int64) for x in (group_of, tree.parent_of, tree.depth_of)
    )
    return Groups(by_line, parents, depths, tree.keys)


class _Tree:
    def __init__(self) -> None:
        self.parent_of = [0]
        self.depth_of = [0]
        self.keys: list[Hashable] = []
        self._children: dict[tuple[int, int, Hashable], int] = {}

    def find(self, path: tuple[Hashable, ...]) -> int:
        """Return the innermost group on a path, adding those that are new."""
        path = tuple(None if is_missing(label) else label for label in path)
        group = 0
        for level, label in enumerate(path):
            if label is None:
                continue
            child = self._children.setdefault((group, level, label), len(self.parent_of))
            if child == len(self.parent_of):
                self.parent_of.append(group)
                self.depth_of.append(self.depth_of[group] + 1)
                self.keys.append(path[: level + 1] if level else label)
            group = child
        return group
