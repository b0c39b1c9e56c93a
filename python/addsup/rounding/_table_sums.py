"""Tables of any layout, rounded as figures under sums."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Mapping

import numpy as np

from addsup._amounts import Grid
from addsup._core import rounding as core
from addsup._errors import InfeasibleError
from addsup._input import Keys, Pairing, read
from addsup._limits import Limits
from addsup._types import Amount, Answer, Array
from addsup.rounding._cells import Cells, count_totals
from addsup.rounding._margins import Dense, Long, Margin, groups_name, read_margins
from addsup.rounding._system import Outcome, Problem, require_room
from addsup.rounding._table_result import Names, RoundedTable

GIVEN = ("row_totals", "column_totals")


class Table:
    """Cells with the margins to keep. Sums are numbered margin by margin."""

    def __init__(
        self,
        cells: Cells,
        grid: Grid,
        layout: Dense | Long,
        margins: object,
        given: Mapping[int, object],
        limits: Limits,
    ) -> None:
        self._cells, self._grid, self._layout, self._names = cells, grid, layout, layout.names
        if given and len(self._names) < 2:
            raise ValueError(f"{GIVEN[min(given)]} needs a table with two axes or more")
        chosen = read_margins(margins, self._names) + [(axis,) for axis in given]
        self._margins: list[Margin] = []
        size, sums, depth = cells.amounts.size, 0, 0
        for margin in layout.margins(chosen, margins is None):
            self._margins.append(margin)
            sums, depth = sums + margin.size, depth + margin.depth
            require_room(size, sums, size * depth, limits)
        self._starts = [0, *itertools.accumulate(margin.size for margin in self._margins)]
        self._index = {margin.key: k for k, margin in enumerate(self._margins)}
        self.problem = Problem(cells, grid, self._matrix(depth), self._describe)
        self._fix_totals(given)

    def _matrix(self, depth: int) -> core.Matrix:
        shape = self._layout.shape
        entries = np.empty((*shape, depth), np.int32)
        columns = (
            np.where(place < 0, -1, 2 * (start + place))
            for margin, start in zip(self._margins, self._starts, strict=False)
            for place in margin.places()
        )
        for k, column in enumerate(columns):
            entries[..., k] = column
        starts = np.arange(math.prod(shape) + 1) * depth
        return core.Matrix(starts, entries.ravel(), self._starts[-1])

    def _locate(self, total: int) -> tuple[Names, Names]:
        k = bisect.bisect(self._starts, total) - 1
        return self._margins[k].key, self._margins[k].label(total - self._starts[k])

    def _describe(self, total: int) -> str:
        key, label = self._locate(total)
        if not key:
            return "the grand total"
        at = repr(label[0] if len(label) == 1 else label)
        if len(self._names) > 1 and key in (lines := [(name,) for name in self._names[:2]]):
            return f"the total of {('row', 'column')[lines.index(key)]} {at}"
        return f"the total at {at} of margin {key}"

    def _fix_totals(self, given: Mapping[int, object]) -> None:
        """Fix the given totals, and those that they add up to: of groups, and the grand total."""
        grand = {}
        for axis, totals in given.items():
            line = (self._names[axis],)
            counts, known = self._read_totals(totals, GIVEN[axis], self._margins[self._index[line]])
            self._fix(line, counts, known)
            if known.all():
                grand[axis] = int(counts.sum())
            if isinstance(self._layout, Dense) and (groups := self._layout.groups[axis]).keys:
                subtotals = np.zeros(len(groups.keys) + 1, counts.dtype)
                whole = np.ones(len(subtotals), bool)
                for layer in groups.layers():
                    np.add.at(subtotals, layer, counts)
                    whole[layer[~known]] = False
                self._fix((groups_name(line[0]),), subtotals[:-1], whole[:-1])
        if len(set(grand.values())) > 1:
            rows, columns = map(self._grid.amount, grand.values())
            raise InfeasibleError(f"row_totals add up to {rows}, but column_totals to {columns}")
        if grand and () in self._index:
            self._fix((), np.array([grand.popitem()[1]], object), np.ones(1, bool))

    def _fix(self, key: Names, totals: Array, known: Array) -> None:
        self.problem.fix(self._starts[self._index[key]] + np.flatnonzero(known), totals[known])

    def _read_totals(self, given: object, name: str, margin: Margin) -> tuple[Array, Array]:
        """Return the steps in each total, and which are given: NaN leaves one free."""
        data, shared = read(given, name), Pairing()
        if isinstance(self._layout, Long) and data.labels.rows is None:
            raise TypeError(f"{name} of a long table must be a dict or a Series, by key")
        shared.add(Keys([], margin.size, margin.labels()), "x")
        totals = Cells.read(shared.add(data, name), name, 1)
        if len(totals.amounts) != margin.size:
            raise ValueError(
                f"{name} has length {len(totals.amounts)}, but x has {margin.size} "
                f"{name.removesuffix('_totals')}s"
            )
        counts = count_totals(totals, self._grid, lambda k: f"{name}[{margin.label(k)[0]!r}]")
        return counts, np.ones(margin.size, bool) if totals.empty is None else ~totals.empty

    def result(self, found: Outcome) -> RoundedTable:
        """Return a rounding of the cells with its margins, in the caller's containers."""
        margins = self._by_margin(self._grid.amounts(found.sums))
        prices = None
        if found.prices is not None:
            by_margin = self._by_margin(found.prices)
            prices = {**self._fields(by_margin, 0.0), "margins": by_margin}
        return RoundedTable(
            values=self._cells.give(self._grid, found.counts),
            error=found.error,
            prices=prices,
            margins=margins,
            missed=[self._locate(total) for total in found.missed.tolist()],
            bound=found.bound,
            optimal=found.optimal,
            **self._fields(margins, self._grid.amount(int(found.counts.sum()))),
        )

    def _by_margin(self, values: Array) -> dict[Names, Answer]:
        spans = zip(self._margins, itertools.pairwise(self._starts), strict=True)
        return {margin.key: margin.present(values[start:end]) for margin, (start, end) in spans}

    def _fields(self, margins: dict[Names, Answer], total: Amount) -> dict[str, Answer]:
        """Return the margins that have a field of their own."""
        names = self._names
        fields = {
            field: margins.get(tuple(names[k : k + 1]) or (None,)) for k, field in enumerate(GIVEN)
        }
        groups = self._layout.groups if isinstance(self._layout, Dense) else []
        fields.update(total=margins.get((), total), subtotals={}, group_totals={})
        if grouped := [name for name, each in zip(names, groups, strict=False) if each.keys]:
            first = groups_name(grouped[0])
            fields["subtotals"] = margins[tuple(first if x == grouped[0] else x for x in names)]
            fields["group_totals"] = margins.get((first,), {})
        return fields
