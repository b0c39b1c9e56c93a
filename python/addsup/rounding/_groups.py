"""The tree of nested groups behind a table's subtotals, read from one label a line."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from addsup._input import Keys, Labels, Pairing, is_container, read_keys
from addsup._optional import is_missing
from addsup._types import Integers


class Groups(NamedTuple):
    """Group 0 is the whole table. The others follow in order of first appearance."""

    group_of: Integers  # by line: its innermost group
    parent_of: Integers
    keys: list[Hashable]  # of the groups after the first

    @classmethod
    def read(cls, given: object, labels: Labels, name: str, size: int) -> Groups:
        """Read the groups of one axis; without any, the outer levels of a MultiIndex."""
        if given is None and labels.home is not None and getattr(labels.rows, "nlevels", 1) > 1:
            given = labels.rows.droplevel(-1)
        if given is None or given is False:
            return cls(np.zeros(size, np.int64), np.zeros(1, np.int64), [])
        tree = _Tree()
        known: dict[Hashable, int] = {}
        group_of = []
        for line, label in enumerate(_labels(given, labels, name, size)):
            path = tuple(label) if isinstance(label, tuple | list | np.ndarray) else (label,)
            try:
                group = known.get(path)
            except TypeError:
                raise TypeError(f"{name}[{line}] is {label!r}; a label must be hashable") from None
            if group is None:
                group = known[path] = tree.find(path)
            group_of.append(group)
        return cls(np.array(group_of, np.int64), np.array(tree.parent_of, np.int64), tree.keys)


def _labels(given: object, lines: Labels, name: str, size: int) -> list[Hashable]:
    if isinstance(given, str | bytes | set | frozenset) or not (
        np.iterable(given) or is_container(given)
    ):
        raise TypeError(f"{name} must list a label, or a tuple of labels, for each line")
    shared = Pairing()
    shared.add(Keys([], size, lines), "x")
    labels = shared.add(read_keys(given, name), name).tolist()
    if len(labels) != size:
        line = name.removesuffix("_groups")
        raise ValueError(
            f"{name} has length {len(labels)}, but x has {size} {line}s; "
            f"give one label, or one tuple of labels, a {line}"
        )
    return labels


class _Tree:
    def __init__(self) -> None:
        self.parent_of = [0]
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
                self.keys.append(path[: level + 1] if level else label)
            group = child
        return group
