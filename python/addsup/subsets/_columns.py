"""The columns of two ledgers as the integers that the core takes, left rows first."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import accumulate, chain

import numpy as np

from addsup._amounts import Scale, as_amounts, as_counts, to_fixed
from addsup._arrays import check_lengths, plain_item, refuse
from addsup._errors import LimitError
from addsup._input import Data, Keys, Pairing, as_integers, columns_of, read, read_keys
from addsup._optional import is_missing
from addsup._types import Array, Foreign, Integers

MOST_DAYS = 2**24  # between the first date and the last

_BITS = 60  # leaves room for a window of twice all the amounts
_ANY_KEY = -1
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_CURRENCY_TITLES = ("currency", "ccy")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_LONGEST_REFERENCE = 8  # in words; a longer one is a text, and is known by its numbers
_SHORTEST_NUMBER = 3  # in digits; shorter ones are days and counts


class Side:
    """One ledger: a frame, a dict of columns, or plain amounts."""

    def __init__(self, ledger: object, name: str) -> None:
        self.name = name
        self.columns = columns_of(ledger, name)
        self._ledger = ledger
        self._rows = Pairing()
        self._amounts: dict[str, Array] = {}

    def has(self, title: object) -> bool:
        """Tell whether there is a column of this name."""
        return isinstance(title, Hashable) and title in (self.columns or ())

    def column(self, title: Hashable, role: str) -> tuple[Foreign, str]:
        """Return a column that is still to be read, and its name for errors."""
        if self.columns is None:
            raise ValueError(
                f"{role} names the column {title!r}, but {self.name} holds only amounts; "
                "pass a data frame or a dict of columns"
            )
        if not self.has(title):
            known = ", ".join(map(repr, list(self.columns)[:20]))
            raise ValueError(
                f"{role} names the column {title!r}, which {self.name} lacks; it has {known}"
            )
        return self.columns[title], f"{self.name}[{title!r}]"

    def amounts(self, title: Hashable) -> tuple[Data, str]:
        """Read the amounts, which set the order of the rows."""
        plain = self.columns is None and title == "amount"
        column, name = (self._ledger, self.name) if plain else self.column(title, "amount")
        data = self._rows.add(read(column, name), name)
        self._amounts = {name: np.atleast_1d(data.values)}
        return data, name

    def keys(self, title: Hashable, role: str) -> tuple[Keys, str]:
        """Read a column that is not added up."""
        column, name = self.column(title, role)
        keys = self._rows.add(read_keys(column, name), name)
        if keys.is_tuple:
            raise ValueError(f"{name} must be one-dimensional")
        check_lengths(**self._amounts, **{name: keys.columns[0].values})
        return keys, name


Sides = tuple[Side, Side]


def titles(given: object, role: str, sides: Sides) -> list[Hashable]:
    """Return the name of a column on each side."""
    if not isinstance(given, tuple | list) or all(side.has(given) for side in sides):
        return [given, given]
    if len(given) != 2:
        raise ValueError(f"{role} must name one column, or a pair (left, right), not {given!r}")
    shared = all(side.has(title) for side in sides for title in given)
    if shared and isinstance(given, list) and given[0] != given[1]:
        raise ValueError(
            f"{role} is {given!r}, and both ledgers have both columns. For one on each side "
            "give a tuple; to use both, join them into one column"
        )
    return list(given)


def read_amounts(sides: Sides, amount: object) -> tuple[list[Integers], Scale, list[str]]:
    """Return the units of each side, their scale, and the names of the two columns."""
    given = [s.amounts(t) for s, t in zip(sides, titles(amount, "amount", sides), strict=True)]
    counted = [as_counts(data, name, 1) for data, name in given]
    places = counted[0][1]
    arrays = [array for array, _ in counted]
    if places != counted[1][1]:
        places, arrays = None, [as_amounts(data, name, 1) for data, name in given]
    names = [name for _, name in given]
    # An empty list reads as floats, and must not decide the type of the answers.
    named = {n: a if a.size else a.astype(np.int64) for n, a in zip(names, arrays, strict=True)}
    units, scale = to_fixed(named, bits=_BITS)
    return units, scale if places is None else Scale.of_places(places), names


def _distinct(keys: Keys) -> tuple[list[Hashable], Integers]:
    """Return some keys, with None for an empty one, and the position of each row's among them."""
    column = keys.columns[0]
    if column.categories is not None:
        items, codes = column.categories.tolist(), column.values
    else:
        place: dict[Hashable, int] = {}
        codes = np.array([place.setdefault(key, len(place)) for key in keys.tolist()], np.int64)
        items = list(place)
    return [None if _is_empty(item) else item for item in items], codes


def _is_empty(item: object) -> bool:
    return not item.strip() if isinstance(item, str) else is_missing(item)


def read_keys_of(sides: Sides, by: object) -> Integers:
    """Give equal keys equal numbers, from 0 to below the number of rows, and empty ones -1."""
    given = [s.keys(t, "by") for s, t in zip(sides, titles(by, "by", sides), strict=True)]
    columns = [keys.columns[0] for keys, _ in given]
    if all(
        c.values.dtype.kind == "i" and c.nulls is None and c.categories is None for c in columns
    ):
        keys = np.concatenate([column.values for column in columns], dtype=np.int64)
        if len(keys) and int(keys.max()) - int(keys.min()) < len(keys):
            return keys - int(keys.min())
        return np.unique(keys, return_inverse=True)[1].astype(np.int64, copy=False)

    numbers: dict[Hashable, int] = {None: _ANY_KEY}
    parts, is_text = [], []
    for items, codes in (_distinct(keys) for keys, _ in given):
        own = [numbers.setdefault(item, len(numbers) - 1) for item in items]
        parts.append(np.array(own, np.int64)[codes])
        is_text.append({isinstance(item, str) for item in items if item is not None})
    if all(is_text) and not is_text[0] & is_text[1]:
        text, other = (name for _, name in (given if True in is_text[0] else given[::-1]))
        raise TypeError(f"{text} holds text and {other} does not, so no key could agree")
    keys = np.concatenate(parts)
    # A column of categories may list more keys than it has rows.
    if len(numbers) > len(keys):
        keys = np.unique(np.append(keys, _ANY_KEY), return_inverse=True)[1][:-1] - 1
    return keys


def _day_of(item: object) -> int | None:
    if isinstance(item, np.datetime64):
        return int(item.astype("M8[D]").astype(np.int64))
    if isinstance(item, str):
        try:
            item = datetime.datetime.fromisoformat(item.strip())
        except ValueError:
            return None
    return item.toordinal() - _EPOCH if isinstance(item, datetime.date) else None


def _days(keys: Keys, name: str) -> tuple[Integers, bool]:
    """Return the calendar day of each row, and whether the column holds dates and not numbers."""
    column = keys.columns[0]
    kind = (column.values if column.categories is None else column.categories).dtype.kind
    if (missing := keys.missing()).any():
        raise ValueError(f"{name}[{np.argmax(missing)}] is empty; every row needs a date")
    if kind == "M" and (clock := keys.clock()) is not None:
        return clock.wall_times().astype("M8[D]").view(np.int64), True
    if kind in "iuf":
        days = as_integers(keys.array(), name)
        rule = "if that is a year, month and day, convert the column to dates"
        refuse((days > 1900_01_00) & (days < 2200_00_00), days, name, rule)
        return days, False
    items, codes = _distinct(keys)
    found = [_day_of(item) for item in items]
    if (bad := np.array([day is None for day in found], bool)[codes]).any():
        row = int(np.argmax(bad))
        shown = plain_item(keys.array()[row])
        raise ValueError(f"{name}[{row}] is {shown!r}, which is not a date such as '2025-01-31'")
    return np.array([day or 0 for day in found], np.int64)[codes], True


def read_dates(sides: Sides, date: object) -> Integers:
    """Return the days from the first date."""
    given = [s.keys(t, "date") for s, t in zip(sides, titles(date, "date", sides), strict=True)]
    (left, left_dated), (right, right_dated) = (_days(keys, name) for keys, name in given)
    names = " and ".join(name for _, name in given)
    if left_dated != right_dated and len(left) and len(right):
        raise TypeError(f"of {names}, one holds dates and the other numbers")
    days = np.concatenate([left, right])
    first, last = (int(days.min()), int(days.max())) if len(days) else (0, 0)
    if last - first >= MOST_DAYS:
        raise LimitError(f"{names} span more than {MOST_DAYS:,} days; numbers there count as days")
    return days - first


def _words(item: object) -> tuple[str, ...]:
    """Return the runs of letters and of digits, so that INV-0042 and inv 42 are the same."""
    if item is None:
        return ()
    text = str(int(item) if isinstance(item, float) and item.is_integer() else item)
    return tuple(word.lstrip("0") for word in _WORD.findall(text.casefold()))


def read_references(sides: Sides, reference: object) -> tuple[Integers, Integers]:
    """Return where each row's references start, and their numbers.

    A left row cites a right row if its text has that row's whole reference, or a number that no
    other reference has: not the year, then.
    """
    pairs = zip(sides, titles(reference, "reference", sides), strict=True)
    (texts, left), (items, right) = (_distinct(s.keys(t, "reference")[0]) for s, t in pairs)
    references = [_words(item) for item in items]
    number_of = {words: k for k, words in enumerate(dict.fromkeys(references)) if words}
    parts = [
        ((word,), k)
        for words, k in number_of.items()
        for word in set(words)
        if word.isdigit() and len(word) >= _SHORTEST_NUMBER
    ]
    uses = Counter(part for part, _ in parts)
    known = {part: k for part, k in parts if uses[part] == 1} | number_of
    lengths = {len(words) for words in known if len(words) <= _LONGEST_REFERENCE}

    def cited_in(words: tuple[str, ...]) -> list[int]:
        pieces = (words[at : at + size] for size in lengths for at in range(len(words) - size + 1))
        return sorted({known[piece] for piece in chain([words], pieces) if piece in known})

    cites = [cited_in(_words(text)) for text in texts]
    used = set(chain.from_iterable(cites))
    owns = [[k] if (k := number_of.get(words, -1)) in used else [] for words in references]
    rows: Sequence[list[int]] = [
        *map(cites.__getitem__, left.tolist()),
        *map(owns.__getitem__, right.tolist()),
    ]
    starts = np.fromiter(accumulate(map(len, rows), initial=0), np.int64, len(rows) + 1)
    return starts, np.fromiter(chain.from_iterable(rows), np.int64)


def check_currency(sides: Sides, by: Sequence[Hashable]) -> None:
    """Refuse ledgers whose currency columns hold several, unless rows must agree in those."""
    found: dict[str, str] = {}
    for side, key in zip(sides, by, strict=True):
        for title in side.columns or ():
            if title == key or str(title).strip().casefold() not in _CURRENCY_TITLES:
                continue
            keys, name = side.keys(title, "currency")
            items, codes = _distinct(keys)
            for item in (items[code] for code in np.unique(codes).tolist()):
                if item is not None:
                    found.setdefault(str(item).strip().upper(), name)
    if len(found) > 1:
        (first, here), (second, there), *_ = found.items()
        raise ValueError(
            f"the currencies are mixed: {here} has {first} and {there} has {second}; reconcile "
            "each currency apart, or convert the amounts and drop the column"
        )
