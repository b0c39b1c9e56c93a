"""Types of cpp/bindings/rounding.cpp and rounding_sums.cpp."""

from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from addsup._limits import Limits, Stop
from addsup._types import Array, Floats, Integers

_Ups: TypeAlias = NDArray[np.uint8]

class Method:
    __members__: ClassVar[dict[str, Method]]

class Halves:
    __members__: ClassVar[dict[str, Halves]]

class Remainders:
    def __init__(self, values: Integers, one: int) -> None: ...

class Groups:
    def __init__(
        self, ends: Integers, floors: Integers, ups: Integers, ranks: Integers
    ) -> None: ...

class Table:
    def __init__(
        self, cells: Remainders, columns: int, group_of: Integers, parent_of: Integers
    ) -> None: ...
    def round_nearest(self, noise: Noise) -> tuple[_Ups, Floats]: ...
    def round_at_random(self, noise: Noise, seed: int) -> _Ups: ...
    def round_running(self) -> tuple[_Ups, int]: ...
    def error(self, ups: _Ups) -> int: ...

class Noise:
    def __init__(self, amounts: Floats, rate: float, truncated: bool) -> None: ...

class Matrix:
    starts: Integers
    entries: NDArray[np.int32]
    sums: int
    def __init__(self, starts: Integers, entries: NDArray[np.int32], sums: int) -> None: ...
    def add_up(self, values: Integers) -> Integers: ...

class RoundedSystem:
    ups: _Ups
    bound: int
    prices: Floats
    impossible: bool
    blocked: int | None
    stop: Stop

class System:
    one: int
    low: Integers
    high: Integers
    least: Integers
    most: Integers
    firm: NDArray[np.uint8]
    def __init__(self, x: Remainders, noise: Noise, matrix: Matrix, ties: int) -> None: ...
    def fix(self, sums: Integers, counts: Integers) -> None: ...
    def measure(self, ups: _Ups) -> tuple[int, Integers]: ...
    def model(self) -> tuple[NDArray[np.uint32], NDArray[np.int32], Integers]: ...
    def round(self, eps: float, limits: Limits) -> RoundedSystem: ...
    def round_at_random(self, seed: int) -> _Ups | None: ...

def count_shares(total: int, weights: Array) -> tuple[Integers, Integers] | None: ...
def add_remainders(x: Remainders, noise: Noise) -> tuple[int, bool]: ...
def round_largest(values: Integers, count: int) -> _Ups: ...
def round_vector(
    x: Remainders, noise: Noise, groups: Groups, method: Method, halves: Halves, seed: int
) -> _Ups: ...
def round_floats(
    x: Floats, decimals: int, halves: Halves, relative_noise: float
) -> Floats | None: ...
def key_order(keys: Integers) -> Integers: ...
def round_two_way(x: Remainders, order: Integers, forced: int, up: bool) -> tuple[_Ups, int]: ...
