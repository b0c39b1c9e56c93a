"""find_subsets against enumeration."""

import json
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import LimitError, find_subsets
from tests.layouts import layouts
from tests.subsets.shapes import all_subsets, ledger


def listed(found):
    return [subset.tolist() for subset in found.subsets]


@pytest.mark.parametrize(("seeds", "sizes"), [(range(600), (1, 15)), (range(120), (17, 22))])
def test_against_enumeration(seeds, sizes):
    for seed in seeds:
        rng = np.random.default_rng(seed)
        amounts = ledger(rng, rng.integers(*sizes))
        totals, counts = all_subsets(amounts)
        target = int(rng.choice(totals) + rng.choice([0, 0, 0, 1]))
        tolerance, limit = int(rng.choice([0, 0, 1, 7])), int(rng.choice([1, 2, 10, 300]))
        most = int(rng.choice([3, 6, 99, 99]))
        fits = (np.abs(totals - target) <= tolerance) & (counts > 0) & (counts <= most)
        options = {"memory_limit": 10**6} if seed % 4 == 0 else {}
        found = find_subsets(
            amounts, target, tolerance=tolerance, max_size=most, limit=limit, **options
        )
        masks = [int((1 << subset).sum()) for subset in found.subsets]
        assert len(set(masks)) == len(masks), seed
        assert fits[masks].all(), seed
        assert counts[masks].tolist() == np.sort(counts[fits])[:limit].tolist(), seed
        assert found.totals == totals[masks].tolist()
        assert found.complete == (fits.sum() <= limit), seed
        assert found.verdict == ["impossible", "unique", "ambiguous"][min(fits.sum(), 2)], seed


@pytest.mark.filterwarnings("ignore:.*float noise")
@given(
    st.lists(st.floats(-1e9, 1e9) | st.sampled_from([0.1, 0.2, 0.1 + 0.2, 0.0]), max_size=7),
    st.data(),
)
def test_floats_mean_their_decimals(amounts, data):
    exact = [Fraction(repr(amount)) for amount in amounts]
    target = float(sum(exact[: data.draw(st.integers(0, 3))]))
    sets = (c for size in range(1, 8) for c in combinations(range(len(exact)), size))
    expected = [list(c) for c in sets if sum(exact[k] for k in c) == Fraction(repr(target))]
    found = find_subsets(amounts, target, limit=None)
    assert (listed(found), found.complete) == (expected, True)


def test_known_answers():
    assert listed(find_subsets([1, 2.5, 3.75, 8], 10.50)) == [[1, 3]]
    assert listed(find_subsets([1, 2, -3], 2)) == [[1]]
    assert listed(find_subsets([6, 2, -3, -3.2], 0, tolerance=0.5)) == [[0, 2, 3]]
    assert listed(find_subsets([7, 3, 4], 7)) == [[0], [1, 2]]
    near = 10**9 + 3 ** np.arange(14)
    assert listed(find_subsets(near, near[::2].sum())) == [list(range(0, 14, 2))]
    assert find_subsets([], 0).verdict == "impossible"
    assert all(listed(find_subsets(x, 12)) == [[0, 2]] for x in layouts([5, 9, 7]))


def test_burkardt(data):
    for case in json.loads((data / "subsets" / "burkardt.json").read_text()):
        found = find_subsets(case["weights"], case["target"])
        assert (sorted(listed(found)), found.complete) == (
            sorted(case["solutions_computed_here"]),
            True,
        )


def test_labels_and_decimals():
    found = find_subsets({"a": Decimal("1.10"), "b": Decimal("2.20")}, Decimal("3.3"))
    assert (found.keys, found.to_dict()["totals"]) == ([["a", "b"]], ["3.30"])


def test_a_miss_by_float_noise_is_reported():
    with pytest.warns(RuntimeWarning, match="float noise"):
        assert find_subsets([0.1 + 0.2, 1], 0.3).verdict == "impossible"


def test_large_ledgers():
    amounts = 2 * np.random.default_rng(0).integers(10**13, 10**14, 500)
    assert listed(find_subsets(amounts, amounts[:5].sum(), max_size=5)) == [[0, 1, 2, 3, 4]]
    assert find_subsets(amounts, amounts[:90].sum() + 1).verdict == "impossible"
    assert [len(s) for s in find_subsets(np.ones(10**5, int), 50_000, limit=2).subsets] == [
        50_000
    ] * 2
    stopped = find_subsets(amounts, amounts[:90].sum(), time_limit=0.02)
    assert (stopped.complete, stopped.stopped) == (False, "time")
    assert "stopped early" in repr(stopped)


@pytest.mark.parametrize(
    ("amounts", "options", "words"),
    [
        ([np.inf], {}, "amounts"),
        ([1], {"tolerance": -1}, "tolerance"),
        ([1], {"limit": 0}, "limit"),
        ([[1]], {}, "one-dim"),
        ([2**61, -(2**61)], {}, "64 bits"),
    ],
)
def test_refusals(amounts, options, words):
    with pytest.raises(ValueError, match=words):
        find_subsets(amounts, 1, **options)


def test_a_float32_beside_other_types_means_what_it_prints():
    assert find_subsets([np.float32(0.1), 0.2], 0.3)
    assert not find_subsets([np.float32(0.1), 0.2], 0.4)


def test_a_flood_of_near_misses_is_refused():
    with pytest.raises(LimitError, match="tolerance"):
        find_subsets(np.arange(1, 41) * 0.1, 41)


def fewest_items(amounts, target):
    """Return the size of the smallest match, by a bitset of totals for each size."""
    refunds = -sum(amount for amount in amounts if amount < 0)
    by_size, mask = [1 << refunds] + [0] * 120, (2 << target + 2 * refunds) - 1
    for amount in amounts:
        moved = [bits << amount if amount > 0 else bits >> -amount for bits in by_size]
        by_size[1:] = [(old | new) & mask for old, new in zip(by_size[1:], moved, strict=False)]
    return next(size for size, bits in enumerate(by_size) if bits >> target + refunds & 1)


@pytest.mark.parametrize("endings", [[99], [99, 49], [99, 0], [99] * 30 + [37], [99] * 9 + [-1]])
def test_prices_that_end_alike(endings):
    rng = np.random.default_rng(0)
    cents = rng.choice(endings, 160)
    amounts = np.where(cents < 0, -1, 1) * (100 * rng.integers(1, 90, 160) + cents % 100)
    target = int(amounts[:75].sum())
    found = find_subsets(amounts, target)
    assert (found.verdict, found.stopped, found.totals) == ("ambiguous", "limit", [target] * 10)
    assert len(found.subsets[0]) == fewest_items(amounts.tolist(), target)


@pytest.mark.parametrize("seed", range(3))
def test_many_prices_with_two_endings(seed):
    rng = np.random.default_rng(seed)
    amounts = np.rint(rng.lognormal(6, 1.2, 10**5)).astype(np.int64) * 100
    amounts[::2] += 99
    # Only 43, 143, ... prices that end in .99 can make a total that ends in .57.
    found = find_subsets(amounts, 5_215_357, time_limit=60)
    assert {(len(s), int(amounts[s].sum())) for s in found.subsets} == {(43, 5_215_357)}


def test_a_stopped_search_returns_the_matches_that_it_knows():
    # The powers of two make any total. That no smaller subset matches takes very long to prove.
    rng = np.random.default_rng(0)
    amounts = np.append(2 ** np.arange(46), rng.integers(2**44, 2**45, 300))
    target = int(amounts[50:130].sum()) + 12345
    for limit in {"time_limit": 0.3}, {"time_limit": 0.3, "limit": 1}:
        found = find_subsets(amounts, target, **limit)
        assert (found.verdict, found.stopped) == ("ambiguous", "time")
        assert {int(amounts[subset].sum()) for subset in found.subsets} == {target}
