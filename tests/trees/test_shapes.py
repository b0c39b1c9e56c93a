"""Ordinary inputs that defeat the linear programme's bound: fees, copies, folders and feeders."""

import numpy as np
import pytest

from addsup import knapsack, tree_knapsack, tree_partition
from tests.trees.checks import best_by_highs, check_selection, checked_cut, make_tree

# Far more than any of them needs, so that a cliff fails and does not hang.
PATIENT = {"time_limit": 60}


def priced_items(kind, n, seed, scale=10):
    rng = np.random.default_rng(seed)
    weight = np.rint(rng.lognormal(scale, 1.2, n)).astype(np.int64) + 1
    fee, pick = int(np.exp(scale) / 4), rng.integers(0, 20, n)
    if kind == "catalogue":
        weight = weight[pick]
    if kind == "multiples":
        weight = weight[pick % 2] % 150 * (1 + pick // 2) + (1 + pick // 2)
    value = {
        "fee": weight * 1.3 + fee,
        "discount": weight * 1.3 - fee,
        "noisy fee": weight + fee + rng.integers(0, fee // 25 + 2, n),
        "fee tiers": weight * 1.3 + np.where(weight < 4 * fee, fee // 2, fee),
        "capped discount": weight - np.clip(weight // 10, fee // 10, fee),
        "capped bonus": weight + np.clip(weight // 10, fee // 10, fee),
        "power": weight**0.9,
        "markup": weight * 1.3,
        "catalogue": weight * rng.uniform(1.1, 1.5, 20)[pick],
        "multiples": weight * (3 + pick % 2),
    }[kind]
    return weight, np.rint(value).astype(np.int64), int(weight.sum() * rng.uniform(0.2, 0.8))


def solve_plain(weight, value, capacity, **options):
    found = knapsack(weight, value, capacity, **options)
    check_selection(found, [-1] * len(weight), [True] * len(weight), weight, value, capacity)
    return found


@pytest.mark.parametrize(
    "kind", ["fee", "discount", "noisy fee", "markup", "catalogue", "multiples"]
)
def test_priced_items_match_the_full_table(kind):
    for seed in range(12):
        problem = priced_items(kind, 400, seed, scale=3 + seed % 3)
        best = knapsack(*problem, method="left-right").value
        found, rough = solve_plain(*problem), solve_plain(*problem, eps=1e-4)
        assert (found.value, found.optimal) == (best, True)
        assert (1 - 1e-4) * rough.bound <= rough.value <= best <= rough.bound


@pytest.mark.parametrize("kind", ["fee tiers", "capped discount", "capped bonus", "power"])
def test_bent_prices_match_the_full_table(kind):
    for seed in range(4):
        problem = priced_items(kind, 700, seed, scale=6)
        found = solve_plain(*problem)
        assert (found.value, found.optimal) == (knapsack(*problem, method="left-right").value, True)


def test_one_bundle_of_copies_may_make_up_the_count():
    # fmt: off
    weight = [786, 946, 1436, 143, 845, 995, 1080, 110, 500, 1199, 1652, 512, 1071, 252, 1042, 971,
              939, 832, 1356, 886, 1659, 249, 847, 1507, 1703, 1057, 1062, 1023, 1321, 1416, 828,
              1669, 844, 617, 685]
    value = [3524, 4002, 5473, 1602, 3712, 4158, 4413, 1500, 2675, 4771, 6121, 2708, 4385, 1933,
             4301, 4079, 3984, 3672, 5240, 3830, 6145, 1921, 3712, 5693, 6279, 4335, 4358, 4240,
             5128, 5425, 3659, 6182, 3699, 3018, 3225]
    # fmt: on
    problem = np.repeat(weight, 10), np.repeat(value, 10), 153_751
    assert solve_plain(*problem).value == knapsack(*problem, method="left-right").value == 711_986


@pytest.mark.parametrize(
    "kind", ["fee", "noisy fee", "catalogue", "multiples", "capped discount", "power"]
)
def test_many_priced_items_are_proved_in_little_memory(kind):
    for seed in range(4):
        assert solve_plain(*priced_items(kind, 10_000, seed), memory_limit=2**25, **PATIENT).optimal


def test_values_computed_as_floats_are_not_searched_for_their_noise():
    cents, _, capacity = priced_items("fee", 3000, seed=1)
    found = knapsack(cents / 100, 1.3 * (cents / 100) + 50, capacity / 100, **PATIENT)
    exact = knapsack(cents, 13 * cents + 50_000, capacity)
    assert (found.optimal, exact.optimal) == (True, True)
    assert found.value == pytest.approx(exact.value / 1000, rel=1e-14)


def backup(n, seed, folder_sizes, scale, header=0):
    rng = np.random.default_rng(seed)
    folders = n // 10
    parent = np.append(make_tree("random", folders, rng), rng.integers(0, folders, n - folders))
    size = np.rint(rng.lognormal(scale, 2, n)).astype(np.int64) + 1
    size[:folders] = rng.choice(folder_sizes, folders)
    return parent, size + header, size * (np.arange(n) >= folders), int(size.sum() // 4)


@pytest.mark.parametrize("folder_sizes", [[64], [64, 128, 192], range(10, 100)])
def test_backups_match_the_full_table(folder_sizes):
    for seed in range(6):
        parent, *rest = problem = backup(1000, seed, folder_sizes, scale=3, header=seed % 2 * 8)
        found = tree_knapsack(*problem)
        check_selection(found, parent, [True] * 1000, *rest)
        assert (found.value, found.optimal) == (
            tree_knapsack(*problem, method="left-right").value,
            True,
        )


def revalued(kind, problem, seed):
    parent, weight, size, capacity = problem
    priority = np.random.default_rng(seed).integers(1, 4, len(size))
    factor = {"rounded": 1.3, "by file": priority, "by folder": priority[parent]}[kind]
    return parent, weight, np.rint(size * factor).astype(np.int64), capacity


@pytest.mark.parametrize("kind", ["rounded", "by file", "by folder"])
def test_revalued_backups_match_the_full_table(kind):
    for seed, sizes in enumerate([[256], [256], [256], [64, 128, 192]]):
        parent, *rest = problem = revalued(kind, backup(1000, seed, sizes, scale=4), seed)
        found, best = tree_knapsack(*problem), tree_knapsack(*problem, method="left-right")
        check_selection(found, parent, [True] * 1000, *rest)
        assert (found.value, found.optimal) == (best.value, True)


@pytest.mark.parametrize("kind", ["rounded", "by file", "by folder"])
def test_large_revalued_backups_are_proved(kind):
    for seed in range(2):
        problem = revalued(kind, backup(10_000, seed, [4096], scale=8), seed)
        assert tree_knapsack(*problem, memory_limit=2**25, **PATIENT).optimal


def test_a_small_backup_matches_highs():
    parent, *rest = problem = backup(120, 0, [64], scale=3)
    assert tree_knapsack(*problem).value == round(best_by_highs(parent, [True] * 120, *rest))


@pytest.mark.parametrize("folder_sizes", [[4096], range(100, 9000)])
def test_large_backups_are_proved(folder_sizes):
    for seed in range(2):
        assert tree_knapsack(*backup(10_000, seed, folder_sizes, scale=8), **PATIENT).optimal


def feeder(shape, n, seed, parts=8, scale=10):
    """Each edge carries the demand below it."""
    rng, i = np.random.default_rng(seed), np.arange(n)
    forks = np.where(rng.random(n) < 12 / n, (rng.random(n) * i).astype(np.int64), i - 1)
    parent = {
        "chain": i - 1,
        "caterpillar": np.where(i < n // 2, i - 1, i - n // 2),
        "forked": np.where(i < n // 2, forks, i - n // 2),
        "spider": np.where(i % (n // 4) == 1, 0, i - 1),
        "deep": make_tree("deep", n, rng),
    }[shape]
    parent[0] = -1
    weight, carried = np.rint(rng.lognormal(scale, 1.2, (2, n))).astype(np.int64)
    for node in range(n - 1, 0, -1):
        carried[parent[node]] += carried[node]
    return parent, weight, carried, int(max(weight.sum() // parts, weight.max()))


def solve_partition(problem, **options):
    found = tree_partition(*problem, **options)
    assert checked_cut(found, *problem) == found.cut >= found.bound
    return found


@pytest.mark.parametrize("shape", ["chain", "caterpillar", "forked", "spider", "deep"])
def test_feeders_match_the_paper(shape):
    for seed, parts in enumerate([3, 5, 8, 20]):
        problem = feeder(shape, 600, seed, parts, scale=3)
        least = solve_partition(problem, method="left-right").cut
        found, rough = solve_partition(problem), solve_partition(problem, eps=1e-3)
        assert (found.cut, found.optimal) == (least, True)
        assert rough.bound <= least <= rough.cut <= 1.001 * rough.bound


@pytest.mark.parametrize("shape", ["caterpillar", "forked", "deep"])
def test_feeders_with_long_frontiers_match_bottom_up(shape):
    problem = feeder(shape, 1500, seed=5, parts=6, scale=5)
    found = solve_partition(problem)
    assert (found.cut, found.optimal) == (solve_partition(problem, method="bottom-up").cut, True)


def test_a_chain_matches_the_shortest_path_over_its_cuts():
    _, weight, value, capacity = problem = feeder("chain", 5000, seed=6)
    before, least = np.append(0, weight.cumsum()), np.zeros(5001, np.int64)
    for end in range(1, 5001):
        first = np.searchsorted(before, before[end] - capacity)
        least[end] = least[first:end].min() + (value[end] if end < 5000 else 0)
    assert solve_partition(problem).cut == least[-1]


@pytest.mark.parametrize(("shape", "n"), [("chain", 50_000), ("caterpillar", 10_000)])
def test_long_feeders_are_proved_in_little_memory(shape, n):
    assert solve_partition(feeder(shape, n, seed=7), memory_limit=2**25, **PATIENT).optimal


@pytest.mark.parametrize("method", ["auto", "left-right", "bottom-up"])
def test_a_stopped_partition_has_a_close_bound(method):
    found = solve_partition(feeder("caterpillar", 6000, seed=8), method=method, time_limit=0)
    assert found.cut <= 1.01 * found.bound
