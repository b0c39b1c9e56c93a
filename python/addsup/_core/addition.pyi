"""Types of cpp/bindings/addition.cpp."""

import numpy as np
from numpy.typing import NDArray

def addition_tree(
    x: NDArray[np.float64], method: int, levels: int, /
) -> tuple[float, float, float, float, NDArray[np.int32], int]: ...
