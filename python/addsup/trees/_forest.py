"""The caller's tree as parent positions, and its other arguments lined up with the nodes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from addsup._amounts import as_amounts
from addsup._arrays import ByLabel, check_choice, native, plain_item, refuse
from addsup._core import trees as core
from addsup._input import Data, Keys, Labels, Pairing, as_integers, is_container, read, read_keys
from addsup._input.pairing import repeated
from addsup._optional import is_missing
from addsup._types import Array, Integers, Mask

_METHODS = {name.replace("_", "-"): method for name, method in core.Method.__members__.items()}
_Answer = TypeVar("_Answer")
_DIRECTIONS = ("parent", "children")
_NO_PARENTS: Integers = np.empty(0, np.int64)
NONE_NEEDED: Mask = np.empty(0, np.bool_)


def read_method(method: str) -> core.Method:
    """Return the method as the core takes it."""
    if type(method) is not str or method not in _METHODS:
        check_choice(method, "method", tuple(_METHODS))
    return _METHODS[method]


class Forest(NamedTuple):
    """The nodes of one call. `parent` is empty if there is no tree, and `size` then unknown."""

    parent: Integers
    nodes: Pairing
    size: int | None

    @classmethod
    def without_edges(cls) -> Forest:
        """Return the nodes of a plain knapsack."""
        return cls(_NO_PARENTS, Pairing(), None)

    @classmethod
    def read(cls, parent: object) -> Forest:
        """Check the parents' range. Their labels, or else those of the columns, name the nodes."""
        nodes = Pairing("node")
        if _is_bare_integers(parent):
            positions = as_integers(parent, "parent")
        else:
            positions = _positions(nodes.add(read_keys(parent, "parent"), "parent"))
        size = len(positions)
        if size and not -1 <= positions[positions.argmin()] <= positions[positions.argmax()] < size:
            node = int(np.argmax((positions < -1) | (positions >= size)))
            raise ValueError(
                f"parent[{node}] is {positions[node]}, out of range: it must be the position of "
                f"one of the {size} nodes, or -1 for a root"
            )
        return cls(positions, nodes, size)

    @property
    def labels(self) -> Labels:
        """The labels of the nodes, for an answer with one value each."""
        return self.nodes.labels

    def solve(self, solver: Callable[[], _Answer]) -> _Answer:
        """Run a core on these parents. It finds any cycle, which is named here."""
        try:
            return solver()
        except ValueError:
            if (node := core.find_cycle(self.parent)) < 0:
                raise
        raise ValueError(f"parent has a cycle: node {self.name(node)} is its own ancestor")

    def name(self, node: int) -> str:
        """Return what the caller calls a node."""
        rows = self.nodes.keys
        return repr(plain_item(rows[node]) if rows is not None and node < len(rows) else node)

    def weights(self, weight: object) -> Array:
        """Return one weight a node."""
        array = self.amounts(weight, "weight")
        if array.size and array.item(array.argmin()) < 0:
            name = ByLabel.of("weight", self.nodes.keys)
            refuse(array < 0, array, name, "it must not be negative")
        return array

    def amounts(self, x: object, name: str) -> Array:
        """Return one amount a node."""
        return self._checked(self.nodes.read(x, name), name)

    def edge_amounts(self, x: object, name: str) -> Array:
        """Return one amount for the edge above each node, and zero for a root whatever it has."""
        # Read as they are, so that a root's NaN or None does not decide the type of the others.
        if isinstance(x, list | tuple | Mapping) and not _is_bare_integers(x):
            items = read_keys(x, name)
            data = Data(items.array(), labels=items.labels)
        else:
            data = read(x, name)
        data = self.nodes.add_some(data, name, roots := self.parent < 0, 0).as_printed().plain()
        if data.values.shape == roots.shape and data.values.dtype.kind in "biufO":
            values = np.where(roots, np.zeros((), data.values.dtype), data.values)
            data = Data(values, None if data.nulls is None else data.nulls & ~roots)
        return self._checked(data, name)

    def _checked(self, data: Data, name: str) -> Array:
        array = as_amounts(data, ByLabel.of(name, self.nodes.keys), 1)
        self._check_length(array, name)
        return array

    def needed(self, needs: object) -> Mask:
        """Tell for each node whether its parent needs it; empty if none does."""
        if isinstance(needs, str) or not (hasattr(needs, "__len__") or is_container(needs)):
            check_choice(needs, "needs", _DIRECTIONS)
            return NONE_NEEDED if needs == "parent" else np.ones(len(self.parent), np.bool_)
        keys = read_keys(needs, "needs")
        if keys.is_tuple:
            shape = keys.size, len(keys.columns)
            raise ValueError(f"needs must be one-dimensional, but has shape {shape}")
        given = Data(keys.array(), labels=keys.labels)
        array = self.nodes.add_some(given, "needs", self.parent < 0, "parent").values
        self._check_length(array, "needs")
        if array.dtype.kind == "b":
            return native(~array, np.bool_)
        words = array.astype(str)
        needed = (words == "children") | (words == "False")
        bad = ~needed & (words != "parent") & (words != "True") & (self.parent >= 0)
        if bad.any():
            node = int(np.argmax(bad))
            raise ValueError(
                f"needs[{self.name(node)}] is {plain_item(array[node])!r}; it must be 'parent' or "
                "True if the node needs its parent, and 'children' or False if the parent needs it"
            )
        return native(needed, np.bool_)

    def _check_length(self, array: Array, name: str) -> None:
        if self.size is not None and len(array) != self.size:
            raise ValueError(f"{name} has length {len(array)}, but parent has {self.size}")


def _is_bare_integers(x: object) -> bool:
    """Tell what cannot hold a label or a missing value, and so need not be read as keys."""
    if type(x) is np.ndarray:
        return x.dtype.kind == "i" and x.ndim == 1
    return type(x) is list and set(map(type, x)) == {int}


def _positions(parent: Keys) -> Integers:
    """Return the position of each node's parent, whether that is given as such or by label."""
    if parent.is_tuple:
        shape = parent.size, len(parent.columns)
        raise ValueError(f"parent must be one-dimensional, but has shape {shape}")
    if parent.are_labels_of(parent.labels):
        return _positions_of_parents(parent)
    given = parent.array()
    if given.dtype.kind in "fO":
        given = read(np.where(parent.missing(), -1, given).tolist(), "parent").values
    return as_integers(given, "parent")


def _positions_of_parents(parent: Keys) -> Integers:
    """Look up each parent's label. None, NaN and -1 mark a root, unless a node is called -1."""
    rows = parent.labels.rows
    if not isinstance(rows, list) and (twice := repeated(rows)):
        raise ValueError(f"parent has the label {plain_item(twice[0])!r} twice")
    positions = parent.find_in(rows)
    lost = np.flatnonzero(positions < 0)
    for node, label in zip(lost.tolist(), parent.take(lost).tolist(), strict=True):
        if not is_missing(label) and label != -1:
            raise ValueError(
                f"parent[{plain_item(rows[node])!r}] is {plain_item(label)!r}, which is not a "
                "node; a root needs an entry too, with the parent None"
            )
    return positions
