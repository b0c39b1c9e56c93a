"""Subset sums beside OR-Tools, a big-integer bitset and dpss; and the largest sizes promised."""

import time
from functools import partial
from typing import Any

import dpss
import numpy as np
from ortools.algorithms.python import knapsack_solver

import addsup
from bench.peers.measure import Figure, Ratio, Rows, best_time, compare, peak_bytes, race


def payment(count: int, settled: int, seed: int, largest: int = 10**6) -> tuple[Any, int]:
    """Return open amounts in cents, and a payment that settles some of them."""
    rng = np.random.default_rng(seed)
    cents = rng.integers(100, largest, count)
    return cents, int(cents[rng.permutation(count)[:settled]].sum())


def _branch_and_bound(amounts: list[int], target: int) -> int:
    solver = knapsack_solver.KnapsackSolver(
        knapsack_solver.SolverType.KNAPSACK_MULTIDIMENSION_BRANCH_AND_BOUND_SOLVER, ""
    )
    solver.init(amounts, [amounts], [target])
    return int(solver.solve())


def _bitset(amounts: list[int], target: int) -> int:
    reached, mask = 1, (2 << target) - 1
    for amount in amounts:
        reached = (reached | reached << amount) & mask
        if reached >> target:
            break
    return reached.bit_length() - 1


def largest_total(seed: int) -> Rows:
    for count, settled in ((40, 8), (200, 20), (1000, 100)):
        amounts, target = payment(count, settled, seed)
        peers = [partial(peer, amounts.tolist(), target) for peer in (_branch_and_bound, _bitset)]
        (ours, *theirs), (found, *values) = race(
            partial(addsup.subset_sum, amounts, target), *peers
        )
        if values != [found.value] * 2:
            raise AssertionError(f"subset_sum and its peers disagree: {found.value}, {values}")
        peer = "OR-Tools" if theirs[0] < theirs[1] else "big-integer bitset"
        yield Ratio(f"subset_sum, {settled} of {count} invoices", peer, ours, min(theirs), 10)


def matches(seed: int) -> Rows:
    amounts, target = payment(25, 5, seed)

    def same(ours: addsup.Matches, theirs: list[list[int]]) -> bool:
        return sorted(sorted(amounts[s].tolist()) for s in ours.subsets) == sorted(
            map(sorted, theirs)
        )

    ours = partial(addsup.find_subsets, amounts, target, max_size=5)
    theirs = partial(dpss.find_subset, amounts.tolist(), target, 5)
    yield compare("find_subsets, 5 of 25 invoices", "dpss", ours, theirs, same, 1000)


def sizes(seed: int) -> Rows:
    amounts, target = payment(48, 24, seed, 10**15)
    answers, start = [], time.perf_counter()
    memory = peak_bytes(lambda: answers.append(addsup.subset_sum(amounts, target - 1).optimal))
    yield Figure("subset_sum, 48 amounts up to 10^15, proved", time.perf_counter() - start, "s")
    yield Figure("the same, memory", memory / 2**20, "MiB", 2048)
    amounts, target = payment(500, 5, seed, 10**15)
    search = partial(addsup.find_subsets, amounts, target, max_size=5)
    yield Figure("find_subsets, 500 amounts, max_size=5, complete", best_time(search), "s")
    amounts, _ = payment(10**4, 1, seed, 10**15)
    near = partial(addsup.subset_sum, amounts, 10**18, eps=1e-3)
    yield Figure("subset_sum, 10^4 amounts, target 10^18, eps=1e-3", 1e3 * best_time(near), "ms")
    if not (answers[0] and search().complete and near().value >= 0.999e18):
        raise AssertionError("a search did not finish")


CASES = [largest_total, matches, sizes]
