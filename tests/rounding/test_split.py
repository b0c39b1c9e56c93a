"""split against Hamilton's method in Fractions."""

import csv
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import InfeasibleError, split
from tests.layouts import layouts
from tests.rounding.checks import DECIMALS, FRACTIONS, in_steps

WEIGHTS = st.one_of(
    st.lists(each, min_size=1, max_size=9).filter(any)
    for each in (
        st.integers(0, 5),
        st.integers(0, 10**17),
        st.integers(0, 10**40),
        st.integers(0, 999).map(lambda k: k / 100),
        FRACTIONS.map(abs),
        DECIMALS.map(abs),
    )
)
TOTALS = st.integers(-999, 999) | st.integers(-(2**63), 2**63) | st.integers(-(10**30), 10**30)


def shares(total, weights):
    weights = in_steps(weights)
    return abs(total) * weights / weights.sum()


@given(TOTALS, WEIGHTS)
def test_shares_are_hamiltons(total, weights):
    true = shares(total, weights)
    expected = [math.floor(share) for share in true]
    for k in sorted(range(len(true)), key=lambda k: -(true[k] % 1))[: abs(total) - sum(expected)]:
        expected[k] += 1
    assert split(total, weights).tolist() == [n if total > 0 else -n for n in expected]


@given(TOTALS, st.lists(st.floats(0, 1e308) | st.floats(0, 1), min_size=1, max_size=9).filter(any))
def test_float_weights_of_any_size(total, weights):
    true, got = shares(total, weights), np.abs(split(total, weights).astype(object))
    assert got.sum() == abs(total)
    assert max(abs(got - true)) < 1
    assert max(got - true) - min(got - true) <= 1 + Fraction(1, 2**60)


@pytest.mark.parametrize(
    ("total", "weights", "options", "expected"),
    [
        (5, [0, 7, 3], {}, [0, 4, 1]),
        (-99, [1] * 10, {}, [-10] * 9 + [-9]),
        (100, [1, 1, 1], {"decimals": 2}, [33.34, 33.33, 33.33]),
        (0.29, [1, 1], {"decimals": 2}, [0.15, 0.14]),
        (0.1 + 0.2, [1, 1], {"decimals": 1}, [0.2, 0.1]),
        (1, [1, 2], {"step": 0.05}, [0.35, 0.65]),
        (7000, [0.5, 0.5], {"decimals": -3}, [4000, 3000]),
        (Decimal(1), [0.5, 0.25], {"decimals": 2}, [Decimal("0.67"), Decimal("0.33")]),
        (1, [Decimal(2), Decimal(1)], {"decimals": 1}, [Decimal("0.7"), Decimal("0.3")]),
        (1, [1, 1], {"step": Fraction(1, 3)}, [Fraction(2, 3), Fraction(1, 3)]),
        (1, [10**20, 10**20 + 1], {}, [0, 1]),
        (3, [1, math.nan, 2], {}, [1.0, math.nan, 2.0]),
        (0, [0, 0], {}, [0, 0]),
        (0, [], {}, []),
    ],
)
def test_known_shares(total, weights, options, expected):
    assert repr(split(total, weights, **options).tolist()) == repr(expected)


@pytest.mark.parametrize("dtype", ["u1", "i2", "i8", "u8", "f2", "f4", "f8", "g"])
def test_every_dtype_and_layout(dtype):
    for weights in layouts(np.array([0, 7, 3], dtype)):
        assert split(5, weights).tolist() == [0, 4, 1]


def test_labels_are_kept():
    assert split(10, {"a": 1, "b": 2}) == {"a": 3, "b": 7}
    assert split(10, pd.Series({"a": 1, "b": 2})).to_dict() == {"a": 3, "b": 7}


@pytest.mark.parametrize(
    ("total", "weights", "error", "message"),
    [
        (5, [1, -1], InfeasibleError, "add up to zero"),
        (5, [1, math.inf], ValueError, "must be finite"),
        (5, [0, 0], InfeasibleError, "no weight is positive"),
        (5, [], InfeasibleError, "no weight is positive"),
        (5.5, [1], InfeasibleError, "cannot add up to"),
        (Decimal("5.0000000000000000000001"), [1], InfeasibleError, "cannot add up to"),
        (math.inf, [1], ValueError, "total is inf"),
        ([5], [1], ValueError, "total must be a single number"),
    ],
)
def test_bad_input(total, weights, error, message):
    with pytest.raises(error, match=message):
        split(total, weights)


def test_the_435_seats(data):
    with (data / "tables/us_apportionment_2020.csv").open() as file:
        rows = list(csv.DictReader(file))
    seats = split(435, {row["STATE"]: int(row["POPULATION"]) for row in rows})
    published = {row["STATE"]: int(row["APP2020"]) for row in rows}
    assert seats == published | {"Montana": 1, "Rhode Island": 1, "New York": 27, "Ohio": 16}
