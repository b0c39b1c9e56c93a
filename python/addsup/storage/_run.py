"""One scenario of a schedule in plain arrays: what its tables and its pictures are made from."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import NamedTuple, TypedDict

import numpy as np

from addsup._core import storage as core
from addsup._input import Axis, Data, Labels, as_floats, as_real, read, read_keys
from addsup._input.clock import Clock
from addsup._input.pairing import Alignment
from addsup._optional import is_instance
from addsup._types import Answer, Floats, Foreign, Numbers
from addsup.storage._calendar import Periods, calendar_periods, labelled_periods, local_times

_PLANNED = ("charge", "discharge", "level", "grid", "curtailed", "spill", "marginal_value")


class Problem(TypedDict):
    """What a schedule keeps of its arguments. Pickles hold this layout."""

    arrays: dict[str, Floats]  # as the core takes them
    simultaneous: bool
    keys: Foreign  # the labels of the steps, or None
    times: Foreign  # their times, where those stand beside the labels


class Run(NamedTuple):
    """The series of the plan, and the arguments, each with one value a step."""

    series: dict[str, Floats]
    hours: Floats
    initial: float
    profit: float
    keys: Foreign
    problem: Problem | None  # of this scenario alone; None in older pickles

    def given(self, name: str) -> Floats | None:
        """Return an argument, or None if it was left out."""
        if self.problem is None or name not in self.problem["arrays"]:
            return None
        return np.broadcast_to(self.problem["arrays"][name], len(self.hours))

    def starts(self, times: Numbers | None) -> Foreign:
        """Return the times that the caller gives now, or else those that the input may have had."""
        if times is not None:
            return _read_times(times, self._order(), len(self.hours))
        beside = None if self.problem is None else self.problem["times"]
        return self.keys if beside is None else beside

    def ledger(self) -> dict[str, Floats]:
        """Return each step's share of `profit`, `bill`, `base_bill` and `cycles`."""
        if self.problem is None:
            raise ValueError(
                "this schedule was stored by a release that kept no accounts by step; "
                "call schedule_storage again"
            )
        arrays, simultaneous = self.problem["arrays"], self.problem["simultaneous"]
        return core.ledger(core.Request(arrays, 1, len(self.hours), simultaneous), self.series)

    def columns(self) -> dict[str, Floats]:
        """Return every series: the prices and flows that were given, then the plan's."""
        columns = {"price": self.series["price"]}
        for name in "sell_price", "load", "solar", "inflow", "forecast":
            values = self.given(name)
            if values is not None and (name != "sell_price" or (values != columns["price"]).any()):
                columns[name] = values
        columns |= self.series
        return columns if self.problem is None else columns | self.ledger()

    def periods(self, by: str | Numbers, times: Numbers | None) -> Periods:
        """Return the periods of the calendar, or those of one label a step."""
        steps = len(self.hours)
        if isinstance(by, str):
            starts = self.starts(times)
            local = local_times(Clock.of(starts), starts)
            if local is None and times is not None:
                raise TypeError("times must hold dates and times")
            return calendar_periods(by, "by", local, self.hours)
        return labelled_periods(self._order().add(read_keys(by, "by"), "by"), "by", steps)

    def _order(self) -> Alignment:
        order = Alignment()
        order.add(Data(self.hours, labels=Labels((Axis(self.keys),))), "the schedule")
        return order

    def totals(self, periods: Periods) -> dict[str, Floats]:
        """Return the money, cycles, energy and highest import of each period."""
        count, amounts, grid = len(periods.names), self.ledger(), self.series["grid"]
        powers = {
            "charged": self.series["charge"],
            "discharged": self.series["discharge"],
            "imported": np.maximum(grid, 0),
            "exported": np.maximum(-grid, 0),
        }
        if "curtailed" in self.series:
            powers["curtailed"] = self.series["curtailed"]
        amounts |= {name: power * self.hours for name, power in powers.items()}
        totals = {
            name: np.bincount(periods.of_step, amount, count).astype(float)
            for name, amount in amounts.items()
        }
        peak = np.zeros(count)
        np.maximum.at(peak, periods.of_step, grid)
        return totals | {"peak": peak}


def _read_times(times: Foreign, order: Alignment, steps: int) -> Foreign:
    """Return the start of each step in a form that a `Clock` reads, or as an array of numbers."""
    if is_instance(times, "pandas", "Index") and len(times) == steps and Clock.of(times):
        return times
    keys = read_keys(times, "times")
    if keys.is_tuple or keys.size != steps:
        shape = (keys.size, len(keys.columns))[: 1 + keys.is_tuple]
        raise ValueError(f"times has shape {shape}, but there are {steps} steps")
    with suppress(ValueError):  # times under other labels go by position: they replace the labels
        keys = order.add(keys, "times")
    if (missing := keys.missing()).any():
        raise ValueError(f"times[{np.argmax(missing)}] is missing; every step needs a time")
    if Clock.of(starts := keys.array()) is not None:
        return starts
    with suppress(TypeError):
        return as_floats(starts, "times")
    try:
        return starts.astype("M8[us]")
    except (TypeError, ValueError) as error:
        raise TypeError("times must hold dates and times, or numbers") from error


def scenario_names(profit: Answer) -> list[Hashable] | None:
    """Return the labels or the numbers of the scenarios, or None for a schedule without any."""
    data = read(profit, "profit")
    if data.values.ndim == 0:
        return None
    keys = data.labels.axis(data.values.ndim - 1).keys
    return list(range(data.values.size) if keys is None else keys)


def find_scenario(names: list[Hashable] | None, scenario: Hashable) -> int:
    """Return the position of one scenario. None stands for the only one."""
    if names is None and scenario is not None:
        raise ValueError(f"scenario is {scenario!r}, but the schedule has no scenarios")
    if names is None or (scenario is None and len(names) == 1):
        return 0
    if scenario not in names:
        example = f", such as scenario={names[0]!r}" if names else ""
        raise ValueError(f"scenario must name one of the {len(names)} scenarios{example}")
    return names.index(scenario)


def run_of(fields: Mapping[str, Answer], row: int) -> Run:
    """Return one scenario of a schedule with these fields."""
    count = read(fields["profit"], "profit").values.size

    def values(name: str) -> Floats:
        data = read(fields[name], name)
        array = as_real(data, name)
        rows = (array.T if data.labels.is_frame else array).reshape(count, -1)
        return np.array(rows[row], np.float64)

    series = {name: values(name) for name in ("price", *_PLANNED) if fields[name] is not None}
    hours = np.broadcast_to(as_real(fields["hours"], "hours"), len(series["level"]))
    if (problem := fields["_problem"]) is None:
        level = read(fields["level"], "level")
        keys = level.labels.axis(0 if level.labels.is_frame else level.values.ndim - 1).keys
    else:
        own = {k: x[row % len(x)] if x.ndim == 2 else x for k, x in problem["arrays"].items()}
        keys, problem = problem["keys"], problem | {"arrays": own}
    return Run(series, hours, values("initial").item(), values("profit").item(), keys, problem)
