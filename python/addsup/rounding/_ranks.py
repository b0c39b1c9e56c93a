"""Integers that stand in for values which the cores cannot compare."""

from __future__ import annotations

import heapq
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

_RUN = 2**16


def ranks(array: NDArray[Any]) -> NDArray[np.int64]:
    """Return each value's place among the distinct values, in ascending order."""
    values = array.tolist()
    distinct = list(set(values))
    # One long sort would not answer Ctrl-C.
    runs = [sorted(distinct[start : start + _RUN]) for start in range(0, len(distinct), _RUN)]
    rank = {value: k for k, value in enumerate(heapq.merge(*runs))}
    return np.fromiter(map(rank.__getitem__, values), np.int64, len(values))
