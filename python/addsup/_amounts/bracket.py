"""Amounts in units for a search, rounded both ways where floats have too many digits.

A search on the side that favours it gives a valid bound, and one on the other a valid answer.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from addsup._amounts.fixed import Scale, to_fixed
from addsup._amounts.stand_ins import shrink_stand_ins
from addsup._types import Amount, Array, Integers


class Bracket(NamedTuple):
    """Each amount lies between `low` and `high` units, which are one array if none was rounded."""

    amounts: Array  # as they were counted, with any stand-ins shrunk
    low: Integers
    high: Integers
    scale: Scale


def bracket(
    amounts: Array, name: str, *, reach: Amount = math.inf, room: float = 0, bits: int = 63
) -> Bracket:
    """Count a result of `as_amounts`, in a unit that is coarse enough to count `room` as well.

    Amounts above `reach` are stand-ins, and are shrunk if they would cost the others digits.
    """
    spare = {"target": np.array([10.0 ** math.ceil(math.log10(room))])} if room > 1 else {}

    def counted(direction: int) -> tuple[Integers, Scale]:
        units, scale = to_fixed({name: amounts, **spare}, bits=bits, directions={name: direction})
        return units[0], scale

    low, scale = counted(-1)
    if not scale.exact and amounts.dtype.kind == "f" and 2 * reach < float(amounts.max()):
        amounts = shrink_stand_ins(amounts, reach)
        low, scale = counted(-1)
    return Bracket(amounts, low, low if scale.exact else counted(1)[0], scale)
