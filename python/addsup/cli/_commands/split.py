"""Share a total in proportion to a column of weights, so that the shares add up exactly."""

import argparse

import numpy as np

import addsup
from addsup.cli import _options
from addsup.cli._commands._shared import open_table, places_of, plain, whole_units
from addsup.cli._edited import Edited, NewColumn
from addsup.cli._outcome import Outcome, bare, figure
from addsup.cli._read.amounts import read_amounts
from addsup.cli._read.items import item_names, name_column
from addsup.cli._read.numbers import scaled

EXAMPLE = "docs/examples/flats.csv --column area --total 1840.00"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    parser.add_argument("--total", type=_options.amount, required=True, help="the amount to share")
    parser.add_argument("--column", help="the weights")
    parser.add_argument("--name", metavar="COLUMN", help="the names of the rows")
    _options.add_step(parser, "default: as many as --total has")
    _options.add_total_rows(parser)
    _options.add_sign(parser)


def run(args: argparse.Namespace) -> Outcome:
    """Share the total."""
    table = open_table(args)
    column, weights = read_amounts(table, args.column, "--column", "weight", "share")
    table.refuse(weights.digits < 0, column, "is negative, which a weight cannot be")
    step = _options.step_of(args, -args.total.as_tuple().exponent)
    places = places_of(step)
    scale = max(places, places_of(args.total))
    units = weights.units(int(weights.places.max()))
    try:
        found = addsup.split(whole_units(args.total, scale), units, step=whole_units(step, scale))
    except ValueError:
        addsup.split(args.total, units, step=step)  # the same error, in the user's amounts
        raise
    shares, style = found // 10 ** (scale - places), bare(weights.style)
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
            ("evidence", f"the shares add up exactly, each within {step} of its true share"),
        ],
        [[*table.names, "share"]],
        edited.rows,
        table.grid.dialect,
        shown=100,
        csv=edited.csv,
    )
