"""Find the amounts that make up a payment, fewest first.

The verdict is unique, ambiguous, impossible or stopped early.
"""

import argparse
from collections.abc import Iterator

import addsup
from addsup.cli import _options
from addsup.cli._commands._shared import open_table
from addsup.cli._edited import own_rows
from addsup.cli._messages import rows_phrase
from addsup.cli._outcome import Cell, Exit, Outcome, figure
from addsup.cli._read.amounts import read_amounts
from addsup.cli._read.items import item_names, name_column

EXAMPLE = "docs/examples/invoices.csv --column amount --target 3175.45"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    add = parser.add_argument
    add("--target", type=_options.exact, required=True, help="the payment")
    add("--column", help="the amounts")
    add("--name", metavar="COLUMN", help="the names of the rows")
    add("--tolerance", type=_options.exact, default=0, help="how far a match may be off")
    add("--max-size", type=_options.count, metavar="N", help="the most amounts in a match")
    add(
        "--limit",
        type=_options.count,
        default=10,
        metavar="N",
        help="the most matches (default 10)",
    )
    _options.add_total_rows(parser)
    _options.add_sign(parser)
    _options.add_limits(parser, eps=False)


def run(args: argparse.Namespace) -> Outcome:
    """Search for matches."""
    table = open_table(args)
    column, amounts = read_amounts(table, args.column, "--column", "amount")
    names = item_names(table, name_column(table, args.name, [column]))
    with _options.limits(args) as limits:
        matches = addsup.find_subsets(
            dict(zip(names, amounts.amounts().tolist(), strict=True)),
            args.target,
            tolerance=args.tolerance,
            max_size=args.max_size,
            limit=args.limit,
            **limits,
        )
    subsets = [list(map(int, subset)) for subset in matches.subsets]

    def rows() -> Iterator[list[Cell]]:
        for number, subset in enumerate(subsets, 1):
            for line, cells in zip(subset, own_rows(table, subset), strict=True):
                yield [figure(number), figure(table.rows[line] + 1), *cells]

    summary: list[tuple[str, Cell]] = [
        (
            f"match {k}",
            f"{amounts.style.write(amounts.take(subset).total)} "
            f"from {rows_phrase(table.rows[subset].tolist())}",
        )
        for k, subset in enumerate(subsets[:20], 1)
    ]
    within = "" if args.max_size is None else f" of up to {args.max_size} amounts"
    if matches.complete:
        evidence = f"no {'other ' if subsets else ''}set{within} matches"
        code = Exit.SOLVED if subsets else Exit.INFEASIBLE
    elif matches.stopped == "limit":
        evidence, code = "more exist; --limit shows more", Exit.SOLVED
    else:
        evidence, code = "the search did not finish, so more may exist", Exit.STOPPED_EARLY
    summary += [("verdict", matches.verdict), ("evidence", evidence)]
    header = [["match", "row", *table.names]]
    return Outcome(matches.to_dict, summary, header, rows, table.grid.dialect, 100, code)
