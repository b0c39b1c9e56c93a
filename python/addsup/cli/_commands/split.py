"""Share a total in proportion to a column of weights, so that the shares add up exactly."""

import argparse
from decimal import Decimal

import addsup
from addsup.cli import _options
from addsup.cli._commands._shared import own_rows, plain
from addsup.cli._outcome import Outcome, bare, figure
from addsup.cli._read.items import item_names, name_column, read_amounts
from addsup.cli._read.table import read_table

EXAMPLE = "docs/examples/flats.csv --column area --total 1840.00"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    parser.add_argument("--total", type=_options.amount, required=True, help="the amount to share")
    parser.add_argument("--column", help="the weights")
    parser.add_argument("--name", metavar="COLUMN", help="the names of the rows")
    _options.add_step(parser, "default: as many as --total has")
    _options.add_total_rows(parser)


def run(args: argparse.Namespace) -> Outcome:
    """Share the total."""
    table = read_table(args)
    column = table.need(args.column, "--column", "weight", "share", alone=True)
    weights = read_amounts(table, column, args.total_rows)
    table.refuse(weights.digits < 0, column, "is negative, which a weight cannot be")
    step = _options.step_of(args, -args.total.as_tuple().exponent)
    shares: list[Decimal] = addsup.split(args.total, weights.amounts(), step=step).tolist()
    style = bare(weights.style)
    return Outcome(
        lambda: {
            "format": 1,
            "total": plain(args.total),
            "values": list(map(plain, shares)),
            "keys": item_names(table, name_column(table, args.name, [column])),
        },
        [
            ("total", figure(addsup.sum(shares), style)),
            ("evidence", f"the shares add up exactly, each within {step} of its true share"),
        ],
        [[*table.names, "share"]],
        lambda: (
            [*cells, figure(share, style)]
            for cells, share in zip(own_rows(table, range(len(shares))), shares, strict=True)
        ),
        table.grid.dialect,
        shown=100,
    )
