"""From the names of files to one Table: sheets and files joined, and the rows that are wanted."""

from collections.abc import Sequence

import numpy as np

from addsup.cli._messages import flag, listed, quoted, rows_phrase
from addsup.cli._read.account import Account, Options, Rows, in_ranges
from addsup.cli._read.grid import Grid
from addsup.cli._read.layout import Layout, find_layout
from addsup.cli._read.numerals import strip
from addsup.cli._read.source import read_bytes, read_grids
from addsup.cli._read.table import Table
from addsup.cli._read.words import fold


def read_table(paths: Sequence[str], options: Options, account: Account) -> Table:
    """Read files, and sheets, that have the same columns as one table. Rows count on through."""
    grids = [
        (" ".join(filter(None, [path * (len(paths) > 1), sheet])), grid)
        for path in paths
        for sheet, grid in read_grids(read_bytes(path, account), options, account).items()
    ]
    return table_of(grids, options, account)


def table_of(grids: list[tuple[str, Grid]], options: Options, account: Account) -> Table:
    """Find the table in each named grid, and join them."""
    (first, grid), *others = grids
    layout = _layout(grid, options, account, 0)
    names = [list(map(fold, grid.row(row))) for row in layout.header]
    for name, other in others:
        more = _layout(other, options, account, len(grid))
        if names != [list(map(fold, other.row(row))) for row in more.header]:
            raise ValueError(f"{quoted(name)} does not have the same columns as {quoted(first)}")
        account.note(f"row {len(grid) + 1} is the first row of {quoted(name)}")
        layout = layout._replace(body=np.concatenate([layout.body, more.body + len(grid)]))
        grid.extend(other)
    if options.rows is not None:
        layout = layout._replace(body=layout.body[in_ranges(layout.body, options.rows)])
        if not len(layout.body):
            raise ValueError("--rows picks no data row")
        account.where.append(rows_phrase(layout.body))
    table = Table(grid, layout, options, account)
    _keep_where(table, options.where or [])
    if len(hidden := table.rows[table.lines_of(np.array(grid.hidden, np.int64))]):
        account.hidden = Rows(hidden, "filtered out or hidden, but read; --rows picks rows")
    return table


def _layout(grid: Grid, options: Options, account: Account, shift: int) -> Layout:
    layout, filled = find_layout(grid, options.skip_rows, options.header_rows), grid.filled
    for text in layout.notes:
        account.note(text)
    if options.rows is not None:
        return layout._replace(body=filled[filled > max(layout.header, default=-1)])
    above = filled[slice(*np.searchsorted(filled, [options.skip_rows or 0, layout.body[0]]))]
    below = filled[np.searchsorted(filled, layout.body[-1], "right") :]
    for rows, place in ((np.setdiff1d(above, layout.header), "above"), (below, "below")):
        if len(rows):
            words = next((cell for cell in map(strip, grid.row(rows[0])) if cell), "")
            account.left_out.append(Rows(rows + shift, f"{place} the table", quoted(words)))
    return layout


def _keep_where(table: Table, conditions: list[str]) -> None:
    """Keep the rows that have one of the values asked for in each column, and none refused."""
    asked: dict[tuple[int, bool], list[str]] = {}
    for condition in conditions:
        name, equals, value = condition.partition("=")
        if not equals:
            raise ValueError(f"--where {quoted(condition)} should read COLUMN=VALUE")
        column = table.column(name.removesuffix("!"), "--where")
        asked.setdefault((column, name.endswith("!")), []).append(value)
    keep = np.ones(len(table.rows), bool)
    for (column, negated), values in asked.items():
        names, level = table.levels(column)
        # Eurostat packs several keys into one cell: JAN,FR.
        packed = "," in table.names[column]
        forms = [{fold(name), *(fold(name).split(",") if packed else ())} for name in names]
        for value in values:
            if not any(fold(value) in form for form in forms):
                raise ValueError(
                    f"--where: no row has {quoted(value)} in column {quoted(table.names[column])}; "
                    f"there are {listed(map(quoted, names))}"
                )
        keep &= np.array([form.isdisjoint(map(fold, values)) == negated for form in forms])[level]
        verb = "is not" if negated else "is"
        table.account.where.append(
            f"{quoted(table.names[column])} {verb} {' or '.join(map(quoted, values))}"
        )
    table.picked = {column for column, negated in asked if not negated}
    table.leave_out(~keep, None if keep.any() else "none meets every --where")


def where_flag(table: Table, column: int, value: str) -> str:
    """Return the flag that keeps the rows with this value."""
    name = table.names[column]
    plain = "=" not in name and not name.isdigit() and table.names.count(name) == 1
    named = plain and bool(table.own_names(column))
    return flag("--where", f"{name if named else f'#{column + 1}'}={value}")
