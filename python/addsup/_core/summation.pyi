"""Types of cpp/bindings/summation.cpp."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]
_Mask = NDArray[np.bool_] | None
_Partials = tuple[int, int, _Integers, NDArray[np.uint8], _Integers]

def quick_sum(x: object, /) -> float | None: ...
def quick_mean(x: object, /) -> float | None: ...
def reduce(
    x: NDArray[Any], mask: _Mask, kept: int, skip_nan: bool, mean: bool, threads: int, /
) -> _Floats: ...
def reduce_exactly(x: NDArray[Any], mask: _Mask, kept: int, skip_nan: bool, /) -> _Partials: ...
def round_partials(
    low: int,
    width: int,
    digits: _Integers,
    flags: NDArray[np.uint8],
    counts: _Integers,
    itemsize: int,
    mean: bool,
    /,
) -> _Floats: ...
def dot(x: NDArray[Any], y: NDArray[Any], itemsize: int, threads: int, /) -> _Floats: ...
def dot_exactly(x: NDArray[Any], y: NDArray[Any], /) -> _Partials: ...
def cumsum(x: NDArray[Any], axis: int, out: NDArray[Any], skip_nan: bool, /) -> None: ...
def sum_groups(
    x: NDArray[Any], codes: _Integers, first: int, groups: int, skip_nan: bool, /
) -> tuple[_Floats, NDArray[np.bool_]]: ...
def number_keys(keys: NDArray[np.uint8], /) -> tuple[_Integers, _Integers]: ...
