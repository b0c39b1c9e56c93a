"""The bounds and costs of a caller's arcs as checked columns, convex costs included."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from addsup._amounts import as_amounts
from addsup._arrays import refuse
from addsup._errors import InfeasibleError
from addsup._input import Data, as_real
from addsup._types import Array, Integers, Mask
from addsup.piecewise._piecewise import ConvexPiecewise


class Bound(NamedTuple):
    """The lower or upper bounds of all arcs."""

    values: Array  # zero where there is none
    missing: Mask

    def without(self, dropped: Mask) -> Bound:
        """Return the bounds less these."""
        return Bound(np.where(dropped, 0, self.values), self.missing | dropped)


class Arcs(NamedTuple):
    """The columns of flow::ArcColumns, in the caller's numbers."""

    lower: Bound
    upper: Bound
    cost: Array
    first_kink: Integers
    kink_flow: Array
    kink_cost: Array
    functions: dict[int, ConvexPiecewise]  # the costs that are not numbers, by arc


def read_arcs(count: int, cost: Data, capacity: Data, lower: Data) -> Arcs:
    """Check the costs and bounds, each of which is one for all arcs or one for each."""
    costs, functions = _split_functions(cost, count)
    lows = _column(as_real(lower.as_printed(), "lower"), "lower", count)
    highs = _column(as_real(capacity.as_printed(), "capacity"), "capacity", count)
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
        costs.values[arc] = _plain(rising[0])
        kinks[arc + 1] = len(rising) - 1
        flows += function.x.tolist()[left is None :][: len(rising) - 1]
        slopes += rising[1:]
    return Arcs(
        _bound(as_real(lows, "lower"), "lower", -math.inf),
        _bound(as_real(highs, "capacity"), "capacity", math.inf),
        _column(as_amounts(costs, "cost"), "cost", count),
        np.cumsum(kinks),
        _whole(np.array(flows)),
        _whole(np.array(slopes)),
        functions,
    )


def _split_functions(cost: Data, count: int) -> tuple[Data, dict[int, ConvexPiecewise]]:
    """Return the costs, in an array of our own if any is a function, and those functions."""
    kinds = set(map(type, cost.values.flat)) if cost.values.dtype.kind == "O" else ()
    if not any(issubclass(kind, ConvexPiecewise) for kind in kinds):
        return cost, {}
    items = _column(cost.as_printed().with_nan(), "cost", count).copy()
    return Data(items), {arc: f for arc, f in enumerate(items) if isinstance(f, ConvexPiecewise)}


def _column(array: Array, name: str, count: int) -> Array:
    if array.ndim == 0:
        return np.full(count, array)
    if array.shape != (count,):
        raise ValueError(f"{name} has shape {array.shape}, but there are {count} arcs")
    return array


def _plain(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) <= 2**53 else number


def _whole(array: Array) -> Array:
    """Return floats as integers if all are whole, so that they do not make the answer a float."""
    if array.dtype.kind == "f" and ((array == np.rint(array)) & (np.abs(array) <= 2**53)).all():
        return array.astype(np.int64)
    return array


def _bound(array: Array, name: str, endless: float) -> Bound:
    if array.dtype.kind in "biu":
        return Bound(as_amounts(array, name), np.zeros(len(array), bool))
    missing = array == endless
    refuse((array != array) | (array == -endless), array, name, f"it must be a number or {endless}")
    # An infinity forces a float array on the caller, whose other bounds may well be integers.
    return Bound(_whole(as_amounts(np.where(missing, 0, array), name)), missing)
