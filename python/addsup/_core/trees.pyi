"""Types of cpp/bindings/trees.cpp."""

import numpy as np
from numpy.typing import NDArray

from addsup._limits import Limits, Stop

def find_cycle(parent: NDArray[np.int64], /) -> int: ...
def knapsack(
    parent: NDArray[np.int64],
    needed: NDArray[np.bool_],
    weight: NDArray[np.int64],
    value: NDArray[np.int64],
    capacity: int,
    method: int,
    eps: float,
    limits: Limits,
    /,
) -> tuple[NDArray[np.int64], int, int, int, Stop]: ...
def partition(
    parent: NDArray[np.int64],
    weight: NDArray[np.int64],
    value: NDArray[np.int64],
    capacity: int,
    method: int,
    eps: float,
    limits: Limits,
    /,
) -> tuple[NDArray[np.int64], int, int, Stop]: ...
