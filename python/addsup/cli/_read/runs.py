"""The arithmetic of the search for totals: which neighbours of a line add up to it.

A line is free until a total takes it as a part. A run is the nearest free lines on one side of a
line; it is bounded if it ends where the table, a heading or another total does. Inner totals
settle first, and then stand for their parts in the runs of outer ones.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from addsup.cli._read import evidence
from addsup.cli._read.evidence import Floats
from addsup.cli._read.relations import Lines, Proposals, Relation
from addsup.cli._read.words import Claim

_WORK = 20_000_000  # figures that the runs of all claims may add up in one pass
_SIGNED_LINES = 40  # the longest run with a change of sign
_ANY_SIGNS = 7  # and with several
_VOTING_COLUMNS = 8
_COMMON = 3  # a figure that more lines than this have is no sign of a total


class Fit(NamedTuple):
    """A relation that the figures bear out. The first four fields rank the fits of one line."""

    agreeing: float  # the share of its figures
    named: bool  # the parts are just those that a heading has under it
    several: bool
    bounded: bool
    relation: Relation
    weigh: Callable[[], float]

    @property
    def chance(self) -> float:
        """The chance of as good a fit among the runs that were tried."""
        return self.weigh()


@cache
def _sign_patterns() -> NDArray[np.int64]:
    """Return the ways to add and subtract the nearest lines, simplest first."""
    rows = [
        (-1,) * k + (1,) * (n - k) for n in range(1, _SIGNED_LINES + 1) for k in range(1, n + 1)
    ]
    rows += [tuple(-sign for sign in row) for row in rows if 1 in row]
    rows += [r for n in range(3, _ANY_SIGNS + 1) for r in product((1, -1), repeat=n) if -1 in r]
    return np.array([row + (0,) * (_SIGNED_LINES - len(row)) for row in dict.fromkeys(rows)])


class Runs:
    """The lines of a table, and which are free and which settled so far."""

    def __init__(self, values: Floats, unit: Floats, proposals: Proposals) -> None:
        self.stated, self.unit, self.proposals = ~np.isnan(values), unit, proposals
        self.values, self.count = np.where(self.stated, values, 0), len(values)
        self.has_figures = np.asarray(self.stated.any(axis=1))
        self.free, self.settled = self.has_figures.copy(), np.zeros(self.count, bool)
        self.claims = np.zeros(self.count, np.int8)
        self.claims[list(proposals.claims)] = list(proposals.claims.values())
        entries = list(proposals.entries)
        self.claims[entries] = np.minimum(self.claims[entries], Claim.RESULT)
        # Lines of one section have no heading or blank row between them.
        starts = np.append(True, ~self.has_figures[:-1])
        starts[list(proposals.breaks)] = True
        self.section = np.cumsum(starts)
        self.reach = self.reach_for(len(proposals.claims))
        self.last_claim = int(np.flatnonzero(self.claims >= Claim.HINT).max(initial=-1))

    def reach_for(self, lines: int) -> int:
        """Return how far the runs of so many lines may go."""
        return max(_WORK // (max(lines, 1) * int(self.values.shape[1])), 64)

    @cached_property
    def witnesses(self) -> NDArray[np.bool_]:
        """The columns that are evidence of their own."""
        return evidence.independent(self.values[self.has_figures], self.unit)

    def run(self, line: int, step: int, barrier: Claim) -> tuple[Lines, bool]:
        """Return the free lines on one side, nearest first, and whether they end at a border.

        A line that claims at least `barrier`, and has not settled, is a border.
        """
        reach = self.count if line in (0, self.count - 1, self.last_claim) else self.reach
        low = max(line - reach, 0) if step < 0 else line + 1
        high = line if step < 0 else min(line + 1 + reach, self.count)
        lines = (np.flatnonzero(self.free[low:high]) + low)[::step]
        waiting = (self.claims[lines] >= barrier) & ~self.settled[lines]
        if waiting.any():
            return lines[: waiting.argmax()], True
        return lines, low == 0 if step < 0 else high == self.count

    def agreement(self, line: int, sums: Floats, magnitudes: Floats, sizes: Lines) -> Floats:
        """Return for each row of `sums` the share of the line's figures that agree with it."""
        total, stated = self.values[line], self.stated[line]
        agrees = np.abs(sums - total) <= evidence.slack(
            total, magnitudes, sizes[:, None], self.unit
        )
        telling = stated & ((sums != 0) | (total != 0))
        count = telling.sum(axis=1)
        return np.where(count > 0, (agrees & telling).sum(axis=1) / np.maximum(count, 1), 1.0)

    def share(self, relation: Relation) -> float:
        """Return the share of the line's figures in which a relation holds."""
        parts = self.values[relation.parts]
        sums, magnitudes = relation.signs.astype(float) @ parts, np.abs(parts).sum(axis=0)
        return float(
            self.agreement(relation.line, sums[None], magnitudes, np.array([len(parts)]))[0]
        )

    def chance(self, relation: Relation) -> float:
        """Return the chance that one unrelated line would fit these parts as well."""
        line, parts = (
            relation.line,
            self.values[relation.parts] * relation.signs[:, None].astype(float),
        )
        total, sizes = self.values[line], np.array(len(parts))
        slack = evidence.slack(total, np.abs(parts).sum(axis=0), sizes, self.unit)
        agrees, asked = (
            np.abs(parts.sum(axis=0) - total) <= slack,
            self.witnesses & self.stated[line],
        )
        used = asked & agrees
        sample = self.values[:: self.count // 2000 + 1][:, used]
        repeats = np.maximum((sample == total[used]).sum(axis=0) - 1, 0) / len(sample)
        chance = evidence.coincidence(total[used], parts[:, used], self.unit[used], repeats)
        # Other columns might have been the ones to disagree.
        return chance * math.comb(int(asked.sum()), int(used.sum()))

    def fits(self, line: int, barrier: Claim) -> Iterator[Fit]:
        """Yield the best run on each side that adds up to the line in half its figures or more."""
        for step in (-1, 1):
            lines, ends = self.run(line, step, barrier)
            parts = self.values[lines]
            sums, sizes = np.cumsum(parts, axis=0), np.arange(1, len(lines) + 1)
            if fit := self._best(line, lines, ends, sums, sizes, None):
                yield fit

    def difference(self, line: int, barrier: Claim) -> Fit | None:
        """Return the best run before the line that gives it with some lines subtracted."""
        lines, ends = self.run(line, -1, barrier)
        lines, ends = lines[:_SIGNED_LINES], ends and len(lines) <= _SIGNED_LINES
        patterns = _sign_patterns()
        signs = patterns[~patterns[:, len(lines) :].any(axis=1), : len(lines)]
        sums, sizes = signs.astype(float) @ self.values[lines], np.count_nonzero(signs, axis=1)
        return self._best(line, lines, ends, sums, sizes, signs)

    def _best(
        self, line: int, lines: Lines, ends: bool, sums: Floats, sizes: Lines, signs: Lines | None
    ) -> Fit | None:
        magnitudes = np.cumsum(np.abs(self.values[lines]), axis=0)[sizes - 1]
        shares = self.agreement(line, sums, magnitudes, sizes)
        # Averages and prices do not add, so a total need not agree everywhere.
        if not len(found := np.flatnonzero(shares >= 0.5)):
            return None
        beyond = self.settled[lines[1:]] | (np.diff(self.section[lines]) != 0)
        bounded = (np.append(beyond, ends) | self.settled[lines])[sizes[found] - 1]
        far = self.proposals.reach.get(line, line)
        named = sizes[found] == np.count_nonzero((lines - far) * (far - line) <= 0) * (far != line)
        error = np.minimum(np.abs(sums[found] - self.values[line]) / self.unit, 1e9).sum(axis=1)
        # Lines of zeros fit either way: a sum takes them in, and a difference stays short.
        order = found if signs is None else -found
        k = np.lexsort((order, -np.rint(error), bounded, named, shares[found]))[-1]
        best, size = found[k], sizes[found[k]]
        used = np.ones(size, np.int64) if signs is None else signs[best, :size]
        relation = Relation(
            line, lines[:size][::-1] if lines[0] < line else lines[:size], used[::-1]
        )
        # Only the sums of about the right size had a chance.
        key = np.argmax(np.abs(self.values[line]) / self.unit)
        near = np.count_nonzero(
            np.abs(sums[:, key] - self.values[line, key]) <= abs(self.values[line, key]) / 2
        )
        simple = np.count_nonzero(np.diff(used)) <= 1 or self.settled[lines[:size]].all()
        border = bool((bounded[k] or named[k]) and simple)
        weigh = cache(lambda: self.chance(relation) * max(int(near), 1))
        return Fit(float(shares[best]), bool(named[k]), bool(size > 1), border, relation, weigh)

    def whole(self, line: int) -> Fit | None:
        """Return the fit of all the other free lines, on both sides, if they add up to the line."""
        others = np.flatnonzero(self.free & (np.arange(self.count) != line))
        relation = Relation.of(line, others)
        if len(others) < 2 or (share := self.share(relation)) < 0.5:
            return None
        # Only the largest line can be this, and unless they are sorted it is seldom at an end.
        steps = np.diff(np.abs(self.values[others]).sum(axis=1))
        placed = not others[0] < line < others[-1] and (steps < 0).any() and (steps > 0).any()
        chance = self.chance(relation) * (2 / (len(others) + 1) if placed else 1)
        return Fit(share, False, True, True, relation, lambda: chance)

    @cached_property
    def _least_chance(self) -> Floats:
        """For each line, the logarithm of the least chance that a fit of it could be given."""
        chances = np.zeros(self.count)
        for column in np.flatnonzero(self.witnesses).tolist():
            figures = self.values[:, column]
            _, which, counts = np.unique(figures, return_inverse=True, return_counts=True)
            size = np.maximum(np.abs(figures) / self.unit[column], 1)
            chances -= np.log(size) * (counts[which] <= _COMMON)
        return chances

    def large(self, lines: Lines, most: float) -> Lines:
        """Keep the lines with figures so large and rare that a fit's chance may be below `most`."""
        return np.compress(self._least_chance[lines] < np.log(most), lines)

    def promising(self, lines: Lines) -> Lines:
        """Keep the lines that some run adds up to in half of a few columns: a quick first test."""
        free = np.flatnonzero(self.free)
        columns = np.argsort(-np.abs(self.values).sum(axis=0) / self.unit)[:_VOTING_COLUMNS]
        votes = np.zeros((2, len(lines)))
        for column in columns.tolist():
            total = self.values[lines, column]
            sums = np.append(0, np.cumsum(self.values[free, column]))
            order = np.argsort(sums)
            for side, sign in enumerate((-1, 1)):
                start = np.searchsorted(free, lines + side)
                wanted = sums[start] + sign * total
                ends = order[(np.searchsorted(sums[order], wanted) - [[0], [1]]).clip(0, len(free))]
                slack = evidence.slack(
                    total, np.abs(sums).max(), np.abs(ends - start), self.unit[column]
                )
                votes[side] += (np.abs(sums[ends] - wanted) <= slack).any(axis=0)
        return np.compress(2 * votes.max(axis=0, initial=0) >= len(columns), lines)

    def outline(self, lines: Lines, least: int) -> list[Relation]:
        """Go along the lines, taking each that is exactly the sum of the next `least` or more."""
        found, k = [], 0
        while k < len(lines):
            sums = np.cumsum(self.values[lines[k + 1 : k + 500]], axis=0)
            same = (np.abs(sums - self.values[lines[k]]) < self.unit / 4).all(axis=1)
            sizes = np.flatnonzero(same[least - 1 :]) + least
            size = int(sizes[0]) if len(sizes) and not self.settled[lines[k]] else 0
            if size:
                found.append(Relation.of(int(lines[k]), np.sort(lines[k + 1 : k + 1 + size])))
            k += size + 1
        return found
