"""One call for each kind of thing that a user can store."""

from decimal import Decimal

import numpy as np

import addsup


def _function():
    f = addsup.ConvexPiecewise([0, 1, 3], [2, 0, 1])
    return (f + f).convolve(addsup.ConvexPiecewise.hinge(1, 2)).shift(0.5).scale(3)


def _site():
    home = {"load": [1, 2, 1, 3], "solar": [0, 5, 0, 0], "export_limit": 1, "demand_charge": 2}
    return addsup.schedule_storage([10, 50, 20, 80], 2, 1, max_cycles=1, **home)


def _reconciliation():
    return addsup.reconcile([Decimal("10.50"), 7, 99], [4, Decimal("6.50"), 7, 7, 1])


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
    # First stored by 1.1.0.
    "RoundedSums": lambda: addsup.round_sums({"a": 1.4, "b": 2.3}, {"net": {"a": 1, "b": -1}}),
    "RoundedTable-cube": lambda: addsup.round_table(np.arange(1, 9).reshape(2, 2, 2) ** 2 / 16),
    "Schedule-site": _site,
    "Schedule-backtest": lambda: addsup.backtest_storage(
        [10, 50, 20, 80], [10, 40, 60, 80], 1, 1, horizon=2, every=1
    ),
    "Reconciliation": _reconciliation,
    "Match": lambda: _reconciliation().matches[0],
}
