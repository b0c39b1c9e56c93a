"""The bounds and costs of a caller's arcs as checked columns, convex costs included."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from addsup._amounts import as_amounts
from addsup._arrays import as_real, refuse
from addsup._errors import InfeasibleError
from addsup._labels import unlabelled
from addsup.piecewise._piecewise import ConvexPiecewise

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Bound(NamedTuple):
    """The lower or upper bounds of all arcs."""

    values: NDArray[Any]  # zero where there is none
    missing: NDArray[np.bool_]

    def without(self, dropped: NDArray[np.bool_]) -> Bound:
        """Return the bounds less these."""
        return Bound(np.where(dropped, 0, self.values), self.missing | dropped)


class Arcs(NamedTuple):
    """The columns of convex::ArcColumns, in the caller's numbers."""

    lower: Bound
    upper: Bound
    cost: NDArray[Any]
    first_kink: NDArray[np.int64]
    kink_flow: NDArray[Any]
    kink_cost: NDArray[Any]
    functions: dict[int, ConvexPiecewise]  # the costs that are not numbers, by arc


def read_arcs(count: int, cost: Any, capacity: Any, lower: Any) -> Arcs:
    """Check the costs and bounds, each of which is one for all arcs or one for each."""
    cost, functions = _split_functions(cost, count)
    lows = _column(as_real(-math.inf if lower is None else lower, "lower"), "lower", count)
    highs = _column(
        as_real(math.inf if capacity is None else capacity, "capacity"), "capacity", count
    )
    kinks = np.zeros(count + 1 if functions else 0, np.int64)
    flows: list[float] = []
    slopes: list[float] = []
    if functions:
        lows, highs = lows.astype(object), highs.astype(object)
    for arc, function in functions.items():
        if (domain := function.domain) is None:
            raise InfeasibleError(f"cost[{arc}] is the empty function, so no flow is allowed")
        lows[arc] = max(lows[arc], _plain(domain[0]))
        highs[arc] = min(highs[arc], _plain(domain[1]))
        left, right = function.left_slope, function.right_slope
        rising = [s for s in (left, *function.slopes.tolist(), right) if s is not None] or [0.0]
        cost[arc] = _plain(rising[0])
        kinks[arc + 1] = len(rising) - 1
        flows += function.x.tolist()[left is None :][: len(rising) - 1]
        slopes += rising[1:]
    return Arcs(
        _bound(as_real(lows, "lower"), "lower", -math.inf),
        _bound(as_real(highs, "capacity"), "capacity", math.inf),
        _column(as_amounts(cost, "cost"), "cost", count),
        np.cumsum(kinks),
        _whole(np.array(flows)),
        _whole(np.array(slopes)),
        functions,
    )


def _split_functions(cost: Any, count: int) -> tuple[Any, dict[int, ConvexPiecewise]]:
    """Return the costs, as a list of our own if any is a function, and those functions."""
    cost = [cost] * count if isinstance(cost, ConvexPiecewise) else unlabelled(cost)
    objects = isinstance(cost, np.ndarray) and cost.dtype.kind == "O" and cost.ndim == 1
    if not (objects or isinstance(cost, list | tuple)) or not any(
        issubclass(kind, ConvexPiecewise) for kind in set(map(type, cost))
    ):
        return cost, {}
    items = _column(np.fromiter(cost, object), "cost", count).tolist()
    return items, {arc: f for arc, f in enumerate(items) if isinstance(f, ConvexPiecewise)}


def _column(array: NDArray[Any], name: str, count: int) -> NDArray[Any]:
    if array.ndim == 0:
        return np.full(count, array)
    if array.shape != (count,):
        raise ValueError(f"{name} has shape {array.shape}, but there are {count} arcs")
    return array


def _plain(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) <= 2**53 else number


def _whole(array: NDArray[Any]) -> NDArray[Any]:
    """Return floats as integers if all are whole, so that they do not make the answer a float."""
    if array.dtype.kind == "f" and ((array == np.rint(array)) & (np.abs(array) <= 2**53)).all():
        return array.astype(np.int64)
    return array


def _bound(array: NDArray[Any], name: str, endless: float) -> Bound:
    if array.dtype.kind in "biu":
        return Bound(as_amounts(array, name), np.zeros(len(array), bool))
    missing = array == endless
    refuse((array != array) | (array == -endless), array, name, f"it must be a number or {endless}")
    # An infinity forces a float array on the caller, whose other bounds may well be integers.
    return Bound(_whole(as_amounts(np.where(missing, 0, array), name)), missing)
