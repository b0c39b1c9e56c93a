"""The base of every result: equality, a short repr, plain JSON types and versioned pickles."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar, TypeVar, dataclass_transform

import numpy as np

from addsup._input import is_container, read
from addsup._input.door import is_frame_library
from addsup._input.from_pandas import is_bare_column, is_pandas
from addsup._input.from_xarray import is_xarray
from addsup._stored import check_format, public
from addsup._types import Answer, Array, Foreign

_SHOWN = 6
_Class = TypeVar("_Class", bound=type)


@dataclass_transform(frozen_default=True)
def result(cls: _Class) -> _Class:
    """Make a subclass of `Result` a public frozen dataclass."""
    dataclasses.dataclass(frozen=True, eq=False, repr=False)(cls)
    return public(cls)


class Result:
    """Behaviour that all results share.

    A field added in a later release needs a default, which older pickles then take. Any other
    change raises `_FORMAT` and migrates in `__setstate__`. Fields that start with an underscore
    are pickled but left out of `to_dict` and the repr.
    """

    _FORMAT: ClassVar[int] = 1
    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain JSON types.

        Arrays become lists. ``Decimal``, ``Fraction`` and infinities become strings, so that
        nothing is rounded, and NaN becomes ``None``. The labels of pandas and xarray fields
        stand under ``"axes"``, and ``"format"`` gives the version of this layout.
        """
        fields = {k: v for k, v in self._fields().items() if not k.startswith("_")}
        axes = {k: labels for k, v in fields.items() if (labels := _axes(v))}
        plain: dict[str, Any] = to_plain({"format": self._FORMAT, **fields})
        return {**plain, "axes": to_plain(axes)} if axes else plain

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __repr__(self) -> str:
        shown = ", ".join(
            f"{field.name}={brief(getattr(self, field.name))}"
            for field in dataclasses.fields(self)
            if field.repr and field.name[0] != "_" and getattr(self, field.name) is not None
        )
        return f"{type(self).__name__}({shown})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result) or type(other) is not type(self):
            return NotImplemented
        return _same(self._fields(), other._fields())

    def __getstate__(self) -> dict[str, Any]:
        return {"format": self._FORMAT, "fields": self._fields()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state.get("format"), self._FORMAT, type(self).__name__)
        self.__dict__.update(state["fields"])


def _axes(field: Foreign) -> list[object]:
    if is_xarray(field):
        return [axis.keys for axis in read(field, "a field").labels.axes]
    return list(field.axes) if is_pandas(field) else []


def to_plain(value: object) -> Answer:
    """Convert a value as `Result.to_dict` describes."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        return str(value)
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, Decimal):
        return None if value.is_nan() else format(value, "f")
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, Mapping):
        plain = {_plain_key(key): to_plain(item) for key, item in value.items()}
        if len(plain) < len(value):
            raise ValueError("two labels, such as 1 and '1', would be the same key in JSON")
        return plain
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if is_container(value):
        array = _values(value)
        if array.dtype.kind in "biu" or (array.dtype.kind == "f" and np.isfinite(array).all()):
            return array.tolist()
        return to_plain(array.astype(str).tolist() if array.dtype.kind in "mM" else array.tolist())
    return value.to_dict() if hasattr(value, "to_dict") else str(value)


def _values(field: object) -> Array:
    """Return a field as an array. The labels of pandas go through here too, and may be texts."""
    if isinstance(field, np.ndarray) or is_pandas(field) or is_bare_column(field):
        return np.asarray(field)
    return read(field, "a field").with_nan()


def _plain_key(key: object) -> str:
    import json

    plain = to_plain(key)
    return plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)


def brief(value: object) -> str:
    """Show a field on one line: in full if it is small, else by its size."""
    if isinstance(value, int) and value.bit_length() > 256:
        return f"<{value.bit_length()}-bit integer>"
    if isinstance(value, np.generic):
        return repr(value.item())
    if is_container(value):
        array = _values(value)
        if array.size <= _SHOWN:
            return repr(array.tolist())
        return f"<{' x '.join(map(str, array.shape))} values>"
    if isinstance(value, Mapping | list | tuple):
        if len(value) > _SHOWN:
            return f"<{len(value)} items>"
        if isinstance(value, Mapping):
            return "{" + ", ".join(f"{key!r}: {brief(item)}" for key, item in value.items()) + "}"
        return "[" + ", ".join(map(brief, value)) + "]"
    return repr(value)


def _same(a: Foreign, b: Foreign) -> bool:
    if hasattr(a, "equals") and type(a) is type(b) and not is_frame_library(a):
        return bool(a.equals(b))
    if is_container(a) and not isinstance(a, np.ndarray):
        return type(a) is type(b) and _same(_values(a), _values(b))
    if isinstance(a, Mapping):
        return isinstance(b, Mapping) and a.keys() == b.keys() and all(_same(a[k], b[k]) for k in a)
    if isinstance(a, list | tuple):
        return isinstance(b, list | tuple) and len(a) == len(b) and all(map(_same, a, b))
    if np.shape(a) != np.shape(b):
        return False
    return bool(np.all((a == b) | ((a != a) & (b != b))))
