"""Checks that turn a caller's points and slopes into the core's convex functions."""

from __future__ import annotations

import math

import numpy as np

from addsup._amounts.noise import FEW_OPERATIONS
from addsup._arrays import check_lengths, native, refuse
from addsup._core import piecewise as core
from addsup._input import (
    Pairing,
    as_floats,
    as_integers,
    as_real,
    read,
)
from addsup._types import Array, Floats

_UNLABELLED = (list, tuple, np.ndarray)


def as_number(x: object, name: str, *, infinite: bool = False) -> float:
    """Return one float. Loops call this at every step, so plain numbers take a short cut."""
    if isinstance(x, float | int) and abs(x) < 1e308:
        return float(x)
    return float(as_floats(x, name, 0, infinite=infinite))


def _paired(x: object, y: object) -> tuple[object, object]:
    """Align points that have labels. Loops make functions at every step, from plain lists."""
    if type(x) in _UNLABELLED or type(y) in _UNLABELLED:
        return x, y
    rows = Pairing()
    return rows.read(x, "x"), rows.read(y, "y")


def _coordinates(x: object, name: str) -> tuple[Floats, float]:
    """Return a row of floats, which the core checks further, and their noise."""
    if isinstance(x, list | tuple) and len(x) <= 32:
        types = set(map(type, x))
        if types <= {float, int, np.float64, np.int64} and all(abs(item) <= 2**53 for item in x):
            return np.array(x, float), 0.0 if types <= {int, np.int64} else FEW_OPERATIONS.double
    if type(x) is np.ndarray and x.dtype == np.float64 and x.ndim == 1:
        return native(x, np.float64), FEW_OPERATIONS.double
    return _rounded(as_real(x, name, 1), name)


def _rounded(array: Array, name: str) -> tuple[Floats, float]:
    floats = as_floats(array, name)
    exact = np.abs(floats).max(initial=0) <= 2**53
    return floats, max(FEW_OPERATIONS.rate(array), 0.0 if exact else FEW_OPERATIONS.double)


def _end_slope(slope: object, name: str, wall: float) -> float:
    """Return the slope of a ray, or `wall`, the infinite slope at which a domain ends."""
    number = wall if slope is None else as_number(slope, name, infinite=True)
    if number == -wall:
        raise ValueError(f"{name} is {number}; it must be finite, or None for no ray")
    return number


def from_points(x: object, y: object, left_slope: object, right_slope: object) -> core.Function:
    """Return the function through these points."""
    x, y = _paired(x, y)
    (xs, x_noise), (ys, y_noise) = _coordinates(x, "x"), _coordinates(y, "y")
    if len(xs) != len(ys):
        check_lengths(x=xs, y=ys)
    left = _end_slope(left_slope, "left_slope", -math.inf)
    right = _end_slope(right_slope, "right_slope", math.inf)
    # A slope such as 1/3 is rounded even where the points are not.
    exact_rays = all(math.isinf(slope) or slope.is_integer() for slope in (left, right))
    noise = max(x_noise, y_noise, 0.0 if exact_rays else FEW_OPERATIONS.double)
    return core.from_points(xs, ys, left, right, noise)


def from_slopes(
    x: object, slopes: object, value: object, left_slope: object, right_slope: object
) -> core.Function:
    """Return the function with these slopes between the breakpoints, and `value` at the first."""
    xs, inner = as_floats(x, "x", 1), as_floats(slopes, "slopes", 1)
    if len(inner) != len(xs) - 1:
        raise ValueError(
            f"slopes has length {len(inner)}, but must be one shorter than x, which has {len(xs)}"
        )
    refuse(np.append(False, xs[1:] <= xs[:-1]), xs, "x", "it must be above the one before")
    left = _end_slope(left_slope, "left_slope", -math.inf)
    right = _end_slope(right_slope, "right_slope", math.inf)
    every = np.concatenate(([left], inner, [right]))
    if (falls := every[1:] < every[:-1]).any():
        k = int(np.argmax(falls))
        raise ValueError(
            f"the function is not convex at breakpoint x[{k}] = {xs[k]}: "
            f"the slope falls from {every[k]} to {every[k + 1]}"
        )
    return core.from_slopes(xs, inner, left, right, xs[0], as_number(value, "value"))


def combine_points(
    operation: core.Operation,
    x: object,
    y: object,
    sizes: object,
    left_slope: object,
    right_slope: object,
) -> core.Function | None:
    """Return the sum or convolution of the functions in arrays, or None if they hold none."""
    x, y = read(x, "x"), read(y, "y")
    # The columns of two frames are only places: x0 goes with y0.
    functions = Pairing()
    if x.values.ndim == y.values.ndim == 1:
        x, y = (read(v, name) for v, name in zip(_paired(x, y), "xy", strict=True))
    if sizes is None:
        x, y = (functions.add(v, n) if v.values.ndim == 2 else v for n, v in (("x", x), ("y", y)))
    (xs, x_noise), (ys, y_noise) = _rounded(as_real(x, "x"), "x"), _rounded(as_real(y, "y"), "y")
    if sizes is None:
        try:
            xs, ys = np.broadcast_arrays(xs, ys)
        except ValueError:
            raise ValueError(f"x has shape {xs.shape}, but y has {ys.shape}") from None
        if xs.ndim != 2:
            raise ValueError("x and y must have one row for each function, unless sizes is given")
        counts = np.full(xs.shape[0], xs.shape[1])
    else:
        counts = as_integers(functions.read(sizes, "sizes"), "sizes")
        if xs.ndim != 1 or xs.shape != ys.shape:
            raise ValueError("with sizes, x and y must be one-dimensional and of one length")
        refuse((counts < 0) | (counts > len(xs)), counts, "sizes", f"it must be 0 to {len(xs)}")
        if counts.sum() != len(xs):
            raise ValueError(f"sizes add up to {counts.sum()}, but x has length {len(xs)}")
    left = _end_slopes(left_slope, "left_slope", -math.inf, len(counts), functions)
    right = _end_slopes(right_slope, "right_slope", math.inf, len(counts), functions)
    if not len(counts):
        return None
    exact_rays = all((slopes == np.floor(slopes)).all() for slopes in (left, right))
    noise = max(x_noise, y_noise, 0.0 if exact_rays else FEW_OPERATIONS.double)
    xs, ys = native(xs, np.float64), native(ys, np.float64)
    return core.combine_points(operation, xs, ys, counts, left, right, noise)


def _end_slopes(slopes: object, name: str, wall: float, count: int, rows: Pairing) -> Floats:
    array = as_floats(wall if slopes is None else rows.read(slopes, name), name, infinite=True)
    refuse(array == -wall, array, name, f"it must be finite, or {wall} for no ray")
    if array.shape not in ((), (count,)):
        raise ValueError(f"{name} has shape {array.shape}, but there are {count} functions")
    return native(np.broadcast_to(array, count), np.float64)
