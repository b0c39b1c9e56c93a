"""The search over rounds of operands: in the core where 64 bits do, else on Python integers.

cpp/addsup/chains/chain.hpp describes the method. The form here also takes products and powers
of negative values, which are not monotone.
"""

from __future__ import annotations

from bisect import bisect_left
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from addsup._core import chains as core
from addsup._core.chains import Operation
from addsup._errors import LimitError
from addsup._limits import Limits, Stop

SYMBOLS = {
    Operation.start: "start",
    Operation.add: "+",
    Operation.multiply: "*",
    Operation.power: "^",
    Operation.reverse_power: "r^",
}
# An enum's attributes are slow to look up.
_ADD, _MULTIPLY, _POWER = Operation.add, Operation.multiply, Operation.power
_LARGEST = 2**62
_SPARE_BITS = 2**16  # by which an answer may pass the limit
_SAMPLE = 16  # the values that a stopped search goes on with
_BYTES_A_VALUE = 400  # two dict entries, their tuples and integers

Moves = list[tuple[Operation, int]]  # each with the position of its operand
# The last move of a chain, and the chain before it, as a position in a list of these.
_Link = tuple[Operation, int, int]


class _StoppedError(Exception):
    """Ends a round when a limit is reached, as the core's Stopped does."""


class Rounds(NamedTuple):
    """Each round uses one of the operands in its range. `precision` is None for an exact search."""

    operands: list[int]
    ranges: list[range]
    operations: list[Operation]
    skip: bool
    goals: list[int]
    at_least: bool
    precision: int | None


class Found(NamedTuple):
    """For each goal a value and its moves, which are empty if no chain meets it."""

    answers: list[tuple[int, Moves]]
    condensed: bool
    stop: Stop


def search(rounds: Rounds, limits: Limits) -> Found:
    """Find the best chain for each goal."""
    signed = min(rounds.operands) < 0
    widest = max(map(abs, rounds.operands))
    cutoff = max(1, *map(abs, rounds.goals), signed * widest * len(rounds.ranges))
    monotone = not signed or set(rounds.operations) <= {Operation.add}
    if max(cutoff, widest) < _LARGEST and monotone:
        problem = core.Problem(
            operands=np.array(rounds.operands, np.int64),
            first=np.array([span.start for span in rounds.ranges], np.int64),
            last=np.array([span.stop for span in rounds.ranges], np.int64),
            operations=rounds.operations,
            skip=rounds.skip,
            goals=np.array(rounds.goals, np.int64),
            at_least=rounds.at_least,
            cutoff=cutoff,
            precision=63 if rounds.precision is None else min(rounds.precision, 63),
        )
        found = Found(*core.search(problem, limits))
        if all(value < core.SATURATED for value, _ in found.answers):
            return found
    return _WideSearch(rounds, limits, signed, cutoff.bit_length() + widest.bit_length()).run()


class _WideSearch:
    def __init__(self, rounds: Rounds, limits: Limits, signed: bool, bits: int) -> None:
        self.rounds, self.limits, self.signed = rounds, limits, signed
        self.most_bits = 2 * bits + _SPARE_BITS
        self.value_bytes = _BYTES_A_VALUE + bits // 2
        self.links: list[_Link] = []
        self.condensed = False
        self.stop: Stop = None

    def run(self) -> Found:
        rounds = self.rounds
        # Negative operands can bring a value back by at most the sum of those to come.
        sizes = {span: max(abs(rounds.operands[k]) for k in span) for span in set(rounds.ranges)}
        to_come = list(
            accumulate((self.signed * sizes[span] for span in rounds.ranges[:0:-1]), initial=0)
        )
        reach = max(1, *map(abs, rounds.goals))
        states: dict[int, int] = {}
        for number, span in enumerate(rounds.ranges):
            self.limits.report(number / len(rounds.ranges))
            cutoff = reach + to_come.pop()
            try:
                following = self.advance(states, span, cutoff)
            except _StoppedError:
                # With skip, every value so far is a whole chain already.
                if rounds.skip and self.stop == "time":
                    break
                following = self.advance(self.thinned(states), span, cutoff)
            states = following or states
            if rounds.skip and (
                not self.limits.seconds_left or all(g in states for g in rounds.goals)
            ):
                self.stop = self.stop or (
                    None if self.limits.seconds_left or not to_come else "time"
                )
                break
        values = sorted(states)
        return Found(
            [self.answer(values, states, goal) for goal in rounds.goals], self.condensed, self.stop
        )

    def advance(self, states: dict[int, int], span: range, cutoff: int) -> dict[int, int]:
        """Return each value after this round with its link."""
        rounds = self.rounds
        cells: dict[object, tuple[int, int | _Link]] = {}
        for count, (value, link) in enumerate(states.items() if rounds.skip else ()):
            if not count % 1024 and states:
                self.check_limits(len(cells))
            self.offer(cells, value, link, cutoff)
        for operand in [*span[: -1 : len(span) // 4 + 1], span[-1]] if self.stop else span:
            y = rounds.operands[operand]
            if rounds.skip or not states:
                self.offer(cells, y, (Operation.start, operand, -1), cutoff)
            for operation in rounds.operations:
                for count, (x, link) in enumerate(states.items()):
                    if not count % 256:
                        self.check_limits(len(cells))
                    if (result := self.apply(operation, x, y)) is not None:
                        self.offer(cells, result, (operation, operand, link), cutoff)
        following = {}
        for count, (value, trail) in enumerate(cells.values()):
            if not count % 1024 and states:
                self.check_limits(len(cells))
            following[value] = trail if isinstance(trail, int) else len(self.links)
            if not isinstance(trail, int):
                self.links.append(trail)
        return self.thinned(following) if self.stop else following

    def offer(
        self,
        cells: dict[object, tuple[int, int | _Link]],
        value: int,
        trail: int | _Link,
        cutoff: int,
    ) -> None:
        """Keep the value if it is the best of those that can stand in for each other."""
        precision = self.rounds.precision
        far = abs(value) > cutoff
        cell: object = value
        if far:
            # Beyond the cutoff only the sign matters, and the parity as an exponent.
            cell = ("far", value < 0, self.signed and value & 1)
        elif precision is not None and (loose := value.bit_length() - 1 - precision) > 0:
            cell = (loose, value >> loose)
        kept = cells.setdefault(cell, (value, trail))[0]
        if kept != value:
            self.condensed |= not far
            if (abs(value) < abs(kept)) == (far or not self.rounds.at_least):
                cells[cell] = (value, trail)

    def apply(self, operation: Operation, x: int, y: int) -> int | None:
        """Return None for a negative exponent, and a stand-in for a power too large to take."""
        if operation is _ADD:
            return x + y
        if operation is _MULTIPLY:
            return x * y
        base, exponent = (x, y) if operation is _POWER else (y, x)
        if exponent < 0:
            return None
        if exponent > 1 and (abs(base).bit_length() - 1) * exponent > self.most_bits:
            return (-1 if base < 0 and exponent & 1 else 1) * ((4 << self.most_bits) + (base & 1))
        return int(base ** (exponent if abs(base) > 1 else min(exponent, 2 + (exponent & 1))))

    def check_limits(self, cells: int) -> None:
        if self.stop is not None:
            return
        if not self.limits.seconds_left:
            self.stop = "time"
        elif (
            cells > 4 * _SAMPLE
            and (2 * cells + len(self.links) // 2) * self.value_bytes > self.limits.memory
        ):
            self.stop = "memory"
        if self.stop is not None:
            raise _StoppedError

    def thinned(self, states: dict[int, int]) -> dict[int, int]:
        values = list(states)
        sample = values[:: len(values) // _SAMPLE + 1]
        return {value: states[value] for value in (min(values), *sample, max(values))}

    def answer(self, values: list[int], states: dict[int, int], goal: int) -> tuple[int, Moves]:
        at = (
            bisect_left(values, goal) if self.rounds.at_least else bisect_left(values, goal + 1) - 1
        )
        if not 0 <= at < len(values):
            return 0, []
        if values[at].bit_length() > self.most_bits:
            raise LimitError(f"the best chain has a value of more than {self.most_bits:,} bits")
        moves, link = [], states[values[at]]
        while link >= 0:
            operation, operand, link = self.links[link]
            moves.append((operation, operand))
        return values[at], moves[::-1]
