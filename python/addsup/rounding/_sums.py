"""Rounding figures together with any signed sums of them."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Iterable
from typing import Literal

import numpy as np

from addsup._arrays import check_choice
from addsup._limits import Limits, Progress, check_eps
from addsup._results import Result, result
from addsup._types import Amount, Answer, Number, Numbers
from addsup.rounding._cells import Cells, read_grid
from addsup.rounding._system import Problem, require_room
from addsup.rounding._terms import Terms


@result
class RoundedSums(Result):
    """Rounded figures, and sums that are exactly those of the rounded figures.

    Attributes
    ----------
    values : ndarray, dict or pandas.Series
        The rounded figures, with the labels of the input.
    sums : ndarray, dict or pandas.Series
        The sums, with the names that they were given.
    error : number
        The summed absolute error of all figures and sums.
    missed : list
        The names, or else the positions, of the sums that are not at a neighbouring multiple.
    bound : number
        No rounding has less error, unless it misses more sums.
    optimal : bool
        Whether it is proved that no rounding misses fewer sums, or as few with less error.
    prices : ndarray or None
        If the sums form a network and none are tied, a float for each sum that proves `error`
        least. See `RoundedTable`; a figure that is subtracted is charged the negated price.
    """

    values: Answer
    sums: Answer
    error: Amount
    missed: list[Hashable]
    bound: Amount
    optimal: bool
    prices: Answer = dataclasses.field(default=None, repr=False)


def round_sums(
    x: Numbers,
    sums: object,
    decimals: int = 0,
    *,
    step: Number | None = None,
    method: Literal["nearest", "optimal"] = "nearest",
    equal: Iterable[Iterable[Hashable]] | None = None,
    eps: float = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Progress | None = None,
) -> RoundedSums:
    """Round figures so that every sum and difference of them still holds.

    Each figure and each sum goes to one of its two neighbouring multiples, and exact multiples do
    not move. In the rare case that no such rounding exists or is found, the sums still hold: as
    few as possible go further, ``missed`` lists them, and there is a ``RuntimeWarning``.

    Parameters
    ----------
    x : array_like, dict or pandas.Series
        The figures, without their sums. NaN is an empty cell and stays NaN.
    sums : dict, matrix or (signs, (rows, columns))
        A dict gives each sum's terms under its name: as a dict of signs, 1 or -1, or as a list if
        all are added. A term is a label or position in `x`, or the name of another sum. A matrix,
        dense or from SciPy, has a row of 0, 1 and -1 for each sum and a column for each figure.
        The tuple lists the entries of such a matrix that are not zero.
    decimals : int, default 0
        Decimal places to keep; -3 rounds to thousands.
    step : number, optional
        Round to multiples of this instead, such as 5 or 0.05.
    method : {"nearest", "optimal"}, default "nearest"
        ``"nearest"`` gives the least summed absolute error if the sums form a network, and else
        searches for a small one. ``"optimal"`` then goes on with HiGHS to the least, which needs
        the extra ``highs`` and can take long.
    equal : sequence of tuples, optional
        Groups of sums, by name or position, that are equal and must stay so.
    eps : float, default 0
        Accept an error within this fraction of the least.
    time_limit, memory_limit, progress : optional
        Seconds, bytes, and a function that is told the fraction done.

    Returns
    -------
    RoundedSums

    Raises
    ------
    InfeasibleError
        If no rounding keeps all the sums in `equal` equal.

    Examples
    --------
    >>> books = {"sales": 700.4, "fees": 50.3, "costs": 40.6}
    >>> rules = {"income": ["sales", "fees"], "profit": {"income": 1, "costs": -1}}
    >>> addsup.round_sums(books, rules).sums
    {'income': 751.0, 'profit': 710.0}
    """
    limits = Limits(time_limit, memory_limit, progress)
    check_choice(method, "method", ("nearest", "optimal"))
    eps = check_eps(eps)
    cells = Cells.read(x, "x", 1)
    grid, size = read_grid(decimals, step, cells.kind), len(cells.amounts)
    terms = Terms.read(sums, cells.labels, size)
    require_room(size, terms.height, len(terms.sums), limits, sorting=True)
    ties, labels, count = terms.read_ties(equal), terms.labels, terms.height

    def name(k: int) -> Hashable:
        return k if labels.rows is None else labels.rows[k]

    def describe(k: int) -> str:
        if k < count:
            return f"sum {name(k)!r}"
        return "sums {!r} and {!r}".format(*map(name, ties[k - count]))

    terms = terms.with_ties(ties).by_figure()
    if (many := np.abs(terms.signs) > 1).any():
        k = int(np.argmax(many))
        whole = "the difference of " * (int(terms.sums[k]) >= count) + describe(int(terms.sums[k]))
        raise ValueError(f"{whole} counts the figure at position {terms.figures[k]} more than once")
    matrix = terms.matrix(size)
    del terms
    found = Problem(cells, grid, matrix, describe, len(ties)).round(
        method == "optimal", eps, limits
    )
    assert found.bound is not None
    return RoundedSums(
        cells.give(grid, found.counts),
        labels.attach(grid.amounts(found.sums)),
        found.error,
        list(map(name, found.missed.tolist())),
        found.bound,
        found.optimal,
        found.prices,
    )
