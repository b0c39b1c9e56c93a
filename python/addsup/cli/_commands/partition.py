"""Cut a tree into connected parts of limited weight, losing the least edge value.

Each row is a node, with its parent's name, its weight and the value of the edge to its parent.
"""

import argparse
from collections.abc import Iterator

import addsup
from addsup.cli import _options, _plots
from addsup.cli._commands._shared import open_table, proof
from addsup.cli._edited import own_rows
from addsup.cli._outcome import Cell, Outcome, figure
from addsup.cli._read.claims import leave_out_closing_total
from addsup.cli._read.items import name_column, read_tree
from addsup.cli._read.numerals import Style

EXAMPLE = "docs/examples/feeder.csv --capacity 60"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    add = parser.add_argument
    add("--capacity", type=_options.exact, required=True, help="the most that a part may weigh")
    add("--name", metavar="COLUMN", help="the names of the nodes")
    add("--parent", metavar="COLUMN", help="each node's parent by name (default: parent)")
    add("--weight", metavar="COLUMN", help="node weights (default: weight or size, else all 1)")
    add("--edge-value", metavar="COLUMN", help="edge values (default: edge or value, else all 1)")
    add("--method", choices=["auto", "left-right", "bottom-up"], default="auto")
    _options.add_plot(parser, "the weight of each part")
    _options.add_limits(parser)


def run(args: argparse.Namespace) -> Outcome:
    """Cut the tree."""
    table = open_table(args)
    parent = table.need(args.parent, "--parent", "parent")
    edge = table.find(args.edge_value, "--edge-value", "edge", "value")
    weight = table.find(args.weight, "--weight", "weight", "size")
    if weight == edge and args.weight is None:
        weight = None
    leave_out_closing_total(table, [parent], referred_to_in=parent)
    tree = read_tree(table, name_column(table, args.name, [weight, edge], parent), parent)
    weights, values, style = dict.fromkeys(tree, 1), dict.fromkeys(tree, 1), Style()
    if weight is not None:
        numbers = table.complete(weight)
        table.refuse(numbers.digits < 0, weight, "is negative, which a weight cannot be")
        weights = dict(zip(tree, [*numbers.amounts().tolist(), 0], strict=False))
    elif args.weight is None:
        table.account.note("found no weight column, so every node weighs 1; --weight names one")
    if edge is not None:
        numbers = table.numbers(edge)
        has_edge = [above is not None for above in tree.values()][: len(table.rows)]
        table.refuse(~numbers.present & has_edge, edge, "is empty, but only a root has no edge")
        values, style = (
            dict(zip(tree, [*numbers.amounts().tolist(), 0], strict=False)),
            numbers.style,
        )
    elif args.edge_value is None:
        table.account.note(
            "found no column of edge values, so every edge is worth 1; --edge-value names one"
        )
    with _options.limits(args) as limits:
        best = addsup.tree_partition(
            tree, weights, values, args.capacity, method=args.method, **limits
        )
    parts = [int(best.labels[node]) for node in tree]
    loads = addsup.group_sum(list(weights.values()), parts)[1].tolist()

    def rows() -> Iterator[list[Cell]]:
        for cells, part in zip(own_rows(table, range(len(table.rows))), parts, strict=False):
            yield [*cells, figure(part)]

    evidence, code = proof(best.cut, best, args.eps, style)
    summary: list[tuple[str, Cell]] = [
        ("parts", f"{len(loads):,}; the heaviest weighs {max(loads)} of {args.capacity}"),
        ("cut", figure(best.cut, style)),
    ]
    return Outcome(
        best.to_dict,
        summary + evidence,
        [[*table.names, "part"]],
        rows,
        table.grid.dialect,
        exit=code,
        plot=lambda: _plots.parts(list(map(float, loads)), float(args.capacity)),
    )
