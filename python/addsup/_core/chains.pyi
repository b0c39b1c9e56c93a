"""Types of cpp/bindings/chains.cpp."""

from enum import IntEnum

from addsup._limits import Limits, Stop
from addsup._types import Integers

SATURATED: int

class Operation(IntEnum):
    start = ...
    add = ...
    multiply = ...
    power = ...
    reverse_power = ...

class Problem:
    def __init__(
        self,
        *,
        operands: Integers,
        first: Integers,
        last: Integers,
        operations: list[Operation],
        skip: bool,
        goals: Integers,
        at_least: bool,
        cutoff: int,
        precision: int,
    ) -> None: ...

def search(
    problem: Problem, limits: Limits
) -> tuple[list[tuple[int, list[tuple[Operation, int]]]], bool, Stop]: ...
