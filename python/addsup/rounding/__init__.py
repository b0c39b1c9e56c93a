"""Rounding that adds up: vectors, shares, two orders at once, tables, and any signed sums."""

from addsup.rounding._split import split
from addsup.rounding._sums import RoundedSums, round_sums
from addsup.rounding._table import round_table
from addsup.rounding._table_result import RoundedTable
from addsup.rounding._two_way import TwoWayRounding, round_two_way
from addsup.rounding._vector import round_vector

__all__ = [
    "RoundedSums",
    "RoundedTable",
    "TwoWayRounding",
    "round_sums",
    "round_table",
    "round_two_way",
    "round_vector",
    "split",
]
