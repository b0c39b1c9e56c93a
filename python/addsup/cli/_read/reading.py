"""A Reading: the figures of a table, and the relations among them, checked in every column."""

from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from addsup.cli._messages import flag, listed, quoted, rows_phrase, runs
from addsup.cli._read import claims, signs
from addsup.cli._read.keys import Keyed
from addsup.cli._read.relations import Proposals, Relation, Relations
from addsup.cli._read.search import find_relations
from addsup.cli._read.table import Table
from addsup.cli._read.verdicts import Figures, Verdict, is_rate
from addsup.cli._read.words import Claim

_MOST_EVIDENCE = 200_000  # figures in other columns that are read only to check relations
_ROWS_FOR_COLUMNS = 400


class Reading:
    """`down` relates the table's lines, and `across` the `columns`."""

    def __init__(self, table: Table, columns: list[int], *, signed: bool = True) -> None:
        self.table, self.columns = table, columns
        if table.options.total_rows is None:
            claims.leave_out_statistics(table)
        for column in columns:
            table.numbers(column)
        # Why the figures have no signs yet, and can be rounded as printed but not counted.
        self.unsigned = signs.apply_marks(table, columns) if signed else ""
        # The other columns of figures leave less room for chance.
        others = [c for c in table.figures if c not in columns]
        others = [] if table.account.signs else others[: _MOST_EVIDENCE // len(table.rows)][:100]
        self._witnesses = [*columns, *(c for c in others if table.peek(c))]
        self.doubt = ""  # why the rows of a long table cannot be counted
        self.down = self._relate_rows()
        if lines := sorted(set(self.down.suspect)):
            table.account.note(
                f"{self.looks(lines)} looks like a total but is counted as data; "
                "--total-rows settles it"
            )

    @cached_property
    def figures(self) -> Figures:
        """The columns as floats, and after them the others that are evidence."""
        read, names = self.table.numbers_read(), self.table.names
        return Figures.of([read[c] for c in self._witnesses], [names[c] for c in self._witnesses])

    def _relate_rows(self) -> Relations:
        table, count = self.table, len(self.table.rows)
        proposals = claims.of_rows(table, self.columns)
        if count > claims.SEARCHED:
            proposals.unlabelled = proposals.unlabelled[self._may_span(proposals.unlabelled)]
        long = len(table.labels) > 1 and not proposals.stated and table.options.total_rows != []
        if long and (count <= claims.SEARCHED or 1000 * len(table.worded) > count):
            keyed = Keyed(table, self.figures.values, self.figures.unit)
            if keyed.relations or keyed.doubt:
                return self._relate_by_keys(keyed, proposals)
        if proposals.claims or proposals.stated or proposals.memos or len(proposals.unlabelled):
            return _checked(find_relations(self.figures.values, self.figures.unit, proposals))
        return Relations(count)

    def _relate_by_keys(self, keyed: Keyed, by_labels: Proposals) -> Relations:
        named = self.table.options.total_rows is not None
        stated = [r for r in keyed.relations if not named or r.line in by_labels.claims]
        # In a long table, the word "Total" in one key says nothing of the rows beside it.
        related = np.zeros(len(self.table.rows), bool)
        for relation in stated:
            related[relation.line] = related[relation.parts] = True
        left = {k: claim for k, claim in by_labels.claims.items() if named or not related[k]}
        proposals = Proposals(left, stated=stated, keyed=True)
        found = find_relations(self.figures.values, self.figures.unit, proposals)
        if not named:
            self.doubt = keyed.doubt
            if keyed.aside.any():
                found.aside["a second breakdown, or outside the total"] = np.flatnonzero(
                    keyed.aside
                )
        return _checked(found)

    def _may_span(self, lines: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Tell the lines that are about half of their column: a quick test for a long file."""
        if not len(lines):
            return np.zeros(0, bool)
        numbers = self.table.numbers(self.columns[0])
        half = numbers.total / 2
        return np.array([abs(numbers.decimal(k) - half) <= abs(half) / 30 for k in lines.tolist()])

    @cached_property
    def across(self) -> Relations:
        """The relations among the columns."""
        count = len(self.columns)
        proposals = claims.of_columns(self.table, self.columns)
        if count < 2:
            return Relations(count)
        read = [self.table.numbers(c) for c in self.columns]
        lines = np.flatnonzero(self.down.counted()[: 10 * _ROWS_FOR_COLUMNS])[:_ROWS_FOR_COLUMNS]
        figures = Figures.of([numbers.take(lines) for numbers in read], [])
        unit = np.full(len(lines), figures.unit.min())
        found = _checked(find_relations(figures.values.T, unit, proposals))
        named = [
            k for k in (*found.unsettled, *found.suspect) if proposals.claims.get(k) is Claim.HINT
        ]
        if doubtful := [self.columns[k] for k in named]:
            self.table.account.note(
                f"column {self.table.describe(dict.fromkeys(doubtful))} looks like a total but is "
                "counted as data; --total-column settles it"
            )
        return found

    @cached_property
    def row_verdicts(self) -> list[Verdict]:
        """How each relation among the lines fares in each of the columns."""
        relations, count = [*self.down.derived.values(), *self.down.further], len(self.columns)
        judged = self.figures.judge(relations) if relations else []
        return [
            Verdict(v.relation, v.holds[:count], v.wrong[:count], v.miss[:count]) for v in judged
        ]

    @cached_property
    def column_verdicts(self) -> list[Verdict]:
        """How each relation among the columns fares in each of the lines."""
        relations = [*self.across.derived.values(), *self.across.further]
        rates = np.array(
            [is_rate(self.table.label(k)) for k in range(len(self.table.rows))]
            if len(self.table.rows) <= _ROWS_FOR_COLUMNS
            else False
        )
        return self.figures.turned(len(self.columns), rates).judge(relations) if relations else []

    def miss(self, relation: Relation, column: int) -> Decimal:
        """Return the printed total of a column less the sum of its parts."""
        numbers = self.table.numbers(column).take(np.append(relation.parts, relation.line))
        factors = np.append(-relation.signs, 1)
        return replace(numbers, digits=numbers.digits * factors).total

    def describe_miss(self, relation: Relation, column: int) -> str:
        """Say by how much a total differs from its parts."""
        miss = self.miss(relation, column)
        size = self.table.numbers(column).style.write(miss.copy_abs())
        return (
            f"{self.name(relation.line)} does not match its rows: in "
            f"{quoted(self.table.names[column])} it is {size} {'more' if miss > 0 else 'less'}"
        )

    def name(self, line: int) -> str:
        """Name a line for a message."""
        return f"row {self.table.rows[line] + 1} ({quoted(self.table.label(line))})"

    def totals_flag(self, lines: set[int]) -> str:
        """Return the flag that makes just these lines totals."""
        return flag("--total-rows", ",".join(runs(self.table.rows[sorted(lines)])) or "none")

    def looks(self, lines: list[int]) -> str:
        """Name some ascending lines, with the first few labels."""
        labels = listed(quoted(self.table.label(line)) for line in lines[:3])
        return f"{rows_phrase(self.table.rows[lines])} ({labels})"


def _checked(found: Relations) -> Relations:
    """Refuse a circle of totals, which a workbook's formulas can make."""
    graph = {
        line: [k for k in r.parts[:5000].tolist() if k in found.derived]
        for line, r in found.derived.items()
    }
    try:
        TopologicalSorter(graph).prepare()
    except CycleError:
        raise ValueError(
            "some totals are parts of themselves; say --total-rows none or --total-column none"
        ) from None
    return found
