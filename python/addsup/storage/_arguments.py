"""The arguments of a storage problem: their ranges, their shapes and their labels."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from addsup._arrays import native, refuse
from addsup._input import Data, Labels, Pairing, as_floats, as_real, read, read_keys
from addsup._input.labels import DICT
from addsup._types import Answer, Array, Floats, Foreign
from addsup.storage._calendar import calendar_periods, labelled_periods, local_times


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
_SWITCH = _Range(0, 1, "it must be True or False")
_RANGES = {
    "price": _SIGNED,
    "forecast": _SIGNED,
    "sell_price": _SIGNED,
    "sell_forecast": _SIGNED,
    "load": _SIGNED,
    "inflow": _SIGNED,
    "final_value": _SIGNED,
    "solar": _AMOUNT,
    "wear_cost": _AMOUNT,
    "minimum": _AMOUNT,
    "target": _AMOUNT,
    "shortfall_cost": _AMOUNT,
    "demand_charge": _AMOUNT,
    "max_cycles": _LIMIT,
    "initial": _AMOUNT,
    "final": _AMOUNT,
    "capacity": _LIMIT,
    "maximum": _LIMIT,
    "power": _LIMIT,
    "discharge_power": _LIMIT,
    "import_limit": _LIMIT,
    "export_limit": _LIMIT,
    "grid_charging": _SWITCH,
    "grid_discharging": _SWITCH,
    "charge_efficiency": _EFFICIENCY,
    "discharge_efficiency": _EFFICIENCY,
    "self_discharge": _Range(
        0, 1 - 2.0**-53, "it must be the fraction lost in an hour, at least 0 and below 1"
    ),
    "hours": _Range(_SMALL, _LARGE, "it must be positive, and between 1e-50 and 1e50"),
}
_PLAIN = (int, float)
_ONCE = ("initial", "final", "final_value", "max_cycles")
# An argument at its default is left to the core.
_DEFAULTS: dict[str, object] = {
    **dict.fromkeys(_RANGES),
    **dict.fromkeys(("price", "forecast", "capacity", "power"), object()),
    **dict.fromkeys(("initial", "final_value", "minimum", "self_discharge"), 0),
    **dict.fromkeys(("wear_cost", "demand_charge"), 0),
    **dict.fromkeys(("charge_efficiency", "discharge_efficiency"), 1),
    **dict.fromkeys(("grid_charging", "grid_discharging"), True),
}


class Arguments(NamedTuple):
    """Arrays that broadcast to (scenarios, steps), and the labels of both axes."""

    arrays: dict[str, Floats]
    steps: int
    scenarios: int | None
    step_labels: Labels
    scenario_labels: Labels
    keys: Foreign  # of the steps, even where answers do not show them

    def answers(self, by_step: dict[str, Floats], totals: dict[str, Array]) -> dict[str, Answer]:
        """Return (scenarios, steps) arrays, and those of one value a scenario, as the input was."""
        if self.scenarios is None:
            attach = self.step_labels.attach
            fields = {name: attach(values[0]) for name, values in by_step.items()}
            return fields | {name: values.item() for name, values in totals.items()}
        fields = {name: self._by_step(values) for name, values in by_step.items()}
        return fields | {name: self._by_scenario(values) for name, values in totals.items()}

    def _by_step(self, values: Floats) -> object:
        steps, scenarios = self.step_labels.axis(0), self.scenario_labels.axis(0)
        if not self._in_table():
            return values
        if steps.dim is not None:
            return self.step_labels._replace(axes=(scenarios, steps)).attach(values)
        return Labels((steps, scenarios)).attach(values.T)

    def _by_scenario(self, values: Array) -> object:
        axis = self.scenario_labels.axis(0)
        if self._in_table():
            axis = axis._replace(home=self.step_labels.home)
        return Labels((axis,)).attach(values)

    def _in_table(self) -> bool:
        return self.step_labels.home not in (None, DICT)


def read_arguments(given: Mapping[str, object]) -> Arguments:
    """Check those of a call's arguments that are data, and infer `hours` and `demand_period`."""
    arrays: dict[str, Floats] = {}
    pending: dict[str, Data] = {}
    by_step, by_scenario = Pairing(), Pairing()
    for name, x in given.items():
        if x is _DEFAULTS.get(name, x):
            continue
        least, most, _ = limits = _RANGES[name]
        if isinstance(x, _PLAIN) and least <= x <= most and x <= _LARGE and limits is not _SWITCH:
            arrays[name] = np.array(float(x))
        else:
            pending[name] = read(x, name)
    for name, data in pending.items():
        arrays[name] = _checked(data, name, _step_axis(data))
    labelled = {name: data for name, data in pending.items() if data.labels.axes}
    steps, scenarios = _count_steps(arrays, labelled), _count_scenarios(arrays)
    for name, data in labelled.items():
        # An axis of length one is repeated, and so has no labels to share.
        array, axis = arrays[name], _step_axis(data)
        if name not in _ONCE and array.shape[-1:] == (steps,):
            data = by_step.add(data, name, axis)
        if array.ndim == 2 and len(array) == scenarios:
            data = by_scenario.add(data, name, 0 if name in _ONCE else 1 - axis)
        if data is not pending[name]:
            arrays[name] = _checked(data, name, axis)
    if "hours" not in arrays:
        clock = by_step.clock() if labelled else None
        arrays["hours"] = np.array(1.0) if clock is None else clock.step_hours()
    if "demand_charge" in arrays:
        hours = np.broadcast_to(arrays["hours"], steps)
        arrays["demand_period"] = _demand_periods(given["demand_period"], by_step, hours)
    labels = by_scenario.labels
    if labels.axes and all(labelled[name].labels.rows is None for name in labelled.keys() & _ONCE):
        labels = labels.reduced((), 1)  # a dict of series gives arrays, as a list of them does
    return Arguments(arrays, steps, scenarios, by_step.labels, labels, by_step.keys)


def _demand_periods(period: object, by_step: Pairing, hours: Floats) -> Floats:
    name = "demand_period"
    if period is None or isinstance(period, str):
        unit = "month" if period is None else period
        periods = calendar_periods(unit, name, local_times(by_step.clock(), by_step.keys), hours)
    else:
        periods = labelled_periods(by_step.add(read_keys(period, name), name), name, len(hours))
    return periods.of_step.astype(np.float64)


def _step_axis(data: Data) -> int:
    """Return the last axis, but the first of a frame or of an array whose times run down it."""
    labels = data.labels
    if data.values.ndim != 2 or labels.is_frame:
        return 0
    return 0 if labels.axis(0).clock() and not labels.axis(1).clock() else 1


def _checked(data: Data, name: str, step_axis: int) -> Floats:
    least, most, rule = _RANGES[name]
    array = as_real(data, name)
    array = native(array, np.float64) if array.dtype.kind != "O" else _numbers(array, name)
    if array.size and not least <= array.min() <= array.max() <= most:  # as with a NaN
        refuse((_numbers(array, name) < least) | (array > most), array, name, rule)
    if _RANGES[name] is _SWITCH:
        refuse(array % 1 != 0, array, name, rule)
    if name in _ONCE:
        if array.ndim > 2 or array.shape[1:] not in ((), (1,)):
            raise ValueError(
                f"{name} must be one number, or one a scenario, but has shape {array.shape}"
            )
        return array.reshape(-1, 1) if array.ndim else array
    if array.ndim > (1 if name == "hours" else 2):
        axes = "one axis" if name == "hours" else "two axes, for scenarios and steps"
        raise ValueError(f"{name} has shape {array.shape}, but may have at most {axes}")
    return native(array.T, np.float64) if step_axis == 0 and array.ndim == 2 else array


def _numbers(array: Array, name: str) -> Floats:
    return as_floats(array, name, infinite=_RANGES[name].most == math.inf)


def _count_steps(arrays: dict[str, Floats], labelled: dict[str, Data]) -> int:
    """Return the length of the price series, or of another if the price is a single number."""
    lengths = {k: v.shape[-1] for k, v in arrays.items() if v.ndim and k not in _ONCE}
    series = {k: n for k, n in lengths.items() if n != 1 or arrays[k].ndim == 1}
    if not series and "price" not in lengths:
        raise ValueError("price must be a series, with one value a step")
    (first, steps), *others = (series or {"price": 1}).items()
    for name, length in others:
        if length != steps:
            hint = f"; for one value a scenario, give a column, such as np.c_[{name}]"
            if name in labelled and labelled[name].labels.axis(0).clock():
                hint = "; resample or reindex them to the same times"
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
