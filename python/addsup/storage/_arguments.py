"""The arguments of a storage problem: their ranges, their shapes and their labels."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from addsup._arrays import as_floats, native, refuse
from addsup._labels import Labels, common_labels, is_pandas
from addsup.storage._clock import step_hours

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Floats = NDArray[np.float64]


class _Range(NamedTuple):
    least: float
    most: float
    rule: str


# Within these limits no product of a price, a power and a time overflows.
_LARGE, _SMALL = 1e50, 1e-50
_SIGNED = _Range(-_LARGE, _LARGE, "it must lie between -1e50 and 1e50")
_AMOUNT = _Range(0, _LARGE, "it must not be negative, nor above 1e50")
_LIMIT = _Range(0, math.inf, "it must not be negative")
_EFFICIENCY = _Range(_SMALL, 1, "it must be a fraction above 0 and at most 1, such as 0.9 for 90%")
_RANGES = {
    "price": _SIGNED,
    "sell_price": _SIGNED,
    "load": _SIGNED,
    "inflow": _SIGNED,
    "final_value": _SIGNED,
    "wear_cost": _AMOUNT,
    "minimum": _AMOUNT,
    "initial": _AMOUNT,
    "final": _AMOUNT,
    "capacity": _LIMIT,
    "power": _LIMIT,
    "discharge_power": _LIMIT,
    "charge_efficiency": _EFFICIENCY,
    "discharge_efficiency": _EFFICIENCY,
    "self_discharge": _Range(
        0, 1 - 2.0**-53, "it must be the fraction lost in an hour, at least 0 and below 1"
    ),
    "hours": _Range(_SMALL, _LARGE, "it must be positive, and between 1e-50 and 1e50"),
}
_ONCE = ("initial", "final", "final_value")
_OPTIONAL = ("sell_price", "discharge_power", "inflow", "load", "final", "hours")


class Arguments(NamedTuple):
    """Arrays that broadcast to (scenarios, steps), and the labels of both axes."""

    arrays: dict[str, Floats]
    steps: int
    scenarios: int | None
    step_labels: Labels
    scenario_labels: Any

    def by_step(self, values: Floats) -> Any:
        """Return a (scenarios, steps) array in the form of the input."""
        if self.scenarios is None:
            return self.step_labels.attach(values[0])
        if not self._has_index():
            return values
        return Labels(self.step_labels.rows, self.scenario_labels).attach(values.T)

    def by_scenario(self, values: NDArray[Any]) -> Any:
        """Return one value a scenario in the form of the input."""
        if self.scenarios is None:
            return values.item()
        if not self._has_index():
            return Labels(self.scenario_labels).attach(values)
        return sys.modules["pandas"].Series(values, index=self.scenario_labels)

    def _has_index(self) -> bool:
        return not isinstance(self.step_labels.rows, list | None)


def read_arguments(given: dict[str, Any]) -> Arguments:
    """Check the arguments; one that is None is left out, or for `hours` inferred."""
    arrays: dict[str, Floats] = {}
    labelled: dict[str, Any] = {}
    for name, x in given.items():
        least, most, _ = _RANGES[name]
        if type(x) in (int, float) and least <= x <= most and x <= _LARGE:
            arrays[name] = np.array(float(x))
        elif x is not None or name not in _OPTIONAL:
            arrays[name] = _checked(x, name)
            if name not in _ONCE:
                labelled[name] = x
    step_labels = common_labels(**labelled)
    if "hours" not in arrays:
        arrays["hours"] = step_hours(step_labels.rows)
    steps = _count_steps(arrays)
    scenarios = _count_scenarios(arrays)
    columns = None if scenarios is None else _scenario_labels(given, scenarios)
    return Arguments(arrays, steps, scenarios, step_labels, columns)


def _checked(x: Any, name: str) -> Floats:
    least, most, rule = _RANGES[name]
    array = as_floats(x, name, infinite=most == math.inf)
    if array.size and not least <= array.min() <= array.max() <= most:
        refuse((array < least) | (array > most), array, name, rule)
    if name in _ONCE:
        if array.ndim > 2 or array.shape[1:] not in ((), (1,)):
            raise ValueError(
                f"{name} must be one number, or one a scenario, but has shape {array.shape}"
            )
        return array.reshape(-1, 1) if array.ndim else array
    if array.ndim > (1 if name == "hours" else 2):
        axes = "one axis" if name == "hours" else "two axes, for scenarios and steps"
        raise ValueError(f"{name} has shape {array.shape}, but may have at most {axes}")
    return native(array.T, np.float64) if is_pandas(x) else array


def _count_steps(arrays: dict[str, Floats]) -> int:
    """Return the length of the price series, or of another if the price is a single number."""
    lengths = {k: v.shape[-1] for k, v in arrays.items() if v.ndim and k not in _ONCE}
    series = {k: n for k, n in lengths.items() if n != 1 or arrays[k].ndim == 1}
    if not series and "price" not in lengths:
        raise ValueError("price must be a series, with one value a step")
    (first, steps), *others = (series or {"price": 1}).items()
    for name, length in others:
        if length != steps:
            hint = f"; for one value a scenario, give a column, such as np.c_[{name}]"
            raise ValueError(
                f"{name} has {length} steps, but {first} has {steps}"
                + (hint if arrays[name].ndim == 1 and name != "hours" else "")
            )
    return int(steps)


def _count_scenarios(arrays: dict[str, Floats]) -> int | None:
    counts = {name: len(array) for name, array in arrays.items() if array.ndim == 2}
    if not counts:
        return None
    (first, scenarios), *others = [(k, n) for k, n in counts.items() if n != 1] or [("", 1)]
    for name, count in others:
        if count != scenarios:
            raise ValueError(f"{name} has {count} scenarios, but {first} has {scenarios}")
    return scenarios


def _scenario_labels(given: dict[str, Any], scenarios: int) -> Any:
    """Return the columns of the DataFrames, which labelled values for each scenario must share."""
    labelled = {
        name: x if name in _ONCE else x.dtypes
        for name, x in given.items()
        if (Labels.of(x).rows is not None if name in _ONCE else is_pandas(x) and x.ndim == 2)
    }
    return common_labels(**{name: x for name, x in labelled.items() if len(x) == scenarios}).rows
