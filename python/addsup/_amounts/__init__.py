"""Amounts as exact numbers and as checked fixed-point integers, for every family.

A float means the shortest decimal that prints it. Integers, ``Decimal`` and ``Fraction`` are
exact, and are never rounded.
"""

from addsup._amounts.exact import Amount, Kind, as_amounts, from_fraction, kind_of, to_fraction
from addsup._amounts.fixed import Scale, to_fixed
from addsup._amounts.steps import Grid, Steps, ratios, to_steps

__all__ = [
    "Amount",
    "Grid",
    "Kind",
    "Scale",
    "Steps",
    "as_amounts",
    "from_fraction",
    "kind_of",
    "ratios",
    "to_fixed",
    "to_fraction",
    "to_steps",
]
