"""The public call that schedules a store."""

from __future__ import annotations

from typing import Unpack, overload

from addsup._limits import Limits, Progress
from addsup._types import Number, Numbers, Pandas
from addsup.storage._arguments import read_arguments
from addsup.storage._options import ScheduleOptions, Values
from addsup.storage._result import Schedule
from addsup.storage._solve import Rules, solve


@overload
def schedule_storage(
    price: Pandas, capacity: Number, power: Number, **options: Unpack[ScheduleOptions]
) -> Schedule[Pandas]: ...
@overload
def schedule_storage(
    price: Values, capacity: Values, power: Values, **options: Unpack[ScheduleOptions]
) -> Schedule: ...
def schedule_storage(
    price: Values | Pandas,
    capacity: Values,
    power: Values,
    *,
    charge_efficiency: Values = 1,
    discharge_efficiency: Values = 1,
    initial: Values = 0,
    final: Values | None = None,
    final_value: Values = 0,
    minimum: Values = 0,
    discharge_power: Values | None = None,
    self_discharge: Values = 0,
    sell_price: Values | None = None,
    wear_cost: Values = 0,
    inflow: Values | None = None,
    load: Values | None = None,
    solar: Values | None = None,
    import_limit: Values | None = None,
    export_limit: Values | None = None,
    grid_charging: Values = True,
    grid_discharging: Values = True,
    maximum: Values | None = None,
    target: Values | None = None,
    shortfall_cost: Values | None = None,
    demand_charge: Values = 0,
    demand_period: str | Numbers | None = None,
    max_cycles: Values | None = None,
    cyclic: bool = False,
    early: bool = False,
    hours: Values | None = None,
    simultaneous: bool = False,
    threads: int | None = None,
    eps: float = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Progress | None = None,
) -> Schedule:
    """Find the most profitable way to run a battery or a reservoir against known prices.

    The answer is exact at negative prices too, where a linear programme would charge and
    discharge at once. Use any units that agree, such as MW, MWh and euros per MWh.

    Every argument from `price` to `demand_charge` is one number or one a step. Give it a second
    axis, ``(scenarios, steps)`` or ``(scenarios, 1)``, to solve many scenarios in one call; a
    DataFrame has one column a scenario. The exceptions are `initial`, `final` and `final_value`,
    which like `max_cycles` are one number or one a scenario.

    Parameters
    ----------
    price : array_like
        The price of energy bought from the grid. The index of a pandas input is kept.
    capacity : array_like
        The highest level allowed after a step. May be infinite.
    power : array_like
        The most power drawn to charge, at the grid side. May be infinite.
    charge_efficiency, discharge_efficiency : array_like, default 1
        Fractions in (0, 1]: stored per unit drawn, and delivered per unit taken from the store.
    initial : array_like, default 0
        The level before the first step. Below `minimum`, the store charges at full power until
        it gets there.
    final : array_like, optional
        The exact level after the last step. Free by default.
    final_value : array_like, default 0
        What each unit left after the last step is worth.
    minimum : array_like, default 0
        The lowest level allowed after a step.
    discharge_power : array_like, optional
        The most power delivered, at the grid side; `power` by default.
    self_discharge : array_like, default 0
        The fraction of the level that is lost in an hour.
    sell_price : array_like, optional
        The price of energy sold to the grid; `price` by default.
    wear_cost : array_like, default 0
        The cost of each unit charged and of each unit discharged, at the grid side.
    inflow : array_like, optional
        Power that enters the store free and without loss, and may be spilled. A negative inflow
        is a draw that must be served.
    load : array_like, optional
        Power that the site uses behind the same meter; negative for a surplus that cannot
        be curtailed.
    solar : array_like, optional
        Power that the site can generate, and may curtail.
    import_limit, export_limit : array_like, optional
        The most power that the site may take from the grid, and send to it.
    grid_charging : bool or array_like, default True
        If false, the store charges with at most the site's own generation in use: solar that is
        not curtailed, and a negative load.
    grid_discharging : bool or array_like, default True
        If false, the store discharges at most the load.
    maximum : array_like, optional
        An operating ceiling on the level. Above it at the start, the store discharges at full
        power until it gets there.
    target, shortfall_cost : array_like, optional
        A level to be at after each step, and the cost of each unit short of it after a step,
        however long the step is.
    demand_charge : array_like, default 0
        The cost of each unit of the highest import of a period. Where it varies within a period,
        each rate applies to the highest import among its own steps.
    demand_period : array_like or {"day", "week", "month", "year"}, optional
        A label for each step, or a unit of the local calendar. By default the months of a time
        index, or else the whole series.
    max_cycles : array_like, optional
        The most energy that discharging may draw from the store in all, in capacities.
    cyclic : bool, default False
        End at the starting level, which is chosen too and returned as `initial`.
    early : bool, default False
        Among plans that earn the same, act as soon as possible, and not as late.
    hours : array_like, optional
        The length of the steps, one number or one a step. By default it is read from a pandas
        time index, or else is 1.
    simultaneous : bool, default False
        Allow charging and discharging, and buying and selling, in the same step. This is the
        linear relaxation, and overstates what a real store can earn.
    threads : int, optional
        Threads to spread scenarios over; every usable CPU by default.
    eps : float, default 0
        Stop once the profit is within this fraction of the bound.
    time_limit, memory_limit : float, optional
        Seconds and bytes (2 GiB by default) for the search over steps whose cost is not convex,
        and for `demand_charge`, `max_cycles` and `cyclic`. At a limit the result is a feasible
        plan with a valid `bound` and ``optimal=False``.
    progress : callable, optional
        Called now and then with the fraction done.

    Returns
    -------
    Schedule
        Powers, levels and profit, with a bound and, for a convex problem, marginal values.

    Raises
    ------
    InfeasibleError
        If no plan keeps the limits. The message names the first step and the limit that fails.

    Examples
    --------
    >>> import addsup
    >>> plan = addsup.schedule_storage([20, 50, 10, 80], capacity=1, power=1)
    >>> plan.level.tolist(), plan.profit
    ([1.0, 0.0, 1.0, 0.0], 100.0)
    """
    arguments = locals()
    limits = Limits(time_limit, memory_limit, progress)
    rules = Rules(simultaneous, early, cyclic)
    return solve(read_arguments(arguments), rules, threads, eps, limits)
