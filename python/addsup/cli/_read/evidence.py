"""Whether figures agree, and how likely it is that they agree by chance.

A line is a row or a column of a table, and its figures are those along it. The unit of a figure
is the value of its last printed digit.
"""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Arithmetic alone may call a line a total if chance would do as much in one file in so many.
MOST_CHANCE = 1e-6
_NOISE = 1e-12  # of the magnitudes: spreadsheets add in floats, and so do we
_WITNESSES = 60
_REGRESSORS = 6


def slack(total: Floats, magnitude: Floats, count: NDArray[np.int64], unit: Floats) -> Floats:
    """Return how far a total may be from the sum of `count` parts while it is being sought.

    Each printed figure is off by up to half a unit, with a deviation of 0.29; five deviations of
    their sum are 1.5 sqrt(n). A thirtieth of the total keeps small figures from fitting anything.
    """
    likely = np.minimum((count + 1) / 2, 1.5 * np.sqrt(count + 1)) * unit
    return np.minimum(likely, np.maximum(np.abs(total) / 30, unit / 4)) + noise(magnitude)


def noise(magnitude: Floats) -> Floats:
    """Return the miss that is no miss, in a sum of floats whose magnitudes add up to this."""
    return _NOISE * magnitude


def independent(values: Floats, unit: Floats) -> NDArray[np.bool_]:
    """Mark the columns that those before them do not give to within rounding, as net gives VAT."""
    sample = values[:: max(len(values) // 200, 1)] / unit
    kept: list[int] = []
    for column in range(sample.shape[1]):
        # With as many regressors as lines, anything would fit.
        others = sample[:, kept[-max(min(len(sample) // 2, _REGRESSORS), 1) :]]
        if not np.isfinite(sample[:, column]).all() or len(kept) == _WITNESSES:
            continue
        weights = np.linalg.lstsq(others, sample[:, column], rcond=None)[0] if kept else np.zeros(0)
        rounding = (1 + np.abs(weights).sum()) / 2 + noise(np.abs(sample[:, column]))
        if (np.abs(others @ weights - sample[:, column]) > rounding).any():
            kept.append(column)
    return np.isin(np.arange(sample.shape[1]), kept)


def coincidence(total: Floats, parts: Floats, unit: Floats, repeats: Floats) -> float:
    """Return the chance that a line unrelated to the parts is as near to their sum.

    `parts` has one row a part, signed. `repeats` is the share of other lines that have the same
    figure as the total. In one column the chance is the window that was hit over the size of the
    total; the columns multiply, but for those proportional to another over these parts.
    """
    steps, wanted = np.rint(parts / unit).clip(-(2**62), 2**62), total / unit
    # A charge and its refund are no parts, and a line that repeats one part shows nothing.
    for column in np.flatnonzero((steps < 0).any(axis=0) & (steps > 0).any(axis=0)).tolist():
        which = np.unique(np.abs(steps[:, column]), return_inverse=True)[1]
        steps[:, column] *= (np.bincount(which, np.sign(steps[:, column])) != 0)[which]
    telling = np.flatnonzero((np.count_nonzero(steps, axis=0) > 1) & (wanted != 0))
    telling = telling[np.argsort(-np.abs(wanted[telling]))]
    steps, wanted, miss = (
        steps[:, telling],
        wanted[telling],
        np.abs(parts.sum(axis=0) - total) / unit,
    )
    # Round figures (100 + 200 = 300) agree far more often than their size suggests.
    window = np.gcd.reduce(np.abs(steps).astype(np.int64), axis=0) + 4 * miss[telling]
    chances = np.clip(window / np.abs(wanted), repeats[telling], 1)
    # What is left of column j after its best multiple of column i, against their rounding.
    products = steps.T @ steps
    squares = np.diag(products)
    ratios = products / squares[:, None]
    rounding = len(steps) * ((1 + np.abs(ratios)) / 2) ** 2 + noise(squares)
    proportional = np.triu(squares - ratios * products <= rounding, 1).any(axis=0)
    return float(chances[~proportional].prod())


def beyond_chance(expected: list[float], most: float) -> int:
    """Return how many of some coincidences cannot all be chance.

    Each comes with the number as good as it that the file would have by chance, in ascending
    order. By Poisson, c of those with an expected number e occur with a chance below e^c / c!.
    """
    fits = (
        count
        for count, e in enumerate(expected, 1)
        if e < 1 and count * math.log(max(e, 1e-300)) - math.lgamma(count + 1) < math.log(most)
    )
    return max(fits, default=0)
