"""Rounding under signed sums: the part that `round_sums` and `round_table` share."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from addsup._amounts import Grid
from addsup._core import rounding as core
from addsup._errors import InfeasibleError, LimitError
from addsup._limits import Limits, caller_level
from addsup._types import Amount, Array, Floats, Integers
from addsup.rounding._cells import Cells, Ups


class Outcome(NamedTuple):
    """A rounding, with figures and sums in steps."""

    counts: Array
    sums: Array
    error: Amount
    bound: Amount | None
    optimal: bool
    missed: Integers
    prices: Floats | None


def require_room(
    figures: int, sums: int, terms: int, limits: Limits, *, sorting: bool = False
) -> None:
    """Refuse a problem that the core cannot number, or that the memory limit cannot hold."""
    if max(figures + sums, terms // 2) >= 2**30:
        raise LimitError(
            f"{figures:,} figures in {sums:,} sums make {terms:,} terms; the limits are 2^30 "
            "figures and sums, and 2^31 terms"
        )
    # The matrix is held three times, or more while its entries are sorted. The rest is measured.
    needed = (64 if sorting else 12) * terms + 104 * figures + 224 * sums
    if needed > limits.memory:
        raise LimitError(
            f"{figures:,} figures in {sums:,} sums take about {needed / 2**20:,.1f} MiB, and "
            f"memory_limit is {limits.memory / 2**20:,.1f} MiB; raise it, or keep fewer sums"
        )


def add_up(matrix: core.Matrix, counts: Array) -> Array:
    """Return every signed sum of whole steps."""
    if counts.dtype.kind != "O":
        return matrix.add_up(counts)
    real = matrix.entries >= 0
    entries, values = matrix.entries[real], counts.repeat(np.diff(matrix.starts))[real]
    sums = np.zeros(matrix.sums, object)
    np.add.at(sums, entries >> 1, np.where(entries & 1, -values, values))
    return sums


class Problem:
    """Figures and their sums. The last `ties` sums are differences that must come out zero.

    `describe` names a sum in a message.
    """

    def __init__(
        self,
        cells: Cells,
        grid: Grid,
        matrix: core.Matrix,
        describe: Callable[[int], str],
        ties: int = 0,
    ) -> None:
        self._grid, self._matrix, self._describe, self._ties = grid, matrix, describe, ties
        self._steps = steps = cells.steps(grid)
        self._system = core.System(
            core.Remainders(steps.remainder, steps.denominator),
            cells.noise(grid, steps),
            matrix,
            ties,
        )
        if ties:
            floors = add_up(matrix, steps.whole)[-ties:]
            unequal = (floors != -self._system.low[-ties:]) | (floors != -self._system.high[-ties:])
            if unequal.any():
                tie = matrix.sums - ties + int(np.argmax(unequal))
                raise ValueError(f"{describe(tie)} must be equal before rounding, but they differ")

    def fix(self, sums: Integers, totals: Array) -> None:
        """Give these sums their totals, in steps."""
        floors = add_up(self._matrix, self._steps.whole)[sums]
        least, most = floors + self._system.least[sums], floors + self._system.most[sums]
        if (beyond := (totals < least) | (totals > most)).any():
            k = int(np.argmax(beyond))
            given, low, high = (self._grid.amount(int(each[k])) for each in (totals, least, most))
            raise InfeasibleError(
                f"{self._describe(int(sums[k]))} cannot be {given}: rounding each of its cells "
                f"down or up gives totals from {low} to {high}"
            )
        self._system.fix(sums, (totals - floors).astype(np.int64))

    def round_at_random(self, seed: int) -> Outcome | None:
        """Return an unbiased rounding, or None if the sums form no network."""
        ups = self._system.round_at_random(seed)
        return None if ups is None else self._outcome(ups, None, False, None)

    def round(self, prove: bool, eps: float, limits: Limits) -> Outcome:
        """Return a rounding of little error. If it is to be proved the least, HiGHS goes on."""
        found = self._system.round(eps, limits)
        if found.blocked is not None:
            raise InfeasibleError(self._refusal(found.blocked))
        ups, bound, impossible, stop = found.ups, found.bound, found.impossible, found.stop
        by_flow, fewest = len(found.prices) == self._matrix.sums, False
        if prove and not by_flow:
            from addsup.rounding._highs import improve

            ups, bound, impossible, fewest, stop = improve(self._system, found, eps, limits)
        prices = found.prices if by_flow and not self._ties else None
        outcome = self._outcome(ups, bound, fewest, prices)
        missed = outcome.missed
        if len(missed) and len(broken := missed[self._system.firm[missed] != 0]):
            if impossible and fewest:
                raise InfeasibleError(self._refusal(int(broken[0])))
            raise LimitError(
                f"the search found no rounding that makes {self._describe(int(broken[0]))} equal, "
                "and no proof that there is none; method='optimal' with no time_limit settles it"
            )
        limits.finish(stop)
        if len(missed):
            self._warn(missed, impossible, fewest, stop is not None)
        return outcome

    def _outcome(self, ups: Ups, bound: int | None, fewest: bool, prices: Floats | None) -> Outcome:
        error, missed = self._system.measure(ups)
        counts, one = self._steps.whole, self._steps.denominator
        raised = np.zeros(len(counts), np.uint8)
        raised[self._steps.remainder != 0] = ups
        counts += raised
        return Outcome(
            counts,
            add_up(self._matrix, counts)[: self._matrix.sums - self._ties],
            self._grid.amount(Fraction(error, one)),
            None if bound is None else self._grid.amount(Fraction(bound, one)),
            error == bound and (fewest or not len(missed)),
            missed,
            prices,
        )

    def _refusal(self, blocked: int) -> str:
        if self._ties:
            return (
                f"{self._describe(blocked)} cannot be made equal along with the other ties, "
                "while each figure goes to a neighbouring multiple"
            )
        return (
            f"{self._describe(blocked)} cannot be met along with the other given totals, "
            "while each cell goes to a neighbouring multiple"
        )

    def _warn(self, missed: Integers, impossible: bool, fewest: bool, stopped: bool) -> None:
        if impossible:
            verdict = "This is proved unavoidable: no rounding keeps them all"
            verdict += ", or misses fewer" if fewest else ""
        elif stopped:
            verdict = "This is not proved unavoidable: a limit stopped the search"
        else:
            verdict = "This is not proved unavoidable: method='optimal' may find a rounding"
        first = self._describe(int(missed[0]))
        which = f"{first} goes" if len(missed) == 1 else f"{first} and {len(missed) - 1:,} more go"
        warnings.warn(
            f"everything adds up, but {which} past a neighbouring multiple (see missed). {verdict}",
            RuntimeWarning,
            stacklevel=caller_level(),
        )
