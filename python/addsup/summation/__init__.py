"""Correctly rounded sums, means and variances: along axes, by group, running and distributed."""

from addsup.summation._accumulator import Accumulator
from addsup.summation._cumsum import cumsum
from addsup.summation._dot import dot
from addsup.summation._groups import group_mean, group_sum
from addsup.summation._rolling import rolling
from addsup.summation._sum import mean, std, sum, var

__all__ = [
    "Accumulator",
    "cumsum",
    "dot",
    "group_mean",
    "group_sum",
    "mean",
    "rolling",
    "std",
    "sum",
    "var",
]
