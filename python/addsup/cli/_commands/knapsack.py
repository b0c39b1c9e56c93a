"""Pick the items of most value whose weights fit a capacity.

With a parent column the items form a tree, and an item needs its parent (or its children).
"""

import argparse
from functools import partial

import addsup
from addsup.cli import _options, _plots
from addsup.cli._commands._shared import open_table, proof
from addsup.cli._edited import own_rows
from addsup.cli._outcome import Cell, Outcome, figure
from addsup.cli._read.claims import leave_out_closing_total
from addsup.cli._read.counting import keep_counted
from addsup.cli._read.items import item_names, name_column, read_tree
from addsup.cli._read.reading import Reading

EXAMPLE = "docs/examples/projects.csv --capacity 500"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    add = parser.add_argument
    add("--capacity", type=_options.exact, required=True, help="the budget")
    add("--weight", metavar="COLUMN", help="what each item uses (default: weight, cost or size)")
    add(
        "--value",
        metavar="COLUMN",
        help="what each item brings (default: value, profit or benefit)",
    )
    add("--name", metavar="COLUMN", help="the names of the items")
    add("--parent", metavar="COLUMN", help="each item's parent by name, or none (default: parent)")
    add("--needs", choices=["parent", "children"], default="parent", help="what an item needs")
    add("--method", choices=["auto", "left-right", "bottom-up"], default="auto")
    _options.add_total_rows(parser)
    _options.add_plot(parser, "value against weight")
    _options.add_limits(parser)


def run(args: argparse.Namespace) -> Outcome:
    """Choose the items."""
    table = open_table(args)
    weight = table.need(args.weight, "--weight", "weight", "cost", "size")
    value = table.need(args.value, "--value", "value", "profit", "benefit")
    parent = table.find(args.parent, "--parent", "parent")
    name = name_column(table, args.name, [weight, value], parent)
    if parent is None or args.total_rows is not None:
        keep_counted(Reading(table, list(dict.fromkeys([weight, value])), signed=False))
    else:
        # In a tree, a node may well equal the sum of the nodes beneath it.
        leave_out_closing_total(table, [parent], referred_to_in=parent)
    tree = (
        dict.fromkeys(item_names(table, name)) if parent is None else read_tree(table, name, parent)
    )
    weights, values = table.complete(weight), table.complete(value)
    table.refuse(weights.digits < 0, weight, "is negative, which a weight cannot be")
    by_name = [dict(zip(tree, [*n.amounts().tolist(), 0], strict=False)) for n in (weights, values)]
    with _options.limits(args) as limits:
        best = addsup.tree_knapsack(
            tree,
            by_name[0],
            by_name[1],
            args.capacity,
            needs=args.needs,
            method=args.method,
            **limits,
        )
    chosen = [line for line in best.chosen.tolist() if line < len(table.rows)]
    evidence, code = proof(best.value, best, args.eps, values.style)
    summary: list[tuple[str, Cell]] = [
        ("chosen", f"{len(chosen):,} of {len(table.rows):,}"),
        ("value", figure(best.value, values.style)),
        (
            "weight",
            f"{figure(best.weight, weights.style)} of {figure(args.capacity, weights.style)}",
        ),
    ]
    return Outcome(
        best.to_dict,
        summary + evidence,
        [table.names],
        lambda: own_rows(table, chosen),
        table.grid.dialect,
        exit=code,
        plot=partial(
            _plots.items,
            weights.floats(),
            values.floats(),
            chosen,
            (table.names[weight], table.names[value]),
        ),
    )
