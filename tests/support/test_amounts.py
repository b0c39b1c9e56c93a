"""Amounts to fixed point and back, against Fraction."""

from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import LimitError
from addsup._amounts import as_amounts, to_fixed
from tests.layouts import layouts

FLOATS = st.floats(allow_nan=False, allow_infinity=False)
CENTS = st.integers(-(10**12), 10**12).map(lambda cents: cents / 100)


def fixed(values, **options):
    (units,), scale = to_fixed({"x": as_amounts(values, "x")}, **options)
    return units, scale


@pytest.mark.parametrize(
    ("values", "units", "resolution"),
    [
        ([0.29, 1], [29, 100], "1/100"),
        (np.float32([0.1, 2.5]), [1, 25], "1/10"),
        (np.float16([0.1, 2.5]), [1, 25], "1/10"),
        ([Decimal("1.25"), 0.5], [125, 50], "1/100"),
        ([Fraction(1, 3), 0.5], [10, 15], "1/30"),
        ([True, False], [1, 0], "1"),
        ([2**62, 1 - 2**62], [2**62, 1 - 2**62], "1"),
        ([2**60 + 1, 2.0], [2**60 + 1, 2], "1"),
        ([], [], "1"),
    ],
)
def test_exact_units(values, units, resolution):
    found, scale = fixed(values)
    assert (found.tolist(), scale.resolution, scale.exact) == (units, Fraction(resolution), True)


@given(st.lists(FLOATS | CENTS, min_size=1, max_size=8), st.sampled_from([-1, 0, 1]))
def test_floats_are_within_the_resolution(values, direction):
    units, scale = fixed(values, directions={"x": direction})
    errors = [
        u - Fraction(repr(v)) / scale.resolution
        for u, v in zip(units.tolist(), values, strict=True)
    ]
    assert sum(map(abs, units.tolist())) < 2**63
    assert scale.exact == (not any(errors))
    assert all(0 <= direction * e < 1 if direction else abs(e) <= 0.5 for e in errors)
    if scale.exact:
        assert scale.amounts(units).tolist() == values
    else:
        assert sum(map(abs, units.tolist())) > 2**59


def test_every_layout():
    for values in layouts([0.29, -1.5, 7.0]):
        assert fixed(values)[0].tolist() == [29, -150, 700]


def test_decimals_keep_their_places_in_any_context():
    with localcontext(prec=3):
        units, scale = fixed([Decimal("123456.50"), 2])
        assert list(map(str, scale.amounts(units))) == ["123456.50", "2.00"]


@pytest.mark.parametrize(
    ("values", "error", "words"),
    [
        ([2**62, 2**62], LimitError, "64 bits"),
        ([-(2**63)], LimitError, "64 bits"),
        ([Decimal(1) / 3, 1], LimitError, "64 bits"),
        ([Decimal("1e999999999")], LimitError, "exponent"),
        ([1, np.nan], ValueError, r"x\[1\] is nan"),
        ([Decimal(1), Decimal("Infinity")], ValueError, r"x\[1\]"),
        (np.ma.array([1, 2], mask=[0, 1]), ValueError, r"x\[1\]"),
        ([1, None], TypeError, r"x\[1\] must be a real number"),
        (["1"], TypeError, "x must hold real numbers"),
        ([[1], [1, 2]], ValueError, "rectangular"),
    ],
)
def test_refusals(values, error, words):
    with pytest.raises(error, match=words):
        fixed(values)
