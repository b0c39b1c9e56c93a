"""Reading the sums of `round_sums`, from a matrix or a dict, and the ties between them."""

from __future__ import annotations

import graphlib
from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from addsup._arrays import refuse
from addsup._core import rounding as core
from addsup._input import Labels, as_integers, read
from addsup._input.labels import keyed
from addsup._input.pairing import Alignment, repeated
from addsup._optional import is_instance, type_name
from addsup._types import Foreign, Integers

_SIGNS = "it must be 0, 1 or -1"


class Terms(NamedTuple):
    """Which figure stands in which sum, with what sign. Entries for one place add up."""

    sums: Integers
    figures: Integers
    signs: Integers
    height: int  # the number of sums
    labels: Labels  # of the sums

    @classmethod
    def read(cls, given: Foreign, figures: Labels, size: int) -> Terms:
        """Read the sums over so many figures, which may have labels."""
        if any(is_instance(given, "scipy.sparse", kind) for kind in ("sparray", "spmatrix")):
            _check_width(given.shape, size)
            listed = given.tocoo()
            return _of_triplets(listed.data, listed.row, listed.col, size)._replace(
                height=given.shape[0]
            )
        if isinstance(given, Mapping):
            return _of_dict(given, figures, size)
        if isinstance(given, tuple) and len(given) == 2 and _is_pair_of_lists(given[1]):
            return _of_triplets(given[0], given[1][0], given[1][1], size)
        return _of_dense(given, figures, size)

    def read_ties(self, equal: Foreign) -> list[tuple[int, int]]:
        """Return pairs of sums that must come out equal."""
        if equal is None:
            return []
        rule = "equal must list groups of sums, as in [('assets', 'liabilities')]"
        if not _is_collection(equal):
            raise TypeError(rule)
        names = range(self.height) if self.labels.rows is None else self.labels.rows
        place = {name: k for k, name in enumerate(names)}
        pairs = []
        for group in equal:
            if not _is_collection(group) or isinstance(group, Mapping):
                raise TypeError(rule)
            members = list(group)
            if unknown := [name for name in members if name not in place]:
                raise ValueError(f"equal names {unknown[0]!r}, which is not one of the sums")
            pairs += [(place[members[0]], place[other]) for other in members[1:]]
        return pairs

    def with_ties(self, pairs: list[tuple[int, int]]) -> Terms:
        """Return the terms with one more sum for each pair: the first less the second."""
        if not pairs:
            return self
        order = core.key_order(self.sums)
        starts = np.searchsorted(self.sums[order], np.arange(self.height + 1))
        sides = np.ravel(pairs)
        sizes = starts[sides + 1] - starts[sides]
        side = np.arange(len(sides)).repeat(sizes)
        picked = order[np.arange(len(side)) + (starts[sides] + sizes - np.cumsum(sizes))[side]]
        return self._replace(
            sums=np.r_[self.sums, self.height + side // 2],
            figures=np.r_[self.figures, self.figures[picked]],
            signs=np.r_[self.signs, self.signs[picked] * (1 - 2 * (side % 2))],
            height=self.height + len(pairs),
        )

    def by_figure(self) -> Terms:
        """Return the terms in the order of figures and then sums, each place once and none zero."""
        places = self.figures << 31 | self.sums
        # The sign rides along in the last bit, since sorting is much quicker than ranking.
        ordered = np.sort((places << 1 | (self.signs < 0))[self.signs != 0])
        places, signs = ordered >> 1, 1 - 2 * (ordered & 1)
        if (again := places[1:] == places[:-1]).any():
            first = np.flatnonzero(np.r_[True, ~again])
            signs = np.add.reduceat(signs, first)
            places, signs = places[first][signs != 0], signs[signs != 0]
        return self._replace(sums=places & (2**31 - 1), figures=places >> 31, signs=signs)

    def matrix(self, size: int) -> core.Matrix:
        """Return terms that are in order as the core takes them."""
        starts = np.r_[0, np.cumsum(np.bincount(self.figures, minlength=size))]
        return core.Matrix(starts, (2 * self.sums + (self.signs < 0)).astype(np.int32), self.height)


def _is_collection(x: object) -> bool:
    return isinstance(x, Iterable) and not isinstance(x, str | bytes)


def _is_pair_of_lists(x: object) -> bool:
    return isinstance(x, tuple | list) and len(x) == 2 and all(map(np.iterable, x))


def _check_width(shape: tuple[int, ...], size: int) -> None:
    if len(shape) != 2 or shape[1] != size:
        raise ValueError(
            f"sums has shape {shape}, but needs a row for each sum and a column for each of the "
            f"{size} figures"
        )


def _of_dense(given: object, figures: Labels, size: int) -> Terms:
    data = read(given, "sums")
    if data.values.shape == (0,):
        data = data._replace(values=np.zeros((0, size), np.int64))
    _check_width(data.values.shape, size)
    shared = Alignment()
    shared.add(data._replace(labels=figures), "x")
    data = shared.add(data, "sums", 1)
    signs = as_integers(data, "sums", 2)
    refuse((signs < -1) | (signs > 1), signs, "sums", _SIGNS)
    rows, columns = np.nonzero(signs)
    return Terms(rows, columns, signs[rows, columns], len(signs), data.labels.along(0))


def _of_triplets(signs: object, rows: object, columns: object, size: int) -> Terms:
    sums, figures = as_integers(rows, "sums' rows"), as_integers(columns, "sums' columns")
    values = as_integers(signs, "sums' signs", None)
    if len(sums) != len(figures) or values.shape not in ((), sums.shape):
        raise ValueError("sums is (signs, (rows, columns)), and these must have one length")
    refuse((values < -1) | (values > 1), values, "sums' signs", _SIGNS)
    refuse((sums < 0) | (sums >= 2**30), sums, "sums' rows", "it must lie between 0 and 2^30")
    outside = (figures < 0) | (figures >= size)
    refuse(outside, figures, "sums' columns", f"x has only the positions 0 to {size - 1}")
    count = int(sums.max(initial=-1)) + 1
    return Terms(sums, figures, np.broadcast_to(values, sums.shape), count, Labels())


def _of_dict(given: Mapping[Hashable, Foreign], figures: Labels, size: int) -> Terms:
    """Read sums by name. One that stands in another is replaced by its own terms."""
    if figures.rows is not None and (twice := repeated(figures.rows)):
        raise ValueError(f"x has the label {twice[0]!r} twice, so sums cannot name its figures")
    place = {key: k for k, key in enumerate(range(size) if figures.rows is None else figures.rows)}
    written = {name: _written_terms(name, terms) for name, terms in given.items()}
    inner = {name: [key for key, _ in terms if key not in place] for name, terms in written.items()}
    for name, terms in written.items():
        if unknown := [key for key in inner[name] if key not in written]:
            raise ValueError(f"sums[{name!r}] names {unknown[0]!r}, which is no figure and no sum")
        # Numbered sums over numbered figures are common, and their numbers then mean figures.
        if both := [k for k, _ in terms if k in place and k in written and isinstance(k, str)]:
            raise ValueError(f"sums[{name!r}] names {both[0]!r}, which is a figure and a sum too")
    try:
        order = list(graphlib.TopologicalSorter(inner).static_order())
    except graphlib.CycleError as error:
        raise ValueError(f"sums[{error.args[1][0]!r}] is a part of itself") from None
    flat: dict[Hashable, dict[int, int]] = {}
    for name in order:
        signs = flat[name] = {}
        for key, sign in written[name]:
            for figure, own in [(place[key], 1)] if key in place else flat[key].items():
                signs[figure] = signs.get(figure, 0) + sign * own
        if many := [figure for figure, sign in signs.items() if abs(sign) > 1]:
            label = many[0] if figures.rows is None else figures.rows[many[0]]
            raise ValueError(f"sums[{name!r}] counts {label!r} more than once")
    rows = [flat[name] for name in written]
    return Terms(
        np.arange(len(rows)).repeat(np.array([len(row) for row in rows], np.int64)),
        np.array([figure for row in rows for figure in row], np.int64),
        np.array([sign for row in rows for sign in row.values()], np.int64),
        len(rows),
        keyed(written),
    )


def _written_terms(name: Hashable, terms: Foreign) -> list[tuple[Hashable, int]]:
    if not _is_collection(terms):
        raise TypeError(
            f"sums[{name!r}] must be a dict of signs or a list of terms, not {type_name(terms)}"
        )
    pairs = list(terms.items()) if hasattr(terms, "items") else [(key, 1) for key in terms]
    for key, sign in pairs:
        if not isinstance(key, Hashable):
            raise TypeError(f"sums[{name!r}] names {key!r}; a label must be hashable")
        if sign not in (0, 1, -1):
            raise ValueError(f"sums[{name!r}][{key!r}] is {sign!r}; {_SIGNS}")
    return [(key, int(sign)) for key, sign in pairs]
