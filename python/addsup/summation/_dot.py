"""The public `dot`: shapes and labels around the sums of products."""

from __future__ import annotations

import numpy as np

from addsup._arrays import as_threads
from addsup._core import summation as core
from addsup._input import Axis, Labels, Pairing, is_dask
from addsup._types import Answer, Foreign
from addsup.summation._dask import row_products_lazily
from addsup.summation._products import as_rows, row_products
from addsup.summation._terms import read_data, read_terms


def dot(x: Foreign, y: Foreign, *, threads: int | None = None) -> Answer:
    """Return the exact sum of exact products, rounded once.

    No product is rounded, even one that is too large or too small for a float.

    Parameters
    ----------
    x, y : array_like
        Vectors or matrices of any type that `sum` takes. As in ``numpy.dot``, the last axis of
        `x` meets the only or last but one axis of `y`, and nothing is conjugated. A masked value
        counts as zero. Labels along the axes that meet are aligned.
    threads : int, optional
        As for `sum`.

    Returns
    -------
    scalar or array
        Of NumPy's result type for floats, and exact for integers, ``Decimal`` and ``Fraction``.
        Lazy if either input is a Dask array.

    Examples
    --------
    >>> float(addsup.dot([1e8 + 1, 1e16], [1e8 - 1, -1]))
    -1.0
    """
    count = as_threads(threads)
    if _plain(x) and _plain(y) and len(x) == len(y):
        return core.dot(x[None], y[None], 8, count)[0, 0]
    meeting = Pairing()
    a, outer_x = _operand(x, "x", -1, meeting)
    b, outer_y = _operand(y, "y", -2, meeting)
    for name, array in (("x", a), ("y", b)):
        if array.ndim == 0:
            raise ValueError(f"{name} must be a vector or a matrix, not a single number")
    if b.ndim > 1:
        b = b.swapaxes(-1, -2)
    # Lengths that Dask does not know yet are NaN, and pass.
    if abs(a.shape[-1] - b.shape[-1]) > 0:
        raise ValueError(
            f"x and y are not aligned: x has {a.shape[-1]} values to sum over, "
            f"but y has {b.shape[-1]}"
        )
    if is_dask(a) or is_dask(b):
        return row_products_lazily(a, b)
    answers = row_products(as_rows(a), as_rows(b), count).reshape(a.shape[:-1] + b.shape[:-1])
    if answers.ndim == 0:
        return answers[()]
    return Labels(outer_x + outer_y).attach(answers)


def _plain(x: object) -> bool:
    return type(x) is np.ndarray and x.ndim == 1 and x.dtype.char == "d"


def _operand(
    x: Foreign, name: str, axis: int, meeting: Pairing
) -> tuple[Foreign, tuple[Axis, ...]]:
    """Return the values, aligned along the axis that is summed over, and the other axes."""
    if is_dask(x):
        return x, (Axis(),) * (x.ndim - 1)
    data = read_data(x, name)
    ndim = data.values.ndim
    summed = max(ndim + axis, 0)
    if ndim:
        data = meeting.add(data, name, summed)
    outer = data.labels.reduced([summed], ndim)
    return read_terms(data.plain(), name).filled(), tuple(map(outer.axis, range(ndim - 1)))
