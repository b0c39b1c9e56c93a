"""The columns of an energy export: which has the prices, and which a meter."""

import re

import numpy as np

from addsup.cli._read.energy import units_in
from addsup.cli._read.grid import Grid
from addsup.cli._read.layout import Layout
from addsup.cli._read.numerals import CURRENCY, Kind, strip
from addsup.cli._read.stamps import stamp_of
from addsup.cli._read.table import Table
from addsup.cli._read.times import tells_time
from addsup.cli._read.words import fold, has_word

_PRICE = r"\w*pr(?:ices?|eise?|ix|ecio|ezzo|eço|ijs|is)|cena|hinta|"
_PRICE += r"lb?mp|rrp|pun|spp|tariffs?|rates?|spot"
_COINS = r"\b(?i:p|c|ct|cents?|pence|øre|öre|eur|usd|gbp)"
_PER_ENERGY = rf"(?:{CURRENCY}|{_COINS})[ _/]*(?:per[ _])?(?i:[kM]Wh)|(?i:per[ _](?:kilo|mega)watt)"
_METER = (
    r"[kmg]?whr?|[kmg]w|(?:kilo|mega)?watts?|consumption|consumed|usage|load|demand|\w*verbrauch|"
    r"consommation|consumo|verbruik|meter|readings?|generation|production|solar|pv|volume|"
    r"(?<=[(\[])w|zähler\w*|meterstand\w*|\w*leistung|puissance|potencia|"
    r"f[oö]rbru[gk]\w*|kulutus|zużycie"
)
_STEP = re.compile(r"(?:.*?\b)??(?:h|he|hr|hour|hora|ora|period|sp)? ?(\d{1,3})[abh]?(?: ?- ?\d+)?")
_BRACKETS = re.compile(r"[(\[][^)\]]*[^\W\d]{2}[^)\]]*[)\]]|[(\[][wW][)\]]")
_STEPS_A_DAY = (23, 24, 25, 26, 46, 48, 50, 92, 96, 100, 288)


def _is_price(name: str) -> bool:
    return has_word(_PRICE, name) or re.search(_PER_ENERGY, name) is not None


def meter_columns(table: Table) -> list[int]:
    """Return the columns that are named as energy or power."""
    return [
        c
        for c in table.figures
        if has_word(_METER, table.names[c]) and not _is_price(table.names[c])
    ]


def price_column(table: Table, wanted: str | None) -> int:
    """Return the column that --column names, or else the one that can only be the prices."""
    if wanted is not None:
        return table.need(wanted, "--column")
    meters = meter_columns(table)
    others = [c for c in table.figures if c not in meters]
    others = [c for c in others if not tells_time(table, c)] or others
    named = [c for c in others if fold(table.names[c]) == "price"]
    likely = named or [c for c in others if has_word(_PRICE, table.names[c])]
    # Beside a meter, a column with no sign of being a price is as likely to be a cost.
    likely = likely or [c for c in others if _is_price(table.names[c])] or others * (not meters)
    if len(likely) == 1:
        return likely[0]
    if meters and not likely:
        raise ValueError(
            f"found no prices: {table.describe(meters)} is named as a meter's readings; "
            "if a column has prices, name it with --column"
        )
    raise ValueError(
        f"say which column with --column: {table.describe(likely or range(table.width))}"
    )


def with_time_down(table: Table, noun: str) -> Table:
    """Return the table with one row a step, turning it if its hours run across.

    The `noun` then names its figures, with any unit that the headers of the hours had.
    """
    steps = _steps_across(table)
    if not steps:
        return table
    others = [c for c in range(table.width) if c not in steps and table.kinds[c] is not Kind.BLANK]
    dated = [c for c in others if stamp_of(table.sample[c][0])["a"] or tells_time(table, c)]
    labels = [c for c in others if c in dated or c not in table.figures]
    clock = ":" in next(iter(steps.values()))
    counter = "time" if clock else "hour" if len(steps) < 30 else "period"
    cell, lines = table.grid.raw, table.rows.tolist()
    unit = _unit_of_steps(table.names[next(iter(steps))])
    if dated:  # one row a day; a short day leaves its last steps, or the doubled one, blank
        rows = [[*(table.names[c] for c in labels), counter, noun + unit]]
        for row in lines:
            last = max((c for c in steps if strip(cell(row, c))), default=-1)
            rows += (
                [*(cell(row, c) for c in labels), step, cell(row, column)]
                for column, step in steps.items()
                if column <= last
            )
    else:  # one row a series
        names = [" ".join(strip(cell(row, c)) for c in labels) or f"row {row + 1}" for row in lines]
        rows = [
            [counter, *(name + unit for name in names)],
            *([step, *(cell(row, c) for row in lines)] for c, step in steps.items()),
        ]
    grid = Grid.of_rows(rows)
    grid.dialect = table.grid.dialect
    table.account.note(f"the {counter}s run across; rows are counted as if they ran down")
    return Table(grid, Layout([0], grid.filled[1:]), table.options, table.account)


def _unit_of_steps(name: str) -> str:
    words = re.sub(r"\d\d?:\d\d\S*", "", name)
    named = (word.strip("()[]") for word in [*_BRACKETS.findall(words), *words.split()])
    return next((f" ({word})" for word in named if units_in(word)), "")


def _steps_across(table: Table) -> dict[int, str]:
    """Return the columns that are named by the steps of a day, each with its step."""
    names = {
        c: _BRACKETS.sub("", fold(table.grid.text(table.header[-1], c))).strip()
        for c in range(table.width)
        if table.header
    }
    steps = {c: name for c, name in names.items() if re.match(r"\d\d?:\d\d", name)}
    if not steps:
        found = {c: _STEP.fullmatch(name) for c, name in names.items()}
        steps = {c: match[1] for c, match in found.items() if match}
        numbers = list(map(int, steps.values()))
        if not numbers or numbers[0] > 1 or not set(np.diff(numbers).tolist()) <= {0, 1}:
            return {}
    return steps if len(steps) in _STEPS_A_DAY else {}
