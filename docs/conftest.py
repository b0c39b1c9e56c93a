"""Examples in docstrings take the usual imports for granted."""

from typing import Any

import numpy as np
import pytest

import addsup


@pytest.fixture(autouse=True)
def _usual_imports(doctest_namespace: dict[str, Any]) -> None:
    doctest_namespace.update(addsup=addsup, np=np)
