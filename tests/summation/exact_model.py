"""What the answers must be, from Fractions and a search among neighbouring floats."""

import math
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

FLOATS = [np.float16, np.float32, np.float64]
MAX = np.finfo(float).max
SHAPES = ["uniform", "normal", "cents", "ties", "wide", "extreme", "tiny", "holes"]
SPREADS = [*SHAPES, "offset", "steps"]


def nearest(value, dtype):
    dtype = np.dtype(dtype).type
    top = np.finfo(dtype).max
    edge = Fraction(float(top)) + Fraction(float(top - np.nextafter(top, dtype(0)))) / 2
    if abs(value) >= edge:
        return dtype(math.inf if value > 0 else -math.inf)
    with np.errstate(all="ignore"):
        guess = dtype(float(value))
        near = [guess, np.nextafter(guess, -top), np.nextafter(guess, top)]
    best = min(
        (x for x in near if np.isfinite(x)),
        key=lambda x: (abs(Fraction(float(x)) - value), int(x.view(f"u{x.itemsize}")) & 1),
    )
    return -abs(best) if value < 0 else abs(best)


def exact_sum(values, dtype, mean=False):
    values = [float(x) for x in values]
    if not values:
        return np.dtype(dtype).type(math.nan if mean else 0)
    odd = [x for x in values if not math.isfinite(x)]
    if odd or all(x == 0 for x in values):
        return np.dtype(dtype).type(sum(odd or values, -0.0))
    top = sum(n << 1075 - d.bit_length() for n, d in map(float.as_integer_ratio, values))
    return nearest(Fraction(top, (len(values) if mean else 1) << 1074), dtype)


def nearest_root(value, dtype):
    """The root to 3,000 binary places, and a last bit that tells whether there are more."""
    floor = math.isqrt(math.floor(value * 4**3000))
    return nearest(Fraction(2 * floor + (floor * floor != value * 4**3000), 2**3001), dtype)


def variance(values, ddof=0):
    """By the definition: the mean first, then the squared deviations from it."""
    values = [Fraction(x) for x in values]
    mean = sum(values) / len(values)
    return sum((x - mean) ** 2 for x in values) / (len(values) - ddof)


def exact_statistic(name, values, dtype, ddof=0):
    values = [float(x) for x in values]
    if name in ("sum", "mean"):
        return exact_sum(values, dtype, name == "mean")
    if len(values) <= ddof or not all(map(math.isfinite, values)):
        return np.dtype(dtype).type(math.nan)
    # Whole numbers are many times quicker than Fractions.
    unit = max(x.as_integer_ratio()[1] for x in values)
    whole, n = [a * (unit // b) for a, b in map(float.as_integer_ratio, values)], len(values)
    total = sum(whole)
    value = Fraction(sum((n * x - total) ** 2 for x in whole), (n * unit) ** 2 * (n - ddof))
    return (nearest if name == "var" else nearest_root)(value, dtype)


def exact_reduce(x, axes, mean=False, keep=None):
    kept = [k for k in range(x.ndim) if k not in axes]
    shape = [x.shape[k] for k in kept]
    keep = np.ones(x.shape, bool) if keep is None else keep
    rows, marks = (a.transpose(kept + list(axes)).reshape(math.prod(shape), -1) for a in (x, keep))
    sums = [exact_sum(row[mark], x.dtype, mean) for row, mark in zip(rows, marks, strict=True)]
    return np.array(sums, x.dtype).reshape(shape)


def assert_same(found, expected):
    """Equal in type, shape and bits; any NaN stands for any other."""
    found, expected = np.asarray(found), np.asarray(expected)
    assert (found.dtype, found.shape) == (expected.dtype, expected.shape)
    np.testing.assert_array_equal(found, expected)
    if found.dtype.kind == "f":
        assert ((np.signbit(found) == np.signbit(expected)) | np.isnan(found)).all()


def sample(kind, shape, dtype=np.float64, seed=0):
    rng = np.random.default_rng(seed)
    info = np.finfo(dtype)
    x = rng.standard_normal(shape)
    if kind == "uniform":
        x = rng.random(shape)
    elif kind == "cents":
        x = np.round(x * 10, 2)
    elif kind == "ties":
        eps = float(info.eps)
        x = rng.choice([1, -1, eps / 2, -eps / 2, eps, eps**2 / 8, eps**3, 0, -0.0], shape)
    elif kind == "wide":
        x = rng.choice([-1, 1], shape) * rng.choice(
            2.0 ** rng.uniform(info.minexp // 8, info.maxexp // 2, 5), shape
        )
    elif kind == "extreme":
        x = np.ldexp(
            rng.uniform(-0.99, 0.99, shape), rng.integers(info.minexp - 20, info.maxexp + 1, shape)
        )
    elif kind == "tiny":
        x = np.round(x * 3) * float(info.smallest_subnormal)
    elif kind == "offset":
        x = (1 + np.round(x * 3) * float(info.eps)) * 1000
    elif kind == "steps":
        x = np.cumsum(np.where(rng.random(shape) < 0.1, x, 0), 0)
    elif kind == "holes":
        x = np.where(rng.random(shape) < 0.02, rng.choice([np.nan, np.inf, -np.inf], shape), x)
    return x.astype(dtype)


@st.composite
def float_arrays(draw, dtype=None, size=None):
    dtype = dtype or draw(st.sampled_from(FLOATS))
    items = st.floats(width=8 * np.dtype(dtype).itemsize, allow_nan=draw(st.booleans()))
    pool = draw(st.lists(items, min_size=1, max_size=6))
    picks = st.sampled_from(pool + [-x for x in pool])
    return np.array(
        draw(st.lists(picks, min_size=size or 0, max_size=40 if size is None else size)), dtype
    )
