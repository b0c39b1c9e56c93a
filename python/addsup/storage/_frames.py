"""Tables of a schedule, as data frames."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from addsup._input.door import is_frame_library
from addsup._types import Floats, Foreign


class Table(NamedTuple):
    """Columns of numbers, and the labels of their rows: a list, a pandas Index or None."""

    columns: dict[str, Floats]
    rows: Foreign


def as_frame(
    tables: Sequence[Table], scenarios: list[Hashable] | None, title: str | None, like: object
) -> object:
    """Stack one table a scenario in pandas, or in the library of `like` if that is polars or Arrow.

    `title` names the labels of the rows, unless they have a name already.
    """
    if not tables:
        raise ValueError("the schedule has no scenarios, and so no table")
    if is_frame_library(like):
        return _without_index(tables, scenarios, title, like)
    try:
        import pandas
    except ImportError as error:
        raise ImportError("a table of a schedule needs pandas: pip install pandas") from error
    frames = [pandas.DataFrame(table.columns, index=table.rows) for table in tables]
    if title is not None:
        frames = [frame.rename_axis(title) for frame in frames]
    if scenarios is None:
        return frames[0]
    return pandas.concat(frames, keys=scenarios, names=["scenario"])


def _without_index(
    tables: Sequence[Table], scenarios: list[Hashable] | None, title: str | None, like: object
) -> object:
    import narwhals

    first = tables[0]
    columns: dict[str, object] = {}
    if scenarios is not None:
        columns["scenario"] = [name for name in scenarios for _ in first.columns["profit"]]
    if title is not None:
        columns[title] = list(first.rows) * len(tables)
    columns |= {name: np.concatenate([x.columns[name] for x in tables]) for name in first.columns}
    backend: Foreign = "polars" if hasattr(like, "to_arrow") else "pyarrow"
    return narwhals.from_dict(columns, backend=backend).to_native()
