"""Subset sums, and the amounts behind a payment."""

from addsup.subsets._matches import Matches, find_subsets
from addsup.subsets._subset_sum import subset_sum

__all__ = ["Matches", "find_subsets", "subset_sum"]
