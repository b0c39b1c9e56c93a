"""Ledgers of the shapes that send the searches down their different paths."""

import numpy as np


def ledger(rng, count):
    """Return integer amounts of a random shape."""
    shape = rng.integers(7)
    amounts = rng.integers(1, 10 ** rng.integers(1, 16 if shape == 0 else 7), count)
    if shape == 1:  # repeats and zeros
        amounts = rng.choice([0, *amounts[:3]], count)
    if shape == 2:  # mostly round
        amounts = 100 * amounts + (rng.random(count) < 0.15) * rng.integers(1, 100, count)
    if shape == 3:  # all alike
        amounts = 10**7 + amounts % 1000
    if shape == 4:  # a common factor
        amounts *= 6
    if shape == 5:  # refunds
        amounts *= rng.choice([1, 1, -1], count)
    return amounts


def all_subsets(amounts):
    """Return the total and the size of every subset, by its bit mask."""
    totals, sizes = np.zeros(1, np.int64), np.zeros(1, np.int8)
    for amount in amounts:
        totals, sizes = np.append(totals, totals + amount), np.append(sizes, sizes + 1)
    return totals, sizes
