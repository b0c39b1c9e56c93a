"""Whole shares in proportion to integer weights, within bounds, by remainders or by divisors.

A rate turns each weight into a quota, which is then held within its bounds. All arithmetic is
exact, and the number of operations does not grow with the total.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from addsup._types import Array, Mask

# A share grows from k to k + 1 when its quota reaches the signpost k + 1, k + 1/2 or
# sqrt(k (k + 1)). These give four times its square, which is an integer.
SIGNPOSTS: dict[str, Callable[[Array], Array]] = {
    "dhondt": lambda k: (2 * k + 2) ** 2,
    "sainte-lague": lambda k: (2 * k + 1) ** 2,
    "huntington-hill": lambda k: 4 * k * (k + 1),
}


class Claims(NamedTuple):
    """Arrays of Python integers. The weights add up to more than zero, unless all are zero."""

    weights: Array
    low: Array
    high: Array
    far: int  # the magnitude that stands for no bound

    def at(self, rate: Fraction) -> tuple[Array, Mask]:
        """Return the shares at this rate: the bound where one holds, and where none does."""
        quotas = self.weights * rate.numerator
        under, over = quotas < self.low * rate.denominator, quotas > self.high * rate.denominator
        return np.where(under, self.low, np.where(over, self.high, 0)), ~(under | over)

    def find_rate(self, total: int) -> Fraction | None:
        """Return a rate, not below 0, at which the quotas within their bounds add up to the total.

        Their sum is piecewise linear in the rate, so Newton's method ends exactly. Where it would
        leave the bracket, that is halved instead, or doubled while it has no upper end.
        """
        rate, below, above = Fraction(total, self.weights.sum()), Fraction(0), None
        zero_is_short = np.clip(0, self.low, self.high).sum() < total
        while True:
            held, free = self.at(rate)
            slope, rest = self.weights[free].sum(), total - held.sum()
            if slope * rate == rest:
                return None if (np.abs(held) == self.far).any() else rate
            if not zero_is_short:
                if not rate:
                    return None
                rate = Fraction(0)
                continue
            below, above = (rate, above) if slope * rate < rest else (below, rate)
            if below > self.far:  # no quota is free at such a rate
                return None
            newton = Fraction(rest, slope) if slope else below
            if below < newton and (above is None or newton < above):
                rate = newton
            else:
                rate = (below + above) / 2 if above is not None else 2 * below or Fraction(1)


def by_divisors(claims: Claims, total: int, rate: Fraction, method: str) -> Array:
    """Return the shares of a divisor method. Among equal claims to a unit, the earliest wins.

    Rounding the quotas at the rate leaves the total off by less than the number of shares. The
    units that are next in line, or last, then mend that one by one.
    """
    weights, low, high, _ = claims
    signpost, quotas = SIGNPOSTS[method], weights * rate.numerator
    shares: Array = quotas // rate.denominator
    passed = signpost(shares) * rate.denominator**2 <= 4 * quotas**2
    shares = np.clip(shares + (passed & (weights > 0)), low, high)
    short = total - shares.sum()
    if not short:
        return shares
    # Two ratios of signpost to weight that differ do so by at least one over this.
    sign, squares, fine = (1 if short > 0 else -1), weights**2, weights.max() ** 4
    limit = high if short > 0 else low

    def turn(k: Array | int) -> Array:
        key: Array = signpost(shares[k] - (sign < 0)) * fine // squares[k]
        return sign * key

    movable = np.flatnonzero((weights > 0) & (shares != limit))
    queue = list(zip(turn(movable).tolist(), (sign * movable).tolist(), strict=True))
    heapq.heapify(queue)
    for _ in range(abs(short)):
        k = sign * heapq.heappop(queue)[1]
        shares[k] += sign
        if shares[k] != limit[k]:
            heapq.heappush(queue, (turn(k), sign * k))
    return shares
