"""The totals of a long table, which has one row for each combination of its keys.

Each key is an axis of a larger table. Turned so that its levels are the lines, it is searched like
any other, and what holds among the levels then holds in each group of the other keys.
"""

import re
from collections.abc import Iterator

import numpy as np

from addsup.cli._messages import listed, quoted
from addsup.cli._read.evidence import Floats
from addsup.cli._read.files import where_flag
from addsup.cli._read.relations import Lines, Proposals, Relation, Relations
from addsup.cli._read.search import find_relations
from addsup.cli._read.table import Table
from addsup.cli._read.words import Claim, claim_of, fold

_MOST_PLACES = 20_000_000  # levels times groups
_WITNESSES = 200  # figures of each level
_MOST_LEVELS = 5000
_TOTAL_CODES = re.compile(r"_?t|tot|persons|people|.*\btotal")

_Key = tuple[list[str], Lines]  # the levels, and each line's


class Keyed:
    """The relations that a table's keys give, and a doubt if they leave one."""

    def __init__(self, table: Table, values: Floats, unit: Floats) -> None:
        self.relations: list[Relation] = []
        self.doubt = ""
        self.aside = np.zeros(len(values), bool)
        keys = _find_keys(table)
        for column, (names, level) in keys.items():
            group = combined([keys[c][1] for c in keys if c != column])
            if not 2 < len(names) <= _MOST_LEVELS or len(names) * (group.max() + 1) > _MOST_PLACES:
                continue
            place = np.full((len(names), group.max() + 1), -1)
            place[level, group] = np.where(np.isnan(values).all(axis=1), -1, np.arange(len(level)))
            found = _search(names, place, values, unit)
            if found.derived or found.unsettled:
                self._take(table, column, names, level, place, found)

    def _take(
        self,
        table: Table,
        column: int,
        names: list[str],
        level: Lines,
        place: Lines,
        found: Relations,
    ) -> None:
        for relation in (*found.derived.values(), *found.further):
            self.relations += _in_each_group(relation, place, found)
        self.aside |= ~found.counted()[level] & ~np.isin(level, list(found.derived))
        roots = np.flatnonzero(found.roots() & (place >= 0).any(axis=1))
        roots = roots[np.isin(roots, np.concatenate([[-1], *found.aside.values()]), invert=True)]
        total = max(roots.tolist(), key=lambda k: (claim_of(names[k]), k in found.derived))
        loose = (
            [k for k in roots.tolist() if k not in found.derived and names[k]]
            if claim_of(names[total])
            else []
        )
        if doubtful := found.unsettled or loose:
            levels = listed(quoted(names[k]) for k in doubtful)
            self.doubt = (
                f"in column {quoted(table.names[column])}, {levels} "
                f"may overlap with other rows; pick the rows to count, as with "
                f"{where_flag(table, column, names[total])}"
            )


def combined(levels: list[Lines]) -> Lines:
    """Number the combinations of some keys."""
    group = levels[0]
    for level in levels[1:]:
        group = np.unique(group * (level.max() + 1) + level, return_inverse=True)[1]
    return group


def _find_keys(table: Table) -> dict[int, _Key]:
    """Return the fewest columns that tell all rows apart, if each repeats its levels."""
    count = len(table.rows)
    keys: dict[int, _Key] = {}
    for column in table.labels[:30]:
        if len(table.grid.levels(table.rows, column)[0]) > 0.9 * count > 10:
            continue  # a number for each row, and slow to tidy
        names, level = table.levels(column)
        if "" in names and not keys and names[level[0]]:
            # The outer key may be written only where it changes.
            written = np.where(level != names.index(""), np.arange(count), 0)
            level = level[np.maximum.accumulate(written)]
        if 1 < len(names) <= count / 2 + 1:
            keys[column] = (names, level)

    def tell_apart(columns: list[int]) -> bool:
        return len(columns) > 1 and len(np.unique(combined([keys[c][1] for c in columns]))) == count

    if not tell_apart(list(keys)):
        return {}

    # Codes and notes that follow from the other columns go first; those that name a total, last.
    def worth(column: int) -> tuple[bool, int, int]:
        names = keys[column][0]
        return any(claim_of(name) >= Claim.HINT for name in names[:200]), -len(names), -column

    for column in sorted(keys, key=worth):
        if tell_apart([c for c in keys if c != column]):
            del keys[column]
    return keys


def _search(names: list[str], place: Lines, values: Floats, unit: Floats) -> Relations:
    """Find the relations among the levels, in the groups that have most of them."""
    filled = place >= 0
    groups = np.argsort(-filled.sum(axis=0), kind="stable")[: max(_WITNESSES // values.shape[1], 3)]
    groups = groups[filled[:, groups].sum(axis=0) > 1]
    if not len(groups):
        return Relations(len(names))
    turned = np.where(place[:, groups, None] >= 0, values[place[:, groups]], np.nan)
    claims = {
        k: Claim.HINT
        if _TOTAL_CODES.fullmatch(fold(n)) and claim_of(n) < Claim.HINT
        else claim_of(n)
        for k, n in enumerate(names)
    }
    # A level that few groups have may be a payee's name.
    if filled.mean() < 0.6:
        claims = {k: min(claim, Claim.HINT) for k, claim in claims.items()}
    proposals = Proposals({k: c for k, c in claims.items() if c}, unlabelled=np.arange(len(names)))
    found = find_relations(turned.reshape(len(names), -1), np.tile(unit, len(groups)), proposals)
    return found if len(groups) > 1 else Relations(len(names))


def _in_each_group(relation: Relation, place: Lines, found: Relations) -> Iterator[Relation]:
    lines, parts = place[relation.line], place[relation.parts].T
    inner = np.isin(relation.parts, list(found.derived))
    for group in np.flatnonzero(lines >= 0).tolist():
        own, signs = parts[group], relation.signs
        if (own[inner] < 0).any() and (signs > 0).all():  # it lacks a subtotal
            own = place[found.leaves(relation.parts), group]
            signs = np.ones(len(own), np.int64)
        if (own >= 0).any():
            yield Relation(int(lines[group]), own[own >= 0], signs[own >= 0])
