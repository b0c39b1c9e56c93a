"""subset_sum against enumeration and a big-integer bitset."""

import math
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import InfeasibleError, LimitError, _limits, subset_sum
from tests.layouts import layouts
from tests.subsets.shapes import all_subsets, ledger


def check(found, amounts, target, best, eps=0):
    counts = [1] * len(found.chosen) if found.counts is None else found.counts.tolist()
    assert found.value == sum(
        int(amounts[k]) * n for k, n in zip(found.chosen, counts, strict=True)
    )
    assert (np.diff(found.chosen) > 0).all()
    assert found.value <= best <= found.bound <= target
    assert found.optimal == (found.value == found.bound)
    assert found.value >= (1 - Fraction(eps)) * best if eps else found.optimal


@pytest.mark.parametrize("eps", [0, 0.2, 1e-3, 1e-6])
def test_against_enumeration(eps):
    inexact = 0
    for seed in range(400):
        rng = np.random.default_rng(seed)
        amounts = ledger(rng, rng.integers(1, 18))
        amounts = np.abs(amounts) if eps else amounts
        totals, _ = all_subsets(amounts)
        target = int(rng.integers(totals.min(), totals.max() + 2))
        found = subset_sum(amounts, target, eps=eps)
        check(found, amounts, target, int(totals[totals <= target].max()), eps)
        inexact += not found.optimal
    assert bool(inexact) == bool(eps)


@pytest.mark.parametrize("seed", range(40))
def test_many_items_against_a_bitset(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(40, 200)
    # Clusters leave gaps among the totals, so that no greedy choice hits the target.
    amounts = rng.choice([9_000, 14_000, 31_000], count) + rng.integers(
        0, rng.choice([3, 20, 900]), count
    )
    amounts = 10 * amounts + (np.arange(count) < seed % 3)
    target = int(rng.integers(amounts.sum()) // rng.choice([1, 5, 20]))
    reached = 1
    for amount in amounts.tolist():
        reached = (reached | reached << amount) & ((2 << target) - 1)
    for eps in (0, 1e-4):
        check(subset_sum(amounts, target, eps=eps), amounts, target, reached.bit_length() - 1, eps)


@pytest.mark.parametrize("seed", range(10))
def test_condensation_where_no_total_is_near_the_target(seed):
    rng = np.random.default_rng(seed)
    amounts = 10**12 * rng.choice([10, 17], 22) + rng.integers(0, 10**9, 22)
    totals, _ = all_subsets(amounts)
    target = 10**12 * int(rng.choice([33, 49, 66, 86, 109, 143])) + 5 * 10**11
    best = int(totals[totals <= target].max())
    check(subset_sum(amounts, target, eps=0.05, memory_limit=20_000), amounts, target, best, 0.05)


@given(
    st.lists(st.tuples(st.integers(-9, 25), st.integers(0, 4)), max_size=4), st.integers(-20, 80)
)
def test_bounded_copies(items, target):
    amounts, copies = [a for a, _ in items], [c for _, c in items]
    totals = [int(np.dot(amounts, take)) for take in product(*(range(c + 1) for c in copies))]
    if min(totals) > target:
        with pytest.raises(InfeasibleError):
            subset_sum(amounts, target, copies=copies)
        return
    found = subset_sum(amounts, target, copies=copies)
    check(found, amounts, target, max(total for total in totals if total <= target))
    assert (found.counts <= np.array(copies)[found.chosen]).all()


@given(st.lists(st.integers(-12, 30), min_size=1, max_size=3), st.integers(0, 90))
def test_unlimited_copies(amounts, target):
    totals = {0}
    for amount in amounts:
        totals = {total + k * amount for total in totals for k in range(91)}
    check(
        subset_sum(amounts, target, copies=math.inf),
        amounts,
        target,
        max(t for t in totals if t <= target),
    )


@given(
    st.lists(st.floats(-1e6, 1e6) | st.integers(0, 999).map(lambda c: c / 100), max_size=7),
    st.floats(0, 1e6),
)
def test_floats_mean_their_decimals(amounts, target):
    exact = [Fraction(repr(amount)) for amount in amounts]
    totals = [
        sum(a for a, t in zip(exact, take, strict=True) if t)
        for take in product([0, 1], repeat=len(exact))
    ]
    best = max(total for total in totals if total <= Fraction(repr(target)))
    found = subset_sum(amounts, target)
    value = sum(exact[k] for k in found.chosen)
    assert value <= best
    assert found.value == float(value) <= float(best) <= found.bound
    assert value == best or not found.optimal


def test_types_labels_and_layouts():
    found = subset_sum({"a": Decimal("1.50"), "b": Decimal("2.25"), "c": 4}, Decimal("3.80"))
    assert (str(found.value), found.keys) == ("3.75", ["a", "b"])
    assert subset_sum([], 5).value == 0
    assert subset_sum([3, 4], 10**30).value == 7
    for dtype in (np.int64, np.uint8, np.float32):
        assert all(subset_sum(x, 12).value == 12 for x in layouts(np.array([5, 9, 7], dtype)))


def test_the_sizes_that_the_manual_promises():
    rng = np.random.default_rng(0)
    amounts = rng.integers(10**14, 10**15, 10**4)
    assert subset_sum(amounts, 10**18, eps=1e-3).value >= 0.999e18
    hidden = int(amounts[:40:2].sum())
    assert subset_sum(amounts[:40], hidden).value == hidden


def test_stopped_early(monkeypatch):
    amounts = np.random.default_rng(0).integers(10**15, 10**16, 90)
    target = int(amounts.sum() // 2)
    for limit in ({"time_limit": 0.01}, {"memory_limit": 10**5}):
        found = subset_sum(amounts, target, **limit)
        assert amounts[found.chosen].sum() == found.value < found.bound <= target
    monkeypatch.setattr(_limits, "DEFAULT_MEMORY", 10**5)
    with pytest.warns(RuntimeWarning, match="memory_limit"):
        assert not subset_sum(amounts, target).optimal


@pytest.mark.parametrize(
    ("amounts", "target", "options", "error", "words"),
    [
        ([1, np.nan], 3, {}, ValueError, r"amounts\[1\]"),
        ([1], np.nan, {}, ValueError, "target"),
        ([1], 3, {"eps": -0.1}, ValueError, "eps"),
        ([1, -1], 3, {"eps": 0.1}, ValueError, "negative"),
        ([1], 3, {"copies": -1}, ValueError, "copies"),
        ([1], 3, {"copies": [1, 2]}, ValueError, "length"),
        ([1], -3, {}, InfeasibleError, "above the target"),
        ([2**62] * 5, 2**64, {}, LimitError, "64 bits"),
    ],
)
def test_refusals(amounts, target, options, error, words):
    with pytest.raises(error, match=words):
        subset_sum(amounts, target, **options)


def test_the_unit_suits_the_target():
    best = subset_sum([1e19, 5.5, 1.25], 7)
    assert (best.value, best.optimal) == (6.75, True)
    assert subset_sum([1 / 3, 1.0], 1000, copies=math.inf).value == 1000
