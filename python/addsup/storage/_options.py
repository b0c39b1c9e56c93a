"""The keywords of the public calls, as types for their overloads."""

from __future__ import annotations

from typing import TypeAlias, TypedDict

from addsup._limits import Progress
from addsup._types import Number, Numbers

Values: TypeAlias = Number | Numbers


class SiteOptions(TypedDict, total=False):
    """What both calls take."""

    charge_efficiency: Values
    discharge_efficiency: Values
    initial: Values
    final: Values | None
    final_value: Values
    minimum: Values
    maximum: Values | None
    target: Values | None
    shortfall_cost: Values | None
    discharge_power: Values | None
    self_discharge: Values
    sell_price: Values | None
    wear_cost: Values
    inflow: Values | None
    load: Values | None
    solar: Values | None
    import_limit: Values | None
    export_limit: Values | None
    grid_charging: Values
    grid_discharging: Values
    hours: Values | None
    simultaneous: bool
    early: bool
    threads: int | None
    eps: float
    time_limit: float | None
    memory_limit: float | None
    progress: Progress | None


class ScheduleOptions(SiteOptions, total=False):
    """What `schedule_storage` takes."""

    cyclic: bool
    max_cycles: Values | None
    demand_charge: Values
    demand_period: str | Numbers | None


class BacktestOptions(SiteOptions, total=False):
    """What `backtest_storage` takes."""

    sell_forecast: Values | None
