"""Subset sums, the amounts behind a payment, and Moran's chains of operations."""

from addsup.subsets._chain import Chain, best_chain
from addsup.subsets._matches import Matches, find_subsets
from addsup.subsets._subset_sum import subset_sum

__all__ = ["Chain", "Matches", "best_chain", "find_subsets", "subset_sum"]
