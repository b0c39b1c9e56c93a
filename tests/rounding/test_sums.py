"""round_sums against brute force and HiGHS, and the ways to write its sums."""

import pickle
import sys
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import addsup
from tests.rounding.sum_checks import by_brute_force, by_highs, check_sums, margin_matrix

CYCLE = np.eye(5, dtype=int) + np.roll(np.eye(5, dtype=int), 1, axis=1)


def random_system(seed):
    rng = np.random.default_rng(seed)
    size, count, step = rng.integers(1, 13), rng.integers(0, 14), int(rng.choice([2, 2, 3, 5, 10]))
    share = rng.uniform(0.2, 0.6)
    matrix = rng.choice([0, 1, -1], (count, size), p=[1 - share, share * 0.75, share * 0.25])
    return rng.integers(-30, 30, size), matrix, step


def quietly(*args, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = addsup.round_sums(*args, **options)
    assert len(caught) == bool(found.missed)
    return found, str(caught[0].message) if caught else ""


@pytest.mark.parametrize("method", ["nearest", "optimal"])
def test_small_systems_match_brute_force(method):
    impossible = 0
    for seed in range(250 if method == "nearest" else 80):
        units, matrix, step = random_system(seed)
        found, warning = quietly(units, matrix, step=step, method=method)
        check_sums(found, units, matrix, step)
        misses, least = by_brute_force(units, matrix, step)
        assert len(found.missed) == misses
        assert found.bound <= least <= found.error
        assert ("is proved unavoidable" in warning) == (misses > 0)
        if method == "optimal" or not misses:
            assert (found.error, found.bound, found.optimal) == (least, least, True)
        impossible += misses > 0
    assert impossible >= 3


def test_ties_match_brute_force():
    refused = 0
    for seed in range(80):
        rng = np.random.default_rng(seed)
        units = rng.choice([1, 1, 1, -1, 3, 2], 9)
        sides = rng.integers(0, 3, (400, 9))
        sides = sides[(sides == 1) @ units == (sides == 2) @ units][: rng.integers(1, 9)]
        matrix, count = np.r_[sides == 1, sides == 2].astype(int), len(sides)
        best = by_brute_force(units, matrix, 2, lambda s, k=count: (s[:, :k] == s[:, k:]).all(1))
        equal = [(k, count + k) for k in range(count)]
        if best is None:
            with pytest.raises(addsup.InfeasibleError, match="cannot be made equal"):
                addsup.round_sums(units, matrix, step=2, equal=equal)
            refused += 1
            continue
        found, _ = quietly(units, matrix, step=2, equal=equal)
        check_sums(found, units, matrix, 2)
        assert found.sums[:count].tolist() == found.sums[count:].tolist()
        assert bool(found.missed) == bool(best[0])
        assert found.missed or found.error == best[1]
    assert refused


@pytest.mark.parametrize("seed", range(12))
def test_a_network_in_disguise_is_solved_by_the_flow(seed):
    rng = np.random.default_rng(seed)
    nested = [np.arange(60) // size == k for size in (30, 10, 5) for k in range(60 // size)]
    matrix = np.r_[nested, np.array(nested)[:, rng.permutation(60)]].astype(int)
    matrix = rng.permutation(matrix) * rng.choice([1, -1], 60) * rng.choice([1, -1], (40, 1))
    units = rng.integers(-99, 99, 60) * (rng.random(60) < 0.7)
    found = addsup.round_sums(units, matrix, step=7)
    check_sums(found, units, matrix, 7)
    assert (found.error, found.optimal) == (by_highs(units, matrix, 7), True)
    errors = np.r_[found.values - units, found.sums - matrix @ units]
    charges = np.r_[found.prices @ matrix, -found.prices]
    assert (1 - 2 * abs(errors) / 7 - np.sign(errors) * charges)[errors != 0].min() > -1e-12


def test_a_knot_in_a_large_system_is_proved_and_costs_one_sum():
    table = margin_matrix((7, 7, 7))
    matrix = sparse.block_diag(list(map(sparse.coo_array, [table, CYCLE])))
    units = np.r_[np.random.default_rng(0).integers(0, 99, 343), [5] * 5]
    found, warning = quietly(units, matrix, step=10)
    check_sums(found, units, matrix.toarray(), 10)
    assert len(found.missed) == 1
    assert found.missed[0] >= len(table)
    assert "is proved unavoidable" in warning
    assert not found.optimal


def test_accounts_by_name():
    books = pd.Series({"cash": "10.5", "stock": "20.5", "debt": "15.4", "equity": "15.6"})
    rules = {
        "net": {"assets": 1, "debt": -1},
        "assets": ["cash", "stock"],
        "claims": pd.Series({"debt": 1, "equity": 1}),
    }
    found = addsup.round_sums(books.map(Decimal), rules, equal=[("assets", "claims")])
    assert found.sums == {"net": 16, "assets": 31, "claims": 31}
    assert found.values[["debt", "equity"]].tolist() == [Decimal(15), Decimal(16)]
    assert (found.error, found.optimal, found.missed) == (Decimal("2.2"), True, [])
    assert pickle.loads(pickle.dumps(found)) == found
    assert found.to_dict()["sums"]["net"] == "16"


def test_every_form_of_sums_gives_one_answer():
    units, matrix = np.arange(3, 11) * 7, margin_matrix((2, 2, 2)) * [1, 1, -1, 1, 1, 1, 1, -1]
    rows, columns = np.nonzero(matrix)
    signs = matrix[rows, columns]
    forms = [
        matrix.tolist(),
        sparse.csr_array(matrix),
        sparse.dok_matrix(matrix),
        (signs[::-1], (rows[::-1], columns[::-1])),
        (np.r_[signs, 1, -1], (np.r_[rows, 0, 0], np.r_[columns, 0, 0])),
    ]
    expected = addsup.round_sums(units, matrix, step=5)
    assert all(addsup.round_sums(units, form, step=5) == expected for form in forms)
    named = addsup.round_sums(units, {k: dict(enumerate(r)) for k, r in enumerate(matrix)}, step=5)
    assert list(named.sums.values()) == expected.sums.tolist()
    labels = list("abcdefgh")
    frame = pd.DataFrame(matrix, columns=labels).iloc[:, ::-1]
    aligned = addsup.round_sums(pd.Series(units, labels), frame, step=5)
    assert aligned.sums.tolist() == expected.sums.tolist()


def test_noise_empty_cells_and_long_numbers():
    thirds = addsup.round_sums(
        [1 / 3] * 3 + [np.nan, 1.0], [[1, 1, 1, 1, 0], [0, 0, 0, 0, 1]], equal=[(0, 1)]
    )
    assert thirds.sums.tolist() == [1, 1]
    assert np.isnan(thirds.values[3])
    x = [10**30 + Fraction(k, 7) for k in range(1, 9)]
    matrix = margin_matrix((2, 2, 2)) * [1, -1, 1, 1, 1, 1, 1, 1]
    assert check_sums(addsup.round_sums(x, matrix), x, matrix)[0] == 0
    assert addsup.round_sums([], {}).sums == {}
    assert addsup.round_sums([1.4, 1.6], []).values.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("sums", "equal", "message"),
    [
        ([[1, 1]], None, r"shape \(1, 2\)"),
        ([[1, 2, 0]], None, r"sums\[0, 1\] is 2"),
        ([[1, 0.5, 0]], None, "whole number"),
        ((1, ([0], [3])), None, "only the positions 0 to 2"),
        ((1, ([0, 0], [1, 1])), None, "position 1 more than once"),
        ({"s": ["a", "z"]}, None, "'z', which is no figure"),
        ({"s": {"a": 2}}, None, "is 2"),
        ({"s": ["t"], "t": ["s"]}, None, "part of itself"),
        ({"s": ["a"], "t": ["s", "a"]}, None, "counts 'a' more than once"),
        ({"a": ["b"], "t": ["a"]}, None, "a figure and a sum"),
        ({"s": ["a"], "t": ["b"]}, [("s", "t")], "'s' and 't' must be equal before"),
        ({"s": ["a"]}, [("s", "u")], "'u', which is not one of the sums"),
    ],
)
def test_bad_sums_are_named(sums, equal, message):
    with pytest.raises(ValueError, match=message):
        addsup.round_sums({"a": 1.2, "b": 1.3, "c": 2.5}, sums, equal=equal)


def test_limits():
    shape = (6, 6, 6, 6)
    units, matrix = np.random.default_rng(0).integers(0, 50, 6**4), margin_matrix(shape)
    seen = []
    found, warning = quietly(units, matrix, step=5, time_limit=0, progress=seen.append)
    assert (found.sums == matrix @ found.values).all()
    assert "a limit stopped the search" in warning
    assert (found.optimal, seen[-1]) == (False, 1)
    with pytest.raises(addsup.LimitError, match="memory_limit"):
        addsup.round_sums(units, matrix, step=5, memory_limit=10**5)


def test_only_the_optimal_method_needs_highs(monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    monkeypatch.delitem(sys.modules, "addsup.rounding._highs", raising=False)
    x, matrix = np.arange(8) / 7, margin_matrix((2, 2, 2))
    assert not addsup.round_sums(x, CYCLE[:, [0, 1, 2, 3, 4, 0, 0, 0]] * (np.arange(8) < 5)).missed
    assert addsup.round_sums(x, matrix[-3:], method="optimal").optimal
    with pytest.raises(ImportError, match=r"addsup\[highs\]"):
        addsup.round_sums(x + 0.01, matrix, method="optimal")
