"""Laying the weights of a mean against its values: by name, by label and by shape."""

from __future__ import annotations

import numpy as np

from addsup._input import Data, Labels, Pairing, is_dask
from addsup._input.labels import NO_LABELS
from addsup._types import Foreign
from addsup.summation._terms import Axes, Terms, read_data, read_terms, rearranged


def read_weights(weights: Foreign, x: Foreign, axes: Axes) -> Foreign:
    """Return weights with the axes of x, each of x's length or of length one.

    x has been read or is a Dask array, and the weights come back in one of these forms too. `axes`
    are those of the mean, in the order that the caller gave.
    """
    shape, labels = _outline(x)
    weights = weights if is_dask(weights) else read_data(weights, "weights")
    own_shape, own_labels = _outline(weights)
    places = _places(own_shape, own_labels, shape, labels, axes)
    for k, place in enumerate(places):
        if not is_dask(x) and not is_dask(weights):
            shared = Pairing()
            shared.add(x, "x", place)
            weights = shared.add(weights, "weights", k)
        # Lengths that Dask does not know yet are NaN, and pass.
        if own_shape[k] != 1 and abs(own_shape[k] - shape[place]) > 0:
            raise ValueError(
                f"weights has {own_shape[k]} values along axis {place} of x, "
                f"but x has {shape[place]}"
            )
    order = tuple(np.argsort(places).tolist())
    index = (*(slice(None) if k in places else None for k in range(len(shape))), ...)
    if is_dask(weights):
        return weights.transpose(order)[index]
    return rearranged(weights, lambda array: array.transpose(order)[index])


def _outline(x: Foreign) -> tuple[tuple[int, ...], Labels]:
    return (x.values.shape, x.labels) if isinstance(x, Data) else (x.shape, NO_LABELS)


def _places(
    own_shape: tuple[int, ...], own: Labels, shape: tuple[int, ...], labels: Labels, axes: Axes
) -> Axes:
    """Return the axis of x that each axis of the weights lies along."""
    names, dims = [axis.dim for axis in own.axes], [axis.dim for axis in labels.axes]
    if names and dims and None not in names + dims:
        if strangers := [name for name in names if name not in dims]:
            raise ValueError(
                f"weights has the dimension {strangers[0]!r}, but those of x are {tuple(dims)}"
            )
        return tuple(map(dims.index, names))
    if len(own_shape) in (0, len(shape)):
        return tuple(range(len(own_shape)))
    if len(own_shape) == len(axes):
        return axes
    raise ValueError(
        f"weights has shape {own_shape}, but x has {shape}; give one weight for each value, or "
        "an axis for the weights to lie along"
    )


def paired(terms: Terms, weights: object, skipna: bool, printed: bool) -> tuple[Terms, Terms]:
    """Return terms that bear the mask of both, and their weights spread to the same shape."""
    factors = read_terms(weights, "weights", skipna, printed)
    if factors.values.dtype.kind == "c":
        raise TypeError("weights must be real numbers, not complex")
    shape, mask = terms.values.shape, terms.mask
    exact = factors.values.dtype.kind == "O" or factors.places is not None
    if exact and terms.values.dtype.kind == "c":
        raise TypeError("complex numbers cannot be weighted by Decimal, Fraction or huge integers")
    if factors.mask is not None:
        mask = np.broadcast_to(factors.mask if mask is None else factors.mask | mask, shape)
    # The core skips NaN in both or in neither.
    skip_nan = terms.skip_nan or factors.skip_nan
    factors = factors._replace(values=np.broadcast_to(factors.values, shape), mask=None)
    return terms._replace(mask=mask, skip_nan=skip_nan), factors
