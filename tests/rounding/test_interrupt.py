"""A signal ends a long rounding from inside its core."""

import signal

import numpy as np
import pytest

from addsup._core import rounding as core
from addsup._limits import Limits

ONE = 10**18
SIDE = 1200


def calls():
    rng = np.random.default_rng(0)
    cells = core.Remainders(np.outer(*rng.integers(0, 10**9, (2, SIDE))).ravel(), ONE)
    table = core.Table(cells, SIDE, np.zeros(SIDE, np.int64), np.zeros(1, np.int64))
    exact = core.Noise(np.empty(0), 0.0, False)
    # Many sums on few halves: the search runs out of patience only after a long time.
    entries = 2 * (rng.integers(0, 200, (1000, 8)) + 200 * np.arange(8)).astype(np.int32)
    matrix = core.Matrix(np.arange(1001) * 8, entries.ravel(), 1600)
    sums = core.System(core.Remainders(np.full(1000, 1), 2), exact, matrix, 0)
    return {
        "nearest": lambda: table.round_nearest(exact),
        "running": table.round_running,
        "unbiased": lambda: table.round_at_random(exact, 0),
        "search": lambda: sums.round(0, Limits()),
    }


@pytest.mark.parametrize("method", ["nearest", "running", "unbiased", "search"])
def test_the_core_lets_a_handler_run(method):
    heard = []

    def interrupt(*_):
        # A core that never listened would let the handler run just once, on its return.
        heard.append(True)
        if len(heard) == 2:
            raise KeyboardInterrupt
        signal.setitimer(signal.ITIMER_REAL, 0.005)

    call = calls()[method]
    previous = signal.signal(signal.SIGALRM, interrupt)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.005)
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
