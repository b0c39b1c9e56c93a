"""Types of cpp/bindings/trees.cpp."""

from typing import ClassVar

from addsup._limits import Limits, Stop
from addsup._types import Integers, Mask

class Method:
    __members__: ClassVar[dict[str, Method]]
    auto: ClassVar[Method]

class Problem:
    def __init__(
        self, parent: Integers, needed: Mask, weight: Integers, value: Integers, capacity: int
    ) -> None: ...

def find_cycle(parent: Integers) -> int: ...
def knapsack(
    problem: Problem, method: Method, eps: float, limits: Limits
) -> tuple[Integers, int, int, int, Stop]: ...
def partition(
    problem: Problem, method: Method, eps: float, limits: Limits
) -> tuple[Integers, int, int, Stop]: ...
