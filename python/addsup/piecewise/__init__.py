"""Convex piecewise-linear functions, and the regression that they solve."""

from addsup.piecewise._isotonic import isotonic
from addsup.piecewise._piecewise import ConvexPiecewise

__all__ = ["ConvexPiecewise", "isotonic"]
