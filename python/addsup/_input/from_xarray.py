"""The dimensions and coordinates of xarray objects, and the way back."""

from __future__ import annotations

import sys

from addsup._input.labels import Axis, Home, Labels
from addsup._optional import is_instance
from addsup._types import Array, Foreign


def is_xarray(x: object) -> bool:
    """Tell a DataArray or a Variable."""
    return is_instance(x, "xarray", "DataArray") or is_instance(x, "xarray", "Variable")


def labels_of(x: Foreign) -> Labels:
    """Return the dimensions, with the labels of those that have a coordinate."""
    coordinates, indexes = getattr(x, "coords", {}), getattr(x, "indexes", {})

    def build(values: Array, labels: Labels) -> object:
        axes = [labels.axis(k) for k in range(values.ndim)]
        dims = [f"dim_{k}" if axis.dim is None else axis.dim for k, axis in enumerate(axes)]
        dims = [dim if dims.index(dim) == k else f"{dim}_{k}" for k, dim in enumerate(dims)]
        # Further coordinates stay along the dimensions that are as they came.
        intact = {axis.dim for axis in axes if any(axis is given for given in own)}
        kept = [name for name, at in coordinates.items() if intact.issuperset(at.dims)]
        answer = sys.modules["xarray"].DataArray(values, dims=dims, name=labels.name)
        if kept:
            answer = answer.assign_coords(x.drop_vars(set(coordinates) - set(kept)).coords)
        others = zip(dims, axes, strict=True)
        return answer.assign_coords(
            {dim: (dim, a.keys) for dim, a in others if a.keys is not None and dim not in intact}
        )

    home = Home(build, indexed=True)
    timed = [at for at in coordinates.values() if at.ndim == 1 and at.dtype.kind in "mM"]
    times = {dim: [at.to_index() for at in timed if at.dims == (dim,)] for dim in x.dims}
    own = tuple(Axis(indexes.get(d), home, d, times=next(iter(times[d]), None)) for d in x.dims)
    return Labels(own, getattr(x, "name", None))
