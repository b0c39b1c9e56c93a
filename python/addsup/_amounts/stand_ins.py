"""The one rule for huge stand-ins for infinity, such as a weight or a capacity of 1e30.

Counted beside ordinary amounts, one would take all their digits. So each problem states its reach:
the size past which it no longer matters how large an amount is. An amount beyond the reach is a
stand-in, and is not counted as it stands.
"""

from __future__ import annotations

import numpy as np

from addsup._types import Amount, Array, Mask

# The reach of a problem that cannot tell its own, and must check its answer afterwards: floats
# hold every integer up to here, and no measured amount comes near.
ORDINARY_REACH = 10**15
_LARGEST_REACH = 10**300


def stand_ins(amounts: Array, reach: Amount, side: int = 1) -> Mask:
    """Tell the amounts above the reach, or with `side` -1 those below minus the reach."""
    return np.asarray(amounts >= reach if side > 0 else amounts <= -reach)


def shrink_stand_ins(amounts: Array, reach: Amount, side: int = 1) -> Array:
    """Put a float of one digit, still beyond the reach, in place of each float far beyond it."""
    if amounts.dtype.kind != "f" or not reach < _LARGEST_REACH:
        return amounts
    near = float(f"{2 * float(reach):.0e}") or 1.0
    return np.where(stand_ins(amounts, near, side), side * near, amounts)
