"""What it costs to read the decimals and columns of other libraries."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

import addsup
from bench.peers.measure import Rows, compare


def _columns(seed: int) -> Iterator[tuple[str, object, np.ndarray]]:
    """Yield a million prices as decimals of each library, and as floats."""
    cents = np.random.default_rng(seed).integers(1, 10**6, 10**6)
    decimals = pl.Series(cents).cast(pl.Decimal(38, 2)) / 100
    yield "polars", decimals, cents / 100
    yield "Arrow", decimals.to_arrow(), cents / 100


def _same_amounts(decimals: object, floats: np.ndarray) -> bool:
    return np.array_equal(np.array(pl.Series(decimals).to_list(), float), floats)


def _round_natively(x: object) -> object:
    with addsup.set_output("native"):
        return addsup.round_vector(x, 1)


def rounding_native(seed: int) -> Rows:
    """round_vector, 10^6 polars or Arrow decimals, native output."""
    for library, x, floats in _columns(seed):
        calls = partial(_round_natively, x), partial(addsup.round_vector, floats, 1)
        yield compare(f"round_vector, {library}, native", "as floats", *calls, _same_amounts, 1)


def rounding_objects(seed: int) -> Rows:
    """round_vector, 10^6 polars or Arrow decimals, to Decimal objects."""
    for library, x, floats in _columns(seed):
        calls = partial(addsup.round_vector, x, 1), partial(addsup.round_vector, floats, 1)
        yield compare(
            f"round_vector, {library}, objects",
            "as floats",
            *calls,
            lambda a, b: np.array_equal(a.astype(float), b),
        )


def matching(seed: int) -> Rows:
    """subset_sum, 10^6 polars or Arrow decimals."""
    for library, x, floats in _columns(seed):
        calls = (partial(addsup.subset_sum, v, 123456.78) for v in (x, floats))
        yield compare(
            f"subset_sum, {library}", "as floats", *calls, lambda a, b: float(a.value) == b.value, 1
        )


CASES = [rounding_native, rounding_objects, matching]
