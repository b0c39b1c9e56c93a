"""Types of cpp/bindings/subsets.cpp and reconcile.cpp."""

from collections.abc import Callable
from typing import Protocol

from addsup._limits import Limits, Stop
from addsup._types import Amount, Integers
from addsup.subsets import Match

class _Judge(Protocol):
    kinds: Integers
    def __call__(self, subset: Integers) -> bool: ...

def subset_sum(
    amounts: Integers, target: int, copies: Integers | None, eps: float, limits: Limits
) -> tuple[Integers, Integers | None, int, int, Stop]: ...
def find_subsets(
    amounts: Integers,
    window: tuple[int, int],
    max_size: int,
    limit: int,
    judge: _Judge | None,
    limits: Limits,
) -> tuple[list[Integers], list[int], bool, Stop]: ...

class Rows:
    def __init__(
        self,
        *,
        amounts: Integers,
        keys: Integers,
        dates: Integers,
        cited: Integers,
        references: Integers,
        lefts: int,
    ) -> None: ...

class Rules:
    def __init__(
        self, *, tolerance: int, days: int, max_left: int, max_right: int, give_up: bool
    ) -> None: ...

class Report:
    matches: list[Match]
    nearest_left: dict[int, Match]
    nearest_right: dict[int, Match]
    unmatched: Integers
    optimal: bool
    bound: int
    stop: Stop

def reconcile(
    rows: Rows,
    rules: Rules,
    match_type: type[Match],
    to_amounts: Callable[[Integers], list[Amount]],
    limits: Limits,
) -> Report: ...
