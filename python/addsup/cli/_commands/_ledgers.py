"""The two files of a reconciliation: their amounts, keys, dates and currencies."""

import argparse
import dataclasses
import re
from typing import NamedTuple

import numpy as np

from addsup._types import Floats, Integers
from addsup.cli._commands._shared import open_table, reading_options, with_flags
from addsup.cli._messages import listed, quoted
from addsup.cli._read.amounts import read_amounts
from addsup.cli._read.numbers import Numbers
from addsup.cli._read.numerals import CURRENCY, Kind, is_money
from addsup.cli._read.stamps import days_of, stamp_of
from addsup.cli._read.table import Table
from addsup.cli._read.words import fold

SIDES = ("bank", "ledger")
DATE_ORDERS = ("dmy", "mdy")  # as days_of yields them

_CODES_OF = {
    "€": "EUR",
    "£": "GBP",
    "₹": "INR",
    "¥": "JPY CNY",
    "US$": "USD",
    "$": "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP",
}


class Ledger(NamedTuple):
    """One file. `columns` are as `addsup.reconcile` takes them."""

    name: str
    table: Table
    amounts: Numbers
    columns: dict[str, object]
    currencies: set[str]


def read_ledgers(args: argparse.Namespace) -> list[Ledger]:
    """Read BANK and LEDGER."""
    if len(args.file) != 2:
        raise ValueError(f"give two files, BANK and LEDGER, and not {len(args.file)}")
    ledgers = []
    for side, path in enumerate(args.file):
        options = with_flags(
            reading_options(args), getattr(args, f"{SIDES[side]}_flags"), f"--{SIDES[side]}-flags"
        )
        try:
            ledgers.append(_read(args, side, open_table(args, [path], options)))
        except ValueError as error:
            if str(error).startswith(path):
                raise
            raise ValueError(f"{path}: {error}") from error
    _check_currencies(ledgers)
    return ledgers


def _read(args: argparse.Namespace, side: int, table: Table) -> Ledger:
    def wanted(flag: str | None) -> str | None:
        """Pick this file's name from BANK,LEDGER, unless the comma belongs to one name."""
        is_pair = flag and flag.count(",") == 1 and fold(flag) not in map(fold, table.names)
        return flag.split(",")[side].strip() if flag and is_pair else flag

    column, amounts = read_amounts(table, wanted(args.amount), "--amount", "amount")
    if side and args.opposite:
        table.account.signs.append("turned, by --opposite")
        amounts = dataclasses.replace(amounts, digits=-amounts.digits)
    columns: dict[str, object] = {"amount": amounts.amounts()}
    for role in ("by", "reference"):
        if (name := wanted(getattr(args, role))) is not None:
            table.use(found := table.column(name, f"--{role}"))
            texts, level = table.levels(found)
            columns[role] = np.array(list(map(fold, texts)), object)[level]
    if args.date is not None or args.days is not None:
        dated = [c for c, kind in enumerate(table.kinds) if kind is Kind.DATE]
        lone = args.date is None and len(dated) == 1
        table.use(found := dated[0] if lone else table.need(wanted(args.date), "--date", "date"))
        columns["date"] = _days(table, found, wanted(args.date_order))
    return Ledger(SIDES[side], table, amounts, columns, _currencies(table, column, amounts))


def _days(table: Table, column: int, order: str | None) -> Integers:
    texts, level = table.levels(column)
    stamps = [stamp_of(text) for text in texts]
    problem = "is not a date; correct it, or pick the column with --date"
    table.refuse(np.array([not stamp["a"] for stamp in stamps])[level], column, problem)
    readings: list[Floats] = list(days_of(stamps))
    if order is not None and len(readings) == len(DATE_ORDERS):
        readings = [readings[DATE_ORDERS.index(order)]]
    readings.sort(key=lambda days: np.count_nonzero(np.isnan(days)))
    table.refuse(np.isnan(readings[0])[level], column, problem)
    if len(readings) > 1 and not np.isnan(readings[1]).any():
        problem = "may have its day or its month first; say --date-order dmy or mdy"
        table.refuse((readings[0] != readings[1])[level], column, problem)
    return readings[0].astype(np.int64)[level]


def _currencies(table: Table, column: int, amounts: Numbers) -> set[str]:
    """Return what the figures, their heading, or else a column of its own says that they are in."""
    if is_money(amounts.shapes.unit):
        return {amounts.shapes.unit}
    if named := re.search(rf"(?<!\w)(?:{CURRENCY})(?!\w)", table.names[column]):
        return {named[0]}
    found = [c for c in table.called("(?:currency|ccy|währung|devise|moneda)") if c in table.labels]
    nearest = min(found, key=lambda c: abs(c - column), default=None)
    return set() if nearest is None else {text.upper() for text in table.texts(nearest) if text}


def _check_currencies(ledgers: list[Ledger]) -> None:
    # A sign that is not known here, such as kr, could be any.
    meanings = [
        set(_CODES_OF.get(unit, unit).split())
        for ledger in ledgers
        for unit in ledger.currencies
        if unit in _CODES_OF or re.fullmatch("[A-Z]{3}", unit)
    ]
    if meanings and not set.intersection(*meanings):
        found = " and ".join(
            f"{ledger.table.account.file} is in {listed(map(quoted, sorted(ledger.currencies)))}"
            for ledger in ledgers
            if ledger.currencies
        )
        raise ValueError(
            f"the currencies are mixed: {found}; pick one with --where, or convert the amounts"
        )
