"""Regenerate the tables of Knuth's "Two-way rounding": optimum discrepancy and cost per element.

Run ``python -m bench.peers.rounding_knuth``. He counted memory references in the search;
this gives the time of the whole public call.
"""

import argparse
import functools
import math
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import addsup
from bench.peers.measure import Figure, Rows

# Mean optimum discrepancies by (n, m). These two are Knuth's own, which his text quotes from
# Table 1. The table itself was not to hand, and the text's m is inferred from the means below.
PRINTED_MEANS = {(10, 3): 0.627, (10, 5): 0.622}
# These are not his: they repeat his experiment with a solver independent of this library.
RECOMPUTED_MEANS = {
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


@functools.cache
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


def differences(means: dict[tuple[int, int], float], seed: int) -> Rows:
    runs = 5000
    for (n, m), reference in means.items():
        found = sample(n, m, runs, seed)
        # Four standard errors of both samples, the other of 10^6 / n runs, and its last digit.
        allowed = 4 * found.deviation * (1 / runs + n / 10**6) ** 0.5 + 0.0005
        work = f"mean discrepancy, n={n}, m={m}: {found.mean:.4f} beside {reference}"
        yield Figure(work, abs(found.mean - reference), "of a step apart", allowed)


def knuth_printed(seed: int) -> Rows:
    """Mean least discrepancy beside the two figures that Knuth quotes from his Table 1."""
    return differences(PRINTED_MEANS, seed)


def knuth_recomputed(seed: int) -> Rows:
    """Mean least discrepancy beside seven means recomputed by another solver (not Knuth's)."""
    return differences(RECOMPUTED_MEANS, seed)


CASES = [knuth_printed, knuth_recomputed]


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(
        prog="python -m bench.peers.rounding_knuth", description=__doc__
    )
    parser.add_argument("--elements", type=int, default=10**6, help="for each entry, over all runs")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print(f"{'n':>7} {'m':>6}  {'discrepancy':<14} {'ns/element':>10}  Knuth  recomputed")
    for n in 10, 100, 1000, 10_000, 100_000:
        for m in sorted({1, 2, n.bit_length() - 1, math.isqrt(n), n // 2}):
            mean, deviation, cost = sample(n, m, max(args.elements // n, 2), args.seed)
            his, other = (means.get((n, m), "") for means in (PRINTED_MEANS, RECOMPUTED_MEANS))
            print(
                f"{n:7} {m:6}  {mean:.3f} +- {deviation:.3f} {cost:10.0f}  {his:5}  {other}",
                flush=True,
            )


if __name__ == "__main__":
    main()
