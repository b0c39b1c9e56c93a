"""The pictures behind --plot, other than the library's own."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from addsup.cli._messages import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _axes() -> "tuple[Figure, Axes]":
    from matplotlib.figure import Figure

    picture = Figure(figsize=(7, 4.5), layout="constrained")
    axes = picture.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    return picture, axes


def items(
    weights: NDArray[np.float64],
    values: NDArray[np.float64],
    chosen: list[int],
    names: tuple[str, str],
) -> "Figure":
    """Draw every item by weight and value, with the chosen ones in colour."""
    picture, axes = _axes()
    taken = np.isin(np.arange(len(weights)), chosen)
    size = 30 if len(weights) < 300 else 4
    axes.scatter(weights[~taken], values[~taken], size, "0.7", label="left")
    axes.scatter(weights[taken], values[taken], size, "C0", label="chosen")
    axes.set_xlabel(printable(names[0]), parse_math=False)
    axes.set_ylabel(printable(names[1]), parse_math=False)
    picture.legend(loc="outside upper right", ncols=2, frameon=False)
    return picture


def parts(weights: list[float], capacity: float) -> "Figure":
    """Draw each part's weight under the capacity."""
    picture, axes = _axes()
    if len(weights) < 100:
        axes.bar(range(len(weights)), weights, label="weight")
    else:
        axes.stairs(weights, np.arange(len(weights) + 1) - 0.5, fill=True, label="weight")
    axes.axhline(capacity, color="0.3", linestyle="--", label="capacity")
    axes.locator_params("x", integer=True)
    axes.set_xlabel("part")
    picture.legend(loc="outside upper right", ncols=2, frameon=False)
    return picture
