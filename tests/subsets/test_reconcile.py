"""reconcile against brute force and HiGHS."""

import numpy as np
import pytest

from addsup import reconcile
from tests.subsets.ledgers import (
    Case,
    best_packings,
    check_rows,
    most_left_rows,
    payments_and_invoices,
    random_case,
    rows_of,
)

SIZES = [(1, 1), (1, 2), (1, 3), (2, 1), (3, 1), (2, 2), (2, 3), (3, 2), (3, 3)]


def solve(case, **limits):
    return reconcile(case.left, case.right, **case.rules, **limits)


def matched(found):
    return [rows_of(match) for match in found.matches]


def check_misses(case, found):
    left, right = set(found.unmatched_left.tolist()), set(found.unmatched_right.tolist())
    for row in left:
        misses = [abs(case.difference([row], b)) for b in case.partners([row]) if right >= set(b)]
        assert (row in found.nearest_left) == bool(misses)
        if misses:
            assert abs(found.nearest_left[row].difference) <= min(misses)
    for row in right:
        for other in (i for i in left if case.may_pair(i, row)):
            assert abs(found.nearest_right[row].difference) <= abs(case.difference([other], [row]))
    for side, nearest in enumerate((found.nearest_left, found.nearest_right)):
        for row, miss in nearest.items():
            a, b = rows_of(miss)
            assert row in (a, b)[side]
            assert (left >= set(a), right >= set(b)) == (True, True)
            assert b in case.partners(a)
            assert len(a) <= case.rules["max_size"][0]
            assert miss.difference == case.difference(a, b)


@pytest.mark.parametrize("max_size", SIZES)
def test_against_brute_force(max_size):
    kinds = set()
    for seed in range(60):
        rng = np.random.default_rng([seed, *max_size])
        case = random_case(
            rng, rng.integers(6), rng.integers(8), rng.choice([4, 8, 20]), 8, 2, max_size
        )
        best, found = best_packings(case.candidates()), solve(case)
        assert found.optimal
        check_rows(case, found)
        assert sorted(matched(found)) in map(sorted, best), seed
        assert case.cost(matched(found)) == min(map(case.cost, best)), seed
        viable = {match for packing in best for match in packing}
        for match in found.matches:
            a, b = rows = rows_of(match)
            assert match.certain == all(rows in packing for packing in best), seed
            rivals = {(c, d) for c, d in viable - {rows} if set(a) & set(c) or set(b) & set(d)}
            listed = set(map(rows_of, match.alternatives))
            assert listed <= rivals
            assert len(listed) == min(len(rivals), 10)
            kinds.add(match.certain)
        check_misses(case, found)
    assert kinds == {True, False}


@pytest.mark.parametrize(
    ("max_size", "largest"), [((1, 1), 2), ((1, 2), 12), ((2, 1), 12), ((2, 2), 25)]
)
def test_large_groups_against_highs(max_size, largest):
    kinds = set()
    for seed in range(3):
        case = random_case(np.random.default_rng(seed), 50, 60, largest, 50, 1, max_size)
        case.rules.update(date="date", days=2)
        candidates, found = case.candidates(), solve(case)
        count = check_rows(case, found)
        assert (found.optimal, count) == (True, most_left_rows(case, candidates))
        assert set(matched(found)) <= set(candidates)
        certain = [match for match in found.matches if match.certain]
        for match in certain[:3]:
            assert most_left_rows(case, candidates, without=rows_of(match)) < count
        for match in [match for match in found.matches if not match.certain][::12]:
            assert (
                most_left_rows(case, candidates, including=rows_of(match.alternatives[0])) == count
            )
        kinds.update(match.certain for match in found.matches)
    assert kinds == {True, False}


def test_the_whole_ledger_decides():
    # Greed would give the invoice of 30 to the payment of 30.
    assert matched(reconcile([30, 45], [10, 20, 30, 15], max_size=(1, 2))) == [
        ((0,), (0, 1)),
        ((1,), (2, 3)),
    ]


def test_instalments_credit_notes_and_several_against_several():
    assert matched(reconcile([40, 60], [100], max_size=(2, 1))) == [((0, 1), (0,))]
    assert matched(reconcile([70], [100, -30])) == [((0,), (0, 1))]
    assert matched(reconcile([50, 70], [55, 65], max_size=(2, 2))) == [((0, 1), (0, 1))]
    split = reconcile([50, 70], [70, 50], max_size=(2, 2))
    assert [(rows_of(m), m.certain) for m in split.matches] == [
        (((0,), (1,)), True),
        (((1,), (0,)), True),
    ]


def test_every_certain_match_is_the_true_one():
    left, right, truth = payments_and_invoices(3000, 0)
    found = reconcile(left, right, by="by", date="date", days=30, max_size=(1, 3))
    assert (found.optimal, len(found.unmatched_left)) == (True, 0)
    certain = [rows_of(match) for match in found.matches if match.certain]
    assert 2000 < len(certain) < 3000
    assert all(b == truth[a[0]] for a, b in certain)


def test_bank_lines_without_a_payer():
    left, right, truth = payments_and_invoices(1000, 1)
    left["by"] = np.where(np.arange(1000) % 10, left["by"], np.nan)
    found = reconcile(left, right, by="by", date="date", days=30, max_size=(1, 3))
    assert (found.optimal, len(found.unmatched_left)) == (True, 0)
    assert all(b == truth[a[0]] for a, b in (rows_of(m) for m in found.matches if m.certain))


@pytest.mark.parametrize("max_size", [(1, 4), (3, 3)])
def test_hundreds_of_equal_amounts(max_size):
    # 100 single rents and 100 double ones use 300 invoices; the last invoice fits no payment.
    found = reconcile([900] * 100 + [1800] * 150 + [2700] * 50, [900] * 301, max_size=max_size)
    assert (found.optimal, found.bound, len(found.matches)) == (True, 200, 200)
    assert all(len(match.alternatives) == 10 and not match.certain for match in found.matches)


def test_a_chain_of_rents_is_certain_until_it_has_a_spare_invoice():
    days = 30 * np.arange(200)
    left = {"amount": [900] * 200, "date": days + 15}
    for count in (200, 201):
        right = {"amount": [900] * count, "date": 30 * np.arange(count)}
        found = reconcile(left, right, date="date", days=20)
        assert (found.optimal, len(found.matches)) == (True, 200)
        assert {match.certain for match in found.matches} == {count == 200}


def test_equal_amounts_follow_references_and_then_dates():
    rng = np.random.default_rng(0)
    order, days = rng.permutation(400), 5 * np.arange(400)
    right = {"amount": [900] * 400, "date": days, "ref": [f"INV-{k:04}" for k in range(400)]}
    left = {"amount": [900] * 300, "date": days[order[:300]] + 1}
    by_date = reconcile(left, right, date="date")
    assert [match.right[0] for match in by_date.matches] == order[:300].tolist()
    left["ref"] = [f"rent inv {k}, thanks" for k in order[100:]]
    by_reference = reconcile(left, right, date="date", reference="ref")
    assert [match.right[0] for match in by_reference.matches] == order[100:].tolist()
    assert not any(match.certain for match in by_reference.matches)


@pytest.mark.parametrize("limit", [{"time_limit": 0.3}, {"memory_limit": 2 * 10**6}])
def test_a_hard_group_holds_up_no_other(limit):
    rng = np.random.default_rng(0)
    invoices = rng.integers(1000, 10**5, 400)
    payments = [int(invoices[k : k + 4].sum()) for k in range(0, 200, 4)] + [int(invoices[0])]
    case = Case(
        {"amount": [*payments, 70, 5], "by": [0] * 51 + [1, 2]},
        {"amount": [*invoices.tolist(), 30, 40, 5], "by": [0] * 400 + [1, 1, 2]},
        by="by",
        max_size=(1, 6),
    )
    found = solve(case, **limit)
    assert (found.optimal, found.stopped) == (False, next(iter(limit)).partition("_")[0])
    assert check_rows(case, found) > 2
    assert [rows_of(m) for m in found.matches if m.certain] == [
        ((51,), (400, 401)),
        ((52,), (402,)),
    ]


def test_a_group_with_too_many_possible_matches_still_gets_a_good_answer():
    rng = np.random.default_rng(0)
    payments, invoices = np.sort(rng.integers(200, 300, 60)), rng.integers(1, 61, 200)
    found = reconcile(payments, invoices, max_size=(1, 10), memory_limit=2**24)
    affordable = np.searchsorted(np.cumsum(payments), invoices.sum())
    assert not found.optimal
    assert 0.75 * affordable <= len(found.matches) <= found.bound


def test_a_group_whose_search_ends_before_it_lists_any_match():
    rng = np.random.default_rng(0)
    left, right = (2 * rng.integers(10**14, 10**15, size) for size in (30, 90))
    found = reconcile(3 * left, right, max_size=(1, 12), time_limit=0.2)
    assert (found.matches, found.optimal) == ([], False)
