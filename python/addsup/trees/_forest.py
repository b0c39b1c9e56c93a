"""The caller's tree as parent positions, and its other arguments lined up with the nodes."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from addsup._amounts import as_amounts
from addsup._arrays import as_integers, check_choice, native
from addsup._core import trees as core
from addsup._labels import Labels, common_labels, is_pandas, unlabelled

if TYPE_CHECKING:
    from numpy.typing import NDArray

# In the order of the core's Method.
METHODS = ("auto", "left-right", "bottom-up")
_Answer = TypeVar("_Answer")
_DIRECTIONS = ("parent", "children")
_NO_PARENTS: NDArray[np.int64] = np.empty(0, np.int64)
_NONE_NEEDED: NDArray[np.bool_] = np.empty(0, np.bool_)


def method_number(method: str) -> int:
    """Return the method as the core takes it."""
    check_choice(method, "method", METHODS)
    return METHODS.index(method)


class Forest(NamedTuple):
    """The nodes of one call. `parent` is empty if there is no tree, and `size` then unknown."""

    parent: NDArray[np.int64]
    labels: Labels
    size: int | None

    @classmethod
    def without_edges(cls, **columns: Any) -> Forest:
        """Return the nodes of a plain knapsack."""
        return cls(_NO_PARENTS, common_labels(**columns), None)

    @classmethod
    def read(cls, parent: Any, **columns: Any) -> Forest:
        """Check the parents' range. Their labels, or else those of the columns, name the nodes."""
        labels = Labels.of(parent)
        if labels.rows is not None:
            positions = _positions_of_parents(parent, labels)
        else:
            labels = common_labels(**columns)
            if isinstance(parent, list | tuple) and None in parent:
                parent = [-1 if above is None else above for above in parent]
            positions = as_integers(parent, "parent")
        size = len(positions)
        if size and not -1 <= positions.min() <= positions.max() < size:
            node = int(np.argmax((positions < -1) | (positions >= size)))
            raise ValueError(
                f"parent[{node}] is {positions[node]}, out of range: it must be the position of "
                f"one of the {size} nodes, or -1 for a root"
            )
        return cls(positions, labels, size)

    def solve(self, solver: Callable[..., _Answer], *arguments: Any) -> _Answer:
        """Run a core on these parents. It finds any cycle, which is named here."""
        try:
            return solver(self.parent, *arguments)
        except ValueError:
            if (node := core.find_cycle(self.parent)) < 0:
                raise
        raise ValueError(f"parent has a cycle: node {self.name(node)} is its own ancestor")

    def name(self, node: int) -> str:
        """Return what the caller calls a node."""
        rows = self.labels.rows
        return repr(_plain(rows[node]) if rows is not None and node < len(rows) else node)

    def weights(self, weight: Any) -> NDArray[Any]:
        """Return one weight a node."""
        array = self.amounts(weight, "weight")
        if array.size and array.min() < 0:
            node = int(np.argmax(array < 0))
            raise ValueError(f"weight[{self.name(node)}] is {array[node]}; it must not be negative")
        return array

    def amounts(self, x: Any, name: str, *, edges: bool = False) -> NDArray[Any]:
        """Return one amount a node. With `edges`, roots get zero whatever they were given."""
        x = self._lined_up(x, name, 0 if edges else None)
        try:
            if edges and isinstance(x, np.ndarray | list | tuple):
                x = self._zero_at_roots(x)
            array = as_amounts(x, name, 1)
        except (TypeError, ValueError) as error:
            # The shared checks know positions only.
            place = re.compile(rf"^{name}\[(\d+)\]")
            error.args = (place.sub(lambda at: f"{name}[{self.name(int(at[1]))}]", str(error)),)
            raise
        self._check_length(array, name)
        return self._zero_at_roots(array) if edges else array

    def needed(self, needs: Any) -> NDArray[np.bool_]:
        """Tell for each node whether its parent needs it; empty if none does."""
        if isinstance(needs, str) or not hasattr(needs, "__len__"):
            check_choice(needs, "needs", _DIRECTIONS)
            return _NONE_NEEDED if needs == "parent" else np.ones(len(self.parent), np.bool_)
        if is_pandas(needs) and str(getattr(needs, "dtype", "")).startswith("boolean"):
            needs = needs.astype(object)
        array = np.asarray(self._lined_up(needs, "needs", "parent"))
        if array.ndim != 1:
            raise ValueError(f"needs must be one-dimensional, but has shape {array.shape}")
        self._check_length(array, "needs")
        if array.dtype.kind == "b":
            return native(~array, np.bool_)
        words = array.astype(str)
        needed = (words == "children") | (words == "False")
        bad = ~needed & (words != "parent") & (words != "True") & (self.parent >= 0)
        if bad.any():
            node = int(np.argmax(bad))
            raise ValueError(
                f"needs[{self.name(node)}] is {_plain(array[node])!r}; it must be 'parent' or "
                "True if the node needs its parent, and 'children' or False if the parent needs it"
            )
        return native(needed, np.bool_)

    def _check_length(self, array: NDArray[Any], name: str) -> None:
        if self.size is not None and len(array) != self.size:
            raise ValueError(f"{name} has length {len(array)}, but parent has {self.size}")

    def _zero_at_roots(self, x: Any) -> Any:
        if (
            np.shape(x)[:1] != self.parent.shape
            if isinstance(x, np.ndarray)
            else len(x) != self.size
        ):
            return x
        roots = np.flatnonzero(self.parent < 0)
        if isinstance(x, np.ndarray):
            x = x.copy()
            x[roots] = 0
            return x
        x = list(x)
        for root in roots.tolist():
            x[root] = 0
        return x

    def _lined_up(self, x: Any, name: str, at_roots: object) -> Any:
        """Return labelled values in the order of the nodes. Roots may lack one if `at_roots`."""
        rows, own = self.labels.rows, Labels.of(x).rows
        if own is None or rows is None or (isinstance(own, list) and own == list(rows)):
            return unlabelled(x)
        if not isinstance(own, list) and not isinstance(rows, list) and own.equals(rows):
            return unlabelled(x)
        left = dict(zip(own, unlabelled(x), strict=True))
        if len(left) < len(own):
            raise ValueError(f"{name} has a label twice")
        values = []
        for node, label in enumerate(rows):
            if label not in left and (at_roots is None or self.parent[node] >= 0):
                raise ValueError(f"{name} has no entry for node {self.name(node)}")
            values.append(left.pop(label, at_roots))
        if left:
            raise ValueError(f"{name} has an entry for {next(iter(left))!r}, which is not a node")
        return values


def _plain(item: Any) -> Any:
    return item.item() if isinstance(item, np.number | np.str_) else item


def _positions_of_parents(parent: Any, labels: Labels) -> NDArray[np.int64]:
    """Look up each parent's label. None, NaN and -1 mark a root, unless a node is called -1."""
    if isinstance(parent, Mapping):
        place = {None: -1, -1: -1} | {label: k for k, label in enumerate(labels.rows)}
        above = list(parent.values())
        found = [place.get(label, -1 if _is_nan(label) else -2) for label in above]
        positions = np.array(found, np.int64)
        unknown = positions == -2
    else:
        if not is_pandas(parent) or parent.ndim != 1:
            raise ValueError(f"parent must be one-dimensional, but has shape {parent.shape}")
        if not labels.rows.is_unique:
            twice = labels.rows[labels.rows.duplicated()][0]
            raise ValueError(f"parent has the label {_plain(twice)!r} twice")
        above = parent.array
        positions = native(labels.rows.get_indexer(above), np.int64)
        unknown = (positions < 0) & ~(parent.isna() | parent.isin([-1])).to_numpy(bool)
    if unknown.any():
        node = int(np.argmax(unknown))
        raise ValueError(
            f"parent[{_plain(labels.rows[node])!r}] is {_plain(above[node])!r}, which is not a "
            "node; a root needs an entry too, with the parent None"
        )
    return positions


def _is_nan(label: object) -> bool:
    return isinstance(label, float) and label != label
