"""Amounts as exact numbers and as checked integers, for every family.

A float means the shortest decimal that prints it. Integers, ``Decimal`` and ``Fraction`` are
exact, and are never rounded. They are counted in one common unit (`fixed`, and `bracket` for
searches), in 128 bits (`words`), or in steps to round to (`steps`). `noise` and `stand_ins` hold
the rules for floats that are not quite what they say.
"""

from addsup._amounts.bracket import Bracket, bracket
from addsup._amounts.exact import (
    Kind,
    as_amounts,
    as_counts,
    common_denominator,
    exact_total,
    from_fraction,
    kind_of,
    to_fraction,
)
from addsup._amounts.fixed import WHOLE, Scale, to_fixed
from addsup._amounts.stand_ins import shrink_stand_ins
from addsup._amounts.steps import Grid, Steps, ratios, to_steps
from addsup._types import Amount

__all__ = [
    "WHOLE",
    "Amount",
    "Bracket",
    "Grid",
    "Kind",
    "Scale",
    "Steps",
    "as_amounts",
    "as_counts",
    "bracket",
    "common_denominator",
    "exact_total",
    "from_fraction",
    "kind_of",
    "ratios",
    "shrink_stand_ins",
    "to_fixed",
    "to_fraction",
    "to_steps",
]
