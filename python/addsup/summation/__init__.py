"""Correctly rounded sums: of arrays, along axes, by group, running, streamed and distributed."""

from addsup.summation._accumulator import Accumulator
from addsup.summation._cumsum import cumsum
from addsup.summation._dot import dot
from addsup.summation._groups import group_sum
from addsup.summation._sum import mean, sum

__all__ = [
    "Accumulator",
    "cumsum",
    "dot",
    "group_sum",
    "mean",
    "sum",
]
