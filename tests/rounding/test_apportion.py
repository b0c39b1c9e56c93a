"""split with bounds, negative weights and divisor methods, against one unit at a time."""

import math
import os
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import addsup

SQUARED_DIVISORS = {
    "dhondt": lambda k: (k + 1) ** 2,
    "sainte-lague": lambda k: (k + Fraction(1, 2)) ** 2,
    "huntington-hill": lambda k: k * (k + 1),
}


def unit_by_unit(total, weights, low, high, method):
    shares = list(low)
    for _ in range(total - sum(low)):
        claims = [
            (Fraction(SQUARED_DIVISORS[method](shares[k]), weight**2), k)
            for k, weight in enumerate(weights)
            if weight and shares[k] < high[k]
        ]
        shares[min(claims)[1]] += 1
    return shares


def bounded_quotas(total, weights, low, high):
    def at(rate):
        return [min(max(rate * w, a), b) for w, a, b in zip(weights, low, high, strict=True)]

    rates = sorted(
        {0} | {Fraction(b, w) for w, b in zip(weights * 2, low + high, strict=True) if w}
    )
    end = next(rate for rate in rates if sum(at(rate)) >= total)
    start = rates[max(rates.index(end) - 1, 0)]
    rise = sum(at(end)) - sum(at(start))
    return at(start + (end - start) * Fraction(total - sum(at(start)), rise or 1))


def largest_remainders(quotas):
    shares = [math.floor(quota) for quota in quotas]
    order = sorted(range(len(shares)), key=lambda k: shares[k] - quotas[k])
    for k in order[: int(sum(quotas)) - sum(shares)]:
        shares[k] += 1
    return shares


@pytest.mark.parametrize("method", ["hamilton", *SQUARED_DIVISORS])
def test_bounded_shares(method):
    for seed in range(120):
        rng = np.random.default_rng(seed)
        size = rng.integers(1, 8)
        weights = rng.integers(0, rng.choice([4, 100]), size).tolist()
        low = (rng.integers(0, 5, size) * (rng.random(size) < 0.4)).tolist()
        high = (low + rng.choice([0, 1, 3, 9, 60], size)).tolist()
        bounds = list(zip(weights, low, high, strict=True))
        least = sum(max(a, w and b and method == "huntington-hill") for w, a, b in bounds)
        most = sum(b if w else a for w, a, b in bounds)
        total = int(rng.integers(least, most + 1))
        if method == "hamilton":
            expected = largest_remainders(bounded_quotas(total, weights, low, high))
        else:
            expected = unit_by_unit(total, weights, low, high, method)
        options = {"minimum": low, "maximum": high, "method": method}
        assert addsup.split(total, weights, **options).tolist() == expected
        if total:
            refund = addsup.split(
                -total, weights, minimum=-np.array(high), maximum=-np.array(low), method=method
            )
            assert (-refund).tolist() == expected
        with pytest.raises(addsup.InfeasibleError, match="out of reach"):
            addsup.split(most + 1, weights, **options)


@pytest.mark.parametrize("method", SQUARED_DIVISORS)
def test_a_huge_total_meets_the_divisor_condition(method):
    weights, square = (
        np.random.default_rng(0).integers(1, 10**6, 50).tolist(),
        SQUARED_DIVISORS[method],
    )
    shares = addsup.split(10**40 + 7, weights, method=method).tolist()
    pairs = list(zip(shares, weights, strict=True))
    assert sum(shares) == 10**40 + 7
    last = max(Fraction(square(k - 1), w * w) for k, w in pairs)
    assert last <= min(Fraction(square(k), w * w) for k, w in pairs)


def test_the_house_of_representatives():
    path = Path(os.environ.get("ADDSUP_DATA", "absent")) / "tables/us_apportionment_2020.csv"
    if not path.exists():
        pytest.skip(f"needs {path.name} under ADDSUP_DATA")
    states = pd.read_csv(path, index_col="STATE")
    assert addsup.split(435, states.POPULATION, method="huntington-hill").equals(states.APP2020)


def test_negative_weights():
    for seed in range(100):
        rng = np.random.default_rng(seed)
        weights, total = rng.integers(-9, 10, 5).tolist(), int(rng.integers(1, 99))
        if sum(weights):
            expected = largest_remainders([Fraction(total * w, sum(weights)) for w in weights])
            assert addsup.split(total, np.array(weights) / 10).tolist() == expected
            assert addsup.split(total, weights, maximum=10**6).tolist() == expected
    assert addsup.split(100, [8, 4, -2], maximum=[70, np.inf, None]).tolist() == [70, 60, -30]
    assert addsup.split(100, [8, 4, -2], minimum=-8).tolist() == [72, 36, -8]
    with pytest.raises(addsup.InfeasibleError, match="add up to zero"):
        addsup.split(5, [0.1, 0.2, -0.3])
    with pytest.raises(ValueError, match=r"weights\[1\] is -1; method 'dhondt'"):
        addsup.split(5, [2, -1], method="dhondt")


def test_bounds_by_label_and_between_multiples():
    shares = addsup.split(1, {"a": 8, "b": 1, "c": np.nan}, 2, minimum={"b": 0.1 + 0.2, "c": 0.5})
    assert (shares["a"], shares["b"], math.isnan(shares["c"])) == (0.7, 0.3, True)
    assert addsup.split(10, [8, 1, 1], maximum=5.9, minimum=2.1 - 1).tolist() == [5, 3, 2]
    with pytest.raises(addsup.InfeasibleError, match="minimum and the maximum of share 0"):
        addsup.split(10, [1, 1], minimum=5.1, maximum=5.9)
    with pytest.raises(addsup.InfeasibleError, match="gives each positive weight a step"):
        addsup.split(2, [1, 1, 1], method="huntington-hill")
