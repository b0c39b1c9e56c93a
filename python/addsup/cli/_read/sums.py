"""Which lines of a table (its rows, or its columns) are sums of their neighbours.

Labels and arithmetic are weighed together. A line called "Total" needs no arithmetic, one called
"Total Energies" needs some, and one called "Canada" must match in so many digits that chance is
out of the question. Printed totals may be off by the rounding of their parts.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Lines = NDArray[np.int64]

# Digits of agreement, over all the figures of a line, that rule out chance.
_HINTED_DIGITS = 3
_OUTER_DIGITS = 5
_INNER_DIGITS = 9
_FEW_LINES = 100
_MOST_OUTLINE = 5000
_WORK = 20_000_000


class Claim(IntEnum):
    """What a line's label says of it."""

    NONE = 0
    FAINT = 1  # a hint on an entry with all its details, or a name such as "closing balance"
    HINT = 2  # it has a word such as "total" among others, or no label where others have one
    TOTAL = 3


@dataclass
class Sums:
    """`parts` has the lines that each total adds, which may be totals too.

    `also` has a second breakdown of the same total, such as regions beside states.
    """

    count: int
    parts: dict[int, Lines] = field(default_factory=dict)
    also: dict[int, Lines] = field(default_factory=dict)
    wrong: set[int] = field(default_factory=set)  # called totals, but not equal to their parts
    doubtful: list[int] = field(default_factory=list)  # taken as data, with signs of a total

    def roots(self) -> NDArray[np.bool_]:
        """Mark the lines that no total includes."""
        free = np.ones(self.count, bool)
        for lines in (*self.parts.values(), *self.also.values()):
            free[lines] = False
        return free

    def leaves(self, lines: Lines) -> Lines:
        """Replace totals among the lines by the data lines beneath them."""
        totals = np.fromiter(self.parts, np.int64, len(self.parts))
        found = []
        while len(lines):
            is_total = np.isin(lines, totals)
            found.append(lines[~is_total])
            lines = np.concatenate([lines[:0], *(self.parts[t] for t in lines[is_total].tolist())])
        return np.sort(np.concatenate([lines, *found]))


class _Match(NamedTuple):
    several: bool
    bounded: bool
    digits: float
    lines: Lines
    exact: bool


def find_sums(
    values: NDArray[np.float64], unit: NDArray[np.float64], claims: Mapping[int, Claim]
) -> Sums:
    """Find the totals among the lines in `claims`.

    `values` has one row a line, with NaN for empty cells. `unit` has the value of the last
    printed digit at each place along a line.
    """
    with np.errstate(all="ignore"):
        return _Search(values, unit, claims).run()


class _Search:
    def __init__(
        self, values: NDArray[np.float64], unit: NDArray[np.float64], claims: Mapping[int, Claim]
    ) -> None:
        self.values, self.unit, self.claims = values, unit, claims
        self.sums = Sums(len(values))
        self.free = np.ones(len(values), bool)
        self.claimed = np.zeros(len(values), np.int8)
        self.claimed[list(claims)] = list(claims.values())
        self.claim_count = int(np.count_nonzero(self.claimed >= Claim.HINT))
        self.settled = np.zeros(len(values), bool)
        self.reach = max(_WORK // (max(len(claims), 1) * values.shape[1]), 64)
        self.last_claim = max((line for line in claims if claims[line] >= Claim.HINT), default=-1)

    def run(self) -> Sums:
        self.settle_all(stop_at=Claim.HINT)
        self.settle_all(stop_at=Claim.TOTAL)
        for line in self.open_lines():
            if self.claims[line] is Claim.TOTAL:
                self.settle_outline(line)
                self.force(line)
                if len(self.claims) < _FEW_LINES:
                    self.settle_all(stop_at=Claim.TOTAL)
        for line in list(self.sums.parts):
            self.second_breakdown(line)
        self.sums.doubtful = [line for line in self.open_lines() if self.is_doubtful(line)]
        return self.sums

    def open_lines(self) -> list[int]:
        return [line for line in sorted(self.claims) if not self.settled[line] and self.free[line]]

    def settle_all(self, stop_at: Claim) -> None:
        """Settle inner totals before the outer ones that need them, pass after pass."""
        while True:
            before = len(self.sums.parts)
            for line in sorted(self.claims, key=lambda line: (not self.claims[line], line)):
                if self.settled[line] or not self.free[line]:
                    continue
                found = (self.match(line, step, stop_at) for step in (-1, 1))
                if fit := [m for m in found if m and self.convinces(line, m)]:
                    self.settle(line, max(fit, key=lambda m: m[:3]).lines)
            if len(self.sums.parts) == before:
                return

    def settle(self, line: int, parts: Lines) -> None:
        self.sums.parts[line] = np.sort(parts)
        self.free[parts] = False
        self.settled[line] = True

    def neighbours(self, line: int, step: int, stop_at: Claim) -> tuple[Lines, bool]:
        """Return the free lines on one side, nearest first, and whether they end at a border."""
        count = len(self.free)
        reach = count if line in (0, count - 1, self.last_claim) else self.reach
        low, high = (
            (max(line - reach, 0), line) if step < 0 else (line + 1, min(line + 1 + reach, count))
        )
        lines = (np.flatnonzero(self.free[low:high]) + low)[::step]
        waiting = (self.claimed[lines] >= stop_at) & ~self.settled[lines]
        if waiting.any():
            return lines[: waiting.argmax()], True
        return lines, low == 0 if step < 0 else high == count

    def match(self, line: int, step: int, stop_at: Claim) -> _Match | None:
        """Return the best run of neighbours on one side that adds up to the line."""
        lines, ends = self.neighbours(line, step, stop_at)
        stated = ~np.isnan(self.values[line])
        if not len(lines) or not stated.any():
            return None
        total, unit = self.values[line, stated], self.unit[stated]
        parts = np.nan_to_num(self.values[lines][:, stated])
        miss = np.abs(np.cumsum(parts, axis=0) - total)
        # Rounding errors are at most half a unit each, and many of them mostly cancel.
        counts = np.arange(2, len(lines) + 2)[:, None]
        slack = np.minimum(counts / 2, 1.5 * np.sqrt(counts)) * unit
        slack = np.minimum(slack, np.maximum(np.abs(total) / 30, unit / 4))
        agrees = miss <= slack + 1e-11 * np.abs(parts).max(axis=0)
        # Averages and prices do not add, so a labelled total need not match everywhere.
        share = 0.5 if self.claims[line] else 0.75
        fits = np.flatnonzero(agrees.mean(axis=1) >= share)
        if not len(fits):
            return None
        bounded = np.append(self.settled[lines[1:]], ends)[fits]
        error = np.minimum(miss[fits] / unit, 1e9).sum(axis=1)
        best = np.lexsort((fits, -error, bounded, agrees[fits].sum(axis=1)))[-1]
        size = int(fits[best]) + 1
        # Round figures (100 + 200 = 300) agree by chance far more often than their size suggests.
        steps = np.abs(np.rint(parts[: min(size, 50)] / unit)).clip(max=2**62).astype(np.int64)
        grain = np.maximum(np.gcd.reduce(steps, axis=0), 1) * unit
        digits = np.log10(np.maximum(np.abs(total) / (grain + 4 * miss[size - 1]), 1))
        # Nor does a line that merely repeats one neighbour prove anything.
        telling = agrees[size - 1] & (np.count_nonzero(parts[:size], axis=0) > 1)
        exact = bool((miss[size - 1] < unit / 4).any())
        return _Match(
            size > 1, bool(bounded[best]), float(digits[telling].sum()), lines[:size], exact
        )

    def convinces(self, line: int, match: _Match) -> bool:
        claim = self.claims[line]
        if claim is Claim.TOTAL:
            return match.bounded or match.digits >= _HINTED_DIGITS
        if claim is Claim.HINT:
            # A group of one is believable only among other groups.
            grouped = self.claim_count > 1 and not self.claimed[match.lines[0]]
            return (match.several or grouped) and (
                match.bounded or match.digits >= 2 * _HINTED_DIGITS
            )
        if claim is Claim.FAINT:
            # A balance brought forward repeats the one carried forward.
            repeats = match.lines.tolist() == [line - 1] and self.settled[line - 1]
            if repeats or (match.several and match.bounded and match.exact):
                return True
        if self.spans_table(line, match):
            return match.digits >= _OUTER_DIGITS
        return self.values.shape[1] > 1 and match.digits >= _INNER_DIGITS

    def spans_table(self, line: int, match: _Match) -> bool:
        outer = line in (0, len(self.free) - 1)
        return outer and 2 < len(match.lines) == np.count_nonzero(self.free) - 1

    def settle_outline(self, line: int) -> None:
        """Find the unlabelled subtotals of a pivot table, if they make its last line add up."""
        lines = self.neighbours(line, -1, Claim.TOTAL)[0]
        if self.settled[line] or not self.free[line] or len(lines) > _MOST_OUTLINE:
            return
        for order in (lines[::-1], lines):
            heads = self.outline(order)
            if heads and self.adds_up(line, np.array(list(heads)))[-1]:
                for head, parts in heads.items():
                    self.settle(head, parts)
                self.settle(line, np.array(list(heads)))
                return

    def outline(self, lines: Lines) -> dict[int, Lines]:
        """Split all the lines into runs that each add up to their first; or return nothing."""
        heads = {}
        while len(lines):
            ends = np.flatnonzero(self.adds_up(lines[0], lines[1:])) + 2
            if not len(ends) or self.settled[lines[0]]:
                return {}
            heads[int(lines[0])], lines = lines[1 : ends[0]], lines[ends[0] :]
        return heads

    def adds_up(self, line: int, lines: Lines) -> NDArray[np.bool_]:
        """Mark the runs from the first of `lines` whose sum is exactly the line."""
        sums = np.cumsum(np.nan_to_num(self.values[lines]), axis=0)
        return np.asarray(
            (abs(sums - np.nan_to_num(self.values[line])) < self.unit / 4).all(axis=1)
        )

    def force(self, line: int) -> None:
        """Give a total that does not add up the lines that it stands beside."""
        if self.settled[line] or not self.free[line]:
            return
        above, below = (self.neighbours(line, step, Claim.TOTAL)[0] for step in (-1, 1))
        trailing = line == self.last_claim and len(above) and not len(below)
        if not trailing:
            # An inner total stops at the total before it.
            above, below = (
                side[: np.append(self.settled[side], True).argmax()] for side in (above, below)
            )
        self.settle(line, above if len(above) else below)
        if not np.isnan(self.values[line]).all():
            self.sums.wrong.add(line)

    def second_breakdown(self, line: int) -> None:
        for step in (1, -1) if self.values.shape[1] > 1 else ():
            match = self.match(line, step, Claim.TOTAL)
            if match and match.digits >= _INNER_DIGITS and line not in self.sums.also:
                self.free[match.lines] = False
                both = [self.sums.parts[line], np.sort(match.lines)]
                both.sort(key=lambda lines: -len(self.sums.leaves(lines)))
                self.sums.parts[line], self.sums.also[line] = both

    def is_doubtful(self, line: int) -> bool:
        if self.claims[line] >= Claim.HINT:
            return True
        match = self.match(line, -1 if line else 1, Claim.TOTAL)
        if match is None:
            return False
        enough = match.bounded and match.exact and match.digits >= _OUTER_DIGITS
        return enough or (match.digits > 0 and self.spans_table(line, match))
