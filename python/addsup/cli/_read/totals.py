"""A table's total rows and columns: what their labels claim, and telling the user of them."""

import re

import numpy as np
from numpy.typing import NDArray

from addsup.cli._messages import listed, note, quoted, rows_phrase
from addsup.cli._read.numerals import Kind, kind_of, strip
from addsup.cli._read.sums import Claim, Sums, find_sums
from addsup.cli._read.table import Table, fold, in_ranges

_TOTAL = [
    *("total", "totals", "subtotal", "subtotals", "sum", "all", "overall"),
    *("summe", "gesamt", "gesamtsumme", "insgesamt", "zwischensumme", "gesamtergebnis"),
    *("somme", "totaux", "ensemble", "totale", "totales", "totaal", "totalt", "summa", "suma"),
    *("razem", "celkem", "yhteensä", "toplam", "итого", "всего", "合计", "合計", "总计", "합계"),
    *("subtotale", "subtotaal", "teilergebnis", "小计", "小計", "総計", "總計", "소계", "총계"),
]
_BALANCE = re.compile(
    r"(?:(?:closing|ending|final|new) )?balance(?: due| [bc]/[df])?|.*(?:carried|brought) forward|"
    r"(?:gross|net|operating) (?:profit|income|loss|result)|(?:end)?saldo|übertrag|ergebnis"
)
_CLOSING = re.compile(
    r"average|mean|median|mittelwert|(?:exported|printed|generated) (?:by|on|at)\b.*"
)
# These are also names of people and goods.
_COUNTS = ("count", "rows", "records", "page", "seite")
_STRONG = [word for word in _TOTAL if word not in ("all", "overall")]
_ONLY_TOTAL = re.compile(
    rf"\W*(?:(?:grand|overall|sub|sous|row|column|sum)\W*)?(?:{'|'.join(_STRONG)})"
    r"(?:\W+(?:général|general|geral|amount|due|sum))?\W*(?:\(.*\)\W*)?"
)
_WORDS = frozenset(_TOTAL)
# Arithmetic alone is tried on every line of a table this small; in a larger one, on its ends.
_SMALL = 400


def claim_of(label: str) -> Claim:
    """Judge one label."""
    label = fold(label)
    if re.search(r"\bsum\(", label):  # the text of a formula
        return Claim.NONE
    if _ONLY_TOTAL.fullmatch(label):
        return Claim.TOTAL
    words = re.findall(r"[^\W\d_]+", label)
    if _WORDS & {*words[:1], *words[-1:]}:
        return Claim.HINT
    return Claim.FAINT if _BALANCE.fullmatch(label.rstrip(":")) else Claim.NONE


def _named(table: Table, row: int) -> str:
    """Quote the cell that calls a row a total, or else its first label."""
    return quoted(max([table.label(row), *map(strip, table.grid.row(row))], key=claim_of))


def _matrix(table: Table, columns: list[int]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the figures, NaN where empty, and the value of each cell's last digit."""
    numbers = [table.numbers(column) for column in columns]
    values = np.column_stack([np.where(n.present, n.floats(), np.nan) for n in numbers])
    with np.errstate(all="ignore"):
        return values, np.array([10.0 ** -int(n.places.max()) for n in numbers])


def _row_claims(table: Table) -> dict[int, Claim]:
    count, grid = len(table.rows), table.grid
    labels = [c for c in range(table.width) if c not in table.figures]
    found = np.concatenate([table.rows[:0], *(grid.rows_with_word(c, _TOTAL) for c in labels)])
    worded = np.flatnonzero(np.isin(table.rows, found)).tolist() if len(found) else []
    lines = range(count) if count <= _SMALL else sorted({0, count - 1, *worded[-20_000:]})
    claims = {}
    for line in lines:
        cells = [text for c in labels if (text := grid.text(table.rows[line], c).strip())]
        claim = max(map(claim_of, cells), default=Claim.NONE)
        if any(kind_of(cell) is Kind.DATE for cell in cells) or len(cells) > max(
            len(labels) - 1, 2
        ):
            # An entry with all its details needs more proof: the supplier may be called Total.
            if claim is Claim.TOTAL:
                claims[line] = Claim.HINT
            elif claim:
                claims[line] = Claim.FAINT if len(lines) <= _SMALL else Claim.NONE
            continue
        bare = labels and not cells and line == count - 1 and table.label(table.rows[0])
        claims[line] = Claim.HINT if bare else claim
    return claims


def total_rows(table: Table, columns: list[int], given: list[tuple[int, int]] | None) -> Sums:
    """Find the total rows, judged on these columns; `given` names them instead."""
    if given is None:
        claims = _row_claims(table)
    else:
        lines = np.flatnonzero(in_ranges(table.rows, given)).tolist()
        if given and not lines:
            raise ValueError("--total-rows names no row of the table")
        claims = dict.fromkeys(lines, Claim.TOTAL)
    if len(columns) == 1 and len(table.rows) > _SMALL and not any(claims.values()):
        # One unlabelled figure convinces only as the sum of all others: a quick test on long files.
        numbers = table.numbers(columns[0])
        half = numbers.total / 2
        claims = {
            k: c for k, c in claims.items() if abs(numbers.decimal(k) - half) <= abs(half) / 30
        }
    if not claims:
        return Sums(len(table.rows))
    values, unit = _matrix(table, columns)
    sums = find_sums(values, unit, claims)
    for line in sums.wrong if given is None else ():
        with np.errstate(all="ignore"):
            times = np.nansum(values[sums.parts[line], 0]) / values[line, 0]
        if len(sums.parts[line]) > 3 and any(abs(times - n) < 1e-9 for n in (2, 3, 4)):
            raise ValueError(
                f"the other rows add up to {times:.0f} times the total in row "
                f"{table.rows[line] + 1}, so some are subtotals; name all totals with --total-rows"
            )
    if doubtful := table.rows[sums.doubtful].tolist():
        note(
            f"{rows_phrase(doubtful)} ({_named(table, doubtful[0])}) looks like a total "
            "but is counted as data; --total-rows settles it"
        )
    return sums


def total_columns(table: Table, columns: list[int], given: list[str] | None) -> Sums:
    """Find the totals among these columns; `given` names them instead."""
    if given is None:
        count = len(columns)
        claims = {
            k: max(map(claim_of, table.own_names(column)), default=Claim.NONE)
            for k, column in enumerate(columns)
        }
        claims = {k: c for k, c in claims.items() if c or count <= _SMALL or k in (0, count - 1)}
    else:
        named = {table.find(name, "--total-column") for name in given} - {None}
        if not named <= set(columns):
            raise ValueError("--total-column must name one of the columns of figures")
        claims = {k: Claim.TOTAL for k, column in enumerate(columns) if column in named}
    if not claims or len(columns) < 2:
        return Sums(len(columns))
    values, unit = _matrix(table, columns)
    values = values[:_SMALL]
    units = np.full(len(values), unit.min())
    sums = find_sums(values.T, units, claims)
    if given is None and sums.wrong:
        # Quantity times price is called Total too.
        sums = find_sums(values.T, units, claims | dict.fromkeys(sums.wrong, Claim.HINT))
    if sums.doubtful:
        names = listed(quoted(table.names[columns[k]]) for k in sums.doubtful)
        note(f"column {names} looks like a total but is counted as data; --total-column settles it")
    return sums


def leave_out_statistics(table: Table) -> None:
    """Drop closing rows such as "Average" and "Count", which are neither data nor totals."""
    closing = np.zeros(len(table.rows), bool)
    for line in range(len(table.rows) - 1, max(len(table.rows) - 6, 1), -1):
        row = int(table.rows[line])
        label = fold(table.label(row)).rstrip(":")
        apart = not table.grid.widths[max(row - 3, table.rows[0]) : row].all()
        counts = {str(count) for count in range(max(line - 5, 2), line + 1)}
        counting = label in _COUNTS and (apart or counts & set(map(strip, table.grid.row(row))))
        closing[line] = bool(counting or _CLOSING.fullmatch(label))
        if not closing[line] and not claim_of(label):
            break
    first = quoted(table.label(table.rows[closing.argmax()]))
    table.leave_out(closing, f"statistics or a footer ({first})")


def leave_out_totals(table: Table, columns: list[int], given: list[tuple[int, int]] | None) -> None:
    """Drop and report every row that would count something twice."""
    if given is None:
        leave_out_statistics(table)
    sums = total_rows(table, _evidence(table, columns), given)
    if not sums.parts:
        return
    keep = np.zeros(len(table.rows), bool)
    roots = np.flatnonzero(sums.roots())
    keep[sums.leaves(roots)] = True
    for line in list(sums.parts)[-5:]:
        row = int(table.rows[line])
        stated = ", ".join(table.grid.text(row, column).strip() for column in columns[:3])
        verdict = "that does not match its rows" if line in sums.wrong else "row"
        note(
            f"left out row {row + 1} ({_named(table, row)}, {stated}): "
            f"a total {verdict}; --total-rows overrides"
        )
    if earlier := sorted(sums.parts.keys() - list(sums.parts)[-5:]):
        note(f"left out {rows_phrase(table.rows[earlier].tolist())}: more totals")
    for line, lines in sums.also.items():
        note(
            f"left out {rows_phrase(table.rows[lines].tolist())}: "
            f"a second breakdown of row {table.rows[line] + 1}"
        )
    outside = roots[~np.isin(roots, list(sums.parts))]
    if len(outside):
        rows = table.rows[outside].tolist()
        # Under a heading total that covers nearly all, what follows is a memorandum item.
        memorandum = (
            0 in sums.parts and len(roots) - len(outside) == 1 and 10 * len(outside) <= keep.sum()
        )
        keep[outside] = not memorandum
        action = "left out" if memorandum else "counted"
        note(
            f"{action} {rows_phrase(rows)} ({quoted(table.label(rows[0]))}), "
            "which no total includes; --rows overrides"
        )
    table.leave_out(~keep, None)


def _evidence(table: Table, columns: list[int]) -> list[int]:
    """Add the other clean columns of a modest table: more figures, less room for chance."""
    extra = []
    for column in table.figures[:50] if len(table.rows) <= 10 * _SMALL else ():
        try:
            table.numbers(column)
        except ValueError:
            continue
        extra.append(column)
    return sorted({*columns, *extra})


def leave_out_closing_total(
    table: Table, needed: list[int], referred_to_in: int | None = None
) -> None:
    """Drop a last row called "Total", unless it has the `needed` cells or is a parent."""
    row = int(table.rows[-1])
    names = {cell.strip() for cell in table.grid.row(row) if claim_of(cell) is Claim.TOTAL}
    if not names or (needed and all(table.grid.text(row, column).strip() for column in needed)):
        return
    if referred_to_in is None or names.isdisjoint(table.texts(referred_to_in)[:-1]):
        table.leave_out(table.rows == row, "a total row")
