"""What a rounding must satisfy, worked out in Fractions, and the amounts to try it on."""

import itertools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

# Eighths tie often, and sevenths never end.
FRACTIONS = st.builds(Fraction, st.integers(-24, 24), st.sampled_from([1, 2, 4, 7, 8, 10]))
DECIMALS = st.builds(
    lambda digits, exponent: Decimal(f"{digits}e{exponent}"),
    st.integers(-(10**28), 10**28),
    st.integers(-30, 3),
)
FLOATS = st.floats(-100, 100) | st.integers(-999, 999).map(lambda k: k / 100)
STEPS = st.sampled_from([1, 5, Fraction(1, 20), Fraction(1, 3), 1000])


def exact(value):
    """The meaning of an amount: the decimal that prints a float, and 0 for NaN."""
    if value != value:
        return Fraction(0)
    return Fraction(str(value)) if isinstance(value, float | np.floating) else Fraction(value)


def in_steps(values, step=1):
    """An object array of Fractions."""
    array = np.array(values, object)
    items = [exact(getattr(v, "item", lambda v=v: v)()) / exact(step) for v in array.flat]
    return np.array(items, object).reshape(array.shape)


def is_neighbour(rounded, true):
    """Whether each figure, counted in steps, went to its floor or ceiling."""
    pairs = zip(np.ravel(rounded), np.ravel(true), strict=True)
    return all(r in (math.floor(t), math.ceil(t)) for r, t in pairs)


def roundings(true):
    """Every way to take each figure to its floor or ceiling."""
    choices = [sorted({math.floor(t), math.ceil(t)}) for t in true.flat]
    for choice in itertools.product(*choices):
        yield np.array(choice, object).reshape(true.shape)


def discrepancy(rounded, true, *orders):
    """The largest error of a running total in any of the orders."""
    errors = np.array(rounded, object) - true
    runs = (itertools.accumulate(errors[list(order)]) for order in orders)
    return max((abs(miss) for run in runs for miss in run), default=0)
