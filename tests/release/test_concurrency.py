"""Calls from several Python threads, and after a fork."""

import multiprocessing
import sys
import types
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import addsup


def every_family(seed):
    rng = np.random.default_rng(seed)
    x, small = rng.standard_normal(600_000), rng.integers(1, 1000, 400)
    parent = np.append(-1, rng.integers(0, np.arange(1, 400)))
    return [
        addsup.sum(x, threads=2),
        addsup.dot(x, x, threads=2),
        addsup.addition_tree(x[:9999]).cost,
        addsup.round_table(x[:4000].reshape(50, 80)).error,
        addsup.round_two_way(x[:4000], rng.permutation(4000)).discrepancy,
        addsup.isotonic(x[:4000]).tolist(),
        addsup.schedule_storage(
            x[:8000].reshape(4, -1), 2, 1, charge_efficiency=0.9, threads=2
        ).profit.tolist(),
        addsup.tree_knapsack(parent, small, small[::-1], 40_000).value,
        addsup.tree_partition(parent, small % 9, small, 50).cut,
        addsup.subset_sum(small, 33_333).chosen.tolist(),
        addsup.find_subsets(small[:25], 2000).to_dict(),
        addsup.best_chain(small[:12], 10**7, ("+", "*", "skip")).value,
    ]


def test_threads_agree_with_one_thread():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(every_family, [0, 1] * 3)) == [every_family(0), every_family(1)] * 3


def test_after_a_fork():
    expected = every_family(0)
    with warnings.catch_warnings():
        # Python warns of threads that other libraries keep; addsup keeps none.
        warnings.simplefilter("ignore", DeprecationWarning)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.apply_async(every_family, [0]).get(120) == expected


def test_while_another_thread_is_importing_an_optional_library(monkeypatch):
    for name in ("pandas", "pandas.api.extensions", "dask.array", "networkx"):
        monkeypatch.setitem(sys.modules, name, types.ModuleType(name))
    assert addsup.group_sum([1, 2, 4], ["a", "b", "a"])[1].tolist() == [5, 2]
    assert addsup.schedule_storage([10, 50], 1, 1).profit == 40
    assert addsup.series_parallel_flow([0], [1], 3, 5, [2, -2]).cost == 6
