"""Types of cpp/bindings/chains.cpp."""

import numpy as np
from numpy.typing import NDArray

from addsup._limits import Limits, Stop

def search(
    operands: NDArray[np.int64],
    first: NDArray[np.int64],
    last: NDArray[np.int64],
    operations: NDArray[np.int64],
    skip: bool,
    goals: NDArray[np.int64],
    at_least: bool,
    cutoff: int,
    precision: int,
    limits: Limits,
    /,
) -> tuple[list[tuple[int, list[tuple[int, int]]]], bool, Stop]: ...
