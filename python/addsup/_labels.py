"""Taking the labels off pandas objects and dicts, and putting them on the answer."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from addsup._optional import has_pandas_dtype, is_instance

if TYPE_CHECKING:
    from numpy.typing import NDArray


def is_pandas(x: object) -> bool:
    """Tell a Series or a DataFrame."""
    return is_instance(x, "pandas", "Series") or is_instance(x, "pandas", "DataFrame")


class Labels(NamedTuple):
    """The labels of one input: a pandas Index, a list of dict keys, or None."""

    rows: Any = None
    columns: Any = None
    name: Hashable = None

    @classmethod
    def of(cls, x: Any) -> Labels:
        """Read the labels of a Series, a DataFrame or a dict; other inputs have none."""
        if isinstance(x, Mapping):
            return cls(list(x))
        if is_pandas(x):
            return cls(x.index, None, x.name) if x.ndim == 1 else cls(x.index, x.columns)
        return cls()

    def attach(self, values: NDArray[Any]) -> Any:
        """Return values of the input's shape in the input's kind of container."""
        if self.rows is None:
            return values
        if isinstance(self.rows, list):
            return dict(zip(self.rows, values.tolist(), strict=True))
        pandas = sys.modules["pandas"]
        if values.ndim == 2:
            return pandas.DataFrame(values, index=self.rows, columns=self.columns, copy=False)
        return pandas.Series(values, index=self.rows, name=self.name, copy=False)

    def pick(self, positions: Iterable[int]) -> list[Hashable] | None:
        """Return the labels at these positions, or None for an input without labels."""
        if self.rows is None:
            return None
        keys = list(self.rows)
        return [keys[position] for position in positions]


def common_labels(**inputs: Any) -> Labels:
    """Return the labels of inputs that are paired by position, refusing labels that differ."""
    first_name, first = "", Labels()
    for name, x in inputs.items():
        labels = Labels.of(x)
        if labels.rows is None:
            continue
        if first.rows is None:
            first_name, first = name, labels
        elif not _same_rows(first.rows, labels.rows):
            raise ValueError(
                f"{first_name} and {name} have different labels, or the same in another order; "
                "align them first"
            )
    return first


def _same_rows(a: Any, b: Any) -> bool:
    if isinstance(a, list) or isinstance(b, list):
        return list(a) == list(b)
    return bool(a.equals(b))


def as_series(x: Any) -> Any:
    """Wrap a pandas array or Index of nullable numbers, which NumPy would round; keep all else."""
    nullable = has_pandas_dtype(x) and x.dtype.kind in "biuf" and not is_pandas(x)
    return sys.modules["pandas"].Series(x) if nullable else x


def unlabelled(x: Any) -> Any:
    """Return the values of a dict or a pandas object, with NaN for missing; others unchanged."""
    if isinstance(x, Mapping):
        return list(x.values())
    if not is_pandas(x := as_series(x)):
        return x
    dtypes = [x.dtype] if x.ndim == 1 else list(x.dtypes)
    if len(set(dtypes)) <= 1 and all(isinstance(dtype, np.dtype) for dtype in dtypes):
        return x.to_numpy()
    # Nullable or mixed columns: objects are the one type that rounds no large integer.
    kinds = {dtype.kind for dtype in dtypes}
    if kinds <= set("biuf") and all(
        d.kind != "f" or getattr(d, "subtype", d).itemsize == 8 for d in dtypes
    ):
        floats = x.astype(np.float64).to_numpy()
        if kinds == {"f"}:
            return floats
        if not (np.abs(floats) >= 2.0**53).any():
            return floats if "f" in kinds or np.isnan(floats).any() else floats.astype(np.int64)
    columns = [x] if x.ndim == 1 else [column for _, column in x.items()]
    cells = np.empty((len(x), len(columns)), dtype=object)
    for k, column in enumerate(columns):
        cells[:, k] = np.fromiter(column.array, dtype=object, count=len(x))
    cells = cells.reshape(x.shape)
    cells[x.isna().to_numpy()] = np.nan
    return cells
