"""The one rule for float noise: what earlier arithmetic may have left in a float's last digits.

A float may be off by a share of its magnitude, the rate, which depends on its type and on how
much arithmetic the call expects behind it. Integers, Decimal and Fraction are never off.
"""

from __future__ import annotations

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from addsup._types import Array, Integers


class Noise(NamedTuple):
    """The rates for float64, float32 and float16, and the digits that a noisy float has."""

    double: float
    single: float
    half: float
    # A float that prints in few digits was typed and not computed: noise gives such a float only
    # by chance. It counts as noisy where its digits, as an integer, times the rate reach this.
    chance: float = 0

    def rate(self, *arrays: Array) -> float:
        """Return the share of their magnitude that these numbers may be off by; 0 for integers."""
        by_size = {2: self.half, 4: self.single}
        loose = (array.dtype for array in arrays if array.dtype.kind in "fO")
        return max((by_size.get(dtype.itemsize, self.double) for dtype in loose), default=0.0)

    def is_in(self, number: object) -> bool:
        """Tell whether one number is a float with enough digits to be noisy."""
        if not isinstance(number, float) or number.is_integer():
            return False
        digits = int("".join(map(str, Decimal(str(number)).as_tuple().digits)))
        return self._reaches(digits, self.double)

    def is_among(self, counts: Integers, rate: float) -> bool:
        """Tell the same of any of some floats with this rate, given in units of a power of ten."""
        sizes = np.abs(counts[counts != 0])
        return self._reaches(int((sizes // np.gcd(sizes, 10**18)).max(initial=0)), rate)

    def _reaches(self, digits: int, rate: float) -> bool:
        return digits * rate >= self.chance


# A payment is matched to the digit, so only what one short sum leaves is noise: 0.1 + 0.2. It
# shows as a 16th digit, and narrow floats have been read as they print by then.
ONE_SUM = Noise(2.0**-50, 2.0**-50, 2.0**-50, chance=1e15 * 2.0**-50)
# Points on a line and supplies that balance come from a few dozen operations in float64. Narrow
# floats were mostly rounded once from those, and have no digits to spare.
FEW_OPERATIONS = Noise(2.0**-46, 2.0**-22, 2.0**-9, chance=0.01)
# Table cells come from long sums and iterative fits, which stop near 1e-10. Rounding can afford
# the width, since a total that is taken for a multiple goes to that multiple anyway.
LONG_FITS = Noise(1e-10, 1e-6, 1e-6)
