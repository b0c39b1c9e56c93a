"""Lazy sums of Dask arrays: the same bits for any chunking and scheduler."""

from decimal import Decimal
from functools import partial

import dask
import dask.array as da
import numpy as np
import pytest
from dask.sizeof import sizeof
from distributed import Client, LocalCluster

import addsup
from addsup.summation._dask import Block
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


@pytest.mark.parametrize("name", [*ARRAYS, "large", "longdouble"])
def test_spreads_weights_and_running_statistics_for_any_chunking(name):
    x = ARRAYS.get(name)
    if x is None:
        x = (
            np.arange(120).reshape(12, 10) ** 8 + 1
            if name == "large"
            else np.eye(12, 10, 1, "g") / 3
        )
    lazy, weights = da.from_array(x, ((1, 7, 0, 2, 2), 6)), sample("uniform", (12, 10))
    calls = [
        addsup.var,
        lambda x: addsup.std(x, 0, ddof=1, keepdims=True, skipna=True),
        lambda x: addsup.mean(x, 0, weights=weights[:, 0]),
        lambda x: addsup.cumsum(x, 0),
        lambda x: addsup.cumsum(x, 1, skipna=True),
        lambda x: addsup.rolling(x, 5, "std", min_count=2),
        lambda x: addsup.rolling(x, 30, axis=1, min_count=1),
    ]
    for call in calls:
        check(call(lazy), call(x))
    check(addsup.mean(x, weights=da.from_array(weights, 7)), addsup.mean(x, weights=weights))


def test_lazy_windows_of_a_duration():
    x, times = sample("normal", 40), np.cumsum(np.arange(40) % 5).astype("M8[h]")
    options = {"window": "13h", "statistic": "mean", "times": times}
    check(addsup.rolling(da.from_array(x, 3), **options), addsup.rolling(x, **options))


def test_unknown_chunk_sizes_and_floats_as_printed():
    x = np.append(sample("cents", 40), [0.1 + 0.2, 1e-30, 3e22])
    lazy = da.from_array(x, 7)
    lazy, x = lazy[lazy > 0], x[x > 0]
    calls = [addsup.sum, addsup.mean, addsup.std, addsup.cumsum, partial(addsup.rolling, window=9)]
    for decimal in (False, True):
        for call in calls:
            assert_same(call(lazy, decimal=decimal).compute(), call(x, decimal=decimal))
        found = addsup.mean(lazy, weights=lazy, decimal=decimal).compute()
        assert_same(found, addsup.mean(x, weights=x, decimal=decimal))


@pytest.mark.parametrize("decimal", [False, True])
def test_hidden_values_never_count(decimal):
    mask = sample("uniform", (6, 4)) < 0.3
    mask[:, 0] = True
    x = np.ma.masked_array(np.where(mask, -999, sample("cents", (6, 4))), mask)
    lazy = da.from_array(x, 2, asarray=False)
    calls = [addsup.sum, addsup.mean, addsup.var, addsup.cumsum]
    calls += [partial(addsup.mean, weights=np.arange(1, 7)), partial(addsup.rolling, window=2)]
    for call in calls:
        found = call(lazy, axis=0, decimal=decimal).compute()
        assert found.tolist() == call(x, axis=0, decimal=decimal).tolist()
        assert found.mask[..., 0].all()


def test_dask_sees_the_size_of_partial_sums():
    lazy = addsup.sum(da.ones((4, 10_000), chunks=(2, -1)), 0)
    results = dask.get(dict(lazy.dask), list(lazy.dask))
    sizes = [sizeof(result) for result in results if isinstance(result, Block)]
    assert len(sizes) >= 2
    assert all(17 * 10_000 <= size < 50 * 10_000 for size in sizes)


def test_other_kinds_of_array():
    x = da.from_array(np.full(12, 0.1), 5)
    assert addsup.sum(x, decimal=True).compute() == 1.2
    assert addsup.sum(x[x > 1]).compute() == addsup.sum(x[:0]).compute() == 0
    assert addsup.mean(x[x > 0]).compute() == addsup.sum(x[0]).compute() == 0.1
    assert addsup.sum(da.full(4, 2**62, chunks=1)).compute() == 2**64
    tenths = da.from_array(np.array([Decimal("0.1")] * 3), 2)
    assert repr(addsup.sum(tenths).compute()) == "Decimal('0.3')"
    assert addsup.var(tenths, keepdims=True).compute().tolist() == [0]
    masked = da.ma.masked_less(da.arange(6.0, chunks=2).reshape(3, 2), 3)
    assert addsup.mean(masked, 1).compute().tolist() == [None, 3, 4.5]
    with pytest.raises(addsup.LimitError, match="int64"):
        addsup.sum(da.full((4, 2), 2**62, chunks=1), 0).compute()


def test_nothing_is_computed_early():
    def fail(block):
        raise AssertionError

    x = da.ones(6, chunks=2).map_blocks(fail, meta=np.empty(0))
    assert addsup.sum(x).shape == addsup.mean(x).shape == addsup.dot(x, x).shape == ()
    assert addsup.var(x).shape == addsup.std(x).shape == addsup.mean(x, weights=x).shape == ()
    assert addsup.cumsum(x).chunks == addsup.rolling(x, 5, "std").chunks == x.chunks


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
        calls = [
            addsup.var,
            lambda x: addsup.std(x, 0, ddof=1),
            lambda x: addsup.mean(x, 1, weights=abs(x)),
            lambda x: addsup.sum(x, 0, decimal=True),
            lambda x: addsup.cumsum(x, 0),
            lambda x: addsup.rolling(x, 50, "var"),
        ]
        answers = client.compute([call(lazy) for call in calls], sync=True)
    for call, answer in zip(calls, answers, strict=True):
        assert_same(answer, call(x))
    assert_same(found[0], addsup.sum(x))
    assert_same(found[1], addsup.mean(x, 0))
    assert_same(found[2], addsup.dot(x[:, 0], x[:, 1]))


def test_running_and_grouped_sums_keep_the_mask():
    x = da.ma.masked_array(da.from_array(np.array([1.0, 100, 1]), chunks=2), [0, 1, 0])
    assert addsup.cumsum(x).compute().tolist() == [1, None, 2]
    assert addsup.group_sum(x, [0, 0, 0])[1].tolist() == [2]
