"""Which way money goes: marks of debit and credit, two sides, and running balances."""

import re
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from addsup.cli._messages import flag, listed, quoted
from addsup.cli._read.evidence import Floats
from addsup.cli._read.numerals import Kind, strip
from addsup.cli._read.table import Table
from addsup.cli._read.words import BALANCE, SIDES, fold, has_word, sides_of

# Under these names, "debit" and "credit" are kinds of card.
_CARDS = r"card|method|tender|funding|payment(?: ?type)?|paid (?:by|with)"
# Under any other name, C and D may be grades, and S and H sizes.
_MARKED = (
    r"[dcsh]r?\W?[dcsh]r?|\w*(?:debit|credit|soll|haben|kennz)\w*|sign|side|type|ind(?:icator)?|"
    r"mark|direction|sens|signo|segno|tipo|column \d+"
)
_SPELLED = "dr|cr|d[eé]b.*|[ck]r[eé]d.*|soll|haben"
_STEPS_SAMPLED = 200
_ENOUGH_STEPS = 5
_MOST_TYPES = 20

_Marks = tuple[NDArray[np.int8], str]  # each line's side, and a word that is no mark, if any


def apply_marks(table: Table, columns: list[int]) -> str:
    """Sign the amounts by the nearest column of marks, or as --sign says; or return why not."""
    wanted = table.options.sign
    if wanted == "none" or _named_sides(table):
        return ""
    named = wanted not in (None, "debit", "credit")
    marks = _named_marks(table, wanted or "") if named else _found_marks(table)
    for column in columns:
        numbers = table.numbers(column)
        if not marks or numbers.shapes.side.any():
            continue
        source = min(marks, key=lambda c: (abs(c - column), c < column))
        name, (side, stranger) = table.names[source], marks[source]
        negative = numbers.digits < 0
        if not named and negative.any():
            # Where all of one side is negative, the marks only repeat the signs.
            if stranger or any(
                (numbers.digits[side == s] <= 0).all() and negative[side == s].any()
                for s in (-1, 1)
            ):
                continue
            table.refuse(
                negative,
                column,
                f"has a sign as well as a mark in {quoted(name)}; say "
                f"{flag('--sign', name)} to apply both, or --sign none",
            )
        if stranger:
            return (
                f"column {quoted(name)} marks debits and credits, but also has {quoted(stranger)}; "
                f"list the debits as {flag('--sign', name + '=A,B')}, or say --sign none"
            )
        table.sign(column, side, f"column {quoted(name)}")
    return ""


def _named_marks(table: Table, wanted: str) -> dict[int, _Marks]:
    name, equals, values = wanted.partition("=")
    column = table.column(name, "--sign")
    if not equals:
        if (marks := _marks(table, column)) is None:
            raise ValueError(
                f"--sign: {quoted(name)} has no marks of debit and credit that are known; "
                f"list the debits as {flag('--sign', name + '=A,B')}"
            )
        return {column: marks}
    names, level = table.levels(column)
    debits = set(map(fold, values.split(",")))
    if not debits <= set(map(fold, names)):
        raise ValueError(f"--sign: {quoted(name)} has only {listed(map(quoted, names))}")
    return {column: (np.array([-1 if fold(n) in debits else 1 for n in names], np.int8)[level], "")}


def _found_marks(table: Table) -> dict[int, _Marks]:
    found = {}
    for column in table.labels:
        name, seen = table.names[column], set(map(strip, table.sample[column])) - {""}
        known = [mark for mark in seen if sides_of([mark])] if len(seen) < _MOST_TYPES else []
        cards = has_word(_CARDS, name) and not has_word("debit|credit", name)
        if (
            known
            and not cards
            and (marks := _marks(table, column))
            and _are_sides(name, known, marks)
        ):
            found[column] = marks
    return found


def _are_sides(name: str, known: list[str], marks: _Marks) -> bool:
    """The shorter and the more one-sided the marks, the more the column's name must say."""
    side, stranger = marks
    both, longest = bool(side.min() < 0 < side.max()), max(map(len, known))
    if any(re.fullmatch(_SPELLED, fold(mark)) for mark in known):
        return both or not stranger
    if stranger:
        return both and longest > 2 and has_word(_MARKED, name) and not has_word("account", name)
    if both:
        return longest > 1 or not known[0].isascii() or has_word(_MARKED, name)
    return longest < 3 and known[0].isalpha() and has_word(_MARKED, name) and fold(name) != "type"


def _marks(table: Table, column: int) -> _Marks | None:
    """Return each line's side, and a word of the column that is no mark, if it has one."""
    names, level = table.levels(column)
    sides = sides_of(name for name in names if name and sides_of([name]))
    entries = np.delete(level, table.worded)
    strangers = [
        names[k] for k in np.unique(entries).tolist() if names[k] and names[k] not in sides
    ]
    side = np.array([sides.get(name, 0) for name in names], np.int8)[level]
    return (side, next(iter(strangers), "")) if sides else None


def _named_sides(table: Table) -> tuple[int, int] | None:
    wanted = table.options.sign or ""
    if "=" in wanted or wanted.count(",") != 1:
        return None
    plus, minus = (table.column(name, "--sign") for name in wanted.split(","))
    return plus, minus


def two_sides(table: Table) -> tuple[int, int] | None:
    """Return the columns of money in and of money out, if the table keeps them apart."""
    if named := _named_sides(table):
        return named
    if table.options.sign not in (None, "debit", "credit"):
        return None
    # A month with no credits leaves their column blank.
    columns = [c for c, kind in enumerate(table.kinds) if kind is Kind.BLANK or c in table.figures]
    columns = [c for c in columns if not has_word(f"{BALANCE}|limit|cards?", table.names[c])]
    for words in SIDES if len(columns) < 20 else ():
        debits, credits = ({c for c in columns if has_word(w, table.names[c])} for w in words)
        debits, credits = debits - credits, credits - debits
        if len(debits) == len(credits) == 1 and not (debits | credits).isdisjoint(table.figures):
            pair = (credits.pop(), debits.pop())
            return (pair[1], pair[0]) if table.options.sign == "debit" else pair
    # Where there are no names, a balance may tell.
    pairs = [by for by in _balances(table).values() if len(by) == 2] if not table.header else []
    return (pairs[0][0], pairs[0][1]) if pairs else None


def side_factor(table: Table, minus: int) -> int:
    """Return -1 to subtract money out; or 1 where the file has given it a minus already."""
    digits = table.numbers(minus).digits
    return 1 if np.count_nonzero(digits < 0) > np.count_nonzero(digits > 0) else -1


def running_balances(table: Table) -> list[int]:
    """Return the columns that are named as running, or whose steps are the amounts beside them."""
    found, statement = _balances(table), Kind.DATE in table.kinds and two_sides(table)
    named = (
        f"running|cumulative|kumuliert|{BALANCE}" if statement else "running|cumulative|kumuliert"
    )
    columns = [c for c in table.figures if c in found or has_word(named, table.names[c])]
    return columns if len(columns) < len(table.figures) else []


def _balances(table: Table) -> dict[int, tuple[int, ...]]:
    """Map each balance to the column that moves it, or to those of money in and money out."""
    read = {c: n for c in table.figures if (n := table.peek(c))} if len(table.figures) <= 8 else {}
    first = np.arange(min(len(table.rows), _STEPS_SAMPLED))
    values = {c: numbers.take(first).floats() for c, numbers in read.items()}
    moves: dict[tuple[int, ...], Floats] = {(c,): values[c] for c in values}
    moves |= {(a, b): np.abs(values[a]) - np.abs(values[b]) for a, b in permutations(values, 2)}
    found = {}
    for column, numbers in read.items():
        lines = np.flatnonzero(numbers.present[first])
        steps = np.diff(values[column][lines])
        # With no name to go by, the steps must be many or have cents.
        varied = len(np.unique(np.abs(steps))) >= (2 if numbers.places.any() else _ENOUGH_STEPS)
        needed = 0.9 * len(steps) if varied and len(steps) > 2 else np.inf
        needed = max(0.7 * len(steps), 1) if has_word(BALANCE, table.names[column]) else needed
        counts = {
            by: _agreeing(steps, lines, move, len(by) > 1)
            for by, move in moves.items()
            if column not in by
        }
        if counts and counts[best := max(counts, key=counts.__getitem__)] >= needed:
            found[column] = best
    return found


def _agreeing(steps: Floats, lines: NDArray[np.int64], move: Floats, signed: bool) -> int:
    """Count a balance's steps that the amounts give. It may be printed once a day, newest first."""
    totals = np.append(0, np.cumsum(move))
    both = np.array([np.diff(totals[lines + 1]), -np.diff(totals[lines])])
    same = np.isclose(both, steps, 1e-9, 0) | (np.isclose(-both, steps, 1e-9, 0) & (not signed))
    return int((same & (steps != 0)).sum(axis=1).max())


def check_against_balance(table: Table, column: int) -> None:
    """Refuse amounts with no signs beside a balance that they move both ways."""
    if table.options.sign or table.account.signs or (table.numbers(column).digits < 0).any():
        return
    named = [c for c in table.figures if c != column and has_word(BALANCE, table.names[c])]
    if not named or (balance := table.peek(named[0])) is None or not balance.present.all():
        return
    amounts, steps = table.numbers(column).floats(), np.diff(balance.floats())
    for lines, moves in ((slice(1, None), steps), (slice(None, -1), -steps)):
        if np.allclose(np.abs(moves), amounts[lines], 1e-9, 1e-9) and moves.min(
            initial=0
        ) < 0 < moves.max(initial=0):
            raise ValueError(
                f"{quoted(table.names[column])} has no signs, but moves the balance both ways; say "
                f"{_telling_marks(table, lines, moves < 0)}, or --sign none to add them as they are"
            )


def _telling_marks(table: Table, lines: slice, falls: NDArray[np.bool_]) -> str:
    choices = []
    for column in table.labels:
        names, level = table.levels(column)
        down, up = set(level[lines][falls].tolist()), set(level[lines][~falls].tolist())
        if down.isdisjoint(up) and len(down | up) == len(names) <= 8:
            marks = ",".join(names[k] for k in sorted(down))
            choices.append((len(names), flag("--sign", f"{table.names[column]}={marks}")))
    return min(choices)[1] if choices else "--sign COLUMN=VALUE for the debits"
