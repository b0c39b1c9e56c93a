"""Fixtures and Hypothesis settings for the whole suite."""

import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **_COMMON)
settings.register_profile("thorough", max_examples=2000, **_COMMON)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def _hear_ctrl_c():
    """A shell's background job starts with SIGINT ignored, and tests that send it would hang."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which the project does not ship."""
    folder = os.environ.get("ADDSUP_DATA")
    if not folder:
        pytest.skip("ADDSUP_DATA is not set")
    return Path(folder)
