"""The tree of nested groups behind a table's subtotals, read from one label a line."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from addsup._labels import Labels, is_pandas, unlabelled
from addsup._optional import is_missing

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Groups(NamedTuple):
    """Group 0 is the whole table. The others follow in order of first appearance."""

    group_of: NDArray[np.int64]  # by line: its innermost group
    parent_of: NDArray[np.int64]
    keys: list[Hashable]  # of the groups after the first

    @classmethod
    def read(cls, given: Any, index: Any, name: str, size: int) -> Groups:
        """Read the groups of one axis; without any, the outer levels of a MultiIndex."""
        if given is None and getattr(index, "nlevels", 1) > 1:
            given = index.droplevel(-1)
        if given is None or given is False:
            return cls(np.zeros(size, np.int64), np.zeros(1, np.int64), [])
        tree = _Tree()
        known: dict[Hashable, int] = {}
        group_of = []
        for line, label in enumerate(_labels(given, index, name, size)):
            path = tuple(label) if isinstance(label, tuple | list | np.ndarray) else (label,)
            try:
                group = known.get(path)
            except TypeError:
                raise TypeError(f"{name}[{line}] is {label!r}; a label must be hashable") from None
            if group is None:
                group = known[path] = tree.find(path)
            group_of.append(group)
        return cls(np.array(group_of, np.int64), np.array(tree.parent_of, np.int64), tree.keys)


def _labels(given: Any, index: Any, name: str, size: int) -> list[Any]:
    own = Labels.of(given).rows
    if own is not None and index is not None and list(own) != list(index):
        raise ValueError(
            f"x and {name} have different labels, or the same in another order; align them first"
        )
    if is_pandas(given) and given.ndim == 2:
        labels = list(given.itertuples(index=False, name=None))
    elif hasattr(given, "tolist") and np.ndim(given) > 0:
        # tolist() would turn NumPy's finest dates into integers.
        labels = (
            list(given) if getattr(given, "dtype", np.dtype(int)).kind in "mM" else given.tolist()
        )
    elif isinstance(given, str | bytes | set | frozenset) or not np.iterable(given):
        raise TypeError(f"{name} must list a label, or a tuple of labels, for each line")
    else:
        labels = list(unlabelled(given))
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
