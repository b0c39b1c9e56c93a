"""Least-cost flows on series-parallel networks."""

from addsup.flow._flow import Flow, flow_cost_curve, series_parallel_flow
from addsup.flow._solver import NotSeriesParallelError

__all__ = ["Flow", "NotSeriesParallelError", "flow_cost_curve", "series_parallel_flow"]
