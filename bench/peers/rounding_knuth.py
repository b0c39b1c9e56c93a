"""Regenerate the tables of Knuth's "Two-way rounding": optimum discrepancy and cost per element.

Run ``python -m bench.peers.rounding_knuth``. He counted memory references in the search;
this gives the time of the whole public call.
"""

import argparse
import math
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import addsup

# Mean optimum discrepancies by (n, m), computed independently of this library.
REFERENCE_MEANS = {
    (10, 1): 0.566,
    (10, 2): 0.619,
    (10, 3): 0.627,
    (10, 5): 0.621,
    (100, 1): 0.538,
    (100, 10): 0.711,
    (100, 50): 0.759,
}


class Sample(NamedTuple):
    mean: float
    deviation: float
    nanoseconds: float  # for each element


def draw(n: int, m: int, rng: np.random.Generator) -> tuple[NDArray[np.int64], int]:
    """Return n integers and a step, each under one step and together m steps."""
    while True:
        units = rng.integers(1, 2**31 // n, n, endpoint=True)
        units[: -units.sum() % m] += 1
        if units.max() < (step := int(units.sum()) // m):
            return units, step


def sample(n: int, m: int, runs: int, seed: int) -> Sample:
    """Round so many random instances."""
    rng = np.random.default_rng([seed, n, m])
    found, seconds = np.empty(runs), 0.0
    for run in range(runs):
        (units, step), order = draw(n, m, rng), rng.permutation(n)
        start = time.perf_counter()
        found[run] = addsup.round_two_way(units, order, step=step).discrepancy / step
        seconds += time.perf_counter() - start
    return Sample(found.mean(), found.std(ddof=1), seconds / (runs * n) * 1e9)


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(
        prog="python -m bench.peers.rounding_knuth", description=__doc__
    )
    parser.add_argument("--elements", type=int, default=10**6, help="for each entry, over all runs")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print(f"{'n':>7} {'m':>6}  {'discrepancy':<14} {'ns/element':>10}  reference")
    for n in 10, 100, 1000, 10_000, 100_000:
        for m in sorted({1, 2, n.bit_length() - 1, math.isqrt(n), n // 2}):
            mean, deviation, cost = sample(n, m, max(args.elements // n, 2), args.seed)
            reference = REFERENCE_MEANS.get((n, m), "")
            print(
                f"{n:7} {m:6}  {mean:.3f} +- {deviation:.3f} {cost:10.0f}  {reference}", flush=True
            )


if __name__ == "__main__":
    main()
