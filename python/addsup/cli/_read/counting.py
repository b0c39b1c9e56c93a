"""Counting each thing once: a Reading's totals are left out, unless they leave a doubt."""

from collections import Counter

import numpy as np

from addsup.cli._messages import flag, listed, quoted, rows_phrase
from addsup.cli._read.account import Rows
from addsup.cli._read.files import where_flag
from addsup.cli._read.reading import Reading
from addsup.cli._read.relations import Relation
from addsup.cli._read.words import ASSETS, fold, has_word, year_and_part

_NAMED = 5  # totals that the account names one by one
_OVERLAP = 1.02  # parts that exceed their total by more are not just badly rounded
_MOST_TOTALS = 500  # of a balance sheet
_MOST_LEVELS = 6  # of subtotals; a larger multiple is a slip of the decimal point


def keep_counted(reading: Reading) -> None:
    """Leave in the table only the figures that are not derived, and account for the rest."""
    table, down, account = reading.table, reading.down, reading.table.account
    if reading.unsigned:
        raise ValueError(reading.unsigned)
    if table.options.total_rows is None:
        _refuse_doubts(reading)
    wrong = [v for v in reading.row_verdicts[: len(down.derived)] if v.wrong.any()]
    for verdict in wrong[-_NAMED:]:
        column = reading.columns[verdict.wrong.argmax()]
        account.note(reading.describe_miss(verdict.relation, column))
    totals = sorted(down.derived)
    named = totals if len(totals) <= _NAMED else totals[-1:]
    account.left_out += [_describe(reading, down.derived[line]) for line in named]
    if named != totals:
        account.left_out.append(Rows(table.rows[totals[:-1]], "totals of other rows"))
    for reason, lines in down.aside.items():
        account.left_out.append(Rows(table.rows[lines], reason, quoted(table.label(lines[0]))))
    for line, parts, _ in down.further:
        if len(parts) == 1 and parts[0] in down.derived and len(table.labels) == 1:
            pair = reading.looks([int(parts[0]), line])
            account.note(f"{pair} are equal totals, and the parts of both count; --rows picks one")
    if totals:
        filled = ~np.isnan(reading.figures.values).all(axis=1)
        if loose := np.flatnonzero(down.roots() & down.counted() & filled).tolist():
            account.note(
                f"counted {reading.looks(loose)}, which no total includes; --rows overrides"
            )
    table.leave_out(~down.counted(), None)


def _describe(reading: Reading, relation: Relation) -> Rows:
    table, (line, parts, signs) = reading.table, relation
    plus, minus = (np.sort(table.rows[parts[signs == sign]]) for sign in (1, -1))
    reason = f"the total of {rows_phrase(plus)}" if len(plus) else "a total"
    if len(minus):
        reason = f"{rows_phrase(plus) if len(plus) else 'nothing'} less {rows_phrase(minus)}"
    words, (column, *others) = quoted(table.label(line)), reading.columns
    if not others and (numbers := table.numbers(column)).present[line]:
        words += f", {table.grid.text(table.rows[line], column).strip()}"
        if miss := reading.miss(relation, column):
            reason += f", but off by {numbers.style.write(miss)}"
    return Rows(table.rows[[line]], reason, words)


def _refuse_doubts(reading: Reading) -> None:
    """Refuse to count while some rows may or may not be totals of others."""
    if reading.doubt:
        raise ValueError(reading.doubt)
    down, verdicts = reading.down, reading.row_verdicts
    derived, doubtful = set(down.derived), set(down.unsettled)
    _refuse_years_with_parts(reading)
    if derived:
        _refuse_excess(reading)
        _refuse_both_sides(reading)
    # A lone "Total" amid the rows that is nowhere near their sum may be a name.
    if len(verdicts) == 1 and verdicts[0].wrong.all():
        line, values = verdicts[0].relation.line, reading.figures.values[:, 0]
        amid = line and not np.isnan(values[line + 1 :]).all()
        doubtful |= {line} if amid and verdicts[0].miss[0] > abs(values[line]) / 10 else set()
    for line in (k for k in doubtful if fold(reading.table.label(k)) == "world"):
        rest = np.nan_to_num(reading.figures.values[:, 0])
        if np.delete(rest, list(derived | doubtful)).sum() > _OVERLAP * rest[line]:
            raise ValueError(
                f"the other rows add up to more than {reading.name(line)}, so some are groups of "
                "countries; name them all with --total-rows, or pick rows with --rows or --where"
            )
    if doubtful:
        raise ValueError(
            f"{reading.looks(sorted(doubtful))} may be a total of other rows, but the figures do "
            f"not settle it; say {reading.totals_flag(derived | doubtful)} if so, or "
            f"{reading.totals_flag(derived - doubtful)} if not"
        )


def _refuse_years_with_parts(reading: Reading) -> None:
    """Refuse years beside their own quarters or months, however well or badly those add up."""
    table = reading.table
    for column in table.varying:
        sampled = [year_and_part(cell)[1] for cell in table.sample[column]]
        if 4 * sum(map(bool, sampled)) < len(sampled):
            continue
        names, level = table.levels(column)
        counted = reading.down.counted() & table.numbers(reading.columns[0]).present
        periods = {names[k]: year_and_part(names[k]) for k in np.unique(level[counted]).tolist()}
        parts = Counter(year for year, part in periods.values() if part)
        if years := [n for n, (year, part) in periods.items() if not part and parts[year] > 2]:
            raise ValueError(
                f"column {quoted(table.names[column])} has whole years ({listed(years)}) as well "
                f"as their parts; say {where_flag(table, column, years[0])}, once for each period "
                "that is to count, or pick rows with --rows; --total-rows none counts them all"
            )


def _refuse_both_sides(reading: Reading) -> None:
    """Refuse a balance sheet: the rows outside its total of assets come to the same again."""
    table, down = reading.table, reading.down
    for line in sorted(down.derived, reverse=True) if len(down.derived) <= _MOST_TOTALS else ():
        if not has_word(ASSETS, table.label(line)):
            continue
        own, others = down.leaves(np.array([line])), down.counted()
        others[own] = False
        (verdict,) = reading.figures.judge([Relation.of(line, np.flatnonzero(others))])
        if len(own) and others.any() and verdict.holds.any() and not verdict.wrong.any():
            side = table.rows[min(own[0], line) : max(own[-1], line) + 1]
            raise ValueError(
                f"the other rows balance {reading.name(line)}, so both sides would count the same "
                f"money; say {flag('--rows', f'{side[0] + 1}-{side[-1] + 1}')} for that side, or "
                f"{reading.totals_flag(set(down.derived))} to count both"
            )


def _refuse_excess(reading: Reading) -> None:
    """Refuse a total that the rows exceed as they would if some were counted twice."""
    down, values = reading.down, np.nan_to_num(reading.figures.values[:, 0])
    roots = down.roots()
    loose = roots & down.counted()
    for (line, parts, signs), _, wrong, _ in reading.row_verdicts:
        # A grand total should also cover the rows that no total includes.
        grand = line in (0, down.count - 1) and roots[line] and values[loose].any()
        if not (wrong[0] or grand) or not values[line] or not len(parts):
            continue
        times = (values[parts] @ signs + grand * values[loose].sum()) / values[line]
        many = len(parts) + grand * loose.sum() > 3
        whole = many and any(abs(times - k) < 0.01 for k in range(2, _MOST_LEVELS + 1))
        # Under a total that heads them, rows often overlap: "women", "under 18".
        if whole or (wrong[0] and parts[-1] > line and times > _OVERLAP):
            raise ValueError(
                f"the other rows add up to {times:.3g} times the total in row "
                f"{reading.table.rows[line] + 1}, so some are counted twice; name all the totals "
                "with --total-rows, or pick the rows to count with --rows or --where"
            )
