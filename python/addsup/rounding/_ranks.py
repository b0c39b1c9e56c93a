"""Integers that stand in for values which the cores cannot compare."""

from __future__ import annotations

import heapq
from typing import Any

import numpy as np

from addsup._types import Array, Integers

_RUN = 2**16


def ranks(array: Array) -> Integers:
    """Return each value's place among the distinct values, in ascending order."""
    # In runs, because one long call of sorted, set or map would not answer Ctrl-C.
    runs = [array[start : start + _RUN].tolist() for start in range(0, len(array), _RUN)]
    rank: dict[Any, int] = {}
    for value in heapq.merge(*(sorted(set(run)) for run in runs)):
        rank.setdefault(value, len(rank))
    places = (np.fromiter(map(rank.__getitem__, run), np.int64, len(run)) for run in runs)
    return np.concatenate([np.empty(0, np.int64), *places])
