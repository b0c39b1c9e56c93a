"""Convex piecewise-linear functions, and the flow and regression problems that they solve."""

from addsup.convex._flow import Flow, flow_cost_curve, series_parallel_flow
from addsup.convex._isotonic import isotonic
from addsup.convex._piecewise import ConvexPiecewise
from addsup.convex._solver import NotSeriesParallelError

__all__ = [
    "ConvexPiecewise",
    "Flow",
    "NotSeriesParallelError",
    "flow_cost_curve",
    "isotonic",
    "series_parallel_flow",
]
