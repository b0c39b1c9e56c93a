"""Controlled rounding of a table with its totals and subtotals: the arguments, and which core."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Literal

from addsup._arrays import check_choice
from addsup._input import Keys, Labels, columns_of, is_container
from addsup._limits import Limits, Progress, check_eps
from addsup._types import Foreign, Number, Numbers
from addsup.rounding._cells import Cells, Seed, draw_seed, read_grid
from addsup.rounding._groups import Groups
from addsup.rounding._keys import read_row_keys
from addsup.rounding._margins import Dense, Long, axis_names, find_axis
from addsup.rounding._table_flow import round_by_flow
from addsup.rounding._table_result import RoundedTable
from addsup.rounding._table_sums import Table

_Groups = Numbers | Literal[False] | None


def round_table(
    x: Numbers,
    decimals: int = 0,
    *,
    step: Number | None = None,
    method: Literal["nearest", "optimal", "running", "unbiased"] = "nearest",
    row_groups: _Groups = None,
    column_groups: _Groups = None,
    seed: Seed = None,
    groups: Mapping[Foreign, _Groups] | None = None,
    keys: Numbers | None = None,
    margins: Iterable[Hashable | Iterable[Hashable]] | None = None,
    row_totals: Numbers | None = None,
    column_totals: Numbers | None = None,
    eps: float = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Progress | None = None,
) -> RoundedTable:
    """Round a table so that its rows, columns, subtotals and other margins still add up.

    Every cell and every total goes to one of its two neighbouring multiples. Exact multiples do
    not move, and a total of floats that misses a multiple by noise alone counts as that multiple.
    With three axes or more, or groups on two, such a rounding may not exist or not be found. The
    table then still adds up: ``missed`` lists the totals that go further, with a
    ``RuntimeWarning``.

    Parameters
    ----------
    x : array_like, pandas.DataFrame, pandas.Series or xarray.DataArray
        The cells, without totals, in any number of dimensions. NaN is an empty cell and stays NaN.
        Each entry of a dict is a row. A Series with a MultiIndex, or a dict of numbers under
        tuples, is a long table: see `keys`.
    decimals : int, default 0
        Decimal places to keep; -3 rounds to thousands.
    step : number, optional
        Round to multiples of this instead, such as 5 or 0.05.
    method : {"nearest", "optimal", "running", "unbiased"}, default "nearest"
        ``"nearest"`` gives the least summed absolute error of cells and all totals if these form
        a network, as with two axes and groups on one; else it searches for a small error.
        ``"optimal"`` then goes on with HiGHS to the least, which needs the extra ``highs`` and can
        take long. ``"running"`` also holds the running totals along every row and down every
        column, as closely as can be; with groups, they start afresh in each group. ``"unbiased"``
        rounds at random, so that every figure is right in expectation.
    row_groups, column_groups : sequence or False, optional
        Subtotals that must hold too: a label for each row (or column), or for nested groups a
        tuple of labels, outermost first. ``None``, NaN or a shorter tuple puts the row in no
        group at that level. A group's rows need not be adjacent. The default is all levels of a
        pandas MultiIndex but the last; ``False`` ignores them.
    seed : int or numpy.random.Generator, optional
        Makes ``"unbiased"`` repeatable.
    groups : dict, optional
        The same for any axes, by position or name, as in ``{"age": bands}``.
    keys : data frame, dict of columns or sequence of tuples, optional
        For a long table, where `x` is a vector: the keys of each cell, a column for each axis.
        Combinations that do not occur cost nothing.
    margins : sequence of tuples, optional
        The margins to keep, each as the axes that it does not sum over, by position or name:
        ``[("sex", "age"), ("region",), ()]``. The default is all of them.
    row_totals, column_totals : array_like, dict or pandas.Series, optional
        What the totals along the first and the second axis must come to. NaN leaves one free.
    eps : float, default 0
        Let a search accept an error within this fraction of the least.
    time_limit, memory_limit, progress : optional
        For a search: seconds, bytes, and a function that is told the fraction done.

    Returns
    -------
    RoundedTable

    Raises
    ------
    InfeasibleError
        If the given totals cannot be met. The message names a line.
    ValueError
        If ``"running"`` or ``"unbiased"`` cannot serve the table's shape.

    Examples
    --------
    >>> table = addsup.round_table([[1 / 3] * 3] * 3)
    >>> table.row_totals.tolist(), table.column_totals.tolist()
    ([1.0, 1.0, 1.0], [1.0, 1.0, 1.0])
    """
    limits = Limits(time_limit, memory_limit, progress)
    check_choice(method, "method", ("nearest", "optimal", "running", "unbiased"))
    eps = check_eps(eps)
    cells = Cells.read(x, "x", None)
    grid = read_grid(decimals, step, cells.kind)
    layout = _read_layout(cells, keys, [row_groups, column_groups], groups)
    given = {
        k: totals for k, totals in enumerate((row_totals, column_totals)) if totals is not None
    }
    if (
        isinstance(layout, Dense)
        and len(layout.shape) == 2
        and margins is None
        and not given
        and not all(each.keys for each in layout.groups)
    ):
        table = round_by_flow(cells, grid, layout.groups, method, seed)
        limits.finish(None)
        return table
    if method == "running":
        raise ValueError(
            "method 'running' needs a table of two dimensions, with groups on one axis at most, "
            "and no keys, margins or given totals; use 'nearest'"
        )
    if method == "unbiased" and given:
        raise ValueError("method 'unbiased' cannot meet given totals; use 'nearest'")
    sums = Table(cells, grid, layout, margins, given, limits)
    if method != "unbiased":
        return sums.result(sums.problem.round(method == "optimal", eps, limits))
    if (found := sums.problem.round_at_random(draw_seed(seed))) is None:
        raise ValueError(
            "method 'unbiased' needs totals that form a network, as those of two axes with groups "
            "on one do; keep fewer margins or groups, or use 'nearest'"
        )
    limits.finish(None)
    return sums.result(found)


def _read_layout(
    cells: Cells, keys: object, of_lines: list[object], groups: object
) -> Dense | Long:
    shape, labels = cells.amounts.shape, cells.labels
    if not shape:
        raise ValueError("x must be a table, not a single number")
    if keys is None and len(shape) == 1 and _has_tuples(labels.rows):
        keys = labels.rows
    if keys is None:
        return Dense(shape, labels, _read_groups(shape, labels, of_lines, groups))
    if len(shape) != 1:
        raise ValueError(
            f"with keys, x must list the cells in one dimension, but has shape {shape}"
        )
    if groups or any(given is not None and given is not False for given in of_lines):
        raise ValueError("a long table takes no groups; give a group's labels as one more key")
    return Long(_read_long_keys(keys, labels, shape[0]), labels)


def _read_groups(
    shape: tuple[int, ...], labels: Labels, of_lines: list[object], groups: object
) -> list[Groups]:
    nouns = ["row", "column", *["line"] * len(shape)]
    given = {k: (each, f"{nouns[k]}_groups") for k, each in enumerate(of_lines) if each is not None}
    if len(shape) == 1 and of_lines[1] is not None:
        raise ValueError("x has one dimension, so there are no columns to group")
    if groups is not None and not isinstance(groups, Mapping):
        raise TypeError("groups must be a dict from an axis to its labels, as in {2: labels}")
    for axis, each in (groups or {}).items():
        if (k := find_axis(axis, axis_names(labels, len(shape)), "groups")) in given:
            raise ValueError(f"{given[k][1]} and groups[{axis!r}] are for the same axis")
        given[k] = each, f"groups[{axis!r}]"
    found = []
    for k, size in enumerate(shape):
        each, name = given.get(k, (None, f"{nouns[k]}_groups"))
        found.append(Groups.read(each, labels.along(k), name, size, nouns[k]))
    return found


def _has_tuples(rows: object) -> bool:
    if isinstance(rows, list):
        return bool(rows) and all(isinstance(key, tuple) for key in rows)
    return getattr(rows, "nlevels", 1) > 1


def _read_long_keys(given: object, labels: Labels, size: int) -> Keys:
    """Return the keys with a column for each axis, however they were laid out."""
    columns = _as_columns(given, size)
    if columns is None:
        keys = read_row_keys(given, "keys", labels, size, "cell")
        if keys.is_tuple or keys.columns[0].values.dtype.kind != "O":
            return keys._replace(labels=Labels())
        rows: list[Foreign] = keys.tolist()
        widths = {len(row) if isinstance(row, tuple | list) else None for row in rows}
        if widths <= {None}:
            return keys._replace(labels=Labels())
        if len(widths) > 1:
            raise ValueError("keys must have the same number of labels for every cell")
        columns = dict(enumerate(zip(*rows, strict=True)))
    if not columns:
        raise ValueError("keys must have a column of labels for each axis, but has none")
    read = [
        read_row_keys(each, f"keys[{k!r}]", labels, size, "cell") for k, each in columns.items()
    ]
    if any(each.is_tuple for each in read):
        raise ValueError("each column of keys must be one-dimensional")
    return read[0]._replace(
        columns=[each.columns[0] for each in read],
        labels=Labels(),
        names=tuple(columns),
        is_tuple=True,
    )


def _as_columns(given: object, size: int) -> dict[Hashable, object] | None:
    """Return keys that are a dict or a list of columns, by name or position."""
    if isinstance(given, Mapping):
        is_by_cell = any(
            isinstance(value, tuple) and len(value) != size for value in given.values()
        )
        return None if is_by_cell else columns_of(given, "keys")
    if not isinstance(given, list | tuple) or not given:
        return None
    if all(map(is_container, given)):
        names = [getattr(column, "name", None) for column in given]
        named = all(names) and len(set(names)) == len(names)
        return dict(zip(names if named else range(len(names)), given, strict=True))
    if not all(isinstance(item, list) and len(item) == size for item in given):
        return None
    if len(given) == size:
        raise ValueError(
            "keys could be rows or columns; give a tuple for each cell, or a dict of columns"
        )
    return dict(enumerate(given))
