"""A statistic over axes of an array in memory, for every type of number."""

from __future__ import annotations

import math

import numpy as np

from addsup._core import summation as core
from addsup._types import Array, DType
from addsup.summation._exact import Exact, fold_integers, narrowed, to_exact
from addsup.summation._goal import Goal, Statistic, real_type
from addsup.summation._moments import exact_pair, product_totals, spreads, weighted_means
from addsup.summation._partials import Partials
from addsup.summation._rational import fit_doubles
from addsup.summation._terms import Axes, Terms, join_parts

# NumPy does not look for Ctrl-C while it adds, so it gets this many integers at a time.
_MOST_AT_ONCE = 2**25

# From this many terms on, one pass over both parts of complex numbers repays its set-up.
_FEWEST_FOR_PAIRS = 256


def reduce(
    terms: Terms, axes: Axes, goal: Goal, weights: Terms | None = None, threads: int = 0
) -> Array:
    """Return the statistic over the axes, without those axes. Weights come from `paired`."""
    values = terms.values
    dtype = goal.answer_type(values.dtype, *([] if weights is None else [weights.values.dtype]))
    if goal.is_spread:
        return _spread(terms, axes, goal, dtype, threads)
    real = real_type(dtype)
    plain = weights is None and terms.mask is None and not goal.printed
    if plain and dtype.char in "FD" and terms.size(axes) >= _FEWEST_FOR_PAIRS:
        pairs = Terms(values[..., None].view(values.real.dtype))
        found = core.reduce(pairs, axes, goal.measure(real), None, threads)
        return found.view(np.complex128)[..., 0].astype(dtype, copy=False)
    parts = [
        _linear(part, axes, goal, real, threads)
        if weights is None
        else _weighted(part, weights, axes, goal, real, threads)
        for part in terms.parts()
    ]
    return join_parts(parts, dtype)


def _linear(terms: Terms, axes: Axes, goal: Goal, dtype: DType, threads: int) -> Array:
    if terms.compiled:
        return core.reduce(terms.widened(goal.printed), axes, goal.measure(dtype), None, threads)
    exact = to_exact(terms, goal.printed)
    counts = terms.counts(axes) if goal.statistic is Statistic.mean else None
    return exact.answers(exact_totals(exact, axes), counts)


def _weighted(
    terms: Terms, weights: Terms, axes: Axes, goal: Goal, dtype: DType, threads: int
) -> Array:
    if (x := as_binary(terms, goal)) and (w := as_binary(weights, goal)):
        measure = goal._replace(printed=False).measure(dtype)
        return core.reduce(x, axes, measure, w.values, threads)
    a, b = exact_pair(terms, weights, goal.printed)
    counts = terms.counts(axes, weights)
    return weighted_means(product_totals(a, b, axes), exact_totals(b, axes), counts, a, dtype)


def _spread(terms: Terms, axes: Axes, goal: Goal, dtype: DType, threads: int) -> Array:
    if terms.values.dtype.kind != "c" and (x := as_binary(terms := shifted(terms), goal)):
        measure = goal._replace(printed=False).measure(dtype)
        return core.reduce(x, axes, measure, None, threads).astype(dtype, copy=False)
    parts, exact = [], Exact(terms.values, "float")
    for part in terms.parts():
        if x := as_binary(part, goal):
            first, second = (sums.totals() for sums in Partials.of_floats(x, axes, goal))
        else:
            exact = to_exact(part, goal.printed)
            first, second = exact_totals(exact, axes), product_totals(exact, exact, axes)
        parts.append((first, second, exact.denominator))
    return spreads(parts, terms.counts(axes), goal, exact.kind, dtype)


def as_binary(terms: Terms, goal: Goal) -> Terms | None:
    """Return real terms as floats that the core reads, if those mean the same numbers."""
    if terms.compiled:
        return None if goal.printed else terms
    if terms.places is not None or not fit_doubles(values := terms.values):
        return None
    # Weights may be one row many times over.
    distinct = values[(*(slice(None if step else 1) for step in values.strides), ...)]
    return terms._replace(values=np.broadcast_to(distinct.astype(np.float64), values.shape))


def shifted(terms: Terms) -> Terms:
    """Return terms of the same variance: large integers, such as times, less the least of them."""
    values = terms.values
    if values.dtype.kind not in "iu" or fit_doubles(values):
        return terms
    keep = True if terms.mask is None else ~terms.mask
    least = values.min(initial=values.max(), where=keep)
    # The difference may wrap as a signed number, but never as an unsigned one.
    above = np.subtract(values, least, out=np.zeros(values.shape, least.dtype), where=keep)
    return terms._replace(values=above.view(np.uint64))


def exact_totals(exact: Exact, axes: Axes) -> Array:
    """Return the unrounded sums over the axes, in the units of the values."""
    if exact.values.dtype.kind != "O":
        return _integer_totals(exact.values, axes)
    return exact.totals(lambda: exact.values.sum(axes))


def _integer_totals(values: Array, axes: Axes) -> Array:
    if values.size <= _MOST_AT_ONCE:
        longest = math.prod(values.shape[k] for k in axes)
        return fold_integers(
            values, lambda array, dtype: np.add.reduce(array, axes, dtype), longest
        )
    split = max(range(values.ndim), key=lambda k: (values.shape[k] > 1, abs(values.strides[k])))
    halves = [_integer_totals(half, axes) for half in np.array_split(values, 2, split)]
    if split not in axes:
        return np.concatenate(halves, split - sum(k < split for k in axes))
    both = np.stack(halves)
    if both.dtype.kind == "O":
        return narrowed(np.asarray(both.sum(0), object), values.dtype.kind == "u")
    return fold_integers(both, lambda array, dtype: array.sum(0, dtype), 2)


def partial_sums(
    terms: Terms, axes: Axes, goal: Goal, weights: Terms | None = None
) -> list[Partials]:
    """Return the one or two sums behind a statistic of real floats or integers, unrounded.

    Floats are taken as they print only for a sum or a mean.
    """
    if goal.is_linear:
        if terms.compiled:
            return Partials.of_floats(terms.widened(goal.printed), axes, goal)
        return [Partials.of_totals(exact_totals(to_exact(terms), axes), terms.counts(axes))]
    x, w = as_binary(terms, goal), None if weights is None else as_binary(weights, goal)
    if x and (w or weights is None):
        return Partials.of_floats(x, axes, goal, w and w.values)
    a, b = exact_pair(terms, weights or terms, False)
    sums = [exact_totals(b, axes), product_totals(a, b, axes)]
    counts = terms.counts(axes, weights)
    return [Partials.of_totals(one, counts) for one in (sums if weights is None else sums[::-1])]
