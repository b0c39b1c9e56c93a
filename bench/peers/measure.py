"""Timing and memory measurement, and the rows that benchmarks report."""

import ctypes
import gc
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Call = Callable[[], Any]

FAMILIES = (
    "summation",
    "addition",
    "rounding",
    "convex",
    "storage",
    "trees",
    "subsets",
    "input",
    "command",
    "stopping",
)


@dataclass(frozen=True)
class Ratio:
    """Our time beside a peer's, in seconds; `target` is the least wanted peer/ours."""

    work: str
    peer: str
    ours: float
    theirs: float
    target: float | None = None

    @property
    def met(self) -> bool:
        return self.target is None or self.theirs / self.ours >= self.target


@dataclass(frozen=True)
class Figure:
    """A measurement that has no peer; `most` is the largest wanted value."""

    work: str
    value: float
    unit: str
    most: float | None = None

    @property
    def met(self) -> bool:
        return self.most is None or self.value <= self.most


# A family's module lists its cases in CASES. Each takes the seed and yields rows.
Rows = Iterator[Ratio | Figure]


def race(*calls: Call, seconds: float = 0.4) -> tuple[list[float], list[Any]]:
    """Return the best time and the answer of each call.

    The calls take turns, so that a slow spell of the machine hits them all. Each repeats until
    it has used `seconds`, and at least three times if it takes under a second.
    """
    best, spent = [float("inf")] * len(calls), [0.0] * len(calls)
    answers: list[Any] = [None] * len(calls)
    gc.collect()
    turn, waiting = 0, list(range(len(calls)))
    while waiting:
        for k in waiting:
            batch = max(1, int(1e-3 / best[k]))
            answers[k] = None
            start = time.perf_counter()
            for _ in range(batch):
                answers[k] = calls[k]()
            taken = time.perf_counter() - start
            best[k], spent[k] = min(best[k], taken / batch), spent[k] + taken
        turn += 1
        waiting = [k for k in waiting if spent[k] < seconds or (turn < 3 and best[k] < 1)]
    return best, answers


def best_time(call: Call) -> float:
    """Return the best time of one call."""
    return race(call)[0][0]


def compare(
    work: str,
    peer: str,
    ours: Call,
    theirs: Call,
    agree: Callable[[Any, Any], bool],
    target: float | None = None,
) -> Ratio:
    """Time both calls, and fail unless ``agree(our answer, their answer)``."""
    times, answers = race(ours, theirs)
    if not agree(*answers):
        raise AssertionError(f"{work}: addsup and {peer} disagree: {answers}")
    return Ratio(work, peer, times[0], times[1], target)


def peak_bytes(call: Call) -> int:
    """Return how far the call raises resident memory above where it began. Linux only."""

    def status(field: str) -> int:
        return 1024 * int(
            re.findall(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[0]
        )

    gc.collect()
    # Memory that malloc kept from earlier calls would otherwise hide this call's use.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = status("VmRSS")
    call()
    return status("VmHWM") - before
