"""A signal ends a long rounding from inside its core."""

import signal

import numpy as np
import pytest

from addsup._core import rounding as core

ONE = 10**18
SIDE = 1200


def calls():
    rng = np.random.default_rng(0)
    cells = np.outer(*rng.integers(0, 10**9, (2, SIDE))).ravel()
    table = cells, ONE, SIDE, np.zeros(SIDE, np.int64), np.zeros(1, np.int64)
    exact = np.empty(0), 0.0, False
    return {
        "nearest": lambda: core.round_table_nearest(table, exact),
        "running": lambda: core.round_table_running(table),
        "unbiased": lambda: core.round_table_at_random(table, exact, 0),
    }


@pytest.mark.parametrize("method", ["nearest", "running", "unbiased"])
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
