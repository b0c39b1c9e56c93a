"""Types of cpp/bindings/subsets.cpp."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from addsup._limits import Limits, Stop

_Integers = NDArray[np.int64]

def subset_sum(
    amounts: _Integers, target: int, copies: _Integers | None, eps: float, limits: Limits, /
) -> tuple[_Integers, _Integers | None, int, int, Stop]: ...
def find_subsets(
    amounts: _Integers,
    low: int,
    high: int,
    max_size: int,
    limit: int,
    accept: Callable[[_Integers], bool] | None,
    kinds: _Integers,
    limits: Limits,
    /,
) -> tuple[list[_Integers], list[int], bool, Stop]: ...
