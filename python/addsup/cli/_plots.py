"""The pictures behind --plot, other than the library's own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from addsup.cli._messages import printable


def _axes() -> Any:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(7, 4.5), layout="constrained").subplots()
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def items(
    weights: NDArray[np.float64],
    values: NDArray[np.float64],
    chosen: list[int],
    names: tuple[str, str],
) -> Any:
    """Draw every item by weight and value, with the chosen ones in colour."""
    axes = _axes()
    taken = np.isin(np.arange(len(weights)), chosen)
    size = 30 if len(weights) < 300 else 4
    axes.scatter(weights[~taken], values[~taken], size, "0.7", label="left")
    axes.scatter(weights[taken], values[taken], size, "C0", label="chosen")
    axes.set_xlabel(printable(names[0]), parse_math=False)
    axes.set_ylabel(printable(names[1]), parse_math=False)
    axes.figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return axes.figure


def parts(weights: list[float], capacity: float) -> Any:
    """Draw each part's weight under the capacity."""
    axes = _axes()
    if len(weights) < 100:
        axes.bar(range(len(weights)), weights, label="weight")
    else:
        axes.stairs(weights, np.arange(len(weights) + 1) - 0.5, fill=True, label="weight")
    axes.axhline(capacity, color="0.3", linestyle="--", label="capacity")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set_xlabel("part")
    axes.figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return axes.figure
