"""The result of scheduling a store."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Generic

from addsup._results import Result, result
from addsup._types import Answer, Numbers
from addsup.storage._frames import Table, as_frame
from addsup.storage._plot import draw
from addsup.storage._run import Problem, Run, find_scenario, run_of, scenario_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from typing_extensions import TypeVar

    Steps = TypeVar("Steps", default=Answer)
else:
    from typing import TypeVar

    Steps = TypeVar("Steps")


@result
class Schedule(Result, Generic[Steps]):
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
        What the store adds: `base_bill` less `bill`, less wear and shortfall, plus the value of
        what is left. With no site, that is sales less purchases and wear.
    bound : float
        No plan has a greater profit, up to rounding.
    optimal : bool
        Whether `profit` is proved to be the greatest.
    bill : float
        What the site and the store together pay the grid, demand charges included; negative if
        they earn.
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
    grid : array
        The power that the site imports, negative where it exports.
    curtailed : array or None
        The solar power that is not used. None without `solar`.
    cycles : float
        The energy that discharging draws from the store, over its (largest) capacity.
    base_bill : float
        The bill of the same site with no store, curtailing as well as it can. Where it cannot
        keep a limit without one, it passes the limit by as little as it must, at the same prices.
    captured : float or None
        Of a backtest, `profit` over the profit with perfect foresight; NaN if that is not positive.
    """

    charge: Steps
    discharge: Steps
    level: Steps
    profit: Answer
    bound: Answer
    optimal: Answer
    bill: Answer = dataclasses.field(repr=False)
    spill: Steps | None = dataclasses.field(repr=False)
    marginal_value: Steps | None = dataclasses.field(repr=False)
    pieces: Answer = dataclasses.field(repr=False)
    price: Steps = dataclasses.field(repr=False)
    hours: Answer = dataclasses.field(repr=False)
    initial: Answer = dataclasses.field(repr=False)
    grid: Answer = dataclasses.field(default=None, repr=False)
    curtailed: Steps | None = dataclasses.field(default=None, repr=False)
    cycles: Answer = dataclasses.field(default=None, repr=False)
    base_bill: Answer = dataclasses.field(default=None, repr=False)
    captured: Answer = None
    _problem: Problem | None = None

    def to_frame(self, *, scenario: Hashable = None) -> Answer:
        """Return every series as a data frame, with a row for each step.

        The columns are the prices, load, solar and inflow that were given, the series of the plan,
        and each step's part of `profit`, `bill`, `base_bill` and `cycles`. A demand charge falls
        on the step that sets the peak, and the final value on the last step.

        Parameters
        ----------
        scenario : int or label, optional
            One of several scenarios. By default all of them, under an outer index.

        Returns
        -------
        DataFrame
            Of pandas, on the index of the input; or of polars or Arrow, if the fields are.
        """
        return self._frame(lambda run: Table(run.columns(), run.keys), None, scenario)

    def summary(
        self,
        by: str | Numbers = "month",
        *,
        times: Numbers | None = None,
        scenario: Hashable = None,
    ) -> Answer:
        """Return the profit, cycles, energy and peak of each month, as a data frame.

        Parameters
        ----------
        by : {"month", "year", "week", "day"} or array_like
            A unit of the local calendar, or a label for each step. Without dates, days and weeks
            count from the start, and a month or a year is the whole series.
        times : array_like, optional
            The start of each step, where the input had no time index.
        scenario : int or label, optional
            One of several scenarios. By default all of them, under an outer index.

        Returns
        -------
        DataFrame
            As from `to_frame`, with the columns `profit`, `bill`, `base_bill` and `cycles`, which
            add up to those fields; the energy `charged`, `discharged`, `imported`, `exported` and
            (with solar) `curtailed`; and `peak`, the highest import.
        """

        def table(run: Run) -> Table:
            periods = run.periods(by, times)
            return Table(run.totals(periods), periods.names)

        return self._frame(table, by if isinstance(by, str) else "period", scenario)

    def plot(self, times: Numbers | None = None, *, scenario: Hashable = None) -> Figure:
        """Draw price, power and level, and a site's grid flow. Needs the ``plot`` extra.

        A series of over three weeks gets a map of the power by hour and day, the profit so far,
        and those panels for its best week.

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
        return draw(self._run(scenario), times)

    def _run(self, scenario: Hashable = None) -> Run:
        return run_of(self._fields(), find_scenario(scenario_names(self.profit), scenario))

    def _frame(
        self, table: Callable[[Run], Table], title: str | None, scenario: Hashable
    ) -> Answer:
        names = scenario_names(self.profit)
        if names is None or scenario is not None:
            return as_frame([table(self._run(scenario))], None, title, self.level)
        tables = [table(run_of(self._fields(), row)) for row in range(len(names))]
        return as_frame(tables, names, title, self.level)
