"""Isotonic regression against enumeration and HiGHS."""

from decimal import Decimal
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

from addsup import isotonic
from tests.layouts import layouts


def loss(y, fit, weights, quantile):
    terms = zip(y, fit, weights, strict=True)
    return sum(w * max(quantile * (a - b), (quantile - 1) * (a - b)) for a, b, w in terms)


@given(
    st.lists(st.tuples(st.integers(-2, 2), st.integers(0, 3)), max_size=7),
    st.sampled_from([Fraction(1, 8), Fraction(1, 2), Fraction(3, 4)]),
    st.booleans(),
)
def test_the_fit_is_the_lowest_optimal_one(rows, quantile, increasing):
    y, weights = [row[0] for row in rows], [row[1] for row in rows]
    fit = isotonic(y, weights, quantile=quantile, increasing=increasing).tolist()
    levels = sorted(set(y), reverse=not increasing)
    losses = {
        c: loss(y, c, weights, quantile) for c in combinations_with_replacement(levels, len(y))
    }
    least = min(losses.values())
    assert losses[tuple(fit)] == least
    for other in (c for c in losses if losses[c] == least):
        assert all(a <= b for a, b, w in zip(fit, other, weights, strict=True) if w)


@pytest.mark.parametrize("quantile", [0.03, 0.5, 0.9])
def test_the_loss_is_that_of_highs(quantile):
    rng, n = np.random.default_rng(1), 400
    y, weights = np.arange(n) / 50 + rng.standard_cauchy(n), rng.lognormal(0, 2, n)
    eye = sparse.eye(n, format="csr")
    order = sparse.hstack([eye[:-1] - eye[1:], sparse.csr_matrix((n - 1, 2 * n))])
    costs = np.concatenate([np.zeros(n), quantile * weights, (1 - quantile) * weights])
    bounds = [(None, None)] * n + [(0, None)] * (2 * n)
    best = linprog(costs, order, np.zeros(n - 1), sparse.hstack([eye, eye, -eye]), y, bounds)
    fit = isotonic(y, weights, quantile=quantile)
    assert (np.diff(fit) >= 0).all()
    assert loss(y, fit, weights, quantile) == pytest.approx(best.fun, rel=1e-9)


@pytest.mark.parametrize("dtype", ["?", "u1", "i4", "u8", "f2", "f4", "f8", "g"])
def test_every_dtype_and_layout(dtype):
    for y in layouts(np.array([0, 1, 0, 0, 1, 1], dtype)):
        fit = isotonic(y, y[::-1] * 0 + 1)
        assert (fit.tolist(), fit.dtype) == ([0, 0, 0, 0, 1, 1], dtype)


def test_values_are_never_rounded():
    for big in (2**62, 2**200, Decimal(10) ** 20):
        assert isotonic([big + 1, big + 3, big + 2]).tolist() == [big + 1, big + 2, big + 2]
    assert isotonic([1e308, -1e308, 5e-324], [1e308, 5e-324, 1]).tolist() == [1e308] * 3


def test_labels_are_kept():
    assert isotonic({"a": 2, "b": 1}) == {"a": 1, "b": 1}
    assert isotonic(pd.Series([1.0, 2.0], [7, 5])).to_dict() == {7: 1, 5: 2}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": [1, np.nan]}, r"y\[1\] is nan"),
        ({"y": [[1]]}, "one-dimensional"),
        ({"weights": [1, -1]}, r"weights\[1\]"),
        ({"weights": [1]}, "weights has length 1"),
        ({"quantile": 50}, "quantile is 50"),
        ({"increasing": "auto"}, "increasing"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        isotonic(**{"y": [1, 2], **arguments})


def test_a_tie_at_a_decimal_quantile_takes_the_lowest_fit():
    assert isotonic([2] + [1] * 9, quantile=0.9).tolist() == [1] * 10
