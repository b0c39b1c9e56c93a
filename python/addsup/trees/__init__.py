"""Knapsacks and partitions on trees, after Johnson and Niemi."""

from addsup.trees._knapsack import knapsack, tree_knapsack
from addsup.trees._lukes import lukes_partitioning
from addsup.trees._partition import Partition, tree_partition

__all__ = ["Partition", "knapsack", "lukes_partitioning", "tree_knapsack", "tree_partition"]
