"""Numbers that have to add up, each answer with the evidence that it is right.

The names in ``__all__`` are the whole public surface. Every module beneath is private.
"""

from addsup._about import __version__, cpu_path
from addsup._errors import InfeasibleError, LimitError, UnboundedError
from addsup._selection import Selection
from addsup.convex import (
    ConvexPiecewise,
    Flow,
    NotSeriesParallelError,
    flow_cost_curve,
    isotonic,
    series_parallel_flow,
)
from addsup.convex.storage import Schedule, schedule_storage
from addsup.rounding import (
    RoundedTable,
    TwoWayRounding,
    round_table,
    round_two_way,
    round_vector,
    split,
)
from addsup.subsets import *  # noqa: F403
from addsup.subsets._chain import Chain, best_chain
from addsup.summation import Accumulator, cumsum, dot, group_sum, mean, sum
from addsup.summation._addition_tree import AdditionTree, addition_tree
from addsup.trees import Partition, knapsack, lukes_partitioning, tree_knapsack, tree_partition

__all__ = [
    "Accumulator",
    "AdditionTree",
    "Chain",
    "ConvexPiecewise",
    "Flow",
    "InfeasibleError",
    "LimitError",
    "NotSeriesParallelError",
    "Partition",
    "RoundedTable",
    "Schedule",
    "Selection",
    "TwoWayRounding",
    "UnboundedError",
    "__version__",
    "addition_tree",
    "best_chain",
    "cpu_path",
    "cumsum",
    "dot",
    "flow_cost_curve",
    "group_sum",
    "isotonic",
    "knapsack",
    "lukes_partitioning",
    "mean",
    "round_table",
    "round_two_way",
    "round_vector",
    "schedule_storage",
    "series_parallel_flow",
    "split",
    "sum",
    "tree_knapsack",
    "tree_partition",
]
