"""Subset sums, the amounts behind a payment, and whole ledgers against each other."""

from addsup.subsets._matches import Matches, find_subsets
from addsup.subsets._reconcile import Match, Reconciliation, reconcile
from addsup.subsets._subset_sum import subset_sum

__all__ = ["Match", "Matches", "Reconciliation", "find_subsets", "reconcile", "subset_sum"]
