"""The result of scheduling a store."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

from addsup._results import Result, result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@result
class Schedule(Result):
    """A plan for a store, what it earns, and a bound on what any plan can earn.

    The fields with one value a step are arrays, or pandas Series on the index of the input. With
    many scenarios they have a row for each (a column, in a DataFrame), and every other field but
    `hours` has one value a scenario.

    Attributes
    ----------
    charge, discharge : array
        Power at the grid side in each step. Only ``simultaneous=True`` makes both positive.
    level : array
        Stored energy after each step.
    profit : float
        What the store adds: the bill that the site would pay without it, less `bill`, less wear,
        plus the value of what is left. Without a load, that is sales less purchases and wear.
    bound : float
        No plan has a greater profit, up to rounding.
    optimal : bool
        Whether `profit` is proved to be the greatest.
    bill : float
        What the site and the store together pay the grid, negative if they earn.
    spill : array or None
        The part of the inflow that is let go, as power. None without `inflow`.
    marginal_value : array or None
        What one more unit of energy, put into the store during the step, would add to the profit.
        These are the dual solution that proves `bound`. They exist only if every step's cost is
        convex: otherwise None, or NaN for such a scenario among others.
    pieces : int
        The most convex pieces that the value function had at one step; 1 for a convex problem.
    price : array
        The buying price of each step.
    hours : float or array
        The length of the steps, as given or inferred.
    initial : float
        The level before the first step.
    """

    charge: Any
    discharge: Any
    level: Any
    profit: Any
    bound: Any
    optimal: Any
    bill: Any = dataclasses.field(repr=False)
    spill: Any = dataclasses.field(repr=False)
    marginal_value: Any = dataclasses.field(repr=False)
    pieces: Any = dataclasses.field(repr=False)
    price: Any = dataclasses.field(repr=False)
    hours: Any = dataclasses.field(repr=False)
    initial: Any = dataclasses.field(repr=False)

    def plot(self, times: Any = None, *, scenario: Hashable = None) -> Figure:
        """Draw price, power and level on one time axis. Needs the ``plot`` extra.

        Parameters
        ----------
        times : array_like, optional
            The start of each step, as dates and times or as numbers. By default the time index
            of the input, or else the hours since the start.
        scenario : int or label, optional
            Which scenario to draw, where there are several: a row number, or a column label if
            the fields are DataFrames.

        Returns
        -------
        matplotlib.figure.Figure
            A pyplot figure: show it with ``plt.show()`` or keep it with ``savefig``.
        """
        from addsup.storage._plot import draw

        return draw(self, times, scenario)
