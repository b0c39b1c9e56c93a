"""A Reading's figures on their way to the library's rounding, and back."""

from decimal import Decimal
from fractions import Fraction
from typing import Literal

import numpy as np

import addsup
from addsup.cli._commands import _margins
from addsup.cli._commands._equations import Equations, Indices, Terms, joined
from addsup.cli._commands._margins import Block, Request, Rounded
from addsup.cli._commands._shared import places_of, plain, whole_units
from addsup.cli._edited import NewColumn
from addsup.cli._messages import listed, quoted, rows_phrase
from addsup.cli._outcome import Cell, Number
from addsup.cli._read.keys import combined
from addsup.cli._read.numbers import Integers, scaled
from addsup.cli._read.reading import Reading


class Rounding:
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

    def _blocks(self) -> tuple[list[Block] | None, list[Block] | None]:
        rows = _margins.blocks(self.reading.down, np.asarray(self.present.any(axis=1)))
        columns = _margins.blocks(self.reading.across, np.asarray(self.present.any(axis=0)))
        if rows == [] or columns == []:
            raise ValueError(
                "the table has totals but no data; see --total-rows and --total-column"
            )
        return rows, columns

    def as_printed(self, request: Request) -> Rounded:
        """Keep the relations that the file has."""
        rows, columns = self._blocks()
        if rows and columns and self._is_table(rows, columns, request.method):
            return _margins.round_nested(self.units, rows, columns, request)
        return self.by_keys(request, [] if self.reading.down.derived else [[]])

    def by_keys(self, request: Request, margins: list[list[int]]) -> Rounded:
        """Keep those, and in every column the sums of the data by each set of keys."""
        counted, width = self.reading.down.counted(), self.units.shape[1]
        data = self.present & counted[:, None] & self.reading.across.counted()
        lines, columns = np.nonzero(data)
        pieces, count = [], 0
        for keys in margins:
            group = combined(
                [np.zeros(len(counted), np.int64), *(self.table.levels(c)[1] for c in keys)]
            )
            sums = count + group[lines] * width + columns
            pieces.append(Terms(sums, lines * width + columns, np.ones(len(lines), np.int64)))
            count += (int(group.max()) + 1) * width
        return _margins.round_any(self.units, self.reading, self.equations, joined(pieces), request)

    def by_column(
        self, request: Request, groups: int | None, halves: Literal["even", "up"]
    ) -> Rounded:
        """Round each column of data by itself, to the nearest total of each group."""
        if request.method == "optimal":
            raise ValueError("--groups and --halves need no --method optimal: nearest is the least")
        out, rng = _margins.nearest(self.units, self.step), np.random.default_rng(request.seed)
        lines, columns = (
            np.flatnonzero(r.counted()) for r in (self.reading.down, self.reading.across)
        )
        labels = None if groups is None else self.table.levels(groups)[1][lines]
        for k in columns.tolist():
            out[lines, k] = addsup.round_vector(
                self.units[lines, k],
                step=self.step,
                method=request.method,
                groups=labels,
                halves=halves,
                seed=rng,
            )
        return Rounded(out, None, lines, columns)

    def to_totals(
        self, request: Request, row_totals: int | None, column_totals: list[Decimal] | None
    ) -> Rounded:
        """Round the data to the totals that a column, or the user, gives."""
        rows, columns = self._blocks()
        if not (
            rows
            and columns
            and len(rows) == len(columns) == 1
            and self._is_table(rows, columns, "")
        ):
            raise ValueError(
                "--row-totals and --column-totals need one table with totals that nest"
            )
        down = (
            None
            if row_totals is None
            else self.table.complete(row_totals).take(rows[0].lines).decimals()
        )
        if column_totals and len(column_totals) != len(columns[0].lines):
            names = self.table.describe(self.reading.columns[k] for k in columns[0].lines)
            raise ValueError(f"--column-totals needs one amount for each of {names}")
        if any(
            Fraction(x) % Fraction(self.given_step) for x in (*(down or ()), *(column_totals or ()))
        ):
            raise ValueError(f"the totals that are given must be multiples of {self.given_step}")
        given = (
            [whole_units(total, self.scale) for total in x] if x else None
            for x in (down, column_totals)
        )
        return _margins.round_nested(self.units, rows, columns, request, *given)

    def _is_table(self, rows: list[Block], columns: list[Block], method: str) -> bool:
        """Tell whether round_table can keep all the equations."""
        down, across = self.reading.down, self.reading.across
        if not (down.derived or across.derived):
            return True
        if any(block.groups for block in rows) and any(block.groups for block in columns):
            return False
        if method in ("nearest", "optimal") and (
            self.equations.balanced
            or (down.further and across.derived)
            or (across.further and down.derived)
        ):
            return False
        figures = np.ix_(
            *(np.concatenate([block.lines for block in axis]) for axis in (rows, columns))
        )
        amid = self.present.copy()
        amid[figures] = False
        return not amid.ravel()[self.equations.terms.cells].any()

    def unscaled(self, units: Number) -> Decimal:
        """Return any number of units as an amount."""
        exact = Fraction(str(units)) / Fraction(10) ** self.scale
        return Decimal(exact.numerator) / exact.denominator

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

    def report(self, rounded: Rounded, unmet: Indices) -> list[tuple[str, Cell]]:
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
        missed = max(len(far), len(rounded.result.missed) if rounded.result else 0)
        claim = f"every figure and every sum is less than {step} from its exact value"
        if missed or rounded.given:
            but = f"{missed:,} of the sums" if missed else "the totals that were given"
            claim = f"all adds up; but for {but}, {claim}"
        return [
            ("rounded", f"to multiples of {step}"),
            ("total rows", rows_phrase(self.table.rows[lines]) if lines else "none"),
            ("total columns", self.table.describe(reading.columns[k] for k in columns) or "none"),
            (
                "evidence",
                claim,
            ),
        ]

    def to_dict(self, rounded: Rounded) -> dict[str, object]:
        """Return a RoundedTable's layout for the data, and every cell unless that says it all."""
        where, result = np.ix_(rounded.rows, rounded.columns), rounded.result
        data, amounts = (
            rounded.cells[where] * self.present[where],
            np.vectorize(self.amount, [object]),
        )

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
            error=self.unscaled(result.error if result else np.abs(data - self.units[where]).sum()),
            discrepancy=None
            if not nested or nested.discrepancy is None
            else self.unscaled(nested.discrepancy),
            prices=nested.prices if nested else None,
            bound=self.unscaled(result.bound) if result and result.bound is not None else None,
            optimal=bool(result and result.optimal),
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
