"""Every long call under a capped address space, and every search under Ctrl-C."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.release.long_calls import SEARCHES

CAPPED = """
import re, resource, numpy, addsup
from tests.release.long_calls import OTHERS, SEARCHES

for name, make in (SEARCHES | OTHERS).items():
    if name == "sum":  # it needs no memory, and so would run to its end
        continue
    call = make(numpy.random.default_rng(0))
    used = 1024 * int(re.search(r"VmSize:\\s+(\\d+)", open("/proc/self/status").read())[1])
    resource.setrlimit(resource.RLIMIT_AS, (used + 2**25, resource.RLIM_INFINITY))
    try:
        call(time_limit=0.5) if name in SEARCHES else call()
        outcome = "answered"
    except (MemoryError, addsup.LimitError):
        outcome = "refused"
    resource.setrlimit(resource.RLIMIT_AS, (resource.RLIM_INFINITY,) * 2)
    print(name, outcome, flush=True)
print(addsup.sum([0.5, 0.25]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_too_little_memory_never_crashes():
    done = subprocess.run(
        [sys.executable, "-c", CAPPED],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("refused") > 8
    assert done.stdout.endswith("\n0.75\n")


@pytest.mark.parametrize("name", SEARCHES)
def test_searches_answer_ctrl_c(name):
    call = SEARCHES[name](np.random.default_rng(0))
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.05)
    try:
        with pytest.raises(KeyboardInterrupt):
            call(time_limit=60)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
