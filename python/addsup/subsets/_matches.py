"""Which amounts make up a payment: the search for matches, and its result."""

from __future__ import annotations

import math
import warnings
from collections.abc import Hashable
from typing import Literal

from addsup._amounts import WHOLE, Amount, as_amounts, from_fraction, to_fixed
from addsup._amounts.exact import exact_total
from addsup._amounts.noise import ONE_SUM
from addsup._arrays import as_integer
from addsup._core import subsets as core
from addsup._input import read
from addsup._limits import Limits, Progress
from addsup._results import Result, brief, result
from addsup._types import Integers, Number, Numbers
from addsup.subsets._judge import Judge
from addsup.subsets._ledger import BITS, read_ledger, read_tolerance

Verdict = Literal["unique", "ambiguous", "impossible", "stopped early"]

_ENDLESS = 2**BITS


@result
class Matches(Result):
    """The subsets that match a target, and whether they are all there are.

    It is true if any match was found.

    Attributes
    ----------
    subsets : list of ndarray of int
        The positions in each match, ascending. Smaller matches come first. None that is left out
        is smaller than one that is listed, unless time or memory ran out.
    complete : bool
        Whether it is proved that no further match exists within `max_size`.
    verdict : str
        ``"unique"``: exactly one match exists. ``"ambiguous"``: at least two do.
        ``"impossible"``: none does. ``"stopped early"``: time or memory ran out before any of
        these was known.
    totals : list of number
        The total of each match. They differ from the target only with a tolerance.
    stopped : str or None
        Why the list is not complete: ``"limit"`` (more matches exist), ``"time"`` or ``"memory"``.
    keys : list of list or None
        The labels in each match, where the input was a dict or a pandas Series.
    """

    subsets: list[Integers]
    complete: bool
    verdict: Verdict
    totals: list[Amount]
    stopped: Literal["limit", "time", "memory"] | None = None
    keys: list[list[Hashable]] | None = None

    def __bool__(self) -> bool:
        return bool(self.subsets)

    def __repr__(self) -> str:
        shown = f"subsets={brief(self.subsets)}"
        if self.keys is not None:
            shown += f", keys={brief(self.keys)}"
        cause = "" if self.stopped is None else f", stopped={self.stopped!r}"
        return f"Matches({self.verdict}, {shown}, complete={self.complete}{cause})"


def find_subsets(
    amounts: Numbers,
    target: Number,
    *,
    tolerance: Number = 0,
    max_size: int | None = None,
    limit: int | None = 10,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Progress | None = None,
) -> Matches:
    """Find the subsets of the amounts that add up to the target, fewest items first.

    A match is a non-empty set of positions, so equal amounts give separate matches, and so does
    adding a zero to a match.

    Parameters
    ----------
    amounts : array_like, dict or Series
        Integers, floats, ``Decimal`` or ``Fraction``, of any sign. A float means the decimal that
        it prints as, so 0.1 and 0.2 match 0.3.
    target : number
        The total to match.
    tolerance : number, default 0
        How far a total may be from the target, either way, ends included.
    max_size : int, optional
        The most items in a match.
    limit : int or None, default 10
        The most matches to list; None for all.
    time_limit : float, optional
        Seconds after which to return the matches that are known, of whatever size.
    memory_limit : int, optional
        Bytes that the search may use; 2 GiB by default.
    progress : callable, optional
        Called now and then with an estimate of the fraction done.

    Returns
    -------
    Matches

    Raises
    ------
    LimitError
        If thousands of subsets miss only by float noise. Round the amounts, or give a tolerance.

    Warns
    -----
    RuntimeWarning
        If a subset misses only by the noise of float arithmetic, as ``0.1 + 0.2`` misses 0.3.

    See Also
    --------
    subset_sum : The nearest total from below, when nothing matches.

    Examples
    --------
    >>> addsup.find_subsets([1, 2.5, 3.75, 8], 10.50)
    Matches(unique, subsets=[[1, 3]], complete=True)
    """
    limits = Limits(time_limit, memory_limit, progress)
    given = read(amounts, "amounts")
    array, counted = read_ledger(given)
    size = len(array) if max_size is None else min(as_integer(max_size, "max_size", 0), len(array))
    most = _ENDLESS if limit is None else min(as_integer(limit, "limit", 1), _ENDLESS)
    units, scale = array, counted
    if scale is None:
        (units,), scale = to_fixed({"amounts": array}, bits=BITS)
    centre, scale = scale.in_units(target, "target")
    reach, scale = read_tolerance(tolerance, scale)

    if counted is not None and ONE_SUM.is_in(target):
        array = as_amounts(given, "amounts")  # the judge adds up amounts, and not their counts
    judge = None if scale is WHOLE else Judge.if_needed(array, scale, target, centre, reach, size)
    margin = reach if judge is None else reach + judge.margin
    window = _clipped(math.ceil(centre - margin)), _clipped(math.floor(centre + margin))
    subsets, sums, more, stop = core.find_subsets(units, window, size, most, judge, limits)

    totals: list[Amount]
    if scale is WHOLE:
        totals = list(sums)
    elif scale.exact:
        amount_of = {total: scale.amount(total) for total in set(sums)}
        totals = [amount_of[total] for total in sums]
    else:
        totals = [from_fraction(exact_total(array[s]), scale.kind, scale.places) for s in subsets]
    keys = None
    if (rows := given.labels.rows) is not None:
        names = list(rows)
        keys = [[names[place] for place in subset.tolist()] for subset in subsets]
    if judge is not None and judge.near_miss is not None:
        warnings.warn(
            f"the amounts at {judge.near_miss} miss the target only by float noise, and do not "
            "count as a match; round the amounts and the target, or give a tolerance",
            RuntimeWarning,
            stacklevel=2,
        )
    limits.finish(stop)
    complete = not more and stop is None
    verdict = _verdict(len(subsets) + more, complete)
    return Matches(subsets, complete, verdict, totals, stop or ("limit" if more else None), keys)


def _clipped(total: int) -> int:
    return total if -_ENDLESS < total < _ENDLESS else _ENDLESS if total > 0 else -_ENDLESS


def _verdict(seen: int, complete: bool) -> Verdict:
    if seen > 1:
        return "ambiguous"
    if not complete:
        return "stopped early"
    return "unique" if seen else "impossible"
