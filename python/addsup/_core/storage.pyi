from typing import Any

import numpy as np
from numpy.typing import NDArray

from addsup._limits import Limits, Stop

def schedule(
    arguments: dict[str, NDArray[np.float64]],
    scenarios: int,
    steps: int,
    spills: bool,
    simultaneous: bool,
    eps: float,
    threads: int,
    limits: Limits,
    /,
) -> tuple[dict[str, NDArray[np.float64]], dict[str, NDArray[Any]], Stop]: ...
