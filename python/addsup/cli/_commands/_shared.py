"""What several subcommands need: opening a table, and pieces of the report."""

import argparse
import dataclasses
import math
import shlex
from decimal import Decimal
from fractions import Fraction
from typing import Protocol

from addsup.cli import _options
from addsup.cli._outcome import Cell, Exit, Number, figure
from addsup.cli._read.account import Account, Options
from addsup.cli._read.files import read_table
from addsup.cli._read.numerals import Style
from addsup.cli._read.table import Table


def reading_options(args: argparse.Namespace) -> Options:
    """Return the reading flags that this subcommand has."""
    names = (field.name for field in dataclasses.fields(Options))
    return Options(**{name: getattr(args, name, None) for name in names})


def new_account(args: argparse.Namespace, paths: list[str]) -> Account:
    """Start the account of a file. The report and the JSON will have it."""
    account = Account(", ".join(paths))
    args.accounts.append(account)
    return account


def open_table(
    args: argparse.Namespace, paths: list[str] | None = None, options: Options | None = None
) -> Table:
    """Read FILE under the reading flags; or other files, under those flags or other options."""
    paths = paths or args.file
    return read_table(paths, options or reading_options(args), new_account(args, paths))


def side_options(args: argparse.Namespace) -> Options:
    """Return the options for a second file: the flags about FILE's layout are not about it."""
    return Options(encoding=args.encoding, decimal=args.decimal, pointed=args.pointed)


def with_flags(options: Options, flags: str | None, name: str) -> Options:
    """Return the options, overridden by the reading flags that the flag `name` holds in quotes."""
    parser = argparse.ArgumentParser(name, add_help=False, allow_abbrev=False)
    parser.usage = "%(prog)s 'READING FLAGS'"
    _options.add_files(parser)
    _options.add_total_rows(parser)
    _options.add_sign(parser)
    own = parser.parse_args(["-", *shlex.split(flags or "")])
    if own.json or own.output or own.file != ["-"]:
        raise ValueError(f"{name} takes only flags about reading, such as --where")
    given = {k: v for k, v in dataclasses.asdict(reading_options(own)).items() if v is not None}
    return dataclasses.replace(options, **given)


def plain(value: Decimal) -> int | str:
    """Return an amount for JSON as results give it: an integer, or a decimal as a string."""
    return int(value) if int(value.as_tuple().exponent) >= 0 else format(value, "f")


def places_of(value: Decimal) -> int:
    """Return how many decimal places an amount is written with."""
    return max(-int(value.as_tuple().exponent), 0)


def whole_units(value: Decimal, places: int) -> int:
    """Return an amount in units of 10**-places, which it may not be finer than."""
    return int(Fraction(value) * 10**places)


def money(value: float) -> str:
    """Write a computed amount to the cent, or to four digits if it is small."""
    places = 3 - math.floor(math.log10(abs(value))) if 1e-9 < abs(value) < 10 else 2
    whole, _, fraction = f"{round(value, places) + 0.0:,.{places}f}".partition(".")
    return f"{whole}.{fraction.rstrip('0').ljust(2, '0')}" if fraction else whole


class _Bounded(Protocol):
    @property
    def bound(self) -> Number: ...
    @property
    def optimal(self) -> bool: ...


def proof(
    found: Number, result: _Bounded, eps: float, style: Style
) -> tuple[list[tuple[str, Cell]], Exit]:
    """Return the summary lines and the exit code for a search's `bound` and `optimal`."""
    if result.optimal:
        return [("evidence", "proved optimal")], Exit.SOLVED
    gap = abs(Fraction(result.bound) - Fraction(found))
    close = eps > 0 and gap <= Fraction(eps) * max(
        abs(Fraction(result.bound)), abs(Fraction(found))
    )
    verdict = (
        f"within --eps {eps:g} of the best" if close else "stopped early: the best answer so far"
    )
    lines: list[tuple[str, Cell]] = [("bound", figure(result.bound, style)), ("evidence", verdict)]
    return lines, Exit.SOLVED if close else Exit.STOPPED_EARLY
