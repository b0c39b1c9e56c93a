"""The keywords that every NP-hard search takes: eps, time_limit, memory_limit and progress."""

from __future__ import annotations

import math
import os
import sys
import time
import warnings
from collections.abc import Callable
from types import FrameType
from typing import Literal

from addsup._input import as_floats

DEFAULT_MEMORY = 2 * 2**30

Progress = Callable[[float], object]
Stop = Literal["time", "memory"] | None


def _non_negative(x: object, name: str) -> float:
    value = float(as_floats(x, name, 0, infinite=True))
    if value < 0:
        raise ValueError(f"{name} is {x}; it must not be negative")
    return value


def check_eps(eps: object) -> float:
    """Return the allowed relative error."""
    if type(eps) is int and eps == 0:
        return 0.0
    value = float(as_floats(eps, "eps", 0))
    if not 0 <= value < 1:
        raise ValueError(f"eps is {eps}; it must be at least 0 and below 1")
    return value


class Limits:
    """The limits of one public call. Make it first: its clock covers validation too.

    Bindings read `seconds_left` and `memory`, and call `report`.
    """

    def __init__(
        self,
        time_limit: float | None = None,
        memory_limit: float | None = None,
        progress: Progress | None = None,
    ) -> None:
        if progress is not None and not callable(progress):
            raise TypeError(f"progress must be callable, not {type(progress).__name__}")
        seconds = math.inf if time_limit is None else _non_negative(time_limit, "time_limit")
        self._deadline = time.monotonic() + seconds
        self._progress = progress
        self._done = 0.0
        self._memory_given = memory_limit is not None
        self.memory = DEFAULT_MEMORY
        if memory_limit is not None:
            self.memory = int(min(_non_negative(memory_limit, "memory_limit"), 2**62))

    @property
    def seconds_left(self) -> float:
        """The time that remains, infinite without a limit."""
        return max(self._deadline - time.monotonic(), 0.0)

    def report(self, fraction: float) -> None:
        """Pass an estimate of the work done to the caller; it never goes backwards."""
        if self._progress is not None:
            self._done = max(self._done, fraction)
            self._progress(self._done)

    def finish(self, stop: Stop) -> None:
        """End the progress, and warn if a limit that the caller did not set cut the search."""
        self.report(1.0)
        if stop == "memory" and not self._memory_given:
            warnings.warn(
                "the search ran out of memory (the default memory_limit is 2 GiB) and returns "
                "its best answer so far; a larger memory_limit lets it go further",
                RuntimeWarning,
                stacklevel=caller_level(),
            )


def caller_level() -> int:
    """Return the stack level of the first frame outside this package."""
    package = os.path.dirname(__file__) + os.sep
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_code.co_filename.startswith(package):
        level, frame = level + 1, frame.f_back
    return level
