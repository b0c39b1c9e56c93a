"""A Reading's relations as equations among cells, with every sum taken down to plain figures.

Cell c is line c // width, column c % width. A cell is derived if a relation holds for it, and a
figure otherwise. Its first relation defines it. Another that comes to different figures is a
tie: two sums that must come out equal.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from addsup import LimitError
from addsup.cli._read.numbers import Integers
from addsup.cli._read.reading import Reading
from addsup.cli._read.signs import two_sides
from addsup.cli._read.verdicts import Verdict

Indices = NDArray[np.int64]
_MOST_TERMS = 100_000_000


class Terms(NamedTuple):
    """A sparse matrix: sum number ``sums[k]`` has ``signs[k]`` times cell ``cells[k]``."""

    sums: Indices
    cells: Indices
    signs: Indices

    def where(self, which: NDArray[np.bool_]) -> "Terms":
        """Return some of the terms."""
        return Terms(self.sums[which], self.cells[which], self.signs[which])

    def add(self, values: Integers, count: int) -> Integers:
        """Return the first `count` sums of these values of the cells."""
        totals = np.zeros(count, values.dtype)
        np.add.at(totals, self.sums, values[self.cells] * self.signs)
        return totals


def joined(pieces: list[Terms]) -> Terms:
    """Put terms together."""
    return Terms(
        *(np.concatenate([np.zeros(0, np.int64), *(p[k] for p in pieces)]) for k in range(3))
    )


class Equations:
    """Equation e says that cell ``targets[e]`` is sum e of `terms`, which has only figures."""

    def __init__(self, reading: Reading, present: NDArray[np.bool_], step: float) -> None:
        self._size, width = present.size, present.shape[1]
        options = reading.table.options
        axes = (
            (reading.row_verdicts, options.total_rows, present, width, 1),
            (reading.column_verdicts, options.total_column, present.T, 1, width),
        )
        targets, pieces, count = [np.zeros(0, np.int64)], [], 0
        for verdicts, named, stated, stride, along in axes:
            for verdict in (v for v in verdicts if len(v.relation.parts)):
                line, parts, signs = verdict.relation
                places = (
                    np.flatnonzero(stated[line] if named is not None else kept(verdict, step))
                    * along
                )
                numbers = np.repeat(np.arange(count, count := count + len(places)), len(parts))
                targets.append(line * stride + places)
                cells = (places[:, None] + parts * stride).ravel()
                pieces.append(Terms(numbers, cells, np.tile(signs, len(places))))
        debits, credits = _balanced(reading, np.concatenate(targets))
        self.balanced = bool(len(debits))
        targets.append(debits)
        pieces.append(Terms(count + np.arange(len(debits)), credits, np.ones_like(credits)))
        self.targets = np.concatenate(targets)
        self.derived, self.definitions = np.unique(self.targets, return_index=True)
        terms = self._expand(joined(pieces))
        self.terms = terms.where(present.ravel()[terms.cells])
        self.differences = self._differences()
        self.ties = np.unique(self.differences.sums)

    def definition_of(self, equations: Indices) -> Indices:
        """Return the equations that define the targets of these."""
        return self.definitions[np.searchsorted(self.derived, self.targets[equations])]

    def _substitute(self, terms: Terms, equations: Indices, source: Terms) -> Terms:
        """Replace each term by the terms of an equation in `source`, which is in order of sums."""
        starts = np.searchsorted(source.sums, equations)
        sizes = np.searchsorted(source.sums, equations, "right") - starts
        if sizes.sum() > _MOST_TERMS:
            raise LimitError(f"the totals have more than {_MOST_TERMS:,} parts in all")
        at = np.arange(sizes.sum()) + np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)
        signs = np.repeat(terms.signs, sizes) * source.signs[at]
        return Terms(np.repeat(terms.sums, sizes), source.cells[at], signs)

    def _expand(self, direct: Terms) -> Terms:
        definition = np.full(self._size if len(direct.sums) else 0, -1)
        definition[self.derived] = self.definitions
        done, pending = [], direct
        while (inner := definition[pending.cells] >= 0).any():
            done.append(pending.where(~inner))
            pending = pending.where(inner)
            pending = self._substitute(pending, definition[pending.cells], direct)
        terms = joined([*done, pending])
        order = np.argsort(terms.sums, kind="stable")
        return Terms(*(field[order] for field in terms))

    def _differences(self) -> Terms:
        """Return, for each further equation, its target's definition less its own sum."""
        further = np.ones(len(self.targets), bool)
        further[self.definitions] = False
        numbers, own = np.flatnonzero(further), self.terms.where(further[self.terms.sums])
        targets = Terms(numbers, self.targets[numbers], np.ones(len(numbers), np.int64))
        defined = self._substitute(targets, self.definition_of(numbers), self.terms)
        both = joined([defined, own._replace(signs=-own.signs)])
        keys, which = np.unique(both.sums * self._size + both.cells, return_inverse=True)
        signs = np.bincount(which, both.signs).astype(np.int64)
        return Terms(keys // self._size, keys % self._size, signs).where(signs != 0)


def _balanced(reading: Reading, derived: Indices) -> tuple[Indices, Indices]:
    """Return the pairs of totals that are equal in the debits and credits of a trial balance."""
    sides = two_sides(reading.table) if reading.down.derived else None
    if not sides or not set(sides) <= set(reading.columns):
        return derived[:0], derived[:0]
    lines, places = np.array(list(reading.down.derived)), list(map(reading.columns.index, sides))
    cells = lines[:, None] * len(reading.columns) + places
    a, b = reading.figures.values[lines][:, places].T
    cells = cells[(a == b) & np.isin(cells, derived).all(axis=1)]
    return cells[:, 0], cells[:, 1]


def kept(verdict: Verdict, step: float) -> NDArray[np.bool_]:
    """Mark where a relation holds, or misses by too little to show after rounding."""
    return verdict.holds | (verdict.wrong & (verdict.miss <= step / 2))
