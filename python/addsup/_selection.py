"""The result that knapsacks and subset sums share."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from addsup._results import Result, result
from addsup._types import Integers

if TYPE_CHECKING:
    from addsup._amounts import Amount


@result
class Selection(Result):
    """A set of chosen items, with a bound on how good any set can be.

    Attributes
    ----------
    chosen : ndarray of int
        Positions of the chosen items, ascending.
    value, weight : number
        Their total value and total weight. For a subset sum the two are equal.
    bound : number
        No allowed set has a greater value.
    optimal : bool
        Whether `value` is proved to be the greatest.
    counts : ndarray of int or None
        Copies taken of each chosen item, where copies were allowed.
    keys : list or None
        Labels of the chosen items, where the input was a dict or a pandas Series.
    """

    chosen: Integers
    value: Amount
    weight: Amount
    bound: Amount
    optimal: bool
    counts: Integers | None = None
    keys: list[Hashable] | None = None
