"""Orders of addition with a provably small rounding error."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from addsup._arrays import as_integer, check_choice, native
from addsup._core import addition as core
from addsup._input import as_floats
from addsup._results import Result, result

if TYPE_CHECKING:
    from numpy.typing import NDArray


@result
class AdditionTree(Result):
    """An order in which to add floats, and what it can lose.

    Attributes
    ----------
    value : float
        The sum as float64 additions in this order give it.
    error_bound : float
        `value` is at most this far from the exact sum.
    cost : float
        The magnitudes of all partial sums, added up.
    lower_bound : float
        No order has a smaller cost in exact arithmetic.
    children : ndarray of int32, shape (n - 1, 2)
        Node ``i < n`` is ``x[i]``, and node ``n + k`` adds the two earlier nodes
        ``children[k]``. The last node is the root.
    method : str
        The method that built the tree.
    """

    value: float
    error_bound: float
    cost: float
    lower_bound: float
    children: NDArray[np.int32]
    method: str


def addition_tree(
    x: object,
    method: Literal["auto", "balanced", "huffman", "grouped", "matched", "optimal"] = "auto",
    *,
    t: int | None = None,
) -> AdditionTree:
    """Find an order of additions whose worst-case rounding error is small.

    For the sum itself use `sum`, which has no error at all.

    Parameters
    ----------
    x : array_like
        Finite numbers, one-dimensional. They are added as float64.
    method : {"auto", "balanced", "huffman", "grouped", "matched", "optimal"}
        ``"auto"`` is ``"huffman"`` for terms of one sign, where that is optimal, and
        ``"matched"`` otherwise. ``"grouped"`` is a faster approximation for one sign.
        ``"optimal"`` searches all trees, for up to 20 terms.
    t : int, optional
        For ``"grouped"``: groups have ``2**t`` terms. By default ``floor(log2(log2(n) - 1))``.

    Returns
    -------
    AdditionTree

    Raises
    ------
    ValueError
        If a term is not finite, or the method needs one sign and `x` has both.
    LimitError
        If there are too many terms for the method, or the partial sums overflow.
    """
    check_choice(method, "method", core.Method.__members__)
    if t is not None and method != "grouped":
        raise ValueError(f"t belongs to method='grouped', not to {method!r}")
    levels = -1 if t is None else min(as_integer(t, "t", 0), 64)
    # The core checks that terms are finite, on a pass that it makes anyway.
    if type(x) is np.ndarray and x.ndim == 1 and x.dtype == np.float64:
        terms = native(x, np.float64)
    else:
        terms = as_floats(x, "x", 1)
    tree, children = core.addition_tree(terms, core.Method[method], levels)
    return AdditionTree(
        tree.value, tree.error_bound, tree.cost, tree.lower_bound, children, tree.method.name
    )
