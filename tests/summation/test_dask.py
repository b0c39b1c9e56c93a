"""Lazy sums of Dask arrays: the same bits for any chunking and scheduler."""

from decimal import Decimal

import dask
import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster

import addsup
from tests.summation.exact_model import assert_same, sample


@pytest.fixture(autouse=True)
def _one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def check(lazy, expected):
    assert isinstance(lazy, da.Array)
    assert (lazy.dtype, lazy.shape) == (expected.dtype, expected.shape)
    assert_same(lazy.compute(), expected)


ARRAYS = {
    **{kind: sample(kind, (12, 10)) for kind in ("ties", "extreme", "holes", "tiny")},
    "float16": sample("normal", (12, 10), np.float16),
    "complex": sample("wide", (12, 10)) + 1j * sample("normal", (12, 10)),
    "integers": np.arange(120).reshape(12, 10) * -(2**21 + 1),
    "unsigned": np.arange(120, dtype=np.uint8).reshape(12, 10),
}


@pytest.mark.parametrize("name", ARRAYS)
@pytest.mark.parametrize("chunks", [(12, 10), (2, 4)])
def test_any_chunking(name, chunks):
    x = ARRAYS[name]
    lazy = da.from_array(x, chunks)
    for axis in (None, 0, -1):
        check(addsup.sum(lazy, axis), addsup.sum(x, axis))
        options = {"keepdims": True, "skipna": True}
        check(addsup.mean(lazy, axis, **options), addsup.mean(x, axis, **options))
    check(addsup.dot(lazy[0], lazy[1].rechunk(3)), addsup.dot(x[0], x[1]))
    check(addsup.dot(lazy, x[:3].T), addsup.dot(x, x[:3].T))
    assert_same(addsup.Accumulator().add(lazy).mean, addsup.mean(x))


def test_other_kinds_of_array():
    x = da.from_array(np.full(12, 0.1), 5)
    assert addsup.sum(x, decimal=True).compute() == 1.2
    assert addsup.sum(x[x > 1]).compute() == addsup.sum(x[:0]).compute() == 0
    assert addsup.mean(x[x > 0]).compute() == addsup.sum(x[0]).compute() == 0.1
    assert addsup.sum(da.full(4, 2**62, chunks=1)).compute() == 2**64
    assert addsup.sum(da.from_array(np.array([Decimal("0.1")] * 3), 2)).compute() == Decimal("0.3")
    masked = da.ma.masked_less(da.arange(6.0, chunks=2).reshape(3, 2), 3)
    assert addsup.mean(masked, 1).compute().tolist() == [None, 3, 4.5]
    with pytest.raises(addsup.LimitError, match="int64"):
        addsup.sum(da.full((4, 2), 2**62, chunks=1), 0).compute()


def test_nothing_is_computed_early():
    def fail(block):
        raise AssertionError

    x = da.ones(6, chunks=2).map_blocks(fail, meta=np.empty(0))
    assert addsup.sum(x).shape == addsup.mean(x).shape == addsup.dot(x, x).shape == ()


def test_on_a_cluster_of_processes():
    x = sample("wide", (300, 40))
    lazy = da.from_array(x, (37, 15))
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        jobs = [addsup.sum(lazy), addsup.mean(lazy, 0), addsup.dot(lazy[:, 0], lazy[:, 1])]
        found = client.compute(jobs, sync=True)
    assert_same(found[0], addsup.sum(x))
    assert_same(found[1], addsup.mean(x, 0))
    assert_same(found[2], addsup.dot(x[:, 0], x[:, 1]))


def test_eager_calls_keep_the_mask():
    x = da.ma.masked_array(da.from_array(np.array([1.0, 100, 1]), chunks=2), [0, 1, 0])
    assert addsup.cumsum(x).tolist() == [1, None, 2]
    assert addsup.group_sum(x, [0, 0, 0])[1].tolist() == [2]
