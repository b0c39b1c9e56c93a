"""Subset sums beside OR-Tools, a big-integer bitset and itertools; and ledgers beside dpss."""

import time
from collections.abc import Callable
from functools import partial
from itertools import combinations

import dpss
import numpy as np
from ortools.algorithms.python import knapsack_solver

import addsup
from addsup._types import Array, Integers
from bench.peers.measure import Figure, Ratio, Rows, best_time, compare, peak_bytes, race

Columns = dict[str, Array]


def payment(count: int, settled: int, seed: int, largest: int = 10**6) -> tuple[Integers, int]:
    """Return open amounts in cents, and a payment that settles some of them."""
    rng = np.random.default_rng(seed)
    cents = rng.integers(100, largest, count)
    return cents, int(cents[rng.permutation(count)[:settled]].sum())


def basket(count: int, bought: int, endings: list[int], seed: int) -> tuple[Integers, int]:
    """Return shop prices in cents that have these endings, and the total of some of them."""
    rng = np.random.default_rng(seed)
    cents = 100 * rng.lognormal(6, 1.2, count).round().astype(np.int64) + rng.choice(endings, count)
    return cents, int(cents[rng.permutation(count)[:bought]].sum())


def year_of_payments(count: int, seed: int) -> tuple[Columns, Columns, list[list[int]]]:
    """Return payments, invoices, and the invoices of its payer's last month that each settles.

    A third of the invoices have a list price, and one for every five payments stays unpaid.
    """
    rng = np.random.default_rng(seed)
    payer, day = rng.integers(0, max(count // 10, 1), count), rng.integers(30, 365, count)
    sizes = 1 + np.searchsorted([0.6, 0.85], rng.random(count))
    paid_by = np.repeat(np.arange(count), sizes)
    model = np.append(paid_by, rng.integers(0, count, count // 5))
    cents = 100 + rng.lognormal(10.5, 1, len(model)).round().astype(np.int64)
    listed = rng.random(len(model)) < 1 / 3
    cents[listed] = rng.choice([4900, 9900, 12000, 25000], listed.sum())
    starts, place = np.cumsum(sizes) - sizes, rng.permutation(len(model))
    order, new_year = np.argsort(place), np.datetime64("2025-01-01")
    totals = np.add.reduceat(cents[: len(paid_by)], starts)
    dates = new_year + day[model] - rng.integers(0, 31, len(model))
    return (
        {"amount": totals, "payer": payer, "date": new_year + day},
        {"amount": cents[order], "payer": payer[model][order], "date": dates[order]},
        [sorted(place[at : at + n].tolist()) for at, n in zip(starts, sizes, strict=True)],
    )


def _require(holds: object, what: str) -> None:
    if not holds:
        raise AssertionError(what)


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


def _combinations(amounts: list[int], target: int, most: int) -> list[tuple[int, ...]]:
    return [c for k in range(1, most + 1) for c in combinations(amounts, k) if sum(c) == target]


def _pairs_in_a_dict(amounts: list[int], target: int) -> list[tuple[int, ...]]:
    """Return the matches of up to four amounts: two are looked up, and the others tried."""
    pairs: dict[int, list[tuple[int, int]]] = {}
    for i, j in combinations(range(len(amounts)), 2):
        pairs.setdefault(amounts[i] + amounts[j], []).append((i, j))
    found = _combinations(amounts, target, 1)
    for size in range(3):
        for head in combinations(range(len(amounts)), size):
            for pair in pairs.get(target - sum(map(amounts.__getitem__, head)), ()):
                if not head or head[-1] < pair[0]:
                    found.append(tuple(amounts[k] for k in head + pair))
    return found


def _same_matches(amounts: list[int]) -> Callable[[addsup.Matches, list[tuple[int, ...]]], bool]:
    def same(ours: addsup.Matches, theirs: list[tuple[int, ...]]) -> bool:
        listed = [tuple(amounts[k] for k in subset) for subset in ours.subsets]
        return bool(theirs) and ours.complete and sorted(listed) == sorted(theirs)

    return same


def largest_total(seed: int) -> Rows:
    """subset_sum, 40 to 1,000 invoices."""
    for count, settled in ((40, 8), (200, 20), (1000, 100)):
        amounts, target = payment(count, settled, seed)
        peers = [partial(peer, amounts.tolist(), target) for peer in (_branch_and_bound, _bitset)]
        (ours, *theirs), (found, *values) = race(
            partial(addsup.subset_sum, amounts, target), *peers
        )
        total = int(amounts[found.chosen].sum())
        _require(values == [found.value] * 2 == [total] * 2, f"totals differ: {total}, {values}")
        peer = "OR-Tools" if theirs[0] < theirs[1] else "big-integer bitset"
        yield Ratio(f"subset_sum, {settled} of {count} invoices", peer, ours, min(theirs), 10)


def _beside_combinations(count: int, settled: int, seed: int) -> Ratio:
    cents, target = payment(count, settled, seed)
    amounts = cents.tolist()
    return compare(
        f"find_subsets, {settled} of {count} invoices in a list",
        "itertools.combinations",
        partial(addsup.find_subsets, amounts, target, max_size=settled),
        partial(_combinations, amounts, target, settled),
        _same_matches(amounts),
    )


def short_list(seed: int) -> Rows:
    """find_subsets, 3 of 6 invoices: the cost of a call."""
    yield _beside_combinations(6, 3, seed)


def tiny_sum(seed: int) -> Rows:
    """subset_sum, six small amounts: the cost of a call."""
    amounts = np.random.default_rng(seed).integers(5, 50, 6)
    target = int(amounts[:3].sum())
    (seconds,), (best,) = race(partial(addsup.subset_sum, amounts, target))
    _require(best.value == amounts[best.chosen].sum() == target, "a wrong total")
    yield Figure("subset_sum, six small amounts", 1e6 * seconds, "µs")


def matches(seed: int) -> Rows:
    """find_subsets, 5 of 25 invoices, and 4 of 500."""
    yield _beside_combinations(25, 5, seed)
    cents, target = payment(500, 4, seed, 10**9)
    yield compare(
        "find_subsets, 4 of 500 invoices",
        "pairs in a dict",
        partial(addsup.find_subsets, cents, target, max_size=4, limit=None),
        partial(_pairs_in_a_dict, cents.tolist(), target),
        _same_matches(cents.tolist()),
    )


def shop_prices(seed: int) -> Rows:
    """find_subsets, 10^3 to 10^5 prices with one, two or four endings."""
    for count, bought in ((1000, 75), (10**4, 12), (10**5, 12), (10**5, 75)):
        for endings in ([99], [99, 0], [99, 95, 50, 0]):
            amounts, target = basket(count, bought, endings, seed)
            (seconds,), (found,) = race(partial(addsup.find_subsets, amounts, target))
            totals = {int(amounts[subset].sum()) for subset in found.subsets}
            _require(totals == {target} and len(found.subsets[0]) <= bought, "a wrong match")
            shown = ", ".join(f".{ending:02}" for ending in endings)
            work = f"find_subsets, {bought} of {count:,} prices ending in {shown}"
            yield Figure(work, 1e3 * seconds, "ms", 1000)


def few_large_amounts(seed: int) -> Rows:
    """subset_sum, 48 amounts up to 10^15, proved."""
    amounts, target = payment(48, 24, seed, 10**15)
    answers, start = [], time.perf_counter()
    memory = peak_bytes(lambda: answers.append(addsup.subset_sum(amounts, target - 1)))
    yield Figure("subset_sum, 48 amounts up to 10^15, proved", time.perf_counter() - start, "s")
    yield Figure("the same, memory", memory / 2**20, "MiB", 2048)
    _require(answers[0].optimal and answers[0].value < target, "48 amounts were not solved")


def five_of_500(seed: int) -> Rows:
    """find_subsets, every five of 500 amounts up to 10^15."""
    amounts, target = payment(500, 5, seed, 10**15)
    search = partial(addsup.find_subsets, amounts, target, max_size=5)
    yield Figure("find_subsets, 500 amounts, max_size=5, complete", best_time(search), "s")
    _require(search().complete and search().totals[0] == target, "500 amounts were not searched")


def many_amounts(seed: int) -> Rows:
    """subset_sum, 10^4 amounts up to 10^15 within 0.1%, and 10^6 invoices exactly."""
    amounts, _ = payment(10**4, 1, seed, 10**15)
    near = partial(addsup.subset_sum, amounts, 10**18, eps=1e-3)
    yield Figure("subset_sum, 10^4 amounts, target 10^18, eps=1e-3", 1e3 * best_time(near), "ms")
    _require(0.999e18 <= amounts[near().chosen].sum() <= 10**18, "the total is not within eps")
    amounts, target = payment(10**6, 10**5, seed)
    many = partial(addsup.subset_sum, amounts, target)
    yield Figure("subset_sum, 10^5 of 10^6 invoices", 1e3 * best_time(many), "ms")
    yield Figure("the same, memory", peak_bytes(many) / 2**20, "MiB")
    _require(amounts[many().chosen].sum() == target, "the payment was missed")


def _reconcile(left: Columns, right: Columns) -> addsup.Reconciliation:
    return addsup.reconcile(left, right, by="payer", date="date", days=30, max_size=(1, 3))


def _loop(search: Callable[[list[int], int], int], left: Columns, right: Columns) -> list[int]:
    """Count each payment's matches on their own. It may give one invoice to two payments."""
    invoices: dict[int, list[tuple[int, int]]] = {}
    for amount, payer, day in zip(*(c.astype(int).tolist() for c in right.values()), strict=True):
        invoices.setdefault(payer, []).append((amount, day))
    return [
        search([a for a, d in invoices[payer] if abs(d - day) <= 30], amount)
        for amount, payer, day in zip(*(c.astype(int).tolist() for c in left.values()), strict=True)
    ]


def _is_true(found: addsup.Reconciliation, truth: list[list[int]]) -> bool:
    certain = [match for match in found.matches if match.certain]
    whole = found.optimal and len(found.matches) == len(truth)
    return whole and all(match.right.tolist() == truth[match.left[0]] for match in certain)


def ledgers(seed: int) -> Rows:
    """reconcile, 5,000 payments by payer and date."""
    left, right, truth = year_of_payments(5000, seed)
    *large, large_truth = year_of_payments(50_000, seed)
    searches: dict[str, Callable[[list[int], int], int]] = {
        "find_subsets": lambda near, x: len(addsup.find_subsets(near, x, max_size=3).subsets),
        "itertools.combinations": lambda near, x: len(_combinations(near, x, 3)),
    }
    (ours, ten_times, *theirs), (found, found_large, *counts) = race(
        partial(_reconcile, left, right),
        partial(_reconcile, *large),
        *(partial(_loop, search, left, right) for search in searches.values()),
    )
    _require(_is_true(found, truth) and _is_true(found_large, large_truth), "a false match")
    for name, seconds, each in zip(searches, theirs, counts, strict=True):
        # A payment with only one match must get it, so that one is certain.
        pairs = zip(found.matches, each, strict=True)
        _require(all(n > 1 or (n == 1 and m.certain) for m, n in pairs), f"{name} disagrees")
        target = 5 if name == "find_subsets" else None
        yield Ratio("reconcile, 5,000 payments", f"a loop of {name}", ours, seconds, target)
    yield Figure(
        "reconcile, 50,000 over 5,000 payments", ten_times / ours, "times as long at 50,000", 15
    )
    memory = peak_bytes(partial(_reconcile, *large))
    yield Figure("reconcile, 50,000 payments, memory", memory / 2**20, "MiB at 50,000")


def rents(seed: int) -> Rows:
    """reconcile, 300 payments of one to three among 500 equal rents."""
    rng = np.random.default_rng(seed)
    paid = {"amount": 900 * rng.integers(1, 4, 300), "date": rng.integers(0, 365, 300)}
    months = {"amount": np.full(500, 900), "date": rng.integers(0, 365, 500)}
    equal = partial(addsup.reconcile, paid, months, date="date", days=30)
    yield Figure("reconcile, 300 payments of 500 equal rents", 1e3 * best_time(equal), "ms")
    _require(equal().optimal, "the rents were not solved")


def ledgers_beside_dpss(seed: int) -> Rows:
    """reconcile, 7 payments by their amounts alone."""
    left, right, _ = year_of_payments(7, seed)
    payments, invoices = left["amount"].tolist(), right["amount"].tolist()

    def same(ours: addsup.Reconciliation, theirs: list[tuple[list[object], ...]]) -> bool:
        return len(ours.matches) == max(len(pairs) for pairs, *_ in theirs) == len(payments)

    yield compare(
        "reconcile, 7 payments, amounts alone",
        "dpss",
        partial(addsup.reconcile, payments, invoices, max_size=(1, 3)),
        partial(dpss.sequence_matcher, payments, invoices, 1, 3, 1, True, False),
        same,
    )


CASES = [
    largest_total,
    few_large_amounts,
    many_amounts,
    short_list,
    tiny_sum,
    matches,
    five_of_500,
    shop_prices,
    ledgers,
    ledgers_beside_dpss,
    rents,
]
