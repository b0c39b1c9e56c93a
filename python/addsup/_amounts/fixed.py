"""Amounts as int64 multiples of one common resolution, and back.

The resolution is the coarsest that holds every amount exactly: a power of ten, unless a Fraction
needs another denominator. The magnitudes of all units together stay below 2^63, so no signed sum
of them overflows. Where floats have too many digits for that (1/3 beside 1000), the resolution is
the finest power of ten that fits, about 18 digits below the sum of magnitudes, and
`Scale.exact` tells whether any digit was lost. Exact types that do not fit raise `LimitError`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from addsup._amounts.exact import (
    Kind,
    as_amounts,
    common_denominator,
    exact_total,
    from_fraction,
    kind_of,
    places_of,
    to_fraction,
    written_places,
)
from addsup._arrays import largest
from addsup._core import amounts as core
from addsup._errors import LimitError
from addsup._types import (
    Amount,
    Array,
    Integers,
)

_KINDS = ("int", "float", "decimal", "fraction")
_ROUNDERS: dict[int, Callable[[Fraction], int]] = {-1: math.floor, 0: round, 1: math.ceil}


class Scale(NamedTuple):
    """What one unit is worth, and the type that answers take."""

    resolution: Fraction
    kind: Kind
    exact: bool = True
    places: int = 0  # as the Decimal inputs were written, so that 1.50 comes back as 1.50

    @classmethod
    def of_places(cls, places: int) -> Scale:
        """Return the scale of decimals that are counted in their last place."""
        return cls(Fraction(1, 10**places), "decimal", True, places)

    def in_units(self, number: object, name: str) -> tuple[int | Fraction, Scale]:
        """Return one number in units, whole or not, and the scale with the type that it adds.

        However many digits a target has, it so never makes a search finer.
        """
        if self is WHOLE and (type(number) is int or type(number) is np.int64):
            return int(number), self
        own: Kind
        if type(number) is int or (type(number) is float and math.isfinite(number)):
            exact, own = to_fraction(number), "int" if type(number) is int else "float"
        else:
            array = as_amounts(number, name, 0)
            exact, own = to_fraction(array.item()), kind_of(array)
        kind = max(self.kind, own, key=_KINDS.index)
        return exact / self.resolution, self if kind == self.kind else self._replace(kind=kind)

    def total(self, amounts: Array) -> Amount:
        """Return the sum of amounts that were rounded to fit this scale, as the caller's type."""
        if amounts.dtype.kind == "f":
            return math.fsum(amounts.tolist())
        return from_fraction(exact_total(amounts), self.kind, self.places)

    def amount(self, units: int) -> Amount:
        """Return so many units as the caller's type."""
        if self.kind == "int" and self.resolution == 1:
            return int(units)
        return from_fraction(int(units) * self.resolution, self.kind, self.places)

    def amounts(self, units: Integers) -> Array:
        """Return an array of units as the caller's type."""
        if self.kind == "int" and self.resolution == 1:
            return units
        places = places_of(self.resolution.denominator)
        if self.kind == "float" and places is not None:
            factor = int(self.resolution * 10**places)
            if factor * max(largest(units), 1) < 2**63:
                return core.from_units(units.ravel() * factor, places).reshape(units.shape)
        values = [self.amount(count) for count in units.ravel().tolist()]
        return np.array(values, float if self.kind == "float" else object).reshape(units.shape)


WHOLE = Scale(Fraction(1), "int")


def to_fixed(
    amounts: Mapping[str, Array],
    *,
    bits: int = 63,
    directions: Mapping[str, int] | None = None,
) -> tuple[list[Integers], Scale]:
    """Put named results of `as_amounts` on one scale; return their units in the same order.

    The magnitudes of the units sum to less than ``2**bits``. Floats finer than the resolution go
    to the nearest unit, or down (-1) or up (1) as `directions` says for their name. Units may
    share memory with the input.
    """
    arrays = list(amounts.values())
    kind = kind_of(*arrays)
    toward = [(directions or {}).get(name, 0) for name in amounts]
    if any(array.dtype.kind == "O" for array in arrays):
        converted = _convert_objects(arrays, toward, kind, bits)
    elif kind == "int":
        converted = (arrays, WHOLE) if _fits(arrays, bits) else None
    else:
        converted = _convert_floats(arrays, toward, bits)
    if converted is None:
        raise LimitError(
            f"the sum of {' and '.join(amounts)} does not fit in 64 bits when counted in their "
            "smallest common unit; use a larger unit or fewer decimals"
        )
    return converted


def _fits(units: list[Integers], bits: int) -> bool:
    """Tell exactly whether the magnitudes sum to less than 2**bits."""
    rough = sum(a.size * largest(a) for a in units)
    if rough < 1 << bits:
        return True
    magnitudes = np.concatenate([np.abs(a.ravel()).view(np.uint64) for a in units])
    high, low = np.divmod(magnitudes, np.uint64(2**32))
    return (int(high.sum()) << 32) + int(low.sum()) < 1 << bits


def _finest_places(magnitude: Fraction, count: int, bits: int) -> int:
    """Return the most places at which the magnitude fits, with each amount rounded up."""
    room = ((1 << bits) - count - 1) / magnitude
    places = math.floor(math.log10(room.numerator) - math.log10(room.denominator)) + 1
    while Fraction(10) ** places > room:
        places -= 1
    return places


def _convert_floats(
    arrays: list[Array], toward: list[int], bits: int
) -> tuple[list[Integers], Scale] | None:
    places = max(core.decimal_places(a) for a in arrays if a.dtype.kind == "f")
    sizes = np.abs(np.concatenate([a.ravel() for a in arrays], dtype=np.float64))
    most = float(sizes.max(initial=0))
    # Everyday amounts are far from the limit, and need no exact bound.
    if most and math.log2(most) + math.log2(sizes.size) + places * math.log2(10) > bits - 3:
        # Whole multiples of most / 2^20, rounded up: a bound that no summation order changes.
        with np.errstate(under="ignore"):
            coarse = int(np.ceil(sizes / most * 2**20).astype(np.int64).sum()) + 1
        magnitude = max(Fraction(most), to_fraction(most)) * coarse / 2**20
        places = min(places, _finest_places(magnitude, sizes.size, bits))
    units, exact = [], True
    for array, direction in zip(arrays, toward, strict=True):
        if array.dtype.kind == "f":
            flat, kept = core.to_units(array, places, direction)
            exact &= kept
        elif not array.any():
            flat = array
        elif places >= 0:
            flat = array.ravel() * 10**places
        elif places >= -18 and not (array % 10**-places).any():
            flat = array.ravel() // 10**-places
        else:
            return None
        units.append(flat.reshape(array.shape))
    return units, Scale(Fraction(10) ** -places, "float", exact)


def _convert_objects(
    arrays: list[Array], toward: list[int], kind: Kind, bits: int
) -> tuple[list[Integers], Scale] | None:
    items = [item for array in arrays for item in array.ravel().tolist()]
    values = [to_fraction(item) for item in items]
    is_float = [isinstance(item, float | np.floating) for item in items]
    pairs = list(zip(values, is_float, strict=True))
    per_one = common_denominator(value.denominator for value, loose in pairs if not loose)
    if per_one is None:
        return None
    if kind != "fraction":
        per_one = 10 ** (places_of(per_one) or 0)
    extra = max(
        (places_of((v * per_one).denominator) or 0 for v, loose in pairs if loose), default=0
    )
    if extra:
        magnitude = sum(map(abs, values), Fraction(0)) * per_one
        per_one *= 10 ** max(min(extra, _finest_places(magnitude, len(values), bits)), 0)
    directions = [d for array, d in zip(arrays, toward, strict=True) for _ in range(array.size)]
    counts, exact = [], True
    for value, direction in zip(values, directions, strict=True):
        count, rest = divmod(value.numerator * per_one, value.denominator)
        exact &= not rest
        counts.append(_ROUNDERS[direction](value * per_one) if rest else count)
    if sum(map(abs, counts)) >= 1 << bits:
        return None
    pieces = np.split(
        np.array(counts, np.int64), np.cumsum([a.size for a in arrays[:-1]], dtype=int)
    )
    units = [piece.reshape(array.shape) for piece, array in zip(pieces, arrays, strict=True)]
    return units, Scale(Fraction(1, per_one), kind, exact, written_places(items))
