"""Round a table so that every total still holds, and give it back as it was written.

Totals, subtotals and differences such as profit are recognised, in rows, in columns and in the
keys of a long table, and rewritten. Titles, labels, notes and the style of the numbers stay.
"""

import argparse
from decimal import Decimal
from fractions import Fraction

import numpy as np

import addsup
from addsup.cli import _options
from addsup.cli._commands import _margins
from addsup.cli._commands._equations import Equations, Indices, Terms, joined, kept
from addsup.cli._commands._shared import open_table, places_of, plain, whole_units
from addsup.cli._edited import Edited, NewColumn
from addsup.cli._messages import flag, listed, quoted, rows_phrase
from addsup.cli._outcome import Cell, Number, Outcome
from addsup.cli._read.numbers import Integers, scaled
from addsup.cli._read.reading import Reading

EXAMPLE = "docs/examples/budget.csv --decimals 0"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    add = parser.add_argument
    _options.add_step(parser, "default 0")
    add("--method", choices=["nearest", "running", "unbiased", "optimal"], default="nearest")
    add("--seed", type=_options.count, help="for --method unbiased")
    add(
        "--column",
        action="append",
        help="a column to round; may be repeated (default: all figures)",
    )
    _options.add_total_rows(parser)
    _options.add_sign(parser)
    add(
        "--total-column",
        action="append",
        metavar="COLUMN",
        help="a column of totals, or none; may be repeated",
    )


def run(args: argparse.Namespace) -> Outcome:
    """Round the table."""
    table = open_table(args)
    reading = Reading(table, sorted(table.chosen_figures(args.column)))
    step = _options.step_of(args, 0)
    _refuse_contradictions(reading, float(step))
    job = _Job(reading, step)
    rounded = job.round(args)
    unmet = _margins.complete(rounded.cells, job.units, reading, job.equations, job.step)
    summary = job.report(rounded, unmet)
    edited = Edited(table, job.new_columns(rounded.cells), whole=True)
    return Outcome(
        lambda: job.to_dict(rounded),
        summary,
        [],
        edited.rows,
        table.grid.dialect,
        200,
        csv=edited.csv,
    )


def _refuse_contradictions(reading: Reading, step: float) -> None:
    """A total that its parts do not explain would have to move; only the user may allow that."""
    table, options = reading.table, reading.table.options
    for verdict in reading.row_verdicts if options.total_rows is None else ():
        if (wrong := verdict.wrong & ~kept(verdict, step)).any():
            totals, relation = set(reading.down.derived), verdict.relation
            bad = {
                v.relation.line for v in reading.row_verdicts if (v.wrong & ~kept(v, step)).any()
            }
            raise ValueError(
                f"{reading.describe_miss(relation, reading.columns[wrong.argmax()])}, which "
                f"rounding does not explain; {reading.totals_flag(totals - bad)} rounds it as a "
                f"plain figure, and {reading.totals_flag(totals)} replaces it by their sum"
            )
    for verdict in reading.column_verdicts if options.total_column is None else ():
        if (wrong := verdict.wrong & ~kept(verdict, step)).any():
            name = quoted(table.names[reading.columns[verdict.relation.line]])
            numbers = (f"#{reading.columns[k] + 1}" for k in reading.across.derived)
            flags = " ".join(flag("--total-column", number) for number in numbers)
            raise ValueError(
                f"in {reading.name(int(wrong.argmax()))}, {name} does not match its columns, which "
                "rounding does not explain; --total-column none rounds it as a plain figure, and "
                f"{flags} replaces it by their sum"
            )
    if doubtful := sorted(set(reading.down.unsettled) - set(reading.down.derived)):
        table.account.note(
            f"{reading.looks(doubtful)} may be a total, but not of the rows beside it, and is "
            "rounded as a plain figure"
        )


class _Job:
    """The figures as whole `units` of 10**-scale, and the step in the same."""

    def __init__(self, reading: Reading, step: Decimal) -> None:
        self.reading, self.table, self.given_step = reading, reading.table, step
        self.numbers = [self.table.numbers(column) for column in reading.columns]
        self.places = places_of(step)
        self.scale = max(self.places, *(int(numbers.places.max()) for numbers in self.numbers))
        self.step = whole_units(step, self.scale)
        self.units = np.column_stack([numbers.units(self.scale) for numbers in self.numbers])
        if (int(np.abs(self.units).max()) + self.step) * self.units.size >= 2**62:
            self.units = self.units.astype(object)
        self.present = np.column_stack([numbers.present for numbers in self.numbers])
        self.equations = Equations(reading, self.present, float(step))

    def round(self, args: argparse.Namespace) -> _margins.Rounded:
        reading = self.reading
        rows = _margins.blocks(reading.down, np.asarray(self.present.any(axis=1)))
        columns = _margins.blocks(reading.across, np.asarray(self.present.any(axis=0)))
        if rows == [] or columns == []:
            raise ValueError(
                "the table has totals but no data; see --total-rows and --total-column"
            )
        if rows and columns and self._is_table(rows, columns, args.method):
            return _margins.round_nested(
                self.units, rows, columns, self.step, args.method, args.seed
            )
        return _margins.round_any(
            self.units, reading, self.equations, self._column_sums(), self.step, args.method
        )

    def _is_table(
        self, rows: list[_margins.Block], columns: list[_margins.Block], method: str
    ) -> bool:
        """Tell whether round_table can keep all the equations."""
        down, across = self.reading.down, self.reading.across
        if any(block.groups for block in rows) and any(block.groups for block in columns):
            return False
        if method in ("nearest", "optimal") and (
            (down.further and across.derived) or (across.further and down.derived)
        ):
            return False
        figures = np.ix_(
            *(np.concatenate([block.lines for block in axis]) for axis in (rows, columns))
        )
        amid = self.present.copy()
        amid[figures] = False
        return not amid.ravel()[self.equations.terms.cells].any()

    def _column_sums(self) -> Terms:
        """Return the sum of each column of data, for a table that prints no total row."""
        if self.reading.down.derived:
            return joined([])
        cells = np.setdiff1d(np.flatnonzero(self.present), self.equations.derived)
        return Terms(cells % self.present.shape[1], cells, np.ones(len(cells), np.int64))

    def amount(self, units: Number) -> Decimal:
        """Return a multiple of the step, with the step's places."""
        return scaled(int(units) // 10 ** (self.scale - self.places), self.places)

    def new_columns(self, cells: Integers) -> list[NewColumn]:
        digits = cells // 10 ** (self.scale - self.places)
        return [
            NewColumn(
                column,
                np.where(n.turned, -digits[:, k], digits[:, k]),
                self.places,
                np.where(n.present, n.shape, -1),
                n.shapes.styles,
            )
            for k, (column, n) in enumerate(zip(self.reading.columns, self.numbers, strict=True))
        ]

    def _named(self, cells: Indices) -> list[str]:
        lines, columns = np.divmod(cells, self.units.shape[1])
        names = (self.table.names[self.reading.columns[k]] for k in columns.tolist())
        return [
            f"row {row + 1} {quoted(name)}"
            for row, name in zip(self.table.rows[lines], names, strict=True)
        ]

    def report(self, rounded: _margins.Rounded, unmet: Indices) -> list[tuple[str, Cell]]:
        """Return the summary, from a check of the result itself, and note what is unusual."""
        reading, equations, account = self.reading, self.equations, self.table.account
        old, new, derived = self.units.ravel(), rounded.cells.ravel(), equations.derived
        exact = equations.terms.add(old, len(equations.targets))[equations.definitions]
        far = derived[np.abs(new[derived] - exact) >= self.step]
        moved = np.setdiff1d(derived[np.abs(new[derived] - old[derived]) >= self.step], far)
        totals = np.zeros(self.units.shape, bool)
        totals[list(reading.down.derived), :] = totals[:, list(reading.across.derived)] = True
        alone = np.setdiff1d(np.flatnonzero(totals & self.present), derived)
        for cells, text in (
            (moved, "printed off their exact sums, and so moved by a step or more"),
            (alone, "rounded on their own, as averages or for lack of a part"),
            (far, "a step or more from their exact sums"),
            (equations.targets[unmet], "too far from a second sum to equal it"),
        ):
            if len(cells):
                account.note(f"totals {text}: {listed(self._named(cells))}")
        lines, columns = sorted(reading.down.derived), sorted(reading.across.derived)
        step = self.given_step
        but = f", but for {len(far):,} of the sums," if len(far) else ""
        return [
            ("rounded", f"to multiples of {step}"),
            ("total rows", rows_phrase(self.table.rows[lines]) if lines else "none"),
            ("total columns", self.table.describe(reading.columns[k] for k in columns) or "none"),
            (
                "evidence",
                f"every figure and every sum{but} is less than {step} from its exact value",
            ),
        ]

    def to_dict(self, rounded: _margins.Rounded) -> dict[str, object]:
        """Return a RoundedTable's layout for the data, and every cell unless that says it all."""
        where, result = np.ix_(rounded.rows, rounded.columns), rounded.result
        data, amounts = (
            rounded.cells[where] * self.present[where],
            np.vectorize(self.amount, [object]),
        )

        def unscaled(value: Number) -> Decimal:
            exact = Fraction(str(value)) / Fraction(10) ** self.scale
            return Decimal(exact.numerator) / exact.denominator

        nested = result if isinstance(result, addsup.RoundedTable) else None
        table = addsup.RoundedTable(
            values=np.where(self.present[where], amounts(data), np.array(Decimal("NaN"))),
            row_totals=amounts(data.sum(axis=1)),
            column_totals=amounts(data.sum(axis=0)),
            total=self.amount(data.sum()),
            subtotals={key: amounts(line) for key, line in nested.subtotals.items()}
            if nested
            else {},
            group_totals={key: self.amount(x) for key, x in nested.group_totals.items()}
            if nested
            else {},
            error=unscaled(result.error),
            discrepancy=None
            if not nested or nested.discrepancy is None
            else unscaled(nested.discrepancy),
            prices=nested.prices if nested else None,
        ).to_dict()
        whole = self.present.sum() == self.present[where].sum() + len(self.equations.derived)
        if nested and whole:
            return table
        cells = zip(amounts(rounded.cells).tolist(), self.present.tolist(), strict=True)
        return table | {
            "table": [
                [plain(x) if has else None for x, has in zip(*row, strict=True)] for row in cells
            ]
        }
