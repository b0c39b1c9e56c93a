"""Exact sums beside NumPy, pandas and xsum."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xsum
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

import addsup
from bench.peers.measure import Figure, Rows, compare, peak_bytes

Floats = NDArray[np.float64]


def values(kind: str, size: Any, seed: int) -> Floats:
    """uniform and normal as in NumPy; wide cancels over 120 binades; extreme spans 2,000."""
    random = np.random.default_rng(seed)
    if kind == "uniform":
        return random.uniform(size=size)
    x = random.normal(size=size)
    if kind == "normal":
        return x
    reach = 60 if kind == "wide" else 1000
    x = np.ldexp(x, random.integers(-reach, reach, size))
    if kind == "wide":
        x[1::2] = -x[::2]
        x[-1] = 0.001
        random.shuffle(x)
    return x


def close(ours: Any, theirs: Any) -> bool:
    """The peers round at every step, so they agree only this far."""
    return bool(np.allclose(ours, theirs, rtol=1e-9, atol=1e-7))


def whole(seed: int) -> Rows:
    for kind in ("uniform", "normal"):
        for power, target in ((3, 1), (5, 0.7), (7, 1)):
            x = values(kind, 10**power, seed)
            ours = partial(addsup.sum, x, threads=1)
            work = f"sum, 1 thread, {kind}, 10^{power}"
            yield compare(work, "np.sum", ours, partial(np.sum, x), close, target)


def threads(seed: int) -> Rows:
    x = values("normal", 10**8, seed)
    ours = partial(addsup.sum, x)
    yield compare("sum, default threads, 10^8", "np.sum", ours, partial(np.sum, x), close, 1.4)
    yield Figure("sum, 10^8, extra memory", peak_bytes(ours) / 2**20, "MiB", 1)


def hard(seed: int) -> Rows:
    def large_accumulator(x: Floats) -> float:
        total = xsum.xsum_large()
        total.add(x)
        return float(total.round())

    for kind in ("wide", "extreme"):
        x = values(kind, 10**7, seed)
        ours, theirs = partial(addsup.sum, x, threads=1), partial(large_accumulator, x)
        yield compare(f"sum, 1 thread, {kind}, 10^7", "xsum large", ours, theirs, np.equal, 1.5)
    x = values("normal", 10**6, seed)
    ours, theirs = partial(addsup.sum, x, threads=1), partial(math.fsum, x.tolist())
    yield compare("sum, 1 thread, normal, 10^6", "math.fsum", ours, theirs, np.equal)


def axes(seed: int) -> Rows:
    for name, shape, target in (("3000 x 3000", (3000, 3000), 0.6), ("10^6 x 4", (10**6, 4), 1)):
        x = values("normal", shape, seed)
        for axis in (0, 1):
            ours, theirs = partial(addsup.sum, x, axis, threads=1), partial(np.sum, x, axis)
            yield compare(
                f"sum, 1 thread, {name}, axis {axis}", "np.sum", ours, theirs, close, target
            )


def products(seed: int) -> Rows:
    x, y = values("normal", (2, 10**7), seed)
    with threadpool_limits(1):
        ours, theirs = partial(addsup.dot, x, y, threads=1), partial(np.dot, x, y)
        yield compare("dot, 1 thread, 10^7", "np.dot, 1 thread", ours, theirs, close, 0.7)


def prefixes(seed: int) -> Rows:
    x = values("normal", 10**7, seed)
    ours, theirs = partial(addsup.cumsum, x), partial(np.cumsum, x)
    yield compare("cumsum, 10^7", "np.cumsum", ours, theirs, close, 0.5)


def groups(seed: int) -> Rows:
    x = values("normal", 10**7, seed)
    for count, target in ((1000, 2), (10**6, None)):
        keys = np.random.default_rng(seed + 1).integers(count, size=len(x))
        frame = pd.DataFrame({"key": keys, "x": x})
        ours = partial(addsup.group_sum, x, keys)
        yield compare(
            f"group_sum, 10^7 rows, {count:,} integer keys",
            "pandas groupby",
            ours,
            lambda frame=frame: frame.groupby("key")["x"].sum(),
            lambda a, b: np.array_equal(a[0], b.index) and close(a[1], b),
            target,
        )
    yield Figure("group_sum, a million groups, extra memory", peak_bytes(ours) / 2**20, "MiB", 100)


def weak_spots(seed: int) -> Rows:
    """Shapes that have no target, and on which exactness costs the most."""
    x = values("normal", 10**7, seed)
    cents, cancelling = x.round(2), np.append(x[::2], -x[::2] * (1 + 2**-50))
    singles = np.abs(x[: 3000**2]).astype(np.float32).reshape(3000, -1)
    tall, halves = x.reshape(-1, 4), np.tile(x[::2], 2)
    signs = np.repeat([1.0, -1.0], len(x) // 2)
    shapes = {
        "sum, 10^7, nearly cancelling": ("sum", [cancelling], {}),
        "sum, 10^7 parts of complex numbers": ("sum", [x.view(complex)], {}),
        "sum, 10^7 cents, decimal=True": ("sum", [cents], {"decimal": True}),
        "sum, float32, 3000 x 3000, axis 0": ("sum", [singles, 0], {}),
        "dot, 10^7, exactly zero": ("dot", [halves, signs], {}),
        "dot, 2,500,000 x 4 by 4": ("dot", [tall, x[:4]], {}),
    }
    with threadpool_limits(1):
        for work, (name, arguments, options) in shapes.items():
            yield compare(
                f"{work}, 1 thread",
                f"np.{name}",
                partial(getattr(addsup, name), *arguments, threads=1, **options),
                partial(getattr(np, name), *arguments),
                partial(np.allclose, rtol=1e-4, atol=1e-7),
            )


CASES = [whole, threads, hard, axes, products, prefixes, groups, weak_spots]
