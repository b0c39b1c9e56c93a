"""Moran's Pr2: each row of his Table 1 as a closed form, or as rounds for the search."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from addsup._errors import LimitError
from addsup._limits import Limits, Stop
from addsup.chains._chain_search import SYMBOLS, Rounds, search

Step = tuple[str, int, int]
_MOST_MULTIPLES = 200_000


class Problem(NamedTuple):
    """The checked arguments of `best_chain`."""

    numbers: list[int]
    goals: list[int]
    operations: frozenset[str]
    repeat: bool
    at_least: bool
    eps: float

    @property
    def has_powers(self) -> bool:
        """Whether an operation can magnify a relative error."""
        return bool(self.operations & {"^", "r^"})


class Solved(NamedTuple):
    """For each goal a value and its steps, which are empty if no chain meets it."""

    answers: list[tuple[int, list[Step]]]
    condensed: bool = False
    stop: Stop = None


def _precision(eps: float, stages: int, problem: Problem, size: int) -> int | None:
    """Return k such that condensing within 1 + 2^-k at each stage loses at most eps in all.

    The exponents of a chain that ends at `size` multiply to at most log2(size), and so magnify
    an error by no more.
    """
    if not eps:
        return None
    growth = max(stages, 1) * (max(size.bit_length(), 1) if problem.has_powers else 1)
    return math.ceil(math.log2(growth) - math.log2(math.log1p(eps)) + 1e-9)


def _search(
    problem: Problem, choices: list[list[tuple[int, int]]], limits: Limits, size: int, stages: int
) -> Solved:
    """Search with one of each round's (position of a number, operand) pairs."""
    pairs = [pair for choice in choices for pair in choice]
    if problem.repeat:
        first_place = {operand: index for index, operand in reversed(pairs)}
        pairs = [(first_place[operand], operand) for operand in sorted(first_place)]
    ranges = [range(a, b) for a, b in pairwise(accumulate(map(len, choices), initial=0))]
    found = search(
        Rounds(
            [operand for _, operand in pairs],
            [range(len(pairs))] * len(choices) if problem.repeat else ranges,
            [operation for operation, name in SYMBOLS.items() if name in problem.operations],
            "skip" in problem.operations,
            problem.goals,
            problem.at_least,
            _precision(problem.eps, stages * len(choices), problem, size),
        ),
        limits,
    )
    answers = [
        (value, [(SYMBOLS[operation], *pairs[k]) for operation, k in moves])
        for value, moves in found.answers
    ]
    return Solved(answers, found.condensed, found.stop)


def _multiples(number: int, reach: int, precision: int | None) -> Iterator[int]:
    """Yield the positive multiples up to the first past `reach`, thinned to the precision."""
    multiplier = 1
    for _ in range(_MOST_MULTIPLES):
        yield multiplier * number
        if not 0 < multiplier * number <= reach:
            return
        multiplier += 1 if precision is None else max(multiplier >> precision, 1)
    raise LimitError(
        f"{number} has more than {_MOST_MULTIPLES:,} multiples to try; allow 'skip', or raise eps"
    )


def by_search(problem: Problem, multipliers: str, limits: Limits) -> Solved:
    """Solve by trying every operand that the multipliers allow."""
    size = reach = max(1, *problem.goals)
    while True:
        stages = 2 if multipliers == "positive" else 1
        precision = _precision(problem.eps, stages * len(problem.numbers), problem, size)
        choices = []
        for k, number in enumerate(problem.numbers):
            operands = (
                [-abs(number), abs(number)] if multipliers == "signs" and number else [number]
            )
            if multipliers == "positive":
                operands = list(_multiples(number, reach, precision))
            choices.append([(k, operand) for operand in operands])
        solved = _search(problem, choices, limits, size, stages)
        if multipliers == "positive" and precision is not None and reach >> precision > 1:
            solved = solved._replace(condensed=True)
        # Above a limit, the size of the answer and so the precision that it needs show only now.
        largest = max(value for value, _ in solved.answers)
        if (
            solved.stop
            or not (solved.condensed and problem.has_powers)
            or largest.bit_length() <= size.bit_length()
        ):
            return solved
        size = largest


def _as_sum(totals: dict[int, int]) -> list[Step]:
    return [("+" if k else "start", index, totals[index]) for k, index in enumerate(sorted(totals))]


def by_doubling(problem: Problem, limits: Limits) -> Solved:
    """Solve positive multipliers with + as a subset sum over a, 2a, 4a, ... (Lemma 4.1).

    With skip, products and powers of multiples are multiples too, so they add nothing. Without
    it, each number is taken once and the search adds the rest.
    """
    numbers = problem.numbers
    taken = {} if "skip" in problem.operations else dict(enumerate(numbers))
    base = sum(taken.values())
    # Among any `least` terms some add up to a multiple of `least`, so a best sum needs fewer than
    # that many others. All but the last stretch of a large goal is therefore copies of `least`.
    least = min(filter(None, numbers), default=0)
    stretch = least * (max(numbers) + 2)
    ahead = [least and max(goal - base - stretch, 0) // least * least for goal in problem.goals]
    goals = [goal - base - part for goal, part in zip(problem.goals, ahead, strict=True)]
    choices = [[(0, 0)]] if taken else []
    for k, number in enumerate(numbers):
        doublings = (max(*goals, 0) // number).bit_length() + 1 if number else 1
        choices += [[(k, number << shift)] for shift in range(doublings)]
    plain = problem._replace(goals=goals, operations=frozenset(("+", "skip")), repeat=False)
    solved = _search(plain, choices, limits, 1, 1)
    answers = []
    for (value, steps), part in zip(solved.answers, ahead, strict=True):
        totals = dict(taken)
        if part:
            totals[numbers.index(least)] = totals.get(numbers.index(least), 0) + part
        for _, index, operand in steps:
            totals[index] = totals.get(index, 0) + operand
        answers.append((value + base + part, _as_sum(totals) if steps else []))
    return solved._replace(answers=answers)


def _nearest_multiple(unit: int, goal: int, at_least: bool) -> int:
    return (-(-goal // unit) if at_least else goal // unit) * unit if unit else 0


def _best(
    problem: Problem, goal: int, candidates: list[tuple[int, list[Step]]]
) -> tuple[int, list[Step]]:
    allowed = [c for c in candidates if (c[0] >= goal if problem.at_least else c[0] <= goal)]
    return min(allowed, key=lambda candidate: abs(candidate[0] - goal), default=(0, []))


def by_one_multiple(problem: Problem) -> Solved:
    """Solve positive multipliers with skip but no +: any chain is a multiple of one number."""
    answers = []
    for goal in problem.goals:
        values = [
            max(_nearest_multiple(number, goal, problem.at_least), number)
            for number in problem.numbers
        ]
        answers.append(
            _best(problem, goal, [(value, [("start", k, value)]) for k, value in enumerate(values)])
        )
    return Solved(answers)


def by_gcd(problem: Problem) -> Solved:
    """Solve any integer multipliers with +: the sums are the multiples of the gcd."""
    gcd = 0
    factors: dict[int, int] = {}
    for k, number in enumerate(problem.numbers):
        common = math.gcd(gcd, number)
        if common != gcd:
            # Bezout: common = old * gcd + new * number. The gcd at least halves, so this is rare.
            new = pow(number // common, -1, gcd // common) if gcd else number // common
            old = (common - new * number) // gcd if gcd else 0
            gcd, factors = common, {**{i: old * factor for i, factor in factors.items()}, k: new}
    used = factors if "skip" in problem.operations and factors else range(len(problem.numbers))
    answers = []
    for goal in problem.goals:
        value = _nearest_multiple(gcd, goal, problem.at_least)
        operands = {k: factors.get(k, 0) * problem.numbers[k] * (value // (gcd or 1)) for k in used}
        answers.append(_best(problem, goal, [(value, _as_sum(operands))]))
    return Solved(answers)
