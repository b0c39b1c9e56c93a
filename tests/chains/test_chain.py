"""best_chain against the set of all values that chains can reach."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import InfeasibleError, LimitError, best_chain
from addsup.chains import _chain_search

ALL = ("+", "*", "^", "r^", "skip")
HUGE = 10**400


@pytest.fixture(params=["core", "wide"])
def engine(request, monkeypatch):
    if request.param == "wide":
        monkeypatch.setattr(_chain_search, "_LARGEST", 0)


def apply(operation, x, y):
    if operation in "+*":
        return x + y if operation == "+" else x * y
    base, exponent = (x, y) if operation == "^" else (y, x)
    if exponent < 0:
        return None
    if abs(base) <= 1:
        return base ** min(exponent, 2 + exponent % 2)
    if exponent > 1 and exponent * abs(base).bit_length() > 4000:
        return (-1 if base < 0 and exponent % 2 else 1) * (HUGE + base % 2)
    return base**exponent


def reachable(numbers, operations, factors=(1,), repeat=False, most=math.inf):
    values = set()
    for k, number in enumerate(numbers):
        operands = {f * n for f in factors for n in (numbers if repeat else [number])}
        new = {apply(o, x, y) for o in operations if o != "skip" for x in values for y in operands}
        values = new | (values | operands if "skip" in operations or k == 0 else set())
        values = {value for value in values if value is not None and value <= most}
    return values


def check(numbers, limit, operations, values, **options):
    at_least, eps = options.get("at_least", False), Fraction(options.get("eps", 0))
    allowed = [v for v in values if (v >= limit if at_least else v <= limit)]
    if not allowed:
        with pytest.raises(InfeasibleError):
            best_chain(numbers, limit, operations, **options)
        return None
    best = min(allowed, key=lambda value: abs(value - limit))
    if abs(best) >= HUGE // 2:
        return None
    chain = best_chain(numbers, limit, operations, **options)
    assert sorted([chain.value, best, chain.bound, limit], reverse=at_least) == [
        chain.value,
        best,
        chain.bound,
        limit,
    ]
    assert abs(chain.value - best) <= eps * abs(best)
    assert chain.optimal == (chain.value == chain.bound)
    assert chain.optimal or eps
    value = chain.steps[0][2]
    for operation, _, operand in chain.steps[1:]:
        assert operation in operations
        value = apply(operation, value, operand)
    assert value == chain.value
    places = [index for _, index, _ in chain.steps]
    assert len(places) <= len(numbers) if "skip" in operations else len(places) == len(numbers)
    assert options.get("order") == "repeat" or places == sorted(set(places))
    for _, index, operand in chain.steps:
        assert operand % numbers[index] == 0 if numbers[index] else operand == 0
    return chain


def some_operations(rng):
    return rng.sample(ALL, rng.randint(1, 5))


@pytest.mark.parametrize("multipliers", ["one", "signs"])
def test_exact(multipliers, engine):
    for seed in range(500):
        rng = random.Random(seed)
        numbers = [rng.choice([0, 1, 2, 2, 3, 4, 5, 9, 17]) for _ in range(rng.randint(1, 4))]
        order, operations = rng.choice(["given", "given", "repeat"]), some_operations(rng)
        numbers = numbers[:3] if order == "repeat" else numbers
        values = reachable(
            numbers, operations, (1,) if multipliers == "one" else (1, -1), order == "repeat"
        )
        limit = rng.choice([-7, 0, 1, 2, 10, 50, 999, 10**6, 2**62 - 1, 10**30])
        check(
            numbers,
            limit,
            operations,
            values,
            multipliers=multipliers,
            order=order,
            at_least=seed % 2 == 1,
        )


def test_positive_multipliers(engine):
    for seed in range(100):
        rng = random.Random(seed)
        numbers = [rng.randint(2, 11) for _ in range(rng.randint(1, 3))]
        operations, limit = some_operations(rng), rng.randint(0, 60)
        options = {
            "order": rng.choice(["given", "repeat"]),
            "at_least": seed % 3 == 0,
            "eps": rng.choice([0, 0, 0.9]),
        }
        values = reachable(numbers, operations, range(1, 46), options["order"] == "repeat", most=90)
        if not options["at_least"] or max(values, default=-1) >= limit:
            check(numbers, limit, operations, values, multipliers="positive", **options)


def test_eps_where_values_are_dropped(engine):
    dropped = 0
    for seed in range(150):
        rng = random.Random(seed)
        operations = {"+", *some_operations(rng)}
        order = "repeat" if seed % 5 == 0 else "given"
        numbers = [
            rng.choice([rng.randint(2, 4), rng.randint(900, 1100)])
            for _ in range(4 if order == "repeat" else 6)
        ]
        values = reachable(numbers, operations, repeat=order == "repeat")
        limit = rng.choice([v for v in sorted(values) if v < 10**40] or [0]) + rng.randint(-3, 3)
        options = {"order": order, "at_least": seed % 2 == 1, "eps": rng.choice([0.9, 0.3, 0.05])}
        chain = check(numbers, limit, operations, values, **options)
        dropped += chain is not None and not chain.optimal
    assert dropped > 50


@given(
    st.lists(st.integers(-(10**25), 10**25) | st.integers(-12, 12), min_size=1, max_size=5),
    st.integers(),
    st.booleans(),
)
def test_integer_multipliers(numbers, limit, at_least):
    gcd = math.gcd(*numbers)
    values = [(limit // (gcd or 1) + k) * gcd for k in (0, 1)]
    for operations in (["+"], ["+", "skip"]):
        check(numbers, limit, operations, values, multipliers="integer", at_least=at_least)


@given(
    st.lists(st.integers(0, 4), min_size=1, max_size=4),
    st.sets(st.sampled_from(ALL[:3]), min_size=1),
    st.integers(0, 300),
)
def test_the_expression_gives_the_value(numbers, operations, limit):
    chain = best_chain([*numbers, 0], limit, [*operations, "skip"], multipliers="signs")
    assert eval(chain.expression) == chain.value


def test_corrections_to_the_paper(engine):
    assert best_chain([2, 3], 9).value == 5
    assert best_chain([7], 9).value == 7
    assert best_chain([9, 10, 4], 10_000, ["^", "skip"], eps=1 / 3).value == 10_000
    assert best_chain([3], 9, ["*", "skip"], multipliers="positive").value == 9
    assert best_chain([9], 48, ["+"], order="repeat").value == 9
    assert str(best_chain([5, 0], 2, ["*", "^"])) == "5 ** 0 = 1"
    assert str(best_chain([1, 2, 3, 2], 60, ["+", "r^"])) == "2 ** (2 ** 1 + 3) = 32"


def test_several_limits_from_one_run(engine):
    numbers, limits = [12, 7, 30, 5, 19], [5, 40, 1000, 10**5]
    for at_least in (False, True):
        chains = best_chain(numbers, limits, ALL, at_least=at_least)
        assert [c.value for c in chains] == [
            best_chain(numbers, b, ALL, at_least=at_least).value for b in limits
        ]


def test_long_chains_and_large_values():
    assert len(best_chain(np.ones(200_000, int), 10**6, ["+"]).steps) == 200_000
    chain = best_chain([10, 5000], 10**6, ["^"], at_least=True)
    assert chain.value == 10**5000
    assert len(repr(chain)) < 200 < len(str(chain))
    with pytest.raises(LimitError, match="bits"):
        best_chain([10, 10**12], 10**6, ["^"], at_least=True)


@pytest.mark.parametrize("limit", [{"time_limit": 0.02}, {"memory_limit": 10**6}])
@pytest.mark.parametrize("operations", [("+", "skip"), ("+", "*")])
def test_stopped_early(limit, operations, engine):
    numbers = [
        2 * random.Random(k).randrange(10**13) if k % 2 or "skip" in operations else 2
        for k in range(70)
    ]
    goal = sum(numbers) // 2 | 1 if "skip" in operations else 2**61 + 1
    chain = best_chain(numbers, goal, operations, **limit)
    assert (chain.optimal, chain.bound) == (False, goal)
    assert eval(chain.expression) == chain.value < goal


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (([1], 5, ["-"]), {}, "operations"),
        (([1], 5, []), {}, "operations"),
        (([1, np.nan], 5), {}, r"numbers\[1\]"),
        (([1, 2.5], 5), {}, "whole"),
        (([1, -2], 5), {}, r"numbers\[1\]"),
        (([], 5), {}, "empty"),
        (([1], 5), {"eps": 1}, "eps"),
        (([1], 5), {"eps": 0.1, "multipliers": "signs"}, "partition"),
        (([1], 5, ["*"]), {"multipliers": "integer"}, "integer"),
        (([1], 5), {"order": "any"}, "order"),
    ],
)
def test_refusals(arguments, options, words):
    with pytest.raises(ValueError, match=words):
        best_chain(*arguments, **options)


@pytest.mark.parametrize("operations", [("+",), ("+", "skip")])
def test_multiples_of_small_numbers_reach_any_limit(operations):
    limits = [10**30 + 1, 10**9 + 7, 47]
    below = best_chain([6, 10], limits, operations, multipliers="positive")
    above = best_chain([6, 10], limits, operations, multipliers="positive", at_least=True)
    for limit, low, high in zip(limits, below, above, strict=True):
        assert (low.value, high.value, low.optimal, high.optimal) == (
            limit - 1,
            limit + 1,
            True,
            True,
        )
        assert sum(operand for *_, operand in low.steps) == low.value
