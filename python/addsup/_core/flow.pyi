"""Types of cpp/bindings/flow.cpp."""

import numpy as np
from numpy.typing import NDArray

_Integers = NDArray[np.int64]

def solve_flow(
    tail: _Integers,
    head: _Integers,
    lower: _Integers,
    upper: _Integers,
    cost: _Integers,
    first_kink: _Integers,
    kink_flow: _Integers,
    kink_cost: _Integers,
    supply: _Integers,
    amount_tolerance: float,
    cost_tolerance: float,
    terminals: _Integers,
    threads: int,
    /,
) -> tuple[int, _Integers, _Integers, _Integers, _Integers, _Integers, _Integers, bool, bool]: ...
