"""Exact sums, variances and windows beside NumPy, pandas, polars, bottleneck and xsum.

The peers round at every step, and where terms cancel they may keep no digit. So our answers are
checked bit for bit against an exact reference, and theirs against ours where that means something.
"""

import math
import statistics
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial

import bottleneck
import numpy as np
import pandas as pd
import polars as pl
import xsum
from threadpoolctl import threadpool_limits

import addsup
from addsup._types import Array, Floats, Foreign
from bench.peers.measure import Call, Figure, Ratio, Rows, compare, peak_bytes, race

Check = Callable[[Foreign, Foreign], bool]
SIZE = 10**7


def values(kind: str, size: int | tuple[int, ...], seed: int) -> Floats:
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


def exact_sum(x: Array) -> float:
    """Return the correctly rounded sum, by xsum's large accumulator."""
    total = xsum.xsum_large()
    total.add(np.ascontiguousarray(x, np.float64))
    return float(total.round())


def near(ours: Foreign, theirs: Foreign, digits: int = 10) -> bool:
    """Tell answers that agree to so many digits of the largest, and are NaN in the same places."""
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    reach = float(np.nanmax(np.abs(ours))) * 10.0**-digits
    return ours.shape == theirs.shape and np.allclose(ours, theirs, 0, reach, equal_nan=True)


def exactly(reference: Callable[[int], object], digits: int | None = 10) -> Check:
    """Return a check of five of our answers against ``reference(their place)``, and of the peer."""

    def check(ours: Foreign, theirs: Foreign) -> bool:
        flat = np.ravel(ours)
        places = {(len(flat) - 1) * k // 5 for k in range(1, 6)}
        right = all(flat[k] == reference(k) for k in places)
        return right and (digits is None or near(ours, theirs, digits))

    return check


def beside(
    work: str, ours: Call, peers: dict[str, Call], agree: Check, target: float | None = None
) -> Rows:
    """Race several peers at once. The target is for the first."""
    times, answers = race(ours, *peers.values())
    for k, peer in enumerate(peers, 1):
        if not agree(answers[0], answers[k]):
            raise AssertionError(f"{work}: addsup and {peer} disagree")
        yield Ratio(work, peer, times[0], times[k], target if k == 1 else None)


def whole(seed: int) -> Rows:
    """sum, 10^3 to 10^8 floats, one thread."""
    for power, target in ((3, 1), (5, 0.7), (7, 1), (8, 1)):
        x = values("normal" if power < 8 else "uniform", 10**power, seed)
        ours, total = partial(addsup.sum, x, threads=1), exact_sum(x)
        peers = {"np.sum": partial(np.sum, x), "polars": pl.Series(x).sum}
        yield from beside(f"sum, 10^{power}", ours, peers, exactly([total].__getitem__), target)


def cancelling(seed: int) -> Rows:
    """sum, 10^7 floats that cancel or span 2,000 binades, one thread."""
    for kind in ("wide", "extreme"):
        x = values(kind, SIZE, seed)
        ours = partial(addsup.sum, x, threads=1)
        yield compare(f"sum, {kind}", "xsum, exact", ours, partial(exact_sum, x), np.equal, 1.5)


def axes(seed: int) -> Rows:
    """sum along an axis: square, tall, float32 and complex tables, one thread."""
    square = values("normal", (3000, 3000), seed)
    tall = square.reshape(-1, 4)[: 10**6]
    cases: list[tuple[str, Array, int, float | None]] = [
        ("3000 x 3000", square, 0, 0.6),
        ("3000 x 3000", square, 1, 0.6),
        ("10^6 x 4", tall, 0, 1),
        ("10^6 x 4", tall, 1, 1),
        ("float32, 3000 x 3000", np.abs(square).astype(np.float32), 0, None),
        ("complex, 4,500,000 x 1", square.view(complex).reshape(-1, 1), 0, None),
    ]
    for name, x, axis, target in cases:

        def line_sum(k: int, lines: Array = x if axis else x.T) -> object:
            total = complex(exact_sum(lines[k].real), exact_sum(lines[k].imag))
            return lines.dtype.type(total if total.imag else total.real)

        ours, theirs = partial(addsup.sum, x, axis, threads=1), partial(np.sum, x, axis)
        agree = exactly(line_sum, 4 if x.dtype == np.float32 else 10)
        yield compare(f"sum, {name}, axis {axis}", "np.sum", ours, theirs, agree, target)


def products(seed: int) -> Rows:
    """dot, 10^7 products: one long row, short rows, and exactly zero, one thread."""
    x, y = values("normal", (2, SIZE), seed)
    tall, halves, signs = x.reshape(-1, 4), np.tile(x[::2], 2), np.repeat([1.0, -1.0], SIZE // 2)

    def short_row(k: int) -> float:
        return float(sum(Fraction(a) * Fraction(b) for a, b in zip(tall[k], y, strict=False)))

    cases: list[tuple[str, Array, Array, Check, float | None]] = [
        ("10^7", x, y, near, 0.7),
        ("2,500,000 x 4 by 4", tall, y[:4], exactly(short_row), None),
        ("10^7, exactly zero", halves, signs, exactly(lambda _: 0, None), None),
    ]
    with threadpool_limits(1):
        for name, a, b, agree, target in cases:
            ours, theirs = partial(addsup.dot, a, b, threads=1), partial(np.dot, a, b)
            yield compare(f"dot, {name}", "np.dot", ours, theirs, agree, target)


def prefixes(seed: int) -> Rows:
    """cumsum, 10^7 floats."""
    x = values("normal", SIZE, seed)
    peers = {"np.cumsum": partial(np.cumsum, x), "polars": pl.Series(x).cum_sum}
    agree = exactly(lambda k: exact_sum(x[: k + 1]))
    yield from beside("cumsum", partial(addsup.cumsum, x), peers, agree, 0.5)


def decimals(seed: int) -> Rows:
    """sum of cents: 10^7 floats with decimal=True, and 10^6 decimals of polars or Arrow."""
    counts = np.rint(values("normal", SIZE, seed) * 10**4).astype(np.int64)
    clean, total = counts / 100, Fraction(int(counts.sum()), 100)
    noisy = np.append(clean, 0.1 + 0.2)
    calls = [partial(addsup.sum, x, decimal=True, threads=1) for x in (clean, noisy)]
    times, answers = race(*calls)
    if answers != [float(total), float(total + Fraction("0.30000000000000004"))]:
        raise AssertionError(f"sums with decimal=True are wrong: {answers}")
    yield Figure("with one 0.1 + 0.2", times[1] / times[0], "times as long with one 0.1 + 0.2", 2)
    first = clean[: 10**6]
    calls = [partial(addsup.cumsum, x, decimal=True) for x in (first, np.append(0.1 + 0.2, first))]
    times, (_, running) = race(*calls)
    exact = Fraction(int(counts[: 10**6].sum()), 100) + Fraction("0.30000000000000004")
    if running[-1] != float(exact):
        raise AssertionError(f"cumsum with decimal=True ends at {running[-1]}")
    yield Figure("cumsum after it", times[1] / times[0], "times as long for cumsum after one", 4)
    column = pl.Series(counts[: 10**6]).cast(pl.Decimal(38, 0)) * Decimal("0.01")
    for name, x in (("polars", column), ("Arrow", column.to_arrow())):
        ours = partial(addsup.sum, x)
        yield compare(f"sum, {name} decimals", "polars", ours, column.sum, Decimal.__eq__, 0.1)


def groups(seed: int) -> Rows:
    """group_mean and group_sum, 10^7 rows by 10^3 or 10^6 keys, and 10^6 rows by three columns."""
    x, random = 100 + 15 * values("normal", SIZE, seed), np.random.default_rng(seed + 1)
    few, many = (random.integers(count, size=SIZE) for count in (1000, 10**6))
    names = np.array([f"shop {k:02}" for k in range(50)])[many[: 10**6] % 50]
    three = {"a": names, "b": few[: 10**6] % 12, "c": few[-(10**6) :] % 20}
    cases: list[tuple[str, str, dict[str, Array], float | None]] = [
        ("1,000 keys", "mean", {"a": few}, 3),
        ("10^6 keys", "sum", {"a": many}, None),
        ("three key columns", "sum", three, 1),
    ]
    for name, statistic, keys, target in cases:
        columns, by = {**keys, "x": x[: len(keys["a"])]}, list(keys)
        frame, table = pd.DataFrame(columns), pl.DataFrame(columns)

        def in_pandas(frame: Foreign = frame, by: list[str] = by, how: str = statistic) -> object:
            return frame.groupby(by)["x"].agg(how)

        def in_polars(table: Foreign = table, by: list[str] = by, how: str = statistic) -> object:
            return table.group_by(by).agg(getattr(pl, how)("x")).sort(by)["x"]

        call = getattr(addsup, f"group_{statistic}")
        yield from beside(
            f"group_{statistic}, {name}",
            partial(call, frame["x"], frame[by if len(by) > 1 else "a"]),
            {"pandas": in_pandas, "polars, all cores": in_polars},
            lambda ours, theirs: near(ours[1], theirs, 12),
            target,
        )


def measurements(seed: int) -> dict[str, Floats]:
    """Return ordinary data, and data whose variance is 10^-18 of its mean square."""
    x = values("normal", SIZE, seed)
    return {"normal(100, 15)": 100 + 15 * x, "normal(10^9, 1)": 1e9 + x}


def variances(seed: int) -> Rows:
    """var, 10^7 floats, ordinary or far from zero, one thread."""
    for name, x in measurements(seed).items():
        # Taking 10^9 from the second is exact, and leaves NumPy nothing to cancel.
        reference = np.var(x - x.mean().round(-9))
        peers = {
            "np.var": partial(np.var, x),
            "polars": partial(pl.Series(x).var, 0),
            "bottleneck": partial(bottleneck.nanvar, x),
        }

        def agree(ours: float, theirs: float, reference: float = float(reference)) -> bool:
            return math.isclose(ours, reference, rel_tol=1e-14) and near(ours, theirs, 5)

        yield from beside(f"var, {name}", partial(addsup.var, x, threads=1), peers, agree, 2)


def _windows(statistic: str, target: float, seed: int) -> Rows:
    exact = statistics.mean if statistic == "mean" else statistics.pvariance
    options = {} if statistic == "mean" else {"ddof": 0}
    for name, x in measurements(seed).items():
        peers = {
            "pandas": partial(getattr(pd.Series(x).rolling(1000), statistic), **options),
            "polars": partial(getattr(pl.Series(x), f"rolling_{statistic}"), 1000, **options),
            "bottleneck": partial(getattr(bottleneck, f"move_{statistic}"), x, 1000),
        }

        def window(k: int, x: Floats = x) -> float:
            return float(exact(x[k - 999 : k + 1].tolist()))

        # Far from zero, the running variances of the peers drift in their first digits.
        agree = exactly(window, None if statistic == "var" and x[0] > 1e8 else 9)
        ours = partial(addsup.rolling, x, 1000, "mean" if statistic == "mean" else "var")
        yield from beside(f"rolling {statistic}, {name}", ours, peers, agree, target)


def rolling_means(seed: int) -> Rows:
    """rolling mean, 10^7 floats, ordinary or far from zero, window 1,000."""
    return _windows("mean", 1.5, seed)


def rolling_variances(seed: int) -> Rows:
    """rolling var, 10^7 floats, ordinary or far from zero, window 1,000."""
    return _windows("var", 1, seed)


def small(seed: int) -> Rows:
    """sum of 12 values: a list, a Series, and a table along an axis."""
    x = values("normal", 12, seed)
    items, series, table = x.tolist(), pd.Series(x), x.reshape(3, 4)
    cases: list[tuple[str, Call, Call]] = [
        ("list", partial(addsup.sum, items), partial(math.fsum, items)),
        ("Series", partial(addsup.sum, series), series.sum),
        ("axis", partial(addsup.sum, table, 0), partial(np.sum, table, 0)),
    ]
    for name, ours, theirs in cases:
        yield compare(f"sum, small {name}", "math.fsum, pandas, np.sum", ours, theirs, near)


def memory(seed: int) -> Rows:
    """sum, var, rolling and group_sum of 10^8 floats."""
    x = values("uniform", 10 * SIZE, seed)
    keys = (x * 10**6).astype(np.int64)
    calls: dict[str, tuple[Call, int, float]] = {
        "sum": (partial(addsup.sum, x), 0, 1),
        "sum, decimal=True": (partial(addsup.sum, x, decimal=True), 0, 1),
        "var": (partial(addsup.var, x), 0, 1),
        "rolling var": (partial(addsup.rolling, x, 1000, "var"), x.nbytes, 5),
        "group_sum, 10^6 keys": (partial(addsup.group_sum, x, keys), 0, 100),
    }
    for name, (call, answer, most) in calls.items():
        yield Figure(name, max(peak_bytes(call) - answer, 0) / 2**20, "MiB of working memory", most)


CASES = [
    whole,
    cancelling,
    axes,
    products,
    prefixes,
    decimals,
    groups,
    variances,
    rolling_means,
    rolling_variances,
    small,
    memory,
]
