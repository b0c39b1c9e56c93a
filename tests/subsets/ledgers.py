"""Random pairs of ledgers, and what brute force and HiGHS say of them."""

from itertools import combinations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array


class Case:
    """Two dicts of columns with the rules of a match, written out by the definition."""

    def __init__(self, left, right, **rules):
        self.left, self.right, self.rules = left, right, rules
        self.sizes = len(left["amount"]), len(right["amount"])

    def difference(self, a, b):
        return sum(self.left["amount"][i] for i in a) - sum(self.right["amount"][j] for j in b)

    def gap(self, i, j):
        return abs(self.left["date"][i] - self.right["date"][j]) if "date" in self.rules else 0

    def may_pair(self, i, j):
        near = self.gap(i, j) <= self.rules.get("days", np.inf)
        return near and (
            "by" not in self.rules or self.left["by"][i] in (None, self.right["by"][j])
        )

    def partners(self, a):
        """Yield the sets of right rows that may face these left rows, whatever their sum."""
        near = [j for j in range(self.sizes[1]) if all(self.may_pair(i, j) for i in a)]
        for size in range(1, self.rules["max_size"][1] + 1):
            for b in combinations(near, size):
                if "by" not in self.rules or len({self.right["by"][j] for j in b}) == 1:
                    yield b

    def balances(self, a, b):
        return abs(self.difference(a, b)) <= self.rules.get("tolerance", 0)

    def splits(self, a, b):
        parts = [[p for k in range(1, len(x)) for p in combinations(x, k)] for x in (a, b)]
        return any(
            self.balances(c, d) and self.balances(set(a) - set(c), set(b) - set(d))
            for c in parts[0]
            for d in parts[1]
        )

    def candidates(self):
        return [
            (a, b)
            for size in range(1, self.rules["max_size"][0] + 1)
            for a in combinations(range(self.sizes[0]), size)
            for b in self.partners(a)
            if self.balances(a, b) and not self.splits(a, b)
        ]

    def cost(self, matches):
        """Return what the preferences minimise, in their order."""
        pairs = [(i, j) for a, b in matches for i in a for j in b]
        cites = "reference" in self.rules
        return (
            sum(abs(self.difference(a, b)) for a, b in matches),
            -sum(cites and self.right["ref"][j] in self.left["ref"][i].split() for i, j in pairs),
            sum(len(a) + len(b) for a, b in matches),
            sum(self.gap(i, j) for i, j in pairs),
        )


def random_case(rng, lefts, rights, largest, span, payers, max_size):
    """Return ledgers whose amounts are small enough to match by chance, under random rules."""
    least = rng.choice([1, 1, -largest // 3])
    left, right = (
        {
            "amount": rng.integers(least, most + 1, count).tolist(),
            "date": rng.integers(0, span, count).tolist(),
            "by": rng.choice([*range(payers)] * 4 + [None], count).tolist(),
        }
        for count, most in ((lefts, largest * rng.integers(1, 3)), (rights, largest))
    )
    right["ref"] = [f"A{j}" for j in range(rights)]
    left["ref"] = [f"for A{rng.integers(3 * rights + 1)} thanks" for _ in range(lefts)]
    rules = {"max_size": max_size, "tolerance": int(rng.choice([0, 0, 1]))}
    optional = {"by": "by", "date": "date", "reference": "ref"}
    rules |= {name: title for name, title in optional.items() if rng.random() < 0.6}
    if "date" in rules and rng.random() < 0.7:
        rules["days"] = int(rng.integers(0, 6))
    return Case(left, right, **rules)


def rows_of(match):
    return tuple(match.left.tolist()), tuple(match.right.tolist())


def best_packings(candidates):
    """Return every set of disjoint candidates with the most left rows."""
    packings = [((), frozenset(), frozenset())]
    for a, b in candidates:
        packings += [
            ((*chosen, (a, b)), left.union(a), right.union(b))
            for chosen, left, right in packings
            if left.isdisjoint(a) and right.isdisjoint(b)
        ]
    most = max(len(left) for _, left, _ in packings)
    return [chosen for chosen, left, _ in packings if len(left) == most]


def most_left_rows(case, candidates, without=None, including=None):
    """Return HiGHS's optimum, with one candidate forbidden or forced."""
    if not candidates:
        return 0
    entries = [
        (row, k)
        for k, (a, b) in enumerate(candidates)
        for row in (*a, *(case.sizes[0] + j for j in b))
    ]
    uses = csc_array((np.ones(len(entries)), np.array(entries, np.int32).T))
    found = milp(
        [-len(a) for a, _ in candidates],
        constraints=LinearConstraint(uses, ub=1),
        integrality=np.ones(len(candidates)),
        bounds=Bounds([c == including for c in candidates], [c != without for c in candidates]),
    )
    return round(-found.fun)


def check_rows(case, found):
    """Check that each row is in one place, and return the number of matched left rows."""
    for side, unmatched in enumerate((found.unmatched_left, found.unmatched_right)):
        matched = [row for match in found.matches for row in rows_of(match)[side]]
        assert sorted(matched + unmatched.tolist()) == list(range(case.sizes[side]))
    for match in found.matches:
        a, b = rows_of(match)
        assert match.difference == case.difference(a, b)
        assert case.balances(a, b)
        assert all(case.may_pair(i, j) for i in a for j in b)
    count = case.sizes[0] - len(found.unmatched_left)
    assert count == found.bound if found.optimal else count <= found.bound
    return count


def payments_and_invoices(count, seed):
    """Return payments that each settle up to three invoices of their payer, and which those are."""
    rng = np.random.default_rng(seed)
    payer, day = rng.integers(0, count // 10, count), rng.integers(30, 365, count)
    paid_by = np.repeat(np.arange(count), rng.choice([1, 1, 1, 2, 3], count))
    owner = np.append(paid_by, rng.integers(0, count, count // 5))
    amount = rng.integers(1000, 10**5, len(owner))
    amount[::3] = rng.choice([4900, 9900, 12000], len(amount[::3]))
    right = {
        "amount": amount,
        "by": payer[owner],
        "date": day[owner] - rng.integers(0, 31, len(owner)),
    }
    left = {
        "amount": np.bincount(paid_by, amount[: len(paid_by)]).astype(int),
        "by": payer,
        "date": day,
    }
    truth = [tuple(np.flatnonzero(paid_by == k).tolist()) for k in range(count)]
    return left, right, truth
