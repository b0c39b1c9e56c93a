"""The result of `round_table`."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Sequence

from addsup._results import Result, result
from addsup._types import Amount, Answer

Names = tuple[Hashable, ...]


@result
class RoundedTable(Result):
    """A rounded table whose totals are the sums of its cells.

    Attributes
    ----------
    values : ndarray, pandas.DataFrame or pandas.Series
        The rounded cells.
    row_totals, column_totals : ndarray, pandas.Series or None
        The total of each row and of each column: the margins of the first axis, or key, and of
        the second. None if that margin was not kept.
    total : number
        The total of all cells.
    subtotals : dict
        For each group of rows its subtotal in every column; with no such groups, the same for the
        first axis that has any. An outermost group's key is its label; an inner group's is the
        tuple of labels down to its own. Empty without groups.
    group_totals : dict
        The total of all cells in each of those groups, under the same keys.
    error : number
        The summed absolute error of the cells and all margins.
    discrepancy : number or None
        For ``"running"``, the most that any running total is off.
    prices : dict or None
        Where a flow gave the least `error`, the proof: a float for every total, under the names
        of the fields of totals and in their shapes. Of its two neighbouring multiples,
        each cell has the one with the least ``abs(error) + value * p``, where ``p`` sums the prices
        of the totals that hold the cell; each total has the one with the least
        ``abs(error) - value * price``. The price terms cancel in every table that adds up.
    margins : dict
        Every margin, under the tuple of the axes that it keeps: ``margins["sex", "age"]``,
        ``margins[0, 2]``, and ``margins[()]`` for the total. The groups of an axis are called as
        in ``"0 groups"`` or ``"age groups"``, and such a margin is a dict by group.
    missed : list
        A pair (key in `margins`, labels or positions) for each total that is not at a neighbouring
        multiple. It is still the sum of its cells.
    bound : number or None
        No rounding has less error, unless it misses more totals. None for ``"running"`` and
        ``"unbiased"``.
    optimal : bool
        Whether it is proved that no rounding misses fewer totals, or as few with less error.
    """

    values: Answer
    row_totals: Answer
    column_totals: Answer
    total: Amount
    subtotals: dict[Hashable, Answer]
    group_totals: dict[Hashable, Amount]
    error: Amount
    discrepancy: Amount | None = None
    prices: dict[str, Answer] | None = dataclasses.field(default=None, repr=False)
    margins: dict[Names, Answer] = dataclasses.field(default_factory=dict, repr=False)
    missed: Sequence[tuple[Names, Names]] = ()
    bound: Amount | None = None
    optimal: bool = False

    def __setstate__(self, state: dict[str, Answer]) -> None:
        self.__dict__["margins"] = {}  # a default that is a dict cannot stand on the class
        super().__setstate__(state)
