"""Running a battery or a reservoir against prices."""

from addsup.storage._result import Schedule
from addsup.storage._schedule import schedule_storage

__all__ = ["Schedule", "schedule_storage"]
