"""Deep, shared and concurrently used expressions."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

from addsup import ConvexPiecewise, LimitError


def test_a_million_step_chain_neither_drifts_nor_recurses():
    steps = 500_000  # of two operations each
    tilt, ramp = ConvexPiecewise.linear(0.1, 0.3), ConvexPiecewise.from_slopes([0, 0.7], [0])
    f = ConvexPiecewise([0], [0])
    for _ in range(steps):
        f = ramp.convolve(f) + tilt
    f = pickle.loads(pickle.dumps(f))
    assert np.array_equal(f.x, np.arange(steps + 1) * 0.7)
    assert np.array_equal(f.slopes, np.arange(1, steps + 1) * 0.1)
    area = Fraction(0.7) * Fraction(0.1) * steps * (steps + 1) / 2
    assert f.y[-1] == float(area + steps * Fraction(0.3))
    assert len(f.allocate(1.0)) == 2 * steps + 1
    assert f"<{steps + 1} values>" in repr(f)


def test_a_function_used_twice_is_computed_once():
    f = g = ConvexPiecewise([0, 1, 3], [1, 0, 4])
    for _ in range(40):
        f, g = f + f, g.convolve(g)
    assert f.y.tolist() == g.y.tolist() == [2**40, 0, 2**42]
    assert pickle.loads(pickle.dumps(g)).x.tolist() == [0, 2**40, 3 * 2**40]
    with pytest.raises(LimitError, match="leaves"):
        f.allocate(1)


def prefixes(count):
    slopes = np.random.default_rng(0).permutation(count) - count // 2
    chain = [ConvexPiecewise([0], [0])]
    for slope in slopes:
        chain.append(chain[-1].convolve(ConvexPiecewise([0, 1], [0, slope])))
    return chain, np.append(0, np.cumsum(np.minimum(slopes, 0)))


def test_a_function_outlives_those_built_on_it():
    chain, least = prefixes(500)
    for k in range(5):
        assert (chain[-1] + k).minimum()[1] == least[-1] + k
    assert [f.minimum()[1] for f in reversed(chain)] == least[::-1].tolist()


def test_threads_may_share_an_expression():
    chain, least = prefixes(1500)

    def look(seed):
        picks = np.random.default_rng(seed).integers(1400, 1501, 60)
        for k in picks:
            x, value = (chain[k] + chain[k]).minimum()
            assert value == 2 * least[k] == 2 * chain[k](x)
            assert chain[k].allocate(x).sum() == x
        return len(picks)

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(look, range(4))) == 240
