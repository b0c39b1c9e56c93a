"""The best value that a left-to-right chain of operations can reach under a limit."""

from __future__ import annotations

import math
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from typing import Literal, overload

import numpy as np

from addsup._amounts import as_amounts, to_fraction
from addsup._arrays import check_choice, refuse
from addsup._errors import InfeasibleError, LimitError
from addsup._limits import Limits, Progress, check_eps
from addsup._results import Result, result
from addsup._types import Array, Number, Numbers
from addsup.chains import _chain_forms as forms

_Multipliers = Literal["one", "positive", "signs", "integer"]
_Order = Literal["given", "repeat"]


@result
class Chain(Result):
    """A chain of operations. ``str(chain)`` writes it as an expression with its value.

    Attributes
    ----------
    value : int
        What the chain comes to.
    steps : tuple of (str, int, int)
        Each step's operation, the position of its number, and its operand: that number times
        its multiplier. The first operation is ``"start"``; skipped numbers have no step.
    bound : int
        No chain is nearer to the limit than this.
    optimal : bool
        Whether `value` is proved to be the nearest.
    """

    value: int
    steps: tuple[tuple[str, int, int], ...]
    bound: int
    optimal: bool

    @property
    def expression(self) -> str:
        """The steps as a Python expression."""
        before, after, last = [], [], "start"
        for operation, _, operand in self.steps:
            term = f"({_digits(operand)})" if operand < 0 else _digits(operand)
            if last != "start" and operation != "+" and (last, operation) != ("*", "*"):
                before.append("(")
                after.append(")")
            if operation == "r^":
                before.append(f"{term} ** ")
            else:
                after.append(
                    term if operation == "start" else f" {operation.replace('^', '**')} {term}"
                )
            last = operation
        return "".join([*reversed(before), *after])

    def __str__(self) -> str:
        return f"{self.expression} = {_digits(self.value)}"


def _digits(number: int) -> str:
    # str() refuses integers of more than 4,300 digits.
    return format(Decimal(number), "f")


def _whole(array: Array, name: str) -> list[int]:
    if array.dtype.kind == "i":
        return array.ravel().tolist()
    values = [to_fraction(item) for item in array.flat]
    broken = np.array([value.denominator != 1 for value in values], bool).reshape(array.shape)
    refuse(broken, array, name, "it must be a whole number")
    return [value.numerator for value in values]


def _solve(problem: forms.Problem, multipliers: str, limits: Limits) -> forms.Solved:
    operations = problem.operations
    if multipliers == "integer":
        if operations - {"skip"} != {"+"}:
            raise ValueError("multipliers='integer' works with the operations '+' and 'skip' only")
        return forms.by_gcd(problem)
    if multipliers == "signs" and problem.eps:
        raise ValueError(
            "multipliers='signs' is exact only: any approximation would tell whether 0 can be "
            "reached, which is the NP-hard partition problem; use time_limit in place of eps"
        )
    if multipliers == "positive":
        if "skip" in operations:
            return (
                forms.by_doubling(problem, limits)
                if "+" in operations
                else forms.by_one_multiple(problem)
            )
        if operations == {"+"} and not problem.repeat:
            return forms.by_doubling(problem, limits)
        if problem.has_powers and 0 in problem.numbers:
            raise ValueError(
                "multipliers='positive' allows no zero exponent; drop the zeros or allow 'skip'"
            )
    return forms.by_search(problem, multipliers, limits)


def _chain(
    problem: forms.Problem, solved: forms.Solved, goal: int, value: int, steps: list[forms.Step]
) -> Chain:
    if not steps:
        wanted = f"a value of at {'least' if problem.at_least else 'most'} {_digits(goal)}"
        if solved.stop:
            raise LimitError(f"the {solved.stop} limit came before any chain with {wanted}")
        raise InfeasibleError(f"no chain of these numbers and operations has {wanted}")
    bound = goal if solved.stop else value
    if solved.condensed and not solved.stop:
        factor = 1 + Fraction(problem.eps)
        bound = (
            max(goal, math.ceil(value / factor))
            if problem.at_least
            else min(goal, math.floor(value * factor))
        )
    return Chain(value, tuple(steps), bound, bound == value)


@overload
def best_chain(
    numbers: Numbers,
    limit: Number,
    operations: Collection[str] = ...,
    *,
    multipliers: _Multipliers = ...,
    order: _Order = ...,
    at_least: bool = ...,
    eps: float = ...,
    time_limit: float | None = ...,
    memory_limit: float | None = ...,
    progress: Progress | None = ...,
) -> Chain: ...


@overload
def best_chain(
    numbers: Numbers,
    limit: Numbers,
    operations: Collection[str] = ...,
    *,
    multipliers: _Multipliers = ...,
    order: _Order = ...,
    at_least: bool = ...,
    eps: float = ...,
    time_limit: float | None = ...,
    memory_limit: float | None = ...,
    progress: Progress | None = ...,
) -> list[Chain]: ...


def best_chain(
    numbers: Numbers,
    limit: Number | Numbers,
    operations: Collection[str] = ("+", "skip"),
    *,
    multipliers: _Multipliers = "one",
    order: _Order = "given",
    at_least: bool = False,
    eps: float = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Progress | None = None,
) -> Chain | list[Chain]:
    """Combine numbers from left to right into the largest value not above a limit.

    Parameters
    ----------
    numbers : array_like
        Whole numbers of any size. They may be negative only with the multipliers ``"signs"``
        and ``"integer"``.
    limit : int or sequence of int
        Of any size. Several limits are answered from one search.
    operations : collection of str
        How the value x so far takes the next number y: ``"+"``, ``"*"``, ``"^"`` (x to the y),
        ``"r^"`` (y to the x) and ``"skip"``. Without ``"skip"``, every number is used.
    multipliers : {"one", "positive", "signs", "integer"}
        What each number may be multiplied by first: nothing, 1, 2, 3, ..., +1 or -1, or any
        integer. ``"signs"`` takes no `eps`, and ``"integer"`` only ``"+"`` and ``"skip"``.
        With ``"positive"``, an exponent is never zero.
    order : {"given", "repeat"}
        With ``"repeat"``, each of the n places takes any of the n numbers.
    at_least : bool
        Seek the smallest value not below the limit instead.
    eps : float
        Accept a value within a factor ``1 + eps`` of the best, in polynomial time.
    time_limit, memory_limit, progress
        As for every long search.

    Returns
    -------
    Chain or list of Chain
        A list for a sequence of limits.

    Raises
    ------
    InfeasibleError
        If no chain meets the limit.
    """
    limits = Limits(time_limit, memory_limit, progress)
    check_choice(multipliers, "multipliers", ("one", "positive", "signs", "integer"))
    check_choice(order, "order", ("given", "repeat"))
    names = [operations] if isinstance(operations, str) else list(operations)
    for name in names or [""]:
        check_choice(name, "each of operations", ("+", "*", "^", "r^", "skip"))
    array, goals = as_amounts(numbers, "numbers", 1), as_amounts(limit, "limit")
    if not len(array):
        raise ValueError("numbers is empty, but a chain needs at least one")
    if goals.ndim > 1:
        raise ValueError(f"limit must be a number or a sequence, but has shape {goals.shape}")
    if multipliers in ("one", "positive"):
        refuse(array < 0, array, "numbers", "only the multipliers 'signs' and 'integer' allow that")
    problem = forms.Problem(
        _whole(array, "numbers"),
        _whole(goals, "limit"),
        frozenset(names),
        order == "repeat",
        bool(at_least),
        check_eps(eps),
    )
    if not problem.goals:
        return []
    solved = _solve(problem, multipliers, limits)
    chains = [
        _chain(problem, solved, goal, *answer)
        for goal, answer in zip(problem.goals, solved.answers, strict=True)
    ]
    limits.finish(None if all(chain.optimal for chain in chains) else solved.stop)
    return chains if goals.ndim else chains[0]
