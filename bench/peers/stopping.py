"""How soon long calls answer Ctrl-C and their time limit."""

import signal
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bench.peers.measure import Figure, Rows
from tests.release.long_calls import OTHERS, SEARCHES

_SECONDS = 5


def longest_deafness(call: Callable[[], Any]) -> float:
    """Return the longest wait for a signal handler in the call's first seconds, then end it."""
    heard = [time.perf_counter()]

    def listen(*_: Any) -> None:
        heard.append(time.perf_counter())
        if heard[-1] - heard[0] > _SECONDS:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGALRM, listen)
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    try:
        call()
    except KeyboardInterrupt:
        pass
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    return float(np.diff([*heard, time.perf_counter()]).max())


def ctrl_c(seed: int) -> Rows:
    """Longest wait for Ctrl-C: a ConvexPiecewise of 3 million leaves; all other long calls."""
    waits = {}
    for name, make in (SEARCHES | OTHERS).items():
        limits = {"memory_limit": 2**31} if name in SEARCHES else {}
        waits[name] = longest_deafness(partial(make(np.random.default_rng(seed)), **limits))
    # Freeing an expression cannot be interrupted, so that call has a row of its own.
    yield Figure(
        "wait for Ctrl-C, ConvexPiecewise of 3 million leaves",
        waits.pop("ConvexPiecewise") * 1e3,
        "ms",
        200,
    )
    worst = max(waits, key=waits.__getitem__)
    yield Figure(
        f"longest wait for Ctrl-C in {len(waits)} other long calls ({worst})",
        waits[worst],
        "s",
        0.2,
    )


def time_limit(seed: int) -> Rows:
    late = {}
    for name, make in SEARCHES.items():
        call = make(np.random.default_rng(seed))
        start = time.perf_counter()
        call(time_limit=1, memory_limit=2**31)
        late[name] = time.perf_counter() - start - 1
    worst = max(late, key=late.__getitem__)
    yield Figure(
        f"longest overrun of time_limit in {len(late)} searches ({worst})", late[worst], "s", 0.2
    )


CASES = [ctrl_c, time_limit]
