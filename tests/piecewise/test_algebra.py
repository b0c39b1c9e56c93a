"""Expressions of convex functions against exact fractions."""

import pickle
import random as randoms
from fractions import Fraction
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import ConvexPiecewise, InfeasibleError, UnboundedError
from tests.piecewise.model import Model, assert_same, random_model


def grow(random, steps):
    """Yield (function, model, cost of an allocation), each built on random earlier ones.

    The cost takes the argument and an iterator over the leaves' arguments, and returns the
    argument that they imply with the value that they reach.
    """

    def leaf(model):
        def replay(parts):
            x = next(parts)
            return x, min(model(x + nudge) for nudge in (0, 1e-13, -1e-13))

        return model.function(), model, replay

    def step(f, p, first):
        g, q, second = random.choice(pool) if random.random() < 0.3 else leaf(random_model(random))
        if random.random() < 0.5:
            f, p, first, g, q, second = g, q, second, f, p, first
        action = random.choice(["sum", "sum", "convolve", "convolve", "move", "scale", "restrict"])
        a, b = random.choice([-2, -1, 0.5, 1, 4]), random.choice([0, 0.5, 1, 3])

        def replay(parts):
            x, y = first(parts)
            if action in ("sum", "convolve"):
                u, v = second(parts)
                assert action == "convolve" or x == pytest.approx(u, abs=1e-11)
                return x + u * (action == "convolve"), y + v
            return {"move": (x + a, y + b), "scale": (x * a, y * b)}.get(action, (x, y))

        if action == "sum":
            return f + g, p.add(q), replay
        if action == "move":
            return f.shift(a) + b, p.transform(shift=a, constant=b), replay
        if action == "scale":
            return f.scale(b, stretch=a), p.transform(stretch=a, factor=b), replay
        if action == "restrict":
            return f.restrict(-3 * b, None), p.add(Model.of([-3 * b], [0], right=0)), replay
        if (model := p.convolve(q)) is None:
            with pytest.raises(UnboundedError):
                f.convolve(g)
            return f, p, first
        return f.convolve(g), model, replay

    pool = [leaf(random_model(random))]
    for _ in range(steps):
        made = step(*random.choice(pool[-2:]))
        if made[1].points:
            pool.append(made)
        yield made


def check(function, model, replay, random):
    probes = [random.randint(-40, 40) / 4 for _ in range(4)] + [float(x) for x in model.x[:3]]
    assert function(probes).tolist() == pytest.approx([model(x) for x in probes], 1e-15, 1e-25)
    assert_same(function, model)
    if not model.points:
        return
    assert_same(function.conjugate(), model.conjugate())
    for x in probes:
        before, after = (sum(a < x for a in model.x), sum(a <= x for a in model.x))
        assert function.slopes_at(x) == (float(model.slopes[before]), float(model.slopes[after]))
        if model(x) < inf:
            parts = iter(function.allocate(x).tolist())
            assert replay(parts) == pytest.approx((x, model(x)), abs=1e-8)
            assert next(parts, None) is None
    if model.left <= 0 <= model.right:
        x, value = function.minimum()
        assert value == float(min(y for _, y in model.points)) == float(model(x))
    else:
        with pytest.raises(UnboundedError):
            function.minimum()


@given(st.integers(0, 2**32), st.booleans())
def test_random_expressions_in_any_order_of_looking(seed, stored):
    random = randoms.Random(seed)
    made = list(grow(random, 9))
    random.shuffle(made)
    for function, model, replay in made:
        check(pickle.loads(pickle.dumps(function)) if stored else function, model, replay, random)


@given(st.integers(0, 2**32))
def test_conjugation_swaps_sum_and_convolution(seed):
    random = randoms.Random(seed)
    p, q = random_model(random), random_model(random)
    f, g = p.function(), q.function()
    assert_same(f.conjugate().conjugate(), p)
    if (model := p.convolve(q)) is not None:
        assert_same(f.conjugate() + g.conjugate(), model.conjugate())


@pytest.mark.parametrize("rays", [False, True])
@pytest.mark.parametrize("look", [False, True])
def test_a_chain_that_grows_into_the_tree(rays, look):
    """The model is the list of slopes over unit steps."""
    rng = np.random.default_rng(3)
    reach = 10**6 if rays else None
    f = ConvexPiecewise([0], [0], left_slope=reach and -reach, right_slope=reach)
    start, value, slopes, leaves = 0, 0, np.zeros(0), [f]
    for turn in range(700):
        slope, width = rng.integers(-900, 900), rng.integers(1, 4)
        leaves.append(ConvexPiecewise([-1, width], [-slope, slope * width]))
        f = f.convolve(leaves[-1])
        slopes = np.sort(np.append(slopes, [slope] * (width + 1)))
        start, value = start - 1, value - slope
        at = start + rng.integers(len(slopes) + 1)
        leaves.append(ConvexPiecewise.absolute(at, 2))
        f = f + leaves[-1]
        slopes += np.where(start + np.arange(len(slopes)) < at, -2, 2)
        value += 2 * (at - start)
        if turn % 50 == 49 and not rays:
            f = f.restrict(start + 3, start + len(slopes) - 4)
            start, value, slopes = start + 3, value + slopes[:3].sum(), slopes[3:-4]
        values = value + np.append(0, np.cumsum(slopes))
        if look:
            assert f.minimum() == (start + values.argmin(), values.min())
            k = rng.integers(1, len(slopes))
            assert f(start + k + 0.5) == values[k] + slopes[k] / 2
            assert f.slopes_at(start + k) == (slopes[k - 1], slopes[k])
            assert f(start - 1) == (value + reach + 2 * (turn + 1) if rays else inf)
    assert f(start + np.arange(len(values))).tolist() == values.tolist()
    assert f.slopes.tolist() == np.unique(slopes).tolist()
    for x in (start, 17.5, start + len(slopes), *([start - 9, 5000] if rays else [])):
        parts = f.allocate(x)
        assert np.array_equal(parts[0] + np.cumsum(parts[1::2]), parts[2::2])
        assert parts[-1] == x
        assert sum(leaf(part) for leaf, part in zip(leaves, parts, strict=True)) == f(x)


def test_the_papers_slips():
    # Left and right slopes keep their sides.
    assert ConvexPiecewise([1], [0], left_slope=-2, right_slope=3)([0, 2]).tolist() == [2, 3]
    # Domains are closed: two that touch share a point, and a convolution keeps its right end.
    left, right = ConvexPiecewise([0, 1], [0, 1]), ConvexPiecewise([1, 2], [5, 7])
    assert left + right == ConvexPiecewise([1], [6])
    assert left.convolve(right)(3) == 8
    # A sum is empty when the domains miss each other, by however little.
    assert (left + right.shift(2**-52)).domain is None
    assert (ConvexPiecewise.linear(1, upper=0) + ConvexPiecewise.linear(1, lower=1)).domain is None
    # No artificial bound hides a convolution that is minus infinity.
    with pytest.raises(UnboundedError, match="left_slope"):
        ConvexPiecewise.linear(1).convolve(ConvexPiecewise.linear(2))


def test_the_empty_function():
    empty, f = ConvexPiecewise([], []), ConvexPiecewise.absolute()
    for made in (empty + f, f.convolve(empty), 2 * empty.shift(1) + 3, f.restrict(2, 1)):
        assert (made, made.domain, made(0), made.x.size) == (empty, None, inf, 0)
    assert f.restrict(inf) == f.restrict(None, -inf) == empty
    assert np.isnan(empty.slopes_at(0)).all()
    for call in (empty.minimum, lambda: empty.allocate(0)):
        with pytest.raises(InfeasibleError, match="empty"):
            call()
    with pytest.raises(UnboundedError):
        empty.conjugate()


def test_breakpoints_one_ulp_apart_survive_a_round_trip():
    x = 1 + np.arange(200) * 2.0**-52
    f = ConvexPiecewise.sum_all([ConvexPiecewise.hinge(at) for at in x[::-1]])
    assert f.x.tolist() == x.tolist()
    far = f.shift(1e9) + 1e9
    assert len(far.x) == 1
    assert far.shift(-1e9) - 1e9 == f
    assert f.conjugate().slopes.tolist() == x.tolist()
    assert f.conjugate().conjugate() == f
    assert f.shift(2.0**-53).slopes_at(x[2]) == (1, 3)


@given(st.lists(st.tuples(st.floats(-1e6, 1e6), st.floats(2**-20, 1e6)), min_size=1, max_size=8))
def test_float_data_is_rounded_once(terms):
    terms = [(round(at, 9), weight) for at, weight in terms]
    f = sum(ConvexPiecewise.absolute(at, weight) for at, weight in terms) + 0.1
    assert f.x.tolist() == sorted({at for at, _ in terms})
    for x, y in zip(f.x, f.y, strict=True):
        exact = Fraction(0.1) + sum(abs(Fraction(x) - Fraction(a)) * Fraction(w) for a, w in terms)
        assert y == pytest.approx(exact, rel=2**-52, abs=1e-18)
