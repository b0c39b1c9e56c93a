"""The immutable state of an Accumulator, and its stored form.

Format 1 is a dict of plain types: ``count``; ``type``, a name from `_TYPES`; ``places``, the
decimal places to show; and ``parts``, with the real part and, if there is one, the imaginary
part. A part is ``[numerator, denominator, flags]``: the finite sum in hexadecimal, and the bits
1 (met -0), 2 (met another finite value), 4 (met +inf), 8 (met -inf) and 16 (met NaN).
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from addsup._amounts import from_fraction, to_fraction
from addsup._amounts.exact import places_of, written_places
from addsup._stored import check_format
from addsup._types import Amount, Answer, Foreign
from addsup.summation._exact import narrowed, to_exact
from addsup.summation._goal import SUM
from addsup.summation._partials import Flag, Partials, flag_of, infinity_or_nan
from addsup.summation._rational import round_fraction
from addsup.summation._reduce import exact_totals
from addsup.summation._terms import Terms, join_parts

_FORMAT = 1
_MOST_PLACES = 10_000

# A total takes the last of these that it has met.
_TYPES = ("none", "int", "float16", "float32", "float64", "longdouble", "decimal", "fraction")
_FLOAT_NAMES = {"e": "float16", "f": "float32", "d": "float64", "g": "longdouble"}


class Part(NamedTuple):
    """A real sum: its finite terms exactly, and flags for the rest."""

    finite: Fraction = Fraction(0)
    flags: int = 0

    @classmethod
    def of(cls, total: Amount) -> Part:
        """Read an exact total of any type."""
        flags = int(flag_of(total))
        return cls(to_fraction(total) if flags == Flag.other_finite else Fraction(0), flags)

    def special(self) -> float | None:
        """Return the infinity, NaN or -0 that the sum is, if it is one."""
        return -0.0 if self.flags == Flag.minus_zero else infinity_or_nan(self.flags)


@dataclass(frozen=True)
class Total:
    """The exact sum and count of some values, and the type that their sum takes."""

    count: int = 0
    type: str = "none"
    places: int = 0
    parts: tuple[Part, ...] = (Part(),)

    @classmethod
    def of(cls, terms: Terms) -> Total:
        """Sum all the terms."""
        axes = tuple(range(terms.values.ndim))
        name = _FLOAT_NAMES.get(terms.values.dtype.char.lower(), "float64")
        parts, places = [], 0
        for part in terms.parts():
            if part.compiled:
                [partials] = Partials.of_floats(part, axes, SUM)
                parts.append(Part(Fraction(partials.finite().item()), partials.flags.item()))
                count = partials.counts.item()
            else:
                exact = to_exact(part)
                totals = exact_totals(exact, axes)
                totals = totals if part.places is None else exact.answers(totals)
                parts.append(Part.of(totals.item()))
                count, places = int(part.counts(axes)), written_places(totals.flat)
                name = name if exact.kind == "float" else exact.kind
        return cls(count, name, places, tuple(parts)) if count else cls()

    @classmethod
    def of_float(cls, x: float) -> Total:
        """Take one finite float other than zero, with none of the cost of an array."""
        return cls(1, "float64", 0, (Part(Fraction(x), int(Flag.other_finite)),))

    def __add__(self, other: Total) -> Total:
        name = max(self.type, other.type, key=_TYPES.index)
        if "int" in (self.type, other.type) and name in ("float16", "float32"):
            name = "float64"  # as NumPy does, since these hold few integers
        pairs = zip_longest(self.parts, other.parts, fillvalue=Part())
        parts = tuple(Part(a.finite + b.finite, a.flags | b.flags) for a, b in pairs)
        if len(parts) == 2 and name in ("decimal", "fraction"):
            raise TypeError("complex numbers cannot be added to Decimal or Fraction values")
        return Total(self.count + other.count, name, max(self.places, other.places), parts)

    def answer(self, mean: bool) -> Answer:
        """Return the sum or the mean in the total's type."""
        if self.count == 0:
            return np.float64(math.nan if mean else 0)
        divisor = self.count if mean else 1
        finite, special = self.parts[0].finite, self.parts[0].special()
        if self.type == "fraction":
            return special or finite / divisor
        if self.type == "decimal":
            total = (
                Decimal(str(special)) if special else from_fraction(finite, "decimal", self.places)
            )
            return total / divisor if mean else total
        if self.type == "int" and not mean:
            return narrowed(np.array(int(finite), object))[()]
        dtype = np.dtype("float64" if self.type == "int" else self.type)
        rounded = [
            np.array(
                round_fraction(part.finite / divisor, dtype) if special is None else special, dtype
            )
            for part, special in ((part, part.special()) for part in self.parts)
        ]
        return join_parts(
            rounded, np.result_type(dtype, np.complex64) if len(rounded) == 2 else dtype
        )[()]

    def stored(self) -> dict[str, object]:
        """Return the newest stored form."""
        parts = [
            [f"{p.finite.numerator:x}", f"{p.finite.denominator:x}", p.flags] for p in self.parts
        ]
        return {
            "format": _FORMAT,
            "count": self.count,
            "type": self.type,
            "places": self.places,
            "parts": parts,
        }

    @classmethod
    def restored(cls, state: Foreign) -> Total:
        """Read a stored form; raise ValueError unless it is one that `stored` could write."""
        _check(isinstance(state, dict), "state")
        check_format(state.get("format"), _FORMAT, "Accumulator")
        count, name, places, parts = (state.get(k) for k in ("count", "type", "places", "parts"))
        _check(type(count) is int and count >= 0, "count")
        _check(type(name) is str and name in _TYPES and (name == "none") == (count == 0), "type")
        _check(type(places) is int and 0 <= places <= _MOST_PLACES, "places")
        most = 2 if name in ("float32", "float64", "longdouble") else 1
        _check(type(parts) is list and 1 <= len(parts) <= most, "sum")
        return cls(count, name, places, tuple(_restored_part(part, name) for part in parts))


def _restored_part(stored: Foreign, name: str) -> Part:
    _check(type(stored) is list and list(map(type, stored)) == [str, str, int], "sum")
    top, bottom, flags = stored
    _check(re.fullmatch("-?[0-9a-f]+/[1-9a-f][0-9a-f]*", f"{top}/{bottom}"), "sum")
    finite = Fraction(int(top, 16), int(bottom, 16))
    _check(
        0 <= flags < 2 * Flag.not_a_number and (flags & Flag.other_finite or not finite), "flags"
    )
    if name in ("none", "int"):
        _check(
            finite.denominator == 1 and flags == (Flag.other_finite if name == "int" else 0), "sum"
        )
    elif name != "fraction":
        binary = finite.denominator.bit_count() == 1
        _check(binary or (name == "decimal" and places_of(finite.denominator)), "sum")
    return Part(finite, flags)


def _check(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(f"the stored Accumulator is damaged: its {what} is not valid")
