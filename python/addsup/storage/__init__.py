"""Running a battery or a reservoir against prices."""

from addsup.storage._backtest import backtest_storage
from addsup.storage._result import Schedule
from addsup.storage._schedule import schedule_storage

__all__ = ["Schedule", "backtest_storage", "schedule_storage"]
