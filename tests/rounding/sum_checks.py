"""What a rounding under sums must satisfy, and its optimum by brute force and by HiGHS."""

import itertools
import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.rounding.checks import in_steps, is_neighbour

# Five halves whose neighbours add up to 1 cannot alternate.
RING = np.array([[0.5, 0, 0], [0, 0.5, 0.5], [0.5, 0, 0.5]])


def margin_matrix(shape, margins=None):
    """A row of 0 and 1 for each total of each margin, by summing unit tables."""
    axes, size = range(len(shape)), math.prod(shape)
    if margins is None:
        margins = [m for k in reversed(axes) for m in itertools.combinations(axes, k)]
    units = np.eye(size, dtype=int).reshape(*shape, size)
    sums = (units.sum(tuple(set(axes) - set(kept))) for kept in margins)
    return np.concatenate([each.reshape(-1, size) for each in sums])


def check_sums(found, x, matrix, step=1):
    """Assert what round_sums promises, exactly. Return the misses and the error in steps."""
    true, values = in_steps(x, step), in_steps(found.values, step)
    sums, true_sums = in_steps(found.sums, step), matrix @ true
    assert is_neighbour(values, true)
    assert (sums == matrix @ values).all()
    assert found.missed == np.flatnonzero(abs(sums - true_sums) >= 1).tolist()
    error = abs(values - true).sum() + abs(sums - true_sums).sum()
    assert math.isclose(in_steps(found.error, step).item(), error, abs_tol=1e-12)
    assert found.bound <= found.error
    return len(found.missed), error


def by_brute_force(units, matrix, step, allowed=lambda sums: True):
    """The fewest misses, and the least error with so few, over all roundings of integers."""
    open_ = np.flatnonzero(units % step)
    values = np.tile(units // step * step, (2 ** len(open_), 1))
    values[:, open_] += step * (np.arange(len(values))[:, None] >> np.arange(len(open_)) & 1)
    values = values[np.broadcast_to(allowed(values @ matrix.T), len(values))]
    misses = abs((values - units) @ matrix.T)
    errors = abs(values - units).sum(1) + misses.sum(1)
    return min(zip((misses >= step).sum(1).tolist(), errors.tolist(), strict=True), default=None)


def by_highs(units, matrix, step):
    """The least error of a rounding of integers that misses nothing."""
    cells, (floors, sums) = units % step, np.divmod(matrix @ (units % step), step)
    rests = np.r_[cells, sums]
    found = milp(
        step - 2 * rests,
        constraints=LinearConstraint(np.c_[matrix, -np.eye(len(matrix))], floors, floors),
        bounds=Bounds(0, rests > 0),
        integrality=np.ones(len(rests)),
        options={"mip_rel_gap": 0},
    )
    return rests.sum() + round(found.fun)
