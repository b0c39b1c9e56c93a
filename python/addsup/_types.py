"""Names for the types that pass between the layers, and for those that public calls take."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np

# The element type of an Array is known only at run time: it follows the caller's data.
DType: TypeAlias = np.dtype[Any]
Array: TypeAlias = np.ndarray[Any, DType]
Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Integers: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]
Mask: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]

Amount: TypeAlias = int | float | Decimal | Fraction
Number: TypeAlias = Amount | np.integer[Any] | np.floating[Any]

# An object of an optional library, which is never imported for the sake of its types.
Foreign: TypeAlias = Any
# An answer whose container follows the caller's, where no overload can tell which.
Answer: TypeAlias = Any


class _HasArray(Protocol):
    def __array__(self) -> Array: ...


class _Pandas(Protocol):
    @property
    def iloc(self) -> object: ...


# Whatever the door reads as several numbers, or as several keys.
Numbers: TypeAlias = Iterable[object] | _HasArray

# For overloads: a Series or DataFrame comes back as such, and a dict keeps its keys. A dict is
# also Numbers, so its overload comes first and is marked as overlapping.
Pandas = TypeVar("Pandas", bound=_Pandas)
Label = TypeVar("Label", bound=Hashable)
