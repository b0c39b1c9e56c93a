"""Rounding a printed table whose totals stand among its figures, by calls to the library.

Totals that nest, with subtotals on one axis at most, go to round_table, which has every method
and also keeps the sums that are not printed. All others go to round_sums. Either way each total
is then the sum of its rounded figures. Amounts are whole units here.
"""

from itertools import product
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

import addsup
from addsup.cli._commands._equations import Equations, Indices, Terms, joined
from addsup.cli._options import Limits
from addsup.cli._read.numbers import Integers
from addsup.cli._read.reading import Reading
from addsup.cli._read.relations import Lines, Relations

Method = Literal["nearest", "running", "unbiased", "optimal"]


class Request(NamedTuple):
    """How to round; the step is in units."""

    step: int
    method: Method
    seed: int | None
    limits: Limits


class Block(NamedTuple):
    """Data lines under one outermost total, and the subtotals above each."""

    lines: Lines
    groups: list[tuple[int | None, ...]] | None


class Rounded(NamedTuple):
    """All the cells, and the library's result for the data in `rows` and `columns`."""

    cells: Integers
    result: "addsup.RoundedTable | addsup.RoundedSums | None"
    rows: Lines
    columns: Lines
    given: bool = False  # some totals were set by the user


def blocks(relations: Relations, filled: NDArray[np.bool_]) -> list[Block] | None:
    """Group the data lines, largest block first; or return None if the totals do not nest."""
    if not (relations.derived or relations.aside):
        return [Block(np.arange(relations.count), None)]
    derived, parent = relations.derived, np.full(relations.count, -1)
    for line, parts, signs in derived.values():
        if (signs < 0).any() or (parent[parts] >= 0).any():
            return None
        parent[parts] = line
    data, counted = np.ones(relations.count, bool), relations.counted()
    data[list(derived)] = False
    if any(counted[relations.leaves(relation.parts)].any() for relation in relations.further):
        return None
    paths: dict[int, tuple[int, ...]] = {-1: (-1,)}
    for total in derived:
        chain = [total]
        while parent[chain[-1]] >= 0:
            chain.append(int(parent[chain[-1]]))
        paths[total] = tuple(chain[::-1])
    root = np.full(relations.count + 1, -1)
    root[list(derived)] = [paths[total][0] for total in derived]
    owner = np.where(counted | (parent >= 0), root[parent], -2)
    if (data & filled).any():  # headings go with the largest block
        owner[~filled] = np.bincount(owner[data & filled] + 2).argmax() - 2
    found = []
    for top in np.unique(owner[data]).tolist():
        lines = np.flatnonzero(data & (owner == top))
        depth = max(len(paths[total]) for total in np.unique(parent[lines]).tolist()) - 1
        padded = (
            {total: (*path[1:], *[None] * (depth + 1 - len(path))) for total, path in paths.items()}
            if depth
            else {}
        )
        found.append(Block(lines, [padded[k] for k in parent[lines].tolist()] if depth else None))
    return sorted(found, key=lambda block: (-len(block.lines), block.lines[0]))


def nearest(units: Integers, step: int) -> Integers:
    """Round each cell on its own: what is done with one that is in no sum, such as a mean."""
    return (units + step // 2) // step * step


def round_nested(
    units: Integers,
    rows: list[Block],
    columns: list[Block],
    request: Request,
    row_totals: list[int] | None = None,
    column_totals: list[int] | None = None,
) -> Rounded:
    """Round each block of data as a table."""
    out, seed = nearest(units, request.step), request.seed
    results: list[addsup.RoundedTable] = []
    for down, across in product(rows, columns):
        where = np.ix_(down.lines, across.lines)
        result = addsup.round_table(
            units[where],
            step=request.step,
            method=request.method,
            row_groups=down.groups,
            column_groups=across.groups,
            seed=None if seed is None else seed + len(results),
            row_totals=row_totals,
            column_totals=column_totals,
            **request.limits,
        )
        out[where] = result.values
        results.append(result)
    return Rounded(
        out, results[0], rows[0].lines, columns[0].lines, bool(row_totals or column_totals)
    )


def round_any(
    units: Integers, reading: Reading, equations: Equations, unprinted: Terms, request: Request
) -> Rounded:
    """Round under any equations, and keep the `unprinted` sums as well."""
    step, method, _, limits = request
    if method == "running" or method == "unbiased":
        raise ValueError(
            f"--method {method} needs totals that nest, with subtotals on one axis at most; "
            "these take --method nearest or optimal"
        )
    flat, ties, count = units.ravel().copy(), equations.ties, len(equations.targets)
    exact = equations.differences.add(flat, count)[ties] == 0
    flat[equations.derived] = 0
    kept = np.zeros(count, bool)
    kept[equations.definitions] = kept[ties[exact]] = True
    # Sums that were printed equal, but differ by rounding, are kept as near as they can be.
    near = equations.differences.where(np.isin(equations.differences.sums, ties[~exact]))
    terms = joined(
        [
            equations.terms.where(kept[equations.terms.sums]),
            near,
            unprinted._replace(sums=unprinted.sums + count),
        ]
    )
    numbers, sums = np.unique(terms.sums, return_inverse=True)
    pairs = np.column_stack([ties[exact], equations.definition_of(ties[exact])])
    pairs = np.searchsorted(numbers, pairs[np.isin(pairs, numbers).all(axis=1)])
    result = addsup.round_sums(
        flat,
        (terms.signs, (sums, terms.cells)),
        step=step,
        method=method,
        equal=list(map(tuple, pairs.tolist())) or None,
        **limits,
    )
    rows, columns = (np.flatnonzero(r.counted()) for r in (reading.down, reading.across))
    return Rounded(np.asarray(result.values).reshape(units.shape), result, rows, columns)


def complete(
    out: Integers, units: Integers, reading: Reading, equations: Equations, step: int
) -> Indices:
    """Fit second breakdowns to their totals, and write the totals. Return the ties that fail."""
    flat, count, differences = out.reshape(-1), len(equations.targets), equations.differences
    aside = np.zeros(out.shape, bool)
    for lines in reading.down.aside.values():
        aside[lines, :] = True
    for lines in reading.across.aside.values():
        aside[:, lines] = True
    free = aside.reshape(-1)
    starts, ends = (
        np.searchsorted(differences.sums, equations.ties, side) for side in ("left", "right")
    )
    # The smallest ties first, since the larger are their sums.
    for k in np.argsort(ends - starts).tolist() if aside.any() else ():
        cells, signs = (field[starts[k] : ends[k]] for field in differences[1:])
        gap, cells = int((flat[cells] * signs).sum()), cells[free[cells] & (signs == -1)]
        if gap and len(cells):
            exact = units.ravel()[cells]
            low, high = (exact // step).sum() * step, -(-exact // step).sum() * step
            total = int(min(max(flat[cells].sum() + gap, low), high))
            flat[cells] = addsup.round_vector(exact, step=step, total=total)
        free[cells] = False
    flat[equations.derived] = equations.terms.add(flat, count)[equations.definitions]
    return np.compress(differences.add(flat, count)[equations.ties] != 0, equations.ties)
