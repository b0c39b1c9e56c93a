"""The arguments that every rounding shares: the amounts, the step, a total and a seed."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from addsup._amounts import Grid, Kind, Steps, as_amounts, kind_of, to_fraction, to_steps
from addsup._amounts.exact import written_places
from addsup._amounts.noise import LONG_FITS
from addsup._arrays import as_integer
from addsup._core import rounding as core
from addsup._errors import InfeasibleError, LimitError
from addsup._input import Data, Labels, read
from addsup._types import Array, Floats, Mask

Ups: TypeAlias = NDArray[np.uint8]  # 1 for an amount that goes to its ceiling
# In quotes, since naming np.random would import it.
Seed: TypeAlias = "int | Sequence[int] | np.random.Generator | np.random.SeedSequence | None"

_MOST_DECIMALS = 10_000


class Cells(NamedTuple):
    """Checked amounts. An empty cell holds 0 among objects, and NaN among floats."""

    amounts: Array
    empty: Mask | None
    kind: Kind
    relative_noise: float
    labels: Labels
    places: int | None = None  # the amounts are counts of this decimal place, and 0 where empty

    @classmethod
    def read(cls, x: object, name: str, ndim: int | None, *, nan: bool = True) -> Cells:
        """Check an argument, and find its empty cells."""
        data = read(x, name)
        noise = LONG_FITS.rate(data.values) or LONG_FITS.double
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

    def floats(self) -> Floats:
        """Return the flat amounts with 0 for those that are no floats, or nothing if none is."""
        flat = self.amounts.ravel()
        if flat.dtype.kind == "O":
            return np.array([float(v) if isinstance(v, float | np.floating) else 0.0 for v in flat])
        return flat if flat.dtype.kind == "f" else np.empty(0)

    def noise_rate(self, grid: Grid) -> float:
        """Return the steps of noise in a float of magnitude 1."""
        step, one = grid.step.as_integer_ratio()
        return self.relative_noise * (min(one, step << 1000) / step)  # short of overflow

    def noise(self, grid: Grid, steps: Steps) -> core.Noise:
        """Return why a total of these cells may miss the multiple that was meant."""
        return core.Noise(self.floats(), self.noise_rate(grid), not steps.exact)

    def fill(self, grid: Grid, counts: Array) -> Array:
        """Return flat numbers of steps as amounts in the cells' shape, NaN where they are empty."""
        values = grid.amounts(counts).reshape(self.amounts.shape)
        if self.empty is not None:
            if values.dtype.kind == "i":
                values = values.astype(float if (np.abs(values) < 2**53).all() else object)
            values[self.empty] = Decimal("NaN") if grid.kind == "decimal" else math.nan
        return values

    def give(self, grid: Grid, counts: Array) -> object:
        """Return what `fill` does, in the caller's container."""
        if self.places is not None and (found := grid.in_last_place(counts)):
            units = found[0].reshape(self.amounts.shape)
            return Data(units, self.empty, self.labels, places=found[1]).give()
        return self.labels.attach(self.fill(grid, counts))


@functools.lru_cache(64)
def _power_of_ten(exponent: int) -> Fraction:
    return Fraction(10) ** exponent


def read_grid(decimals: object, step: object, kind: Kind, *, divided: bool = False) -> Grid:
    """Return the multiples to round to, for amounts of this kind.

    Integers stay integers wherever they can. If they are to be `divided`, that takes a whole step.
    """
    decimals = as_integer(decimals, "decimals")
    if step is None:
        if abs(decimals) > _MOST_DECIMALS:
            raise LimitError(
                f"decimals must lie between -{_MOST_DECIMALS:,} and {_MOST_DECIMALS:,}"
            )
        size, places, step_kind = _power_of_ten(-decimals), 0, None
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


def count_totals(totals: Cells, grid: Grid, name: Callable[[int], str]) -> Array:
    """Return the steps in each total that the caller gave, refusing one that is no multiple."""
    steps = totals.steps(grid)
    counts, one = steps.whole, steps.denominator
    if not steps.remainder.any():
        return counts
    floats, rate = totals.floats(), totals.noise_rate(grid)
    if totals.kind == "float" and rate:
        # A sum that cancels to almost nothing keeps the noise of its larger parts.
        floats = np.maximum(np.abs(floats), totals.relative_noise / rate)
    for k in np.flatnonzero(steps.remainder).tolist():
        rest, is_multiple = core.add_remainders(
            core.Remainders(steps.remainder[k : k + 1], one),
            core.Noise(floats[k : k + 1], rate, False),
        )
        if not is_multiple:
            floor, given = int(counts[k]), totals.amounts.flat[k]
            given = Decimal(int(given)).scaleb(-totals.places) if totals.places else given
            raise InfeasibleError(
                f"{name(k)} is {given}, which multiples of {grid.amount(1)} cannot add up to; "
                f"the nearest totals are {grid.amount(floor)} and {grid.amount(floor + 1)}"
            )
        counts[k] += 2 * rest > one
    return counts


def count_total(total: Cells, grid: Grid) -> int:
    """Return the steps in the argument `total`."""
    return int(count_totals(total, grid, lambda _: "total")[0])


def draw_seed(seed: Seed) -> int:
    """Return a seed for the cores, from anything that seeds a NumPy generator."""
    try:
        generator = np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"seed must be a non-negative integer, a NumPy Generator or None, not {seed!r}"
        ) from None
    # Raw output is the one stream that NumPy keeps the same from release to release.
    return int(generator.bit_generator.random_raw())
