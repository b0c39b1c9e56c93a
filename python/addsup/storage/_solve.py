"""From checked arguments through the core to a `Schedule`."""

from __future__ import annotations

import math
import warnings
from typing import NamedTuple

import numpy as np

from addsup._arrays import as_threads, position
from addsup._core import storage as core
from addsup._errors import InfeasibleError
from addsup._limits import Limits, caller_level, check_eps
from addsup._types import Answer, Array, Floats
from addsup.storage._arguments import Arguments
from addsup.storage._result import Schedule
from addsup.storage._run import Problem

_SHAVE = 1 - 2.0**-50  # forgives the rounding of 0.1 + 0.2
_WIDEST_ROUNDING = 1e-6
# Less than this share of a level is far below rounding, and the core divides by it.
_LEAST_KEPT = 1e-30


class Rules(NamedTuple):
    """The arguments that are the same for all steps and scenarios, in the core's order."""

    simultaneous: bool
    early: bool
    cyclic: bool = False
    horizon: int = 0
    every: int = 0


def solve(
    given: Arguments, rules: Rules, threads: int | None, eps: float, limits: Limits
) -> Schedule:
    """Check that the arguments go together, and schedule every scenario."""
    for name, flag in zip(Rules._fields, rules[:3], strict=False):
        if type(flag) is not bool and not isinstance(flag, np.bool_):
            raise TypeError(f"{name} must be True or False, not {type(flag).__name__}")
    _check_levels(given, rules.cyclic)
    _check_together(given.arrays, rules.simultaneous)
    # The result keeps these, so they must not follow later changes to the caller's.
    arrays = {name: x.copy() if x.ndim else x for name, x in given.arrays.items()}
    arrays.setdefault("sell_price", arrays["price"])
    arrays.setdefault("discharge_power", arrays["power"])
    if (lost := arrays.pop("self_discharge", None)) is not None and lost.any():
        with np.errstate(under="ignore"):
            arrays["kept"] = np.asarray(np.maximum((1 - lost) ** arrays["hours"], _LEAST_KEPT))
    shape = (1 if given.scenarios is None else given.scenarios, given.steps)
    by_step, totals, stop = core.schedule(
        core.Request(arrays, shape[0], shape[1], *rules),
        check_eps(eps),
        as_threads(threads),
        limits,
    )
    limits.finish(stop)
    _check_proof(totals, arrays)

    by_step["price"] = _spread(arrays["price"], shape)
    fields: dict[str, Answer] = {"spill": None, "marginal_value": None}
    fields |= given.answers(by_step, totals)
    lengths = arrays["hours"]
    fields["hours"] = given.step_labels.attach(lengths) if lengths.ndim else float(lengths)
    times = given.step_labels.axis(0).times
    problem = Problem(
        arrays=arrays, simultaneous=bool(rules.simultaneous), keys=given.keys, times=times
    )
    return Schedule(**fields, _problem=problem)


def _check_proof(totals: dict[str, Array], arrays: dict[str, Floats]) -> None:
    """Withdraw the claim of an optimum where huge limits have swallowed the small ones' digits."""
    gap = (totals["bound"] - totals["profit"]) / _WIDEST_ROUNDING
    doubtful = totals["optimal"] & (gap > np.abs(totals["bound"]))
    if not np.count_nonzero(doubtful):
        return
    powers = (arrays[name] * arrays["hours"] for name in ("power", "discharge_power"))
    sizes = [size for x in (arrays["capacity"], *powers) if (size := x.max(initial=0)) > 0]
    costs = ("price", "sell_price", "final_value", "wear_cost", "shortfall_cost", "demand_charge")
    price = sum(float(np.abs(arrays[name]).max(initial=0)) for name in costs if name in arrays)
    doubtful &= gap > float(min(sizes, default=math.inf)) * price
    if doubtful.any():
        totals["optimal"] = totals["optimal"] & ~doubtful
        warnings.warn(
            "capacity and power are so large beside the other limits that rounding spoils the "
            "plan; give a capacity nearer to the levels that it uses",
            RuntimeWarning,
            stacklevel=caller_level(),
        )


def _spread(values: Floats, shape: tuple[int, int]) -> Floats:
    """Return the values in this shape, stored once however many scenarios share them."""
    return (
        values.reshape(shape) if values.size == math.prod(shape) else np.broadcast_to(values, shape)
    )


def _check_levels(given: Arguments, cyclic: bool) -> None:
    """Refuse first and last levels that contradict the other arguments."""
    arrays = given.arrays
    for name in ("initial", "final", "final_value") if cyclic else ():
        if name in arrays and (name == "final" or arrays[name].any()):
            raise ValueError(
                f"cyclic=True chooses the first level and ends at it, so it takes no {name}; "
                "to start and end at a level of your own, give initial and final instead"
            )
    initial, capacity = arrays.get("initial"), arrays["capacity"]
    # A capacity that varies may drop below the initial level, as it may below any later one.
    fixed = initial is not None and capacity.shape[-1:] in ((), (1,))
    if initial is not None and fixed and np.count_nonzero(over := initial * _SHAVE > capacity):
        level, most = (np.broadcast_to(x, over.shape)[over][0] for x in (initial, capacity))
        where = f"in scenario {np.argmax(over)}, " if over.ndim == 2 else ""
        raise InfeasibleError(
            f"{where}the initial level of {level} is above the capacity of {most}"
        )
    if (
        given.steps == 0
        and "final" in arrays
        and np.any(arrays["final"] != arrays.get("initial", 0))
    ):
        raise InfeasibleError("with no steps, the final level must equal the initial level")


def _check_together(arrays: dict[str, Floats], simultaneous: bool) -> None:
    """Refuse other arguments that are each in range but do not go together."""
    if ("target" in arrays) != ("shortfall_cost" in arrays):
        raise ValueError(
            "target and shortfall_cost go together: the level wanted, and the cost of each unit "
            "short of it after a step; for a level that must be kept, give minimum"
        )
    if "max_cycles" in arrays and (arrays["capacity"] > 1e50).any():
        raise ValueError(
            "max_cycles counts capacities, so capacity must be finite, and at most 1e50"
        )
    for name in ("power", "discharge_power") if simultaneous else ():
        if name in arrays and (unlimited := arrays[name] > 1e50).any():
            raise ValueError(
                f"{position(name, unlimited)} must be finite, and at most 1e50, with "
                "simultaneous=True, which can use any power to waste energy"
            )
