"""Share a total in proportion to a column of weights, so that the shares add up exactly."""

import argparse
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

import addsup
from addsup.cli import _options
from addsup.cli._commands._shared import open_table, places_of, plain, whole_units
from addsup.cli._edited import Edited, NewColumn
from addsup.cli._messages import rows_phrase
from addsup.cli._outcome import Outcome, bare, figure
from addsup.cli._read.amounts import read_amounts
from addsup.cli._read.items import item_names, name_column
from addsup.cli._read.numbers import scaled
from addsup.cli._read.table import Table

EXAMPLE = "docs/examples/flats.csv --column area --total 1840.00"
_METHODS = {
    "hamilton": "each within {step} of its true share",
    "sainte-lague": "each rounded to the nearest at one common rate",
    "dhondt": "each rounded down at one common rate",
    "huntington-hill": "each rounded at the geometric mean, at one common rate",
}
_Bound = Decimal | NDArray[np.object_] | None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    parser.add_argument("--total", type=_options.amount, required=True, help="the amount to share")
    parser.add_argument("--column", help="the weights")
    parser.add_argument("--name", metavar="COLUMN", help="the names of the rows")
    _options.add_step(parser, "default: as many as --total has")
    parser.add_argument("--method", choices=list(_METHODS), default="hamilton")
    for name, word in (("minimum", "least"), ("maximum", "most")):
        either = parser.add_mutually_exclusive_group().add_argument
        either(f"--{name}", type=_options.amount, metavar="X", help=f"the {word} that a row gets")
        either(f"--{name}-column", metavar="COLUMN", help="the same, row by row; empty for none")
    _options.add_total_rows(parser)
    _options.add_sign(parser)


def _bound(table: Table, amount: Decimal | None, wanted: str | None, flag: str) -> _Bound:
    if wanted is None:
        return amount
    numbers = table.numbers(table.column(wanted, flag))
    return np.where(numbers.present, np.array(numbers.decimals()), np.array(Decimal("NaN")))


def run(args: argparse.Namespace) -> Outcome:
    """Share the total."""
    table = open_table(args)
    column, weights = read_amounts(table, args.column, "--column", "weight", "share")
    if args.method != "hamilton":
        table.refuse(weights.digits < 0, column, "is negative, which needs --method hamilton")
    elif (negative := weights.digits < 0).any() and not table.account.signs:
        table.account.note(f"negative weights, and so shares: {rows_phrase(table.rows[negative])}")
    step = _options.step_of(args, -args.total.as_tuple().exponent)
    least = _bound(table, args.minimum, args.minimum_column, "--minimum-column")
    most = _bound(table, args.maximum, args.maximum_column, "--maximum-column")
    places, units = places_of(step), weights.units(int(weights.places.max()))
    count, bounded = Fraction(args.total) / Fraction(step), least is not None or most is not None
    if bounded or count.denominator != 1:
        found = addsup.split(
            args.total, units, step=step, minimum=least, maximum=most, method=args.method
        )
        shares = np.array([whole_units(share, places) for share in found], object)
    else:  # in whole units, the library has no Decimals to make
        total, unit = whole_units(args.total, places), whole_units(step, places)
        shares = addsup.split(total, units, step=unit, method=args.method)
    style, promise = bare(weights.style), _METHODS[args.method].format(step=step)
    promise = "keep their bounds, and are otherwise " * bounded + promise
    added = NewColumn(table.width, shares, places, np.zeros(len(shares), np.int32), [style])
    edited = Edited(table, [added], whole=False)
    return Outcome(
        lambda: {
            "format": 1,
            "total": plain(args.total),
            "values": [plain(scaled(share, places)) for share in shares.tolist()],
            "keys": item_names(table, name_column(table, args.name, [column])),
        },
        [
            ("total", figure(scaled(int(addsup.sum(shares)), places), style)),
            ("evidence", f"the shares add up exactly, {promise}"),
        ],
        [[*table.names, "share"]],
        edited.rows,
        table.grid.dialect,
        shown=100,
        csv=edited.csv,
    )
