"""A table's figures by plain summation, and the check of its optimality proof."""

import math
from fractions import Fraction

import numpy as np

from tests.rounding.checks import in_steps, is_neighbour


def members(paths):
    """The rows of each group, under the key that round_table gives it."""
    groups = {}
    for row, path in enumerate(paths or []):
        for level, label in enumerate(path):
            if label is not None:
                groups.setdefault(path[: level + 1] if level else label, []).append(row)
    return groups


def totals_of(cells, paths=None):
    """Every total of a table whose rows have these group paths."""
    lines = [cells[rows].sum(axis=0) for rows in members(paths).values()]
    sums = [cells.sum(axis=1), cells.sum(axis=0), [cells.sum()], *lines, [s.sum() for s in lines]]
    return np.concatenate([np.array(part, cells.dtype) for part in sums])


def listed(fields):
    """The five fields of totals, or their prices, in the order of totals_of."""
    sums = [fields["row_totals"], fields["column_totals"], [fields["total"]]]
    sums += [*fields["subtotals"].values(), list(fields["group_totals"].values())]
    return np.concatenate([np.array(part, object) for part in sums])


def check_table(table, x, step=1, paths=None):
    """Assert what every method promises, in exact arithmetic; return the summed error in steps."""
    true, cells = in_steps(x, step), in_steps(table.values, step)
    totals, true_totals = in_steps(listed(vars(table)), step), totals_of(true, paths)
    assert list(table.subtotals) == list(table.group_totals) == list(members(paths))
    assert (totals == totals_of(cells, paths)).all()
    assert is_neighbour(cells, true)
    assert is_neighbour(totals, true_totals)
    error = abs(cells - true).sum() + abs(totals - true_totals).sum()
    assert math.isclose(in_steps(table.error, step).item(), error, abs_tol=Fraction(1, 10**14))
    return error


def check_proof(table, units, step, paths=None):
    """Assert the promises of a table of integers, and that its prices prove the error least."""
    prices = table.prices
    paid = np.add.outer(prices["row_totals"], prices["column_totals"]) + prices["total"]
    for key, rows in members(paths).items():
        paid[rows] += prices["subtotals"][key] + prices["group_totals"][key]
    totals = listed(vars(table)).astype(np.int64)
    assert (totals == totals_of(table.values, paths)).all()
    rounded = np.concatenate([table.values.ravel(), totals])
    errors = rounded - np.concatenate([units.ravel(), totals_of(units, paths)])
    assert not (rounded % step).any()
    assert np.abs(errors).max() < step
    assert table.error == np.abs(errors).astype(object).sum()
    price = np.concatenate([paid.ravel(), -listed(prices).astype(float)])
    # The other neighbour lies one step against the sign of the error.
    cost_of_changing = 1 - 2 * np.abs(errors) / step - np.sign(errors) * price
    assert (cost_of_changing[errors != 0] > -1e-11).all(), "a figure would gain by changing"
