"""Checks that turn a caller's points and slopes into the core's convex functions."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from addsup._arrays import as_floats, as_integers, as_real, check_lengths, native, refuse
from addsup._core import piecewise as core

if TYPE_CHECKING:
    from numpy.typing import NDArray

# The numbers of convex::Operation.
SUM, CONVOLUTION, SHIFT, SCALE, RESTRICTION = range(1, 6)

# The relative error that a few operations leave in a float of so many bytes.
_NOISE = {2: 2.0**-9, 4: 2.0**-22}
_DOUBLE_NOISE = 2.0**-46


def noise_of(*arrays: NDArray[Any]) -> float:
    """Return the relative error to allow for in these numbers: none in small integers."""
    noise = 0.0
    for array in arrays:
        if array.dtype.kind == "f":
            noise = max(noise, _NOISE.get(array.dtype.itemsize, _DOUBLE_NOISE))
        elif array.dtype.kind == "O":
            noise = max(noise, _DOUBLE_NOISE)
    return noise


def as_number(x: Any, name: str, *, infinite: bool = False) -> float:
    """Return one float. Loops call this at every step, so plain numbers take a short cut."""
    if isinstance(x, float | int) and abs(x) < 1e308:
        return float(x)
    return float(as_floats(x, name, 0, infinite=infinite))


def _coordinates(x: Any, name: str) -> tuple[NDArray[np.float64], float]:
    """Return a row of floats, which the core checks further, and their noise."""
    if type(x) in (list, tuple) and len(x) <= 32:
        types = set(map(type, x))
        if types <= {float, int, np.float64, np.int64} and all(abs(item) <= 2**53 for item in x):
            return np.array(x, float), 0.0 if types <= {int, np.int64} else _DOUBLE_NOISE
    if type(x) is np.ndarray and x.dtype == np.float64 and x.ndim == 1:
        return native(x, np.float64), _DOUBLE_NOISE
    return _rounded(as_real(x, name, 1), name)


def _rounded(array: NDArray[Any], name: str) -> tuple[NDArray[np.float64], float]:
    floats = as_floats(array, name)
    exact = np.abs(floats).max(initial=0) <= 2**53
    return floats, max(noise_of(array), 0.0 if exact else _DOUBLE_NOISE)


def _end_slope(slope: Any, name: str, wall: float) -> float:
    """Return the slope of a ray, or `wall`, the infinite slope at which a domain ends."""
    number = wall if slope is None else as_number(slope, name, infinite=True)
    if number == -wall:
        raise ValueError(f"{name} is {number}; it must be finite, or None for no ray")
    return number


def from_points(x: Any, y: Any, left_slope: Any, right_slope: Any) -> core.Function:
    """Return the function through these points."""
    (xs, x_noise), (ys, y_noise) = _coordinates(x, "x"), _coordinates(y, "y")
    if len(xs) != len(ys):
        check_lengths(x=xs, y=ys)
    left = _end_slope(left_slope, "left_slope", -math.inf)
    right = _end_slope(right_slope, "right_slope", math.inf)
    # A slope such as 1/3 is rounded even where the points are not.
    exact_rays = all(math.isinf(slope) or slope.is_integer() for slope in (left, right))
    noise = max(x_noise, y_noise, 0.0 if exact_rays else _DOUBLE_NOISE)
    return core.from_points(xs, ys, left, right, noise)


def from_slopes(
    x: Any, slopes: Any, value: Any, left_slope: Any, right_slope: Any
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
    operation: int, x: Any, y: Any, sizes: Any, left_slope: Any, right_slope: Any
) -> core.Function | None:
    """Return the sum or convolution of the functions in arrays, or None if they hold none."""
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
        counts = as_integers(sizes, "sizes")
        if xs.ndim != 1 or xs.shape != ys.shape:
            raise ValueError("with sizes, x and y must be one-dimensional and of one length")
        refuse((counts < 0) | (counts > len(xs)), counts, "sizes", f"it must be 0 to {len(xs)}")
        if counts.sum() != len(xs):
            raise ValueError(f"sizes add up to {counts.sum()}, but x has length {len(xs)}")
    left = _end_slopes(left_slope, "left_slope", -math.inf, len(counts))
    right = _end_slopes(right_slope, "right_slope", math.inf, len(counts))
    if not len(counts):
        return None
    exact_rays = all((slopes == np.floor(slopes)).all() for slopes in (left, right))
    noise = max(x_noise, y_noise, 0.0 if exact_rays else _DOUBLE_NOISE)
    xs, ys = native(xs, np.float64), native(ys, np.float64)
    return core.combine_points(operation, xs, ys, counts, left, right, noise)


def _end_slopes(slopes: Any, name: str, wall: float, count: int) -> NDArray[np.float64]:
    array = as_floats(wall if slopes is None else slopes, name, infinite=True)
    refuse(array == -wall, array, name, f"it must be finite, or {wall} for no ray")
    if array.shape not in ((), (count,)):
        raise ValueError(f"{name} has shape {array.shape}, but there are {count} functions")
    return native(np.broadcast_to(array, count), np.float64)
