"""Find the cheapest flow in a series-parallel network.

FILE is a table with one arc a row, or a DIMACS minimum-cost flow file. An empty capacity is
unlimited. Supplies are positive where flow enters the network, and must add up to zero.
"""

import argparse
import math
import unicodedata
from collections.abc import Iterator

import addsup
from addsup.cli import _options
from addsup.cli._commands._shared import new_account, open_table, reading_options, side_options
from addsup.cli._messages import quoted
from addsup.cli._outcome import Cell, Outcome, bare, figure
from addsup.cli._read.network import ArcColumns, Exact, Network, read_network, read_supplies

EXAMPLE = "docs/examples/network.csv --supply Works=90 --supply Harbour=-90"


def _supply(text: str) -> tuple[str, Exact]:
    node, equals, amount = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} should read NODE=AMOUNT")
    return unicodedata.normalize("NFC", node.strip()), _options.exact(amount)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    add = parser.add_argument
    add("--supply", type=_supply, action="append", metavar="NODE=AMOUNT", help="may be repeated")
    add("--supply-file", metavar="FILE", help="a table of nodes and their supply or demand")
    add("--tail", metavar="COLUMN", help="where each arc starts (default: tail, from or source)")
    add("--head", metavar="COLUMN", help="where each arc ends (default: head, to or target)")
    add("--cost", metavar="COLUMN", help="the cost of a unit of flow (default: cost)")
    add("--capacity", metavar="COLUMN", help="the most flow (default: capacity)")
    add("--lower", metavar="COLUMN", help="the least flow (default: lower, else 0)")


def _supplies(args: argparse.Namespace, network: Network) -> dict[str, Exact]:
    given = list(args.supply or [])
    if args.supply_file:
        given += read_supplies(open_table(args, [args.supply_file], side_options(args)))
    if (
        not given
        and not network.supply
        and not any(network.lower)
        and min(network.cost, default=0) >= 0
    ):
        raise ValueError("no node has a supply; give --supply NODE=AMOUNT or --supply-file")
    supply, nodes = dict(network.supply), {*network.tail, *network.head}
    for node, amount in given:
        if amount and node not in nodes:
            raise ValueError(f"the supply is for {quoted(node)}, but no arc has that node")
        if amount:
            supply[node] = addsup.sum([supply[node], amount]) if node in supply else amount
    return supply


def run(args: argparse.Namespace) -> Outcome:
    """Solve the network."""
    wanted = ArcColumns(args.tail, args.head, args.cost, args.capacity, args.lower)
    network = read_network(args.file, wanted, reading_options(args), new_account(args, args.file))
    capacity = [math.inf if most is None else most for most in network.capacity]
    best = addsup.series_parallel_flow(
        network.tail,
        network.head,
        network.cost,
        capacity,
        _supplies(args, network),
        lower=network.lower,
    )
    style = bare(network.style)

    def rows() -> Iterator[list[Cell]]:
        arcs = zip(
            network.tail,
            network.head,
            network.capacity,
            network.cost,
            best.flow.tolist(),
            strict=True,
        )
        for tail, head, most, cost, flow in arcs:
            limit = "" if most is None else figure(most, style)
            prices = (figure(best.potential[node], style) for node in (tail, head))
            yield [tail, head, figure(flow, style), limit, figure(cost, network.style), *prices]

    return Outcome(
        best.to_dict,
        [
            ("cost", figure(best.cost, network.style)),
            (
                "evidence",
                "the potentials prove it least: no arc with room is cheaper than they differ",
            ),
        ],
        [["tail", "head", "flow", "capacity", "cost", "tail potential", "head potential"]],
        rows,
        network.dialect,
    )
