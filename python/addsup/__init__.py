"""Numbers that have to add up, each answer with the evidence that it is right.

The names in ``__all__`` are the whole public surface. Every module beneath is private, and a
family is imported when one of its names is first used, which keeps ``import addsup`` quick.
"""

import importlib
from typing import TYPE_CHECKING

from addsup._about import __version__, cpu_path
from addsup._errors import InfeasibleError, LimitError, UnboundedError

if TYPE_CHECKING:
    from addsup._input import set_output
    from addsup._selection import Selection
    from addsup.addition import AdditionTree, addition_tree
    from addsup.chains import Chain, best_chain
    from addsup.flow import Flow, NotSeriesParallelError, flow_cost_curve, series_parallel_flow
    from addsup.piecewise import ConvexPiecewise, isotonic
    from addsup.rounding import (
        RoundedSums,
        RoundedTable,
        TwoWayRounding,
        round_sums,
        round_table,
        round_two_way,
        round_vector,
        split,
    )
    from addsup.storage import Schedule, backtest_storage, schedule_storage
    from addsup.subsets import Match, Matches, Reconciliation, find_subsets, reconcile, subset_sum
    from addsup.summation import (
        Accumulator,
        cumsum,
        dot,
        group_mean,
        group_sum,
        mean,
        rolling,
        std,
        sum,
        var,
    )
    from addsup.trees import Partition, knapsack, lukes_partitioning, tree_knapsack, tree_partition

__all__ = [
    "Accumulator",
    "AdditionTree",
    "Chain",
    "ConvexPiecewise",
    "Flow",
    "InfeasibleError",
    "LimitError",
    "Match",
    "Matches",
    "NotSeriesParallelError",
    "Partition",
    "Reconciliation",
    "RoundedSums",
    "RoundedTable",
    "Schedule",
    "Selection",
    "TwoWayRounding",
    "UnboundedError",
    "__version__",
    "addition_tree",
    "backtest_storage",
    "best_chain",
    "cpu_path",
    "cumsum",
    "dot",
    "find_subsets",
    "flow_cost_curve",
    "group_mean",
    "group_sum",
    "isotonic",
    "knapsack",
    "lukes_partitioning",
    "mean",
    "reconcile",
    "rolling",
    "round_sums",
    "round_table",
    "round_two_way",
    "round_vector",
    "schedule_storage",
    "series_parallel_flow",
    "set_output",
    "split",
    "std",
    "subset_sum",
    "sum",
    "tree_knapsack",
    "tree_partition",
    "var",
]

_HOMES = {
    "_input": "set_output",
    "_selection": "Selection",
    "addition": "AdditionTree addition_tree",
    "chains": "Chain best_chain",
    "flow": "Flow NotSeriesParallelError flow_cost_curve series_parallel_flow",
    "piecewise": "ConvexPiecewise isotonic",
    "rounding": "RoundedSums RoundedTable TwoWayRounding round_sums round_table round_two_way "
    "round_vector split",
    "storage": "Schedule backtest_storage schedule_storage",
    "subsets": "Match Matches Reconciliation find_subsets reconcile subset_sum",
    "summation": "Accumulator cumsum dot group_mean group_sum mean rolling std sum var",
    "trees": "Partition knapsack lukes_partitioning tree_knapsack tree_partition",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(importlib.import_module(f"addsup.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'addsup' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
