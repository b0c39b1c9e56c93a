"""One call for each kind of thing that a user can store."""

from decimal import Decimal

import numpy as np

import addsup


def _function():
    f = addsup.ConvexPiecewise([0, 1, 3], [2, 0, 1])
    return (f + f).convolve(addsup.ConvexPiecewise.hinge(1, 2)).shift(0.5).scale(3)


CALLS = {
    "Accumulator": lambda: addsup.Accumulator().add([1e300, 0.1, -1e300, 5e-324]),
    "Accumulator-decimal": lambda: addsup.Accumulator().add([Decimal("1.10"), 2]),
    "Accumulator-complex": lambda: addsup.Accumulator().add(np.complex64([1 + 2j, np.inf])),
    "AdditionTree": lambda: addsup.addition_tree([3.0, -1.0, 2.0]),
    "TwoWayRounding": lambda: addsup.round_two_way([0.3, 0.6, 0.9], [2, 0, 1]),
    "RoundedTable": lambda: addsup.round_table([[1.2, 0.7], [2.6, 0.1]], row_groups=["a", "a"]),
    "ConvexPiecewise": _function,
    "Flow": lambda: addsup.series_parallel_flow([0, 0], [1, 1], [1, 2], [3, 4], [5, -5]),
    "Schedule": lambda: addsup.schedule_storage([10, 50, 20, 80], 1, 1),
    "Selection": lambda: addsup.knapsack({"a": Decimal("1.5"), "b": 2}, {"a": 3, "b": 5}, 3),
    "Partition": lambda: addsup.tree_partition([-1, 0, 1], [1, 0, 2], [0, 4, 3], 2),
    "Matches": lambda: addsup.find_subsets([1, 2.5, 3.75, 8], 10.5),
    "Chain": lambda: addsup.best_chain([2, 3, 4], 21, ("+", "*")),
}
