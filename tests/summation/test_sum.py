"""`sum` and `mean` of floats, against exact arithmetic."""

import itertools
import json
import math
import signal
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given

import addsup
from tests.layouts import layouts
from tests.summation.exact_model import (
    FLOATS,
    MAX,
    SHAPES,
    assert_same,
    exact_reduce,
    exact_sum,
    float_arrays,
    sample,
)

INF = math.inf


@pytest.mark.parametrize(
    ("values", "total"),
    [
        ([], 0.0),
        ([-0.0], -0.0),
        ([-0.0, 0.0], 0.0),
        ([1.0, -1.0], 0.0),
        ([MAX, MAX, -MAX], MAX),
        ([MAX, 2.0**970], INF),
        ([MAX, 2.0**970, -5e-324], MAX),
        ([-MAX, -MAX], -INF),
        ([INF, -MAX, -MAX], INF),
        ([INF, -INF], math.nan),
        ([5e-324] * 3, 1.5e-323),
        ([2.0**53, 1.0], 2.0**53),
        ([2.0**53, 1.0, 5e-324], 2.0**53 + 2),
        ([2.0**53, 1, -(2.0**53), -1, 2.0**-54], 2.0**-54),
    ],
)
def test_known_sums(values, total):
    for order in itertools.permutations(values):
        assert_same(addsup.sum(np.array(order, float)), total)
    for length in (100, 5000, 600_000):
        padded = np.concatenate([values, np.full(length if values else 0, -0.0)])
        assert_same(addsup.sum(padded), total)


@given(float_arrays())
def test_any_floats_in_any_layout(x):
    total, mean = exact_sum(x, x.dtype), exact_sum(x, x.dtype, True)
    for view in layouts(x):
        assert_same(addsup.sum(view), total)
        if x.size:
            assert_same(addsup.mean(view), mean)


@pytest.mark.parametrize("dtype", FLOATS)
@pytest.mark.parametrize("kind", SHAPES)
def test_every_axis(kind, dtype):
    for shape in [(3, 5, 6), (70, 9), (2, 300), (2100, 3)]:
        x = sample(kind, shape, dtype)
        for count in range(x.ndim + 1):
            for axes in itertools.combinations(range(x.ndim), count):
                if x.size > 1000 and 0 not in axes:
                    continue
                total, mean = exact_reduce(x, axes), exact_reduce(x, axes, True)
                for view in layouts(x):
                    assert_same(addsup.sum(view, axes), total)
                    assert_same(addsup.mean(view, axes), mean)


@pytest.mark.parametrize("kind", SHAPES)
def test_long_sums_for_any_order_and_threads(kind):
    piece = sample(kind, 10_001)
    x = np.concatenate([piece, *[np.r_[piece, -piece][np.isfinite(np.r_[piece, piece])]] * 90])
    expected = exact_sum(piece, float)
    for threads in (1, 2, 5, None):
        assert_same(addsup.sum(x, threads=threads), expected)
    assert_same(addsup.sum(np.random.default_rng(1).permutation(x)), expected)
    assert_same(addsup.sum(x[::-1].astype(">f8")), expected)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_values_that_outgrow_the_start_of_their_block(dtype):
    for power in range(0, 70, 2):
        x = sample("normal", 4500 if power % 8 else 33_333, dtype, power)
        x[:64] = abs(x[:64])
        x[64:] += dtype((-1) ** (power // 2) * 2.0**power)
        x[200:202] = 2.0**power * 5000, -(2.0**power) * 5000
        assert_same(addsup.sum(x), exact_sum(x, dtype))
        x[-1] -= addsup.sum(x)
        assert_same(addsup.sum(x), exact_sum(x, dtype))


@pytest.mark.parametrize("axis", [0, 1])
def test_threads_share_the_outputs(axis):
    x = sample("normal", (1100, 1300))
    expected = [math.fsum(line) for line in (x if axis else x.T).tolist()]
    assert_same(addsup.sum(x, axis, threads=3), expected)


@pytest.mark.parametrize("shape", [(40, 7), (5, 90), (300, 20)])
@pytest.mark.parametrize("axes", [(0,), (1,), (0, 1)])
def test_masks_and_skipna(shape, axes):
    x = sample("holes", shape)
    mask = sample("uniform", shape, seed=1) < 0.2
    mask[0] = mask[:, 0] = False
    x[0] = x[:, 0] = 1
    for function, mean in [(addsup.sum, False), (addsup.mean, True)]:
        assert_same(function(x, axes, skipna=True), exact_reduce(x, axes, mean, ~np.isnan(x)))
        masked = np.ma.masked_array(x[::-1].copy()[::-1], np.asfortranarray(mask))
        assert_same(function(masked, axes), exact_reduce(x, axes, mean, ~mask))
        both = ~mask & ~np.isnan(x)
        assert_same(function(masked, axes, skipna=True), exact_reduce(x, axes, mean, both))


def test_a_wholly_masked_sum_is_masked():
    x = np.ma.masked_array([[1.0, 2], [3, 4]], [[1, 0], [1, 0]])
    assert addsup.sum(x, 0).tolist() == [None, 6]
    assert addsup.mean(x, 0, keepdims=True).tolist() == [[None, 3]]
    assert addsup.sum(x[:, 0]) is np.ma.masked


def test_means_that_numpy_loses():
    assert addsup.mean(np.ones((20_000_000, 2), np.float32), 0).tolist() == [1, 1]
    assert addsup.mean([MAX, MAX]) == MAX


def test_narrow_floats_are_rounded_only_once():
    x = np.array([1, 2.0**-24, 2.0**-80], np.float32)
    assert addsup.sum(x) == np.float32(1 + 2.0**-23)


@pytest.mark.parametrize("shape", [(0,), (0, 3), (3, 0), ()])
def test_empty_and_scalar_input_behave_as_in_numpy(shape):
    for dtype in (float, np.float32, int, bool, np.uint8, complex):
        x = np.ones(shape, dtype)
        for axis in (None, *range(-x.ndim, 0)):
            assert_same(addsup.sum(x, axis, keepdims=True), np.sum(x, axis, keepdims=True))
            assert_same(addsup.sum(x, axis), np.sum(x, axis))


def test_a_mean_of_nothing_warns():
    for x in ([], np.zeros(0, int), [math.nan]):
        with pytest.warns(RuntimeWarning, match="empty"):
            assert math.isnan(addsup.mean(x, skipna=True))
    assert_same(addsup.sum([math.nan], skipna=True), 0.0)


def test_complex_parts_are_summed_apart():
    x = (sample("wide", (30, 4)) + 1j * sample("ties", (30, 4))).astype(np.complex128)
    for view in layouts(x):
        found = addsup.mean(view, 0)
        assert_same(found.real, exact_reduce(x.real, [0], True))
        assert_same(found.imag, exact_reduce(x.imag, [0], True))
    assert addsup.sum([1 + 2j, complex(5, math.nan)], skipna=True) == 1 + 2j
    assert addsup.sum(np.ones(3, np.complex64)).dtype == np.complex64


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("kind", ["normal", "ties", "holes"])
def test_long_narrow_tables_and_complex_numbers(kind, dtype):
    for width in (2, 3, 6):
        x = sample(kind, (1301, width), dtype)
        assert_same(addsup.sum(x, 0), exact_reduce(x, [0]))
    pairs = x.view(np.result_type(dtype, 1j))
    for view in layouts(pairs):
        for axes in ((0,), (0, 1)):
            found = addsup.mean(view, axes)
            assert_same(found.real, exact_reduce(pairs.real, axes, True))
            assert_same(found.imag, exact_reduce(pairs.imag, axes, True))


def test_float32_columns_whose_sums_are_ties():
    x = np.random.default_rng(0).integers(10**5, size=(400, 70))
    assert_same(addsup.sum(x.astype(np.float32), 0), x.sum(0).astype(np.float32))


def test_threads_share_the_rows_of_a_narrow_table():
    x = sample("normal", (600_000, 2))
    for call in (addsup.sum, addsup.var, lambda x, *a, **k: addsup.mean(x, *a, weights=x * x, **k)):
        assert call(x, 0, threads=3).tolist() == [call(column.copy()) for column in x.T]


def test_lists_keep_their_types():
    assert_same(addsup.sum((1, 0.5, -0.0)), 1.5)
    assert_same(addsup.sum([1, 2]), np.int64(3))
    assert_same(addsup.mean([2**53 + 1, 0.0, -(2**53)]), 1 / 3)


def test_a_memory_map_is_not_copied(tmp_path):
    x = np.lib.format.open_memmap(tmp_path / "x.npy", "w+", ">f4", (1000, 2000))
    x[:] = 0.25
    peaks = []
    # tracemalloc also counts what the rest of the process allocates. A copy would show every time.
    for _ in range(3):
        tracemalloc.start()
        answers = addsup.sum(x[::-1, ::2]), addsup.mean(x.T, 0)[0], addsup.dot(x[0], x[1])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert answers == (250_000, 0.25, 125)
    assert min(peaks) < 100_000


def test_calls_from_several_threads():
    arrays = [sample(kind, 50_000) for kind in ("normal", "wide", "ties")] * 4
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(addsup.sum, arrays)) == [math.fsum(x) for x in arrays]


@pytest.mark.parametrize(
    "call",
    [
        addsup.sum,
        addsup.Accumulator().add,
        lambda x: addsup.dot(x, x),
        lambda x: addsup.mean(x.view(np.int64)),
    ],
)
def test_endless_sums_hear_signals(call):
    def interrupt(*_):
        raise TimeoutError

    before = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, 0.05)
    try:
        with pytest.raises(TimeoutError):
            call(np.broadcast_to(0.1, 10**11))
    finally:
        signal.signal(signal.SIGALRM, before)


def test_bad_arguments_are_named():
    x = np.ones((2, 3))
    with pytest.raises(np.exceptions.AxisError, match="axis 2"):
        addsup.sum(x, 2)
    with pytest.raises(ValueError, match="duplicate value in 'axis'"):
        addsup.sum(x, (0, -2))
    with pytest.raises(TypeError, match="axis"):
        addsup.mean(x, 1.0)
    with pytest.raises(ValueError, match="threads"):
        addsup.sum(x, threads=0)
    for bad in (["a"], [1, None], np.array(["2020"], "M8[Y]")):
        with pytest.raises(TypeError, match=r"^x"):
            addsup.sum(bad)


@pytest.mark.parametrize(
    ("name", "total"),
    [("Lew", -35487), ("Michelso", 29985.24), ("NumAcc2", 1201.2), ("NumAcc4", 10010000200.2)],
)
def test_nist_reference_sums(data, name, total):
    text = (data / "sums" / f"{name}.dat").read_text()
    x = np.array(text.rsplit("---", 1)[1].split(), float)
    assert addsup.sum(x, decimal=True) == total
    assert addsup.sum(x) == math.fsum(x) == pytest.approx(total, rel=2.0**-52)


def test_cpython_fsum_cases(data):
    for case in json.loads((data / "sums" / "cpython_fsum.json").read_text()):
        values = [float.fromhex(text) for text in case["values_hex"]]
        assert addsup.sum(values) == float.fromhex(case["expected_hex"])
