"""Variances and weighted means of all that the core does not round, from exact sums.

That is large integers, Decimal, Fraction, long doubles, complex numbers and floats as they print.
Each answer is finished alone, at the speed of Python objects.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import get_args

import numpy as np

from addsup._amounts import Kind
from addsup._types import Amount, Array, DType, Integers
from addsup.summation._exact import Exact, to_exact
from addsup.summation._goal import FLOAT64, Goal, Statistic
from addsup.summation._partials import Partials
from addsup.summation._rational import as_fraction, fit_doubles, rounded
from addsup.summation._terms import Axes, Terms

_PRECEDENCE = get_args(Kind)


def product_totals(a: Exact, b: Exact, axes: Axes) -> Array:
    """Return the exact sums of products over the axes, in the product of the two units."""
    if fit_doubles(a.values) and fit_doubles(b.values):
        x, y = Terms(a.values.astype(np.float64)), b.values.astype(np.float64)
        return Partials.of_floats(x, axes, Goal(Statistic.dot), y)[0].finite()
    return a.totals(lambda: (a.objects() * b.objects()).sum(axes, keepdims=True)).squeeze(axes)


def exact_pair(x: Terms, weights: Terms, printed: bool) -> tuple[Exact, Exact]:
    """Return values and weights of one kind, in forms that multiply exactly."""
    gaps = x.left_out(weights)
    x, weights = x._replace(mask=gaps), weights._replace(mask=gaps)
    a, b = to_exact(x, printed), to_exact(weights, printed)
    kind = max(a.kind, b.kind, key=_PRECEDENCE.index)
    if a.kind != b.kind and a.values.dtype.kind == b.values.dtype.kind == "O":
        a, b = to_exact(x, printed, kind), to_exact(weights, printed, kind)
    return a._replace(kind=kind), b._replace(kind=kind)


def weighted_means(
    products: Array, weights: Array, counts: Integers, like: Exact, dtype: DType
) -> Array:
    """Return each sum of products, whose values were in the units of `like`, over its weights."""

    def mean(count: int, product: Amount, weight: Amount) -> Fraction | float:
        top, bottom = as_fraction(product), as_fraction(weight)
        if count == 0 or top != top or isinstance(bottom, float):
            return math.nan
        if bottom == 0:
            raise ValueError("weights add up to zero, so there is no weighted mean")
        if isinstance(top, float):
            return top if bottom > 0 else -top
        return top / (bottom * like.denominator)

    return _each_rounded(mean, [counts, products, weights], like.kind, dtype)


def spreads(
    parts: Sequence[tuple[Array, Array, int]],
    counts: Integers,
    goal: Goal,
    kind: Kind,
    dtype: DType,
) -> Array:
    """Return variances or their roots.

    The real part, and the imaginary one if there is one, gives the sums of its values and of their
    squares, and the denominator of its unit.
    """

    def variance(count: int, *totals: Amount) -> Fraction | float:
        sums = list(map(as_fraction, totals))
        if count <= goal.ddof or any(isinstance(total, float) for total in sums):
            return math.nan
        each = zip(sums[::2], sums[1::2], parts, strict=True)
        spread = sum((count * second - first**2) / part[2] ** 2 for first, second, part in each)
        return spread / (count * (count - goal.ddof))

    arrays = [counts, *(totals for part in parts for totals in part[:2])]
    return _each_rounded(variance, arrays, kind, dtype, goal.statistic is Statistic.std)


def _each_rounded(
    compute: Callable[..., Fraction | float],
    arrays: Sequence[Array],
    kind: Kind,
    dtype: DType,
    root: bool = False,
) -> Array:
    dtype = dtype if dtype.kind == "f" else FLOAT64
    rows = zip(*(array.ravel().tolist() for array in arrays), strict=True)
    answers = [rounded(compute(*row), kind, dtype, root) for row in rows]
    objects = kind == "decimal" or (kind == "fraction" and not root)
    return np.array(answers, object if objects else dtype).reshape(arrays[0].shape)
