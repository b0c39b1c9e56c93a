"""Memory and time limits, interruption, threads and great depth."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from addsup import knapsack, tree_knapsack, tree_partition
from tests.trees.checks import METHODS, SHAPES, check_selection, checked_cut, make_tree

each_method = pytest.mark.parametrize("method", METHODS)


def random_problem(shape, n, top):
    rng = np.random.default_rng(0)
    weight, value = rng.integers(1, top, (2, n))
    return make_tree(shape, n, rng), weight, value, int(weight.sum() // 4)


def subset_sum_star(n=200):
    """No method finishes this: every subset is undominated, and none fills the capacity."""
    weight = np.random.default_rng(0).integers(2**50, 2**51, n) * 2
    weight[0], weight[1] = 0, 3
    return make_tree("star", n, np.random.default_rng(0)), weight, weight, int(weight.sum() // 2)


@pytest.mark.parametrize("needs", ["parent", "children"])
@pytest.mark.parametrize("shape", ["random", "deep", "star"])
def test_the_set_is_recovered_without_room_for_a_bit_a_cell(shape, needs):
    parent, weight, value, capacity = problem = random_problem(shape, 4000, 10)
    memory = 100 * capacity
    assert memory < len(parent) * capacity / 8 / 4
    found = tree_knapsack(*problem, needs=needs, method="left-right", memory_limit=memory)
    check_selection(found, parent, [needs == "parent"] * 4000, weight, value, capacity)
    assert (found.value, found.optimal) == (tree_knapsack(*problem, needs=needs).value, True)


@each_method
@pytest.mark.parametrize("top", [100, 10**12])
def test_any_memory_limit_gives_a_valid_answer(method, top):
    parent, weight, value, capacity = problem = random_problem("random", 150, top)
    best, least = tree_knapsack(*problem).value, tree_partition(*problem).cut
    for memory in [0, *(2**k for k in range(6, 24))]:
        found = tree_knapsack(*problem, method=method, memory_limit=memory)
        check_selection(found, parent, [True] * 150, weight, value, capacity)
        assert found.value <= best <= found.bound
        parts = tree_partition(*problem, method=method, memory_limit=memory)
        assert parts.bound <= least <= parts.cut == checked_cut(parts, *problem)
    assert found.optimal
    assert parts.optimal


def test_bottom_up_recovers_its_parts_without_records():
    parent, weight, value, _ = random_problem("deep", 5000, 10)
    parts = tree_partition(parent, weight, value, 60, method="bottom-up", memory_limit=50_000)
    assert checked_cut(parts, parent, weight, value, 60) == parts.bound
    assert parts.cut == tree_partition(parent, weight, value, 60).cut


@each_method
@pytest.mark.parametrize(
    "limit", [{"time_limit": 0.03}, {"time_limit": 0}, {"memory_limit": 10**5}]
)
def test_a_stopped_search_returns_its_best(method, limit):
    parent, weight, value, capacity = problem = subset_sum_star()
    found = tree_knapsack(*problem, method=method, **limit)
    check_selection(found, parent, [True] * len(parent), weight, value, capacity)
    assert not found.optimal
    assert found.value > 0.95 * capacity
    parts = tree_partition(*problem, method=method, **limit)
    assert checked_cut(parts, *problem) == parts.cut > parts.bound


def test_running_out_of_the_default_memory_warns(monkeypatch):
    monkeypatch.setattr("addsup._limits.DEFAULT_MEMORY", 10**5)
    with pytest.warns(RuntimeWarning, match="ran out of memory"):
        assert not knapsack(*subset_sum_star()[1:]).optimal


@each_method
@pytest.mark.parametrize("solve", [tree_knapsack, tree_partition])
def test_an_interrupt_ends_the_search(solve, method):
    seen = []

    def interrupt(fraction):
        seen.append(fraction)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(*subset_sum_star(), method=method, progress=interrupt)
    assert len(seen) == 1
    assert 0 <= seen[0] < 1


def test_threads_get_the_same_answers():
    problems = [random_problem(shape, 2000, 100) for shape in SHAPES] * 2

    def both(problem):
        return tree_knapsack(*problem), tree_partition(*problem)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(both, problems)) == list(map(both, problems))


@each_method
def test_a_chain_a_million_deep(method):
    n = 10**6
    parent, ones = np.append(np.arange(1, n), -1), np.ones(n, np.int64)
    light = np.append(1, np.zeros(n - 1, np.int64))
    for needs, value in [("parent", n - 1), ("children", 0)]:
        assert tree_knapsack(parent, light, ones, 0, needs=needs, method=method).value == value
    if method != "left-right":
        assert tree_partition(parent, ones, ones, 4, method=method).cut == n // 4 - 1


GROWTH = """
import pickle, re, sys
from pathlib import Path
import addsup

def status(field):
    return int(re.findall(field + r":\\s+(\\d+)", Path("/proc/self/status").read_text())[0]) << 10

name, problem, method = pickle.load(sys.stdin.buffer)
solve = getattr(addsup, name)
solve([-1], [1], [1], 1)
Path("/proc/self/clear_refs").write_text("5")
before = status("VmRSS")
solve(*problem, method=method, memory_limit=2**25)
print(status("VmHWM") - before)
"""


@pytest.mark.skipif(
    sys.platform != "linux" or "LD_PRELOAD" in os.environ,
    reason="reads /proc, and a sanitizer holds freed memory",
)
@pytest.mark.parametrize(
    "case",
    [
        ("tree_knapsack", random_problem("random", 3000, 1000), "left-right"),
        ("tree_knapsack", subset_sum_star(), "auto"),
        ("tree_partition", subset_sum_star(), "bottom-up"),
    ],
    ids=["halves", "lists", "frontiers"],
)
def test_the_process_grows_by_no_more_than_the_memory_limit(case):
    command = [sys.executable, "-c", GROWTH]
    run = subprocess.run(command, input=pickle.dumps(case), capture_output=True, check=True)
    assert 2**23 < int(run.stdout) <= 2**25
