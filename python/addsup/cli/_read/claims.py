"""What a table's labels, layout and formulas propose about its rows and its columns."""

import re
from collections.abc import Iterator

import numpy as np

from addsup.cli._messages import quoted
from addsup.cli._read.account import in_ranges
from addsup.cli._read.numerals import Kind, kind_of, strip
from addsup.cli._read.relations import Lines, Proposals, Relation
from addsup.cli._read.table import Table
from addsup.cli._read.words import (
    COUNTS,
    MEMO,
    QUANTITIES,
    STATISTIC,
    Claim,
    claim_of,
    fold,
    totalled,
)

# Every label of a table this short is read; in a longer one, those with a word such as "total".
_SHORT = 500
# Unlabelled totals are sought on every line of a table this short; in a longer one, at its ends.
SEARCHED = 20_000
_MOST_FORMULA_PARTS = 5_000_000


def leave_out_statistics(table: Table) -> None:
    """Drop closing rows such as "Average" and "Count", which are neither data nor totals."""
    closing = np.zeros(len(table.rows), bool)
    for line in range(len(table.rows) - 1, max(len(table.rows) - 6, 1), -1):
        row = int(table.rows[line])
        label = fold(table.label(line)).rstrip(":")
        apart = not table.grid.widths[max(row - 3, table.rows[0]) : row].all()
        counts = {str(count) for count in range(max(line - 5, 2), line + 1)}
        counting = label in COUNTS and (apart or counts & set(map(strip, table.grid.row(row))))
        closing[line] = bool(counting or STATISTIC.fullmatch(label))
        if not closing[line] and not claim_of(label):
            break
    table.leave_out(closing, "statistics or a footer", quoted(table.label(int(closing.argmax()))))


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


def of_rows(table: Table, columns: list[int]) -> Proposals:
    """Return the proposals for the rows; --total-rows replaces those of the labels."""
    count, grid, labels = len(table.rows), table.grid, table.varying
    lines = range(count) if count <= _SHORT else sorted({0, count - 1, *table.worded.tolist()})
    cells = {k: [t for c in labels if _is_label(t := grid.text(table.rows[k], c))] for k in lines}
    found = Proposals(breaks={k for k in lines if k and not grid.widths[table.rows[k] - 1]})
    if count <= SEARCHED:
        found.breaks = set((np.flatnonzero(grid.widths[table.rows[1:] - 1] == 0) + 1).tolist())
    dated = [c for c in labels if table.kinds[c] is Kind.DATE]
    _add_claims(found, cells, len(labels), count - 1)
    if len(bare := [k for k in found.claims if not cells[k]]) > 1:
        # Several rows with no label are subtotals if they all are, like entries of one name.
        found.claims |= dict.fromkeys(bare, Claim.RESULT)
        found.entries |= dict.fromkeys(bare, "")
    if count <= _SHORT:
        _add_headings(found, [texts[0] if texts else "" for texts in cells.values()])
    # An entry with its date is a total only if it says so.
    found.unlabelled = np.arange(count) if count <= SEARCHED else np.array([0, count - 1])
    for column in dated:
        shapes, shape, _ = grid.shapes(table.rows[found.unlabelled], column)
        found.unlabelled = found.unlabelled[np.array([not strip(s) for s in shapes], bool)[shape]]
    found.stated = list(_formulas(table, table.rows, np.array(columns), 0))
    if (given := table.options.total_rows) is None:
        return found
    named = np.flatnonzero(in_ranges(table.rows, given)).tolist()
    if given and not named:
        raise ValueError("--total-rows names no row of the table")
    return _only(found, named)


def _add_claims(found: Proposals, cells: dict[int, list[str]], width: int, last: int) -> None:
    """Judge each line's labels, of which a full entry has `width`."""
    seen: dict[str, int] = {}
    for line, texts in cells.items():
        label = max(texts, key=claim_of, default="")
        claim = claim_of(label) if texts or not cells[0] else Claim.FAINT
        if claim and (
            any(kind_of(t) is Kind.DATE for t in texts) or len(texts) > max(width - 1, 2)
        ):
            found.entries[line] = fold(label)
        elif claim >= Claim.HINT and (name := totalled(label)):
            if name in seen:
                found.reach[line] = seen[name]
            closing = line == last and re.fullmatch(QUANTITIES, name)
            claim = Claim.TOTAL if closing or (name in seen and seen[name] < line) else claim
        if claim:
            found.claims[line] = claim
        elif line and texts and MEMO.fullmatch(fold(texts[-1])):
            found.memos.append(line)
        if texts and seen.get(fold(texts[0])) != line - 1:
            seen[fold(texts[0])] = line


def _is_label(text: str) -> bool:
    return bool(strip(text).strip("-–—"))


def _only(found: Proposals, named: list[int]) -> Proposals:
    claims = dict.fromkeys(named, Claim.TOTAL)
    stated = [relation for relation in found.stated if relation.line in claims]
    return Proposals(claims, found.reach, found.breaks, stated=stated)


def _add_headings(found: Proposals, labels: list[str]) -> None:
    """Propose each line as the sum of the indented lines, or the memos, right under it."""
    if len(set(map(len, labels))) == 1:  # padded on the left to one width
        labels = list(map(strip, labels))
    depths = [len(label) - len(label.lstrip(" .\u00a0\u3000")) for label in labels]
    for line in found.memos:
        depths[line] += 1
    for line, depth in enumerate(depths):
        end = next((k for k in range(line + 1, len(depths)) if depths[k] <= depth), len(depths))
        if end > line + 1 and labels[line] and line not in found.claims:
            found.claims[line], found.reach[line] = Claim.HEADING, end - 1


def of_columns(table: Table, columns: list[int]) -> Proposals:
    """Return the proposals for these columns; --total-column replaces those of the names."""
    claims = [max(map(claim_of, table.own_names(c)), default=Claim.NONE) for c in columns]
    # Quantity times price is called Total too, so a name alone settles nothing.
    found = Proposals({k: min(claim, Claim.HINT) for k, claim in enumerate(claims) if claim})
    found.reach = {k: 0 for k, claim in enumerate(claims) if claim is Claim.TOTAL}
    # No column is ever left out, so to take one for a total by chance does little harm.
    found.unlabelled, found.most_chance = np.arange(len(columns)), 1e-3
    found.stated = list(_formulas(table, np.array(columns), table.rows, 1))
    if (given := table.options.total_column) is None:
        return found
    named = {table.find(name, "--total-column") for name in given} - {None}
    if not named <= set(columns):
        raise ValueError("--total-column must name one of the columns of figures")
    return _only(found, [k for k, column in enumerate(columns) if column in named])


def _formulas(table: Table, places: Lines, across: Lines, axis: int) -> Iterator[Relation]:
    """Yield the first formula of each line that adds other lines at its own place along them."""
    formulas = table.grid.formulas
    lines = {place: line for line, place in enumerate(places.tolist())} if formulas else {}
    wanted, work = set(across.tolist() if formulas else ()), 0
    for cell, terms in formulas.items():
        own = range(cell[1 - axis], cell[1 - axis] + 1)
        if cell[axis] not in lines or own.start not in wanted or work > _MOST_FORMULA_PARTS:
            continue
        if all((t.rows if axis else t.columns) == own for t in terms):
            spans = [t.columns if axis else t.rows for t in terms]
            parts = [np.arange(*np.searchsorted(places, [s.start, s.stop])) for s in spans]
            signs = np.repeat([t.sign for t in terms], list(map(len, parts)))
            work += len(signs)
            # A formula that repeats one cell, as for next month's rent, is left to the labels.
            if len(signs) > 1:
                yield Relation(lines.pop(cell[axis]), np.concatenate(parts), signs)
