"""The public call that schedules a store."""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from addsup._arrays import as_threads, position
from addsup._core import storage as core
from addsup._errors import InfeasibleError
from addsup._limits import Limits, Progress, check_eps
from addsup.storage._arguments import Arguments, read_arguments
from addsup.storage._result import Schedule

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_SHAVE = 1 - 2.0**-50  # forgives the rounding of 0.1 + 0.2
_WIDEST_ROUNDING = 1e-6
# Less than this share of a level is far below rounding, and the core divides by it.
_LEAST_KEPT = 1e-30


def schedule_storage(
    price: ArrayLike,
    capacity: ArrayLike,
    power: ArrayLike,
    *,
    charge_efficiency: ArrayLike = 1,
    discharge_efficiency: ArrayLike = 1,
    initial: ArrayLike = 0,
    final: ArrayLike | None = None,
    final_value: ArrayLike = 0,
    minimum: ArrayLike = 0,
    discharge_power: ArrayLike | None = None,
    self_discharge: ArrayLike = 0,
    sell_price: ArrayLike | None = None,
    wear_cost: ArrayLike = 0,
    inflow: ArrayLike | None = None,
    load: ArrayLike | None = None,
    hours: ArrayLike | None = None,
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

    Every argument from `price` to `load` is one number or one a step. Give it a second axis,
    ``(scenarios, steps)`` or ``(scenarios, 1)``, to solve many scenarios in one call; a DataFrame
    has one column a scenario. The exceptions are `initial`, `final` and `final_value`, which are
    one number or one a scenario.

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
        Power that the site uses behind the same meter; negative for a surplus, as from solar.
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
        Seconds and bytes (2 GiB by default) for the search over steps whose cost is not convex.
        At a limit the result is a feasible plan with a valid `bound` and ``optimal=False``.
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
    limits = Limits(time_limit, memory_limit, progress)
    if not isinstance(simultaneous, bool | np.bool_):
        raise TypeError(f"simultaneous must be True or False, not {type(simultaneous).__name__}")
    given = read_arguments(
        {
            "price": price,
            "capacity": capacity,
            "power": power,
            "charge_efficiency": charge_efficiency,
            "discharge_efficiency": discharge_efficiency,
            "initial": initial,
            "final": final,
            "final_value": final_value,
            "minimum": minimum,
            "discharge_power": discharge_power,
            "self_discharge": self_discharge,
            "sell_price": sell_price,
            "wear_cost": wear_cost,
            "inflow": inflow,
            "load": load,
            "hours": hours,
        }
    )
    _check_together(given, simultaneous)
    arrays = given.arrays
    defaults = {
        "sell_price": arrays["price"],
        "discharge_power": arrays["power"],
        "inflow": np.zeros(()),
        "load": np.zeros(()),
        "kept": _kept(arrays["self_discharge"], arrays["hours"]),
    }
    shape = (1 if given.scenarios is None else given.scenarios, given.steps)
    by_step, totals, stop = core.schedule(
        defaults | arrays,
        *shape,
        inflow is not None,
        bool(simultaneous),
        check_eps(eps),
        as_threads(threads),
        limits,
    )
    limits.finish(stop)
    _check_proof(totals, arrays)

    by_step["price"] = _spread(arrays["price"], shape)
    totals["initial"] = _spread(arrays["initial"], (shape[0], 1))[:, 0]
    fields: dict[str, Any] = {"spill": None, "marginal_value": None}
    fields |= {name: given.by_step(values) for name, values in by_step.items()}
    fields |= {name: given.by_scenario(values) for name, values in totals.items()}
    lengths = arrays["hours"]
    fields["hours"] = given.step_labels.attach(lengths.copy()) if lengths.ndim else float(lengths)
    return Schedule(**fields)


def _check_proof(totals: dict[str, Any], arrays: dict[str, Any]) -> None:
    """Withdraw the claim of an optimum where huge limits have swallowed the small ones' digits."""
    gap = (totals["bound"] - totals["profit"]) / _WIDEST_ROUNDING
    doubtful = totals["optimal"] & (gap > np.abs(totals["bound"]))
    if not doubtful.any():
        return
    powers = (
        arrays[name] * arrays["hours"] for name in ("power", "discharge_power") if name in arrays
    )
    sizes = [size for x in (arrays["capacity"], *powers) if (size := x.max(initial=0)) > 0]
    prices = (arrays[name] for name in ("price", "sell_price", "final_value") if name in arrays)
    doubtful &= gap > float(min(sizes, default=0)) * sum(
        float(np.abs(x).max(initial=0)) for x in prices
    )
    if doubtful.any():
        totals["optimal"] = totals["optimal"] & ~doubtful
        warnings.warn(
            "capacity and power are so large beside the other limits that rounding spoils the "
            "plan; give a capacity nearer to the levels that it uses",
            RuntimeWarning,
            stacklevel=3,
        )


def _kept(self_discharge: Any, hours: Any) -> Any:
    """Return the share of the level that outlasts each step."""
    if self_discharge.ndim == 0 and self_discharge == 0:
        return np.ones(())
    with np.errstate(under="ignore"):
        return np.asarray(np.maximum((1 - self_discharge) ** hours, _LEAST_KEPT))


def _spread(values: Any, shape: tuple[int, int]) -> Any:
    """Return a copy of this shape, which stores a value once however many scenarios share it."""
    copy = values.copy()
    return copy.reshape(shape) if copy.size == math.prod(shape) else np.broadcast_to(copy, shape)


def _check_together(given: Arguments, simultaneous: bool) -> None:
    """Refuse arguments that are each in range but do not go together."""
    arrays = given.arrays
    initial, capacity = arrays["initial"], arrays["capacity"]
    # A capacity that varies may drop below the initial level, as it may below any later one.
    if capacity.shape[-1:] in ((), (1,)) and (over := initial * _SHAVE > capacity).any():
        level, most = (np.broadcast_to(x, over.shape)[over][0] for x in (initial, capacity))
        where = f"in scenario {np.argmax(over)}, " if over.ndim == 2 else ""
        raise InfeasibleError(
            f"{where}the initial level of {level} is above the capacity of {most}"
        )
    if given.steps == 0 and "final" in arrays and (arrays["final"] != initial).any():
        raise InfeasibleError("with no steps, the final level must equal the initial level")
    for name in ("power", "discharge_power") if simultaneous else ():
        if name in arrays and (unlimited := arrays[name] > 1e50).any():
            raise ValueError(
                f"{position(name, unlimited)} must be finite, and at most 1e50, with "
                "simultaneous=True, which can use any power to waste energy"
            )
