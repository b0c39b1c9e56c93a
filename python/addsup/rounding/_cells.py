"""The arguments that every rounding shares: the amounts, the step, a total and a seed."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from addsup._amounts import Grid, Kind, Steps, as_amounts, kind_of, to_fraction, to_steps
from addsup._amounts.exact import written_places
from addsup._amounts.noise import LONG_FITS
from addsup._arrays import as_integer
from addsup._core import rounding as core
from addsup._errors import InfeasibleError, LimitError
from addsup._input import Data, Labels, read
from addsup._types import Answer, Array, Floats, Mask

METHODS = ("nearest", "running", "unbiased")

_MOST_DECIMALS = 10_000


class Cells(NamedTuple):
    """Checked amounts. An empty cell holds 0 among objects, and NaN among floats."""

    amounts: Array
    empty: Mask | None
    kind: Kind
    relative_noise: Fraction
    labels: Labels
    places: int | None = None  # the amounts are counts of this decimal place, and 0 where empty

    @classmethod
    def read(cls, x: object, name: str, ndim: int, *, nan: bool = True) -> Cells:
        """Check an argument, and find its empty cells."""
        data = read(x, name)
        noise = Fraction(LONG_FITS.rate(data.values) or LONG_FITS.double)
        if data.places is not None and (nan or data.nulls is None):
            counts = data.values if data.nulls is None else np.where(data.nulls, 0, data.values)
            counts = as_amounts(counts, name, ndim)
            return cls(counts, data.nulls, "decimal", noise, data.labels, data.places)
        amounts = as_amounts(data, name, ndim, nan=nan)
        empty = np.asarray(amounts != amounts)
        some_empty = bool(empty.any())
        if some_empty and amounts.dtype.kind == "O":
            kind = kind_of(amounts if empty.all() else amounts[~empty])
            amounts = np.where(empty, 0, amounts)
        else:
            kind = kind_of(amounts)
        return cls(amounts, empty if some_empty else None, kind, noise, data.labels)

    def steps(self, grid: Grid) -> Steps:
        """Count the steps in each cell."""
        return to_steps(self.amounts, grid.step * 10**self.places if self.places else grid.step)

    def transposed(self) -> Cells:
        """Return the cells of a table with its axes swapped."""
        empty = None if self.empty is None else self.empty.T
        return self._replace(amounts=np.ascontiguousarray(self.amounts.T), empty=empty)

    def noise(self, step: Fraction, exact: bool) -> tuple[Floats, float, bool]:
        """Return the floats among the amounts, their noise rate, and whether digits are lost."""
        floats = self.amounts.ravel()
        if floats.dtype.kind == "O":
            floats = np.array(
                [float(v) if isinstance(v, float | np.floating) else 0.0 for v in floats]
            )
        elif floats.dtype.kind != "f":
            floats = np.empty(0)
        return floats, float(min(self.relative_noise / step, Fraction(10**300))), not exact

    def fill(self, grid: Grid, counts: Array) -> Array:
        """Return flat numbers of steps as amounts in the cells' shape, NaN where they are empty."""
        values = grid.amounts(counts).reshape(self.amounts.shape)
        if self.empty is not None:
            if values.dtype.kind == "i":
                values = values.astype(float if (np.abs(values) < 2**53).all() else object)
            values[self.empty] = Decimal("NaN") if grid.kind == "decimal" else math.nan
        return values

    def give(self, grid: Grid, counts: Array) -> Answer:
        """Return what `fill` does, in the caller's container."""
        if self.places is not None and (found := grid.in_last_place(counts)):
            units = found[0].reshape(self.amounts.shape)
            return Data(units, self.empty, self.labels, places=found[1]).give()
        return self.labels.attach(self.fill(grid, counts))


def read_grid(decimals: Any, step: Any, kind: Kind, *, divided: bool = False) -> Grid:
    """Return the multiples to round to, for amounts of this kind.

    Integers stay integers wherever they can. If they are to be `divided`, that takes a whole step.
    """
    decimals = as_integer(decimals, "decimals")
    if step is None:
        if abs(decimals) > _MOST_DECIMALS:
            raise LimitError(
                f"decimals must lie between -{_MOST_DECIMALS:,} and {_MOST_DECIMALS:,}"
            )
        size, places, step_kind = Fraction(10) ** -decimals, 0, None
    elif decimals:
        raise ValueError("give decimals or step, not both")
    else:
        given = as_amounts(step, "step", 0)
        size, places, step_kind = (
            to_fraction(given.item()),
            written_places(given.flat),
            kind_of(given),
        )
        if size <= 0:
            raise ValueError(f"step is {step}; it must be positive")
    if kind == "int" and size.denominator != 1 and (divided or size.numerator != 1):
        kind = step_kind or "float"
    return Grid(size, kind, places)


def count_total(total: Cells, grid: Grid) -> int:
    """Return the steps in a total that the caller gave, refusing one that is no multiple."""
    steps = total.steps(grid)
    floats, rate, _ = total.noise(grid.step, steps.exact)
    if total.kind == "float" and rate:
        # A sum that cancels to almost nothing keeps the noise of its larger parts.
        floats = np.maximum(np.abs(floats), float(total.relative_noise) / rate)
    rest, is_multiple = core.add_remainders(
        steps.remainder, steps.denominator, (floats, rate, False)
    )
    floor = int(steps.whole[0])
    if not is_multiple:
        raise InfeasibleError(
            f"total is {total.amounts[()]}, which multiples of {grid.amount(1)} cannot add up to; "
            f"the nearest totals are {grid.amount(floor)} and {grid.amount(floor + 1)}"
        )
    return floor + (2 * rest > steps.denominator)


def draw_seed(seed: Any) -> int:
    """Return a seed for the cores, from anything that seeds a NumPy generator."""
    try:
        generator = np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"seed must be a non-negative integer, a NumPy Generator or None, not {seed!r}"
        ) from None
    # Raw output is the one stream that NumPy keeps the same from release to release.
    return int(generator.bit_generator.random_raw())
