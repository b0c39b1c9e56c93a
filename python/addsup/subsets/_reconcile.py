"""Reconciling two whole ledgers, and the result."""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable
from functools import partial
from typing import Literal

import numpy as np

from addsup._amounts import Scale
from addsup._amounts.noise import ONE_SUM
from addsup._arrays import as_integer
from addsup._core import subsets as core
from addsup._limits import Limits, Progress
from addsup._results import Result, brief, result
from addsup._types import Amount, Integers, Number
from addsup.subsets import _columns as columns
from addsup.subsets._ledger import read_tolerance

Column = Hashable | list[Hashable]

_WIDEST_TOLERANCE = 2**60 - 1  # in units: no difference is larger


@result
class Match(Result):
    """Some rows of each ledger that settle each other, or as a nearest miss almost do.

    Attributes
    ----------
    left, right : ndarray of int
        The positions of its rows in each ledger, ascending.
    difference : number
        The sum of the left rows less that of the right rows.
    certain : bool
        Whether it is proved to be in every reconciliation that matches as many left rows.
    alternatives : tuple of Match
        Up to ten matches that take some of its rows in other such reconciliations. There is at
        least one, unless it is certain or its group was not solved.
    """

    left: Integers
    right: Integers
    difference: Amount
    certain: bool = False
    alternatives: tuple[Match, ...] = ()

    def __repr__(self) -> str:
        return (
            f"Match(left={brief(self.left)}, right={brief(self.right)}, "
            f"difference={brief(self.difference)}, certain={self.certain})"
        )


@result
class Reconciliation(Result):
    """The matches between two ledgers, and the rows that are left over.

    Attributes
    ----------
    matches : list of Match
        In order of their first left row. No row is in two.
    unmatched_left, unmatched_right : ndarray of int
        The positions of the other rows, ascending.
    optimal : bool
        Whether every group was solved: no reconciliation matches more left rows, and each match
        is either certain or has an alternative.
    bound : int
        No reconciliation matches more left rows than this.
    nearest_left, nearest_right : dict of int to Match
        The nearest miss of each unmatched row, by its position. A miss has only unmatched rows,
        so a row with none of those in reach has no entry.
    stopped : str or None
        Why a group was not solved: ``"time"``, ``"memory"``, or without a time limit ``"effort"``.
    """

    matches: list[Match]
    unmatched_left: Integers
    unmatched_right: Integers
    optimal: bool
    bound: int
    nearest_left: dict[int, Match]
    nearest_right: dict[int, Match]
    stopped: Literal["time", "memory", "effort"] | None = None

    def __repr__(self) -> str:
        certain = sum(match.certain for match in self.matches)
        cause = "" if self.stopped is None else f", stopped={self.stopped!r}"
        return (
            f"Reconciliation(matches=<{certain} certain, {len(self.matches) - certain} doubtful>, "
            f"unmatched_left={brief(self.unmatched_left)}, "
            f"unmatched_right={brief(self.unmatched_right)}, optimal={self.optimal}{cause})"
        )


def reconcile(
    left: object,
    right: object,
    *,
    amount: Column = "amount",
    by: Column = None,
    date: Column = None,
    days: int | None = None,
    tolerance: Number = 0,
    max_size: tuple[int, int] = (1, 4),
    reference: Column = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Progress | None = None,
) -> Reconciliation:
    """Match as many left rows as possible with right rows of the same sum, using no row twice.

    A match has rows on both sides, and does not split into two matches. Among the best answers
    it prefers, in this order, small differences, shared references, few rows and near dates.

    Parameters
    ----------
    left, right : data frame, dict of columns or array_like
        The two ledgers, such as bank lines and open invoices, or just their amounts. Credit notes
        are negative. A float means the decimal that it prints as.
    amount : column name, or a pair of them, default "amount"
        The amounts. Here and below, a pair names the column of each side.
    by : column name, or a pair of them, optional
        A key, such as the payer, in which the rows of a match agree. An empty one on the left
        agrees with any.
    date : column name, or a pair of them, optional
        Dates, times, ISO texts or whole numbers of days.
    days : int, optional
        The most calendar days between a left and a right row of a match, either way.
    tolerance : number, default 0
        How far the two sums of a match may differ, ends included.
    max_size : (int, int), default (1, 4)
        The most left rows and the most right rows in a match.
    reference : column name, or a pair of them, optional
        A text on the left that may cite a reference on the right, such as an invoice number.
    time_limit : float, optional
        Seconds after which to return the best matches so far. Without one, a group that is too
        hard is given up after a fixed amount of work, some seconds' worth.
    memory_limit : int, optional
        Bytes that the search may use; 2 GiB by default.
    progress : callable, optional
        Called now and then with an estimate of the fraction done.

    Returns
    -------
    Reconciliation

    Raises
    ------
    ValueError
        If a column is missing, a date is none, or columns named ``currency`` hold several.

    Warns
    -----
    RuntimeWarning
        If there is no tolerance, and an amount has the noise of float arithmetic.

    See Also
    --------
    find_subsets : Every subset that matches one payment.

    Examples
    --------
    >>> addsup.reconcile([30, 45], [10, 20, 30, 15]).matches[1]
    Match(left=[1], right=[0, 1, 3], difference=0, certain=False)
    """
    limits = Limits(time_limit, memory_limit, progress)
    if not isinstance(max_size, tuple | list) or len(max_size) != 2:
        raise TypeError(f"max_size must be a pair (left rows, right rows), not {max_size!r}")
    most = [min(as_integer(n, f"max_size[{k}]", 1), 2**31) for k, n in enumerate(max_size)]
    if days is not None and date is None:
        raise ValueError("days needs a column of dates; give date= too")
    window = -1 if days is None else min(as_integer(days, "days", 0), columns.MOST_DAYS)

    sides = columns.Side(left, "left"), columns.Side(right, "right")
    units, scale, names = columns.read_amounts(sides, amount)
    reach, scale = read_tolerance(tolerance, scale)
    columns.check_currency(sides, columns.titles(by, "by", sides))
    amounts, lefts = np.concatenate(units), len(units[0])
    zeros = np.zeros(len(amounts) + 1, np.int64)
    cited, references = (
        (zeros, zeros[:0]) if reference is None else columns.read_references(sides, reference)
    )
    rows = core.Rows(
        amounts=amounts,
        keys=zeros[1:] if by is None else columns.read_keys_of(sides, by),
        dates=zeros[1:] if date is None else columns.read_dates(sides, date),
        cited=cited,
        references=references,
        lefts=lefts,
    )
    if not reach and _is_noisy(amounts, scale):
        warnings.warn(
            f"{' or '.join(names)} has floats of 16 or more digits, as arithmetic leaves them, "
            "and those may miss their matches; round the amounts, or give a tolerance",
            RuntimeWarning,
            stacklevel=2,
        )
    rules = core.Rules(
        tolerance=min(math.floor(reach), _WIDEST_TOLERANCE),
        days=window,
        max_left=most[0],
        max_right=most[1],
        give_up=time_limit is None,
    )
    report = core.reconcile(rows, rules, Match, partial(_to_amounts, scale), limits)
    limits.finish(report.stop)
    unmatched = report.unmatched
    return Reconciliation(
        report.matches,
        unmatched[unmatched < lefts],
        unmatched[unmatched >= lefts] - lefts,
        report.optimal,
        report.bound,
        report.nearest_left,
        report.nearest_right,
        None if report.optimal else report.stop or "effort",
    )


def _is_noisy(units: Integers, scale: Scale) -> bool:
    if scale.kind != "float" or scale.resolution == 1:
        return not scale.exact
    return not scale.exact or ONE_SUM.is_among(units, ONE_SUM.double)


def _to_amounts(scale: Scale, units: Integers) -> list[Amount]:
    # Nearly all differences are 0, and a Decimal is slow to make.
    off = np.flatnonzero(units)
    amounts = np.full(len(units), scale.amount(0), object)
    amounts[off] = scale.amounts(units[off])
    return list(amounts.tolist())
