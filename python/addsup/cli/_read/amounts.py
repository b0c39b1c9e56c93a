"""The amounts that a subcommand counts: signed, in one unit, and each once."""

import re
from dataclasses import replace

import numpy as np

from addsup.cli._messages import listed, quoted
from addsup.cli._read import signs
from addsup.cli._read.counting import keep_counted
from addsup.cli._read.files import where_flag
from addsup.cli._read.numbers import Numbers
from addsup.cli._read.numerals import CURRENCY
from addsup.cli._read.reading import Reading
from addsup.cli._read.table import Table
from addsup.cli._read.words import fold, has_word


def read_amounts(table: Table, wanted: str | None, flag: str, *usual: str) -> tuple[int, Numbers]:
    """Return a column of amounts and its entries: signed, with no totals and no empty cells.

    Unless one is `wanted`, columns of money in and out are read as one, under the first.
    """
    sides = signs.two_sides(table) if wanted is None else None
    if sides:
        keep_counted(Reading(table, list(sides), signed=False))
        column, numbers = sides[0], net_of(table, sides)
        empty = "no amount"
    else:
        balances = signs.running_balances(table) if wanted is None else []
        others = [c for c in table.figures if c not in balances]
        column = (
            others[0]
            if balances and len(others) == 1
            else table.need(wanted, flag, *usual, alone=True)
        )
        check_one_unit(table, column)
        keep_counted(Reading(table, [column]))
        signs.check_against_balance(table, column)
        numbers, empty = table.numbers(column), f"no number in {quoted(table.names[column])}"
    table.leave_out(~numbers.present, empty)
    return column, numbers if numbers.present.all() else numbers.take(numbers.present)


def net_of(table: Table, sides: tuple[int, int]) -> Numbers:
    """Return each line's money in less its money out."""
    plus, minus = (table.numbers(column) for column in sides)
    places = int(max(plus.places.max(), minus.places.max()))
    a, b = plus.units(places), minus.units(places) * signs.side_factor(table, sides[1])
    if max(np.abs(a).max(), np.abs(b).max()) >= 2**62:
        a = a.astype(object)
    names = [quoted(table.names[column]) for column in sides]
    table.account.signs.append(f"{names[0]} less {names[1]}; --sign overrides")
    present, style = plus.present | minus.present, (plus if plus.present.any() else minus).style
    return replace(
        plus, digits=a + b, places=np.full(len(a), places, np.int16), present=present, style=style
    )


def check_one_unit(table: Table, column: int) -> None:
    """Refuse to add figures whose unit, given in a column of its own, varies."""
    own = "currency|ccy|währung|devise|moneda|valuta"
    if has_word("value|quantity|qty|wert|menge", table.names[column]):
        own += "|units?|uom|unit[ _](?:of )?measure|einheit"
    found = [c for c in table.labels if re.fullmatch(own, fold(table.names[c]))]
    asked = {
        table.column(c.partition("=")[0].removesuffix("!"), "--where")
        for c in table.options.where or ()
    }
    # An amount whose name has a currency is in that one, whatever was paid abroad.
    if not found or asked & set(found) or re.search(CURRENCY, table.names[column]):
        return
    nearest = min(found, key=lambda c: abs(c - column))
    names, level = table.levels(nearest)
    used = [names[k] for k in np.unique(level[table.numbers(column).present]).tolist() if names[k]]
    if len({fold(name) for name in used}) > 1:
        raise ValueError(
            f"{quoted(table.names[column])} is in different units, which column "
            f"{quoted(table.names[nearest])} tells apart ({listed(used)}); say "
            f"{where_flag(table, nearest, used[0])}, once for each that is to count"
        )
