"""Types of cpp/bindings/flow.cpp."""

import enum
from typing import type_check_only

from addsup._types import Integers
from addsup.flow._solver import Network

class Verdict(enum.Enum):
    optimal = ...
    not_series_parallel = ...
    crossed_bounds = ...
    unbalanced = ...
    bottleneck = ...
    unbounded = ...

@type_check_only
class FlowAnswer:
    verdict: Verdict
    places: Integers
    excess: Integers
    flow: Integers
    potential: Integers
    breakpoints: Integers
    slopes: Integers
    left_ray: bool
    right_ray: bool

def solve_flow(network: Network, threads: int) -> FlowAnswer: ...
