"""The public call that runs a store on forecasts."""

from __future__ import annotations

from typing import Unpack, overload

from addsup._arrays import as_integer
from addsup._limits import Limits, Progress
from addsup._types import Number, Pandas
from addsup.storage._arguments import read_arguments
from addsup.storage._options import BacktestOptions, Values
from addsup.storage._result import Schedule
from addsup.storage._solve import Rules, solve


@overload
def backtest_storage(
    price: Pandas,
    forecast: Values,
    capacity: Number,
    power: Number,
    *,
    horizon: int,
    every: int,
    **options: Unpack[BacktestOptions],
) -> Schedule[Pandas]: ...
@overload
def backtest_storage(
    price: Values,
    forecast: Values,
    capacity: Values,
    power: Values,
    *,
    horizon: int,
    every: int,
    **options: Unpack[BacktestOptions],
) -> Schedule: ...
def backtest_storage(
    price: Values | Pandas,
    forecast: Values,
    capacity: Values,
    power: Values,
    *,
    horizon: int,
    every: int,
    sell_forecast: Values | None = None,
    charge_efficiency: Values = 1,
    discharge_efficiency: Values = 1,
    initial: Values = 0,
    final: Values | None = None,
    final_value: Values = 0,
    minimum: Values = 0,
    maximum: Values | None = None,
    target: Values | None = None,
    shortfall_cost: Values | None = None,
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
    hours: Values | None = None,
    simultaneous: bool = False,
    early: bool = True,
    threads: int | None = None,
    eps: float = 0,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    progress: Progress | None = None,
) -> Schedule:
    """Find what a store would have earned by planning on forecasts of the price.

    It plans `horizon` steps on `forecast`, acts for `every` steps, is paid the true `price`, and
    repeats. Only prices are uncertain: load, solar and the limits are known, and no plan leaves
    the store unable to keep a limit that lies past its horizon.

    The other arguments are those of `schedule_storage`, and scenarios work alike. Each plan
    values what it leaves at `final_value`, and ties are broken early. There is no
    `demand_charge`, `max_cycles` or `cyclic`, which a short plan cannot see the whole of.

    Parameters
    ----------
    price : array_like
        The true price of each step.
    forecast : array_like
        The price that was expected for each step, whenever a plan included it.
    capacity, power : array_like
        As in `schedule_storage`.
    horizon : int
        The number of steps that each plan covers.
    every : int
        The number of steps that are acted on before the next plan; at most `horizon`.
    sell_forecast : array_like, optional
        The selling price that was expected. By default `forecast`, or `sell_price` if that is
        given, which is then known in advance, as a feed-in tariff is.

    Returns
    -------
    Schedule
        What the store did and earned. `bound` is the profit with perfect foresight, and
        `captured` is the share of it that was earned.

    Examples
    --------
    >>> import addsup
    >>> price, forecast = [20, 50, 10, 80], [20, 15, 10, 80]
    >>> run = addsup.backtest_storage(price, forecast, 1, 1, horizon=2, every=1)
    >>> run.profit, run.bound, run.captured
    (70.0, 100.0, 0.7)
    """
    arguments = locals()
    limits = Limits(time_limit, memory_limit, progress)
    horizon, every = as_integer(horizon, "horizon", 1), as_integer(every, "every", 1)
    if every > horizon:
        raise ValueError(f"every is {every}, but a plan has a horizon of only {horizon} steps")
    given = read_arguments(arguments)
    arrays = given.arrays
    arrays.setdefault("sell_forecast", arrays.get("sell_price", arrays["forecast"]))
    most = max(given.steps, 1)
    rules = Rules(simultaneous, early, False, min(horizon, most), min(every, most))
    return solve(given, rules, threads, eps, limits)
