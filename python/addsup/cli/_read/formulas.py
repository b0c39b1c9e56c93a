"""The formulas of a workbook that only add and subtract cells of their own sheet."""

import re
from decimal import Decimal

import addsup
from addsup.cli._read.grid import Term
from addsup.cli._read.numbers import stored_number

Place = tuple[int, int]  # row and column, from 0

_CELL = r"[A-Z]{1,3}[1-9][0-9]{0,6}"
_TOKEN = re.compile(rf"({_CELL})(?::({_CELL}))?|SUM\(|SUBTOTAL\((?:10)?9,|[-+,()]")
_MOST_CELLS_ADDED = 2_000_000


def cell_of(name: str) -> Place:
    """Return the place of a cell such as B7."""
    letters, column = name.rstrip("0123456789"), 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(name[len(letters) :]) - 1, column - 1


def terms_of(formula: str) -> list[Term]:
    """Take apart a formula such as =SUM(B2:B9)-(B11+B12); return nothing for any other kind."""
    text = re.sub(r"[\s$]", "", formula.upper().removeprefix("="))
    if _TOKEN.sub("", text):
        return []
    terms, outer, sign, subtotal = [], [1], 1, text.startswith("SUBTOTAL")
    for token in _TOKEN.finditer(text):
        if token[1]:
            (top, left), (bottom, right) = cell_of(token[1]), cell_of(token[2] or token[1])
            rows, columns = range(top, bottom + 1), range(left, right + 1)
            terms.append(Term(rows, columns, outer[-1] * sign, subtotal))
        elif token[0] == ")":
            outer = outer[:-1] or [1]
        elif "(" in token[0]:
            outer.append(outer[-1] * sign)
        sign = -sign if token[0] == "-" else sign if token[0] == "+" else 1
    return terms


def compute(rows: list[list[str]], formulas: dict[Place, list[Term]]) -> dict[Place, Decimal]:
    """Work out the formulas, in reading order, whose cells are plain numbers or worked out."""
    known: dict[Place, Decimal] = {}
    work = 0
    for place, terms in formulas.items():
        parts: list[Decimal | None] = [Decimal(0)]
        work += sum(len(term.rows[: len(rows)]) * len(term.columns) for term in terms)
        if work > _MOST_CELLS_ADDED:
            break
        for term in terms:
            for r in range(term.rows.start, min(term.rows.stop, len(rows))):
                for c in range(term.columns.start, min(term.columns.stop, len(rows[r]))):
                    number = stored_number(rows[r][c]) if "%" not in rows[r][c] else None
                    value = number[0] if number else known.get((r, c))
                    skipped = term.subtotal and any(t.subtotal for t in formulas.get((r, c), ()))
                    if rows[r][c] and not skipped:
                        parts.append(value.copy_negate() if value and term.sign < 0 else value)
        if None not in parts:
            known[place] = addsup.sum(parts)
    return known
