"""Match the lines of a bank statement with the rows of a ledger, using no row twice.

A row is matched if every best answer has its match, doubtful if some other does not, and open if
it has none. Where the files name a COLUMN differently, give both names: --by payer,customer
"""

import argparse
import re
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

import addsup
from addsup import Match, Reconciliation
from addsup.cli import _options
from addsup.cli._commands._ledgers import DATE_ORDERS, SIDES, Ledger, read_ledgers
from addsup.cli._commands._shared import plain
from addsup.cli._edited import own_cells, own_rows
from addsup.cli._messages import rows_phrase
from addsup.cli._outcome import Cell, Exit, Figure, Outcome, figure

USAGE = "%(prog)s BANK LEDGER [options]"
EXAMPLE = (
    "docs/examples/bank.csv docs/examples/ledger.csv --by payer,customer --days 45 "
    "--reference text,invoice"
)

_STATUSES = ("matched", "doubtful", "open")
_ADDED = ["row", "match", "status", "note"]


def _sizes(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(?:([1-9][0-9]{0,8}),)?([1-9][0-9]{0,8})", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a pair of sizes such as 1,4")
    return int(found[1] or 1), int(found[2])


def _orders(text: str) -> str:
    if text.count(",") > 1 or not set(text.split(",")) <= set(DATE_ORDERS):
        raise argparse.ArgumentTypeError("give dmy or mdy, or one for each file as dmy,mdy")
    return text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    add = parser.add_argument
    add("--amount", metavar="COLUMN", help="the amounts")
    add("--by", metavar="COLUMN", help="what the rows of a match agree in; empty in BANK for any")
    add("--date", metavar="COLUMN", help="the dates; near ones are preferred")
    add("--days", type=_options.count, metavar="N", help="the most days between the two sides")
    add("--date-order", type=_orders, metavar="ORDER", help="dmy or mdy, where dates allow both")
    add("--reference", metavar="COLUMN", help="a text in BANK that may cite a number in LEDGER")
    add("--tolerance", type=_options.exact, default=0, help="how far a match may be off")
    add(
        "--max-size",
        type=_sizes,
        default=(1, 4),
        metavar="M,N",
        help="the most rows of BANK and of LEDGER in a match (default 1,4)",
    )
    add("--opposite", action="store_true", help="LEDGER has the other sign, as bills to pay do")
    for side in SIDES:
        add(
            f"--{side}-flags",
            metavar="FLAGS",
            help=f"reading flags for {side.upper()} alone, in quotes: '--sheet 2'",
        )
    _options.add_total_rows(parser)
    _options.add_sign(parser)
    _options.add_limits(parser, eps=False)


def run(args: argparse.Namespace) -> Outcome:
    """Reconcile the two files."""
    bank, ledger = ledgers = read_ledgers(args)
    ours, theirs = (side.amounts.floats() for side in ledgers)
    if np.isin(ours, -theirs).sum() > 2 * np.isin(ours, theirs).sum():
        advice = "drop --opposite" if args.opposite else "try --opposite"
        ledger.table.account.note(f"more amounts agree with the other sign; {advice}")
    by, date, reference = (r if r in bank.columns else None for r in ("by", "date", "reference"))
    with _options.limits(args) as limits:
        found = addsup.reconcile(
            bank.columns,
            ledger.columns,
            by=by,
            date=date,
            days=args.days,
            tolerance=args.tolerance,
            max_size=args.max_size,
            reference=reference,
            **limits,
        )
    book = _Book(ledgers, found)
    code = Exit.SOLVED if found.matches else Exit.INFEASIBLE
    return Outcome(
        book.to_dict,
        book.summary(),
        [book.header()],
        book.rows,
        bank.table.grid.dialect,
        exit=code if found.optimal else Exit.STOPPED_EARLY,
        report=([["match", "status", "bank", "ledger", "amount", "note"]], book.lines),
        sheets=lambda: {side.name: book.sheet(k) for k, side in enumerate(ledgers)},
    )


class _Book:
    """A reconciliation in terms of the files' own rows."""

    def __init__(self, ledgers: list[Ledger], found: Reconciliation) -> None:
        self._ledgers, self._found = ledgers, found
        # For each line of each file: its match from 1, or 0; and its place in _STATUSES.
        self._numbers = [np.zeros(len(side.table.rows), np.int64) for side in ledgers]
        for number, match in enumerate(found.matches, 1):
            self._numbers[0][match.left] = self._numbers[1][match.right] = number
        status = np.array([2, *(0 if match.certain else 1 for match in found.matches)])
        self._statuses = [status[numbers] for numbers in self._numbers]

    def _phrase(self, side: int, lines: object) -> str:
        return rows_phrase(self._ledgers[side].table.rows[np.asarray(lines)])

    def _both(self, match: Match) -> str:
        return f"bank {self._phrase(0, match.left)}, ledger {self._phrase(1, match.right)}"

    def _money(self, value: Decimal, side: int = 0) -> Figure:
        return Figure(value, self._ledgers[side].amounts.style)

    def _off(self, match: Match) -> str:
        difference = figure(match.difference).value
        return f"{self._money(abs(difference))} {'over' if difference > 0 else 'short'}"

    def _note(self, match: Match, most: int | None = None) -> str:
        notes = [self._off(match)] if match.difference else []
        notes += [f"or {self._both(other)}" for other in match.alternatives[:most]]
        if more := len(match.alternatives[most:]) if most else 0:
            notes.append(f"or {more} more")
        if not match.certain and not match.alternatives:
            notes.append("the search did not finish")
        return "; ".join(notes)

    def _miss(self, side: int, line: int) -> str:
        miss = (self._found.nearest_right if side else self._found.nearest_left).get(line)
        if miss is None:
            return ""
        return f"nearest: {self._both(miss)}{f', {self._off(miss)}' if miss.difference else ''}"

    def _totals(self, side: int) -> dict[str, tuple[int, Decimal]]:
        amounts = self._ledgers[side].amounts
        parts = {s: amounts.take(self._statuses[side] == k) for k, s in enumerate(_STATUSES)}
        return {
            status: (len(part.digits), part.total if len(part.digits) else Decimal(0))
            for status, part in {**parts, "total": amounts}.items()
        }

    def lines(self) -> Iterator[list[Cell]]:
        """Yield the report's table, with what needs a look first."""
        numbered = list(enumerate(self._found.matches, 1))

        def matches(certain: bool) -> Iterator[list[Cell]]:
            for number, match in numbered:
                if match.certain == certain:
                    amount = self._money(self._ledgers[0].amounts.take(match.left).total)
                    sides = self._phrase(0, match.left), self._phrase(1, match.right)
                    status = _STATUSES[not certain]
                    yield [figure(number), status, *sides, amount, self._note(match, 1)]

        def open_rows(side: int) -> Iterator[list[Cell]]:
            for line in np.flatnonzero(self._numbers[side] == 0).tolist():
                sides = [self._phrase(side, [line]) if k == side else "" for k in range(2)]
                amount = self._money(self._ledgers[side].amounts.decimal(line), side)
                yield ["", "open", *sides, amount, self._miss(side, line)]

        yield from open_rows(0)
        yield from matches(False)
        yield from open_rows(1)
        yield from matches(True)

    def summary(self) -> list[tuple[str, Cell]]:
        """Return the totals of each status, which add up to those of the files."""
        totals = [self._totals(side) for side in range(2)]
        columns = []
        for side, own in enumerate(totals):
            counts = [f"{n:,} {SIDES[side]} row{'s' if n != 1 else ' '}" for n, _ in own.values()]
            sums = [str(self._money(total, side)) for _, total in own.values()]
            columns += [[text.rjust(max(map(len, c))) for text in c] for c in (counts, sums)]
        lines: list[tuple[str, Cell]] = [
            (status, "  ".join(cells)) for status, *cells in zip(totals[0], *columns, strict=True)
        ]
        if any(match.difference for match in self._found.matches):
            off = figure(addsup.sum([match.difference for match in self._found.matches]))
            lines.append(("differences", f"{self._money(off.value)}, bank less ledger"))
        evidence = "proved that no answer matches more bank rows"
        if not self._found.optimal:
            flag = "--memory-limit" if self._found.stopped == "memory" else "--time-limit"
            evidence = (
                f"stopped early: at most {self._found.bound:,} bank rows can be matched; narrow "
                f"it with --by, --days or --max-size, or give a larger {flag}"
            )
        return [*lines, ("evidence", evidence)]

    def _own(self, side: int) -> Iterator[tuple[list[Cell], Cell, list[Cell]]]:
        """Yield for each row of a file the added cells, its signed amount, and its own cells."""
        table, amounts = self._ledgers[side].table, self._ledgers[side].amounts
        rows: dict[int, tuple[list[Cell], Cell, list[Cell]]] = {}
        for left_out in table.account.left_out:
            for row in left_out.rows.tolist():
                added: list[Cell] = [figure(row + 1), "", "left out", left_out.reason]
                rows[row] = added, "", own_cells(table, row, table.width)
        for line, cells in enumerate(own_rows(table, range(len(table.rows)))):
            row, number = int(table.rows[line]), int(self._numbers[side][line])
            note = self._note(self._found.matches[number - 1]) if number else self._miss(side, line)
            status = _STATUSES[self._statuses[side][line]]
            added = [figure(row + 1), figure(number) if number else "", status, note]
            rows[row] = added, self._money(amounts.decimal(line)), cells
        return (rows[row] for row in sorted(rows))

    def sheet(self, side: int) -> Iterator[list[Cell]]:
        """Yield one file's rows, under their header."""
        yield [*_ADDED, *self._ledgers[side].table.names]
        yield from (added + cells for added, _, cells in self._own(side))

    def header(self) -> list[str]:
        """Return the header of `rows`."""
        own = (f"{side.name} {name}" for side in self._ledgers for name in side.table.names)
        return ["file", *_ADDED, "amount", *own]

    def rows(self) -> Iterator[list[Cell]]:
        """Yield the rows of both files as one table, each file in columns of its own."""
        bank, ledger = ([""] * side.table.width for side in self._ledgers)
        for added, amount, cells in self._own(0):
            yield ["bank", *added, amount, *cells, *ledger]
        for added, amount, cells in self._own(1):
            yield ["ledger", *added, amount, *bank, *cells]

    def to_dict(self) -> dict[str, object]:
        """Return the library's result, with the file row of each position, and the totals."""
        rows = {side.name: (side.table.rows + 1).tolist() for side in self._ledgers}
        totals = {
            side.name: {status: plain(total) for status, (_, total) in self._totals(k).items()}
            for k, side in enumerate(self._ledgers)
        }
        return {**self._found.to_dict(), "file_rows": rows, "totals": totals}
