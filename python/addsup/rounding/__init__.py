"""Rounding that adds up: vectors, shares, two orders at once, and tables with subtotals."""

from addsup.rounding._split import split
from addsup.rounding._table import RoundedTable, round_table
from addsup.rounding._two_way import TwoWayRounding, round_two_way
from addsup.rounding._vector import round_vector

__all__ = [
    "RoundedTable",
    "TwoWayRounding",
    "round_table",
    "round_two_way",
    "round_vector",
    "split",
]
