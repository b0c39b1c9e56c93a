"""Types of cpp/bindings/addition.cpp."""

from enum import Enum

import numpy as np
from numpy.typing import NDArray

class Method(Enum):
    auto = ...
    balanced = ...
    huffman = ...
    grouped = ...
    matched = ...
    optimal = ...

class Report:
    method: Method
    value: float
    error_bound: float
    cost: float
    lower_bound: float

def addition_tree(
    x: NDArray[np.float64], method: Method, levels: int
) -> tuple[Report, NDArray[np.int32]]: ...
