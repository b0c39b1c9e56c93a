"""The check of settled relations in every column."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from addsup.cli._read import evidence
from addsup.cli._read.evidence import Floats
from addsup.cli._read.numbers import Numbers
from addsup.cli._read.relations import Relation
from addsup.cli._read.words import has_word

_RATES = r"percent(?:age)?|pct|rate|ratio|average|avg|mean|median|margin|growth|per|price"


class Verdict(NamedTuple):
    """For each figure along a relation's line. One that neither holds nor is wrong is no sum:
    an average, a blank, or a total with a part withheld.
    """

    relation: Relation
    holds: NDArray[np.bool_]
    wrong: NDArray[np.bool_]
    miss: Floats


def is_rate(name: str) -> bool:
    """Tell the name of figures that do not add."""
    return "%" in name or has_word(_RATES, name)


@dataclass(frozen=True)
class Figures:
    """One row a line. `unit` goes by column, or, once turned, by line."""

    values: Floats  # NaN where empty
    withheld: NDArray[np.bool_]
    unit: Floats
    coarse: Floats  # what the figures were rounded to, as far as they show; as `values`, broadcast
    rates: NDArray[np.bool_]  # the columns whose name says that they do not add

    @classmethod
    def of(cls, columns: list[Numbers], names: list[str]) -> "Figures":
        values = np.column_stack([np.where(n.present, n.floats(), np.nan) for n in columns])
        withheld = np.column_stack([n.shapes.withheld[n.shape] for n in columns])
        with np.errstate(all="ignore"):
            unit = np.array([10.0 ** -float(n.places.max(initial=0)) for n in columns])
            steps = np.nan_to_num(np.abs(values[:1000] / unit)).clip(max=2**62)
        # Offices publish counts to the nearest 5, 10 or 100; a few round amounts are just round.
        grain = np.gcd.reduce(np.rint(steps).astype(np.int64), axis=0)
        published = np.isin(grain, (5, 10, 50, 100, 1000)) & (
            (steps >= 100 * grain).sum(axis=0) >= 10
        )
        rates = [
            n.shapes.unit == "%" or is_rate(name) for n, name in zip(columns, names, strict=False)
        ]
        return cls(
            values,
            withheld,
            unit,
            (unit * np.where(published, grain, 1))[None],
            np.array(rates, bool),
        )

    def turned(self, columns: int, rates: NDArray[np.bool_]) -> "Figures":
        return Figures(
            self.values[:, :columns].T,
            self.withheld[:, :columns].T,
            self.unit,
            self.coarse[:, :columns].T,
            rates,
        )

    def judge(self, relations: list[Relation]) -> list[Verdict]:
        """Check each relation in every column, to within the rounding of its parts."""
        lines = np.array([r.line for r in relations])
        sizes = np.array([len(r.parts) + 1 for r in relations])
        members = np.concatenate([np.append(r.line, r.parts) for r in relations])
        factors = np.concatenate([np.append(-1, r.signs) for r in relations])[:, None]
        starts, values, total = np.cumsum(sizes) - sizes, self.values[members], self.values[lines]
        with np.errstate(all="ignore"):
            miss = np.abs(np.add.reduceat(np.nan_to_num(values) * factors, starts))
            rounding = (
                np.broadcast_to(self.coarse, self.values.shape)[members] / 2 * ~np.isnan(values)
            )
            allowed = np.add.reduceat(
                rounding + evidence.noise(np.nan_to_num(np.abs(values))), starts
            )
            holds = (miss <= allowed) & ~np.isnan(total)
            values[starts] = np.nan
            low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
            # In a line that adds up elsewhere, a figure amid its parts, not their sum, is a mean.
            amid = (low <= total) & (total <= high) & (miss > np.abs(total) / 5)
        others = holds.any(axis=1, keepdims=True)
        tested = (np.add.reduceat(np.nan_to_num(values) != 0, starts, dtype=int) > 1) & ~np.isnan(
            total
        )
        seldom = 4 * (holds & tested).sum(axis=0) <= tested.sum(axis=0)
        unadded = others & (seldom & (amid | self.rates | (tested.sum(axis=0) > 2)))
        unknown = np.isnan(total) | np.logical_or.reduceat(self.withheld[members], starts)
        return list(map(Verdict, relations, holds, ~(holds | unadded | unknown), miss))
