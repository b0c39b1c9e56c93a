"""A flow network from a table of arcs or a DIMACS minimum-cost flow file."""

import argparse
import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from addsup import InfeasibleError
from addsup.cli._messages import note, quoted
from addsup.cli._read.grid import Dialect
from addsup.cli._read.items import name_column, node_name
from addsup.cli._read.numerals import Style
from addsup.cli._read.source import read_bytes, to_utf8
from addsup.cli._read.table import Table, fold, read_table
from addsup.cli._read.totals import leave_out_closing_total

Exact = int | Decimal
_PROBLEM = re.compile(rb"(?:^|[\r\n])[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*(?:$|[\r\n])")
_DIMACS_NUMBER = re.compile(r"[-+]?[0-9]{1,40}(\.[0-9]{1,40})?")
_FORMS = {"p": "p min NODES ARCS", "n": "n NODE SUPPLY", "a": "a TAIL HEAD LOWER CAPACITY COST"}


class Network(NamedTuple):
    """Arcs between named nodes. A capacity of None is unlimited."""

    tail: list[str]
    head: list[str]
    cost: list[Exact]
    capacity: list[Exact | None]
    lower: list[Exact]
    supply: dict[str, Exact]
    dialect: Dialect = Dialect()
    style: Style = Style()


def read_network(args: argparse.Namespace) -> Network:
    """Read either form; a DIMACS file is told by its problem line."""
    data = read_bytes(args.file)
    if _PROBLEM.search(data[: 2**20].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")):
        return _read_dimacs(to_utf8(data, args.encoding)[0].decode())
    return _read_arcs(read_table(args, data), args)


def _read_arcs(table: Table, args: argparse.Namespace) -> Network:
    tail = table.need(args.tail, "--tail", "tail", "from", "source", "origin")
    head = table.need(args.head, "--head", "head", "to", "target", "destination")
    cost = table.need(args.cost, "--cost", "cost", "weight", "price")
    capacity = table.find(args.capacity, "--capacity", "capacity", "upper", "cap", "max", "ub")
    lower = table.find(args.lower, "--lower", "lower", "minimum", "min", "lb", "low")
    leave_out_closing_total(table, [tail, head])
    ends = [list(map(node_name, table.texts(column))) for column in (tail, head)]
    for column, names in zip((tail, head), ends, strict=True):
        table.refuse(
            np.array([not name for name in names]), column, "is empty, but an arc needs two ends"
        )
    most: list[Exact | None] = [None] * len(table.rows)
    if capacity is not None:
        limits = table.numbers(capacity, unlimited=True)
        most = np.where(limits.present, limits.amounts(), np.array(None)).tolist()
    elif args.capacity is None:
        note("found no capacity column, so every arc is unlimited; --capacity names one")
    if None in most and capacity is not None:
        note(f"{most.count(None):,} of the arcs have no number for a capacity, and are unlimited")
    least = [0] * len(table.rows) if lower is None else table.numbers(lower).amounts().tolist()
    for row, low, high in zip(table.rows.tolist(), least, most, strict=True):
        if high is not None and low > high:
            raise InfeasibleError(f"row {row + 1}: the least flow, {low}, is above the capacity")
    costs = table.complete(cost)
    return Network(
        ends[0], ends[1], costs.amounts().tolist(), most, least, {}, table.grid.dialect, costs.style
    )


def read_supplies(path: str, args: argparse.Namespace) -> list[tuple[str, Exact]]:
    """Read a table of nodes with a column called supply, or demand for its negative."""
    defaults = dict.fromkeys(("sheet", "separator", "skip_rows", "header_rows", "rows"))
    table = read_table(argparse.Namespace(**{**vars(args), **defaults, "file": path}))
    columns = {
        sign: table.called(word)[0]
        for sign, word in ((1, "supply"), (-1, "demand"))
        if table.called(word)
    }
    if len(columns) > len(set(columns.values())):
        title = table.names[columns[1]]
        positive = min(("supply", "demand"), key=fold(title).find)
        note(f"a positive number in {quoted(title)} is read as a {positive}")
        del columns[-1 if positive == "supply" else 1]
    leave_out_closing_total(table, [])
    name = name_column(table, None, list(columns.values()))
    if not columns or name is None:
        raise ValueError(
            "--supply-file needs a column of node names, and one called supply or demand"
        )
    return [
        (node_name(node), amount if sign > 0 else _negated(amount))
        for sign, column in columns.items()
        for node, amount in zip(
            table.texts(name), table.numbers(column).amounts().tolist(), strict=True
        )
    ]


def _negated(amount: Exact) -> Exact:
    return amount.copy_negate() if isinstance(amount, Decimal) else -amount


def _read_dimacs(text: str) -> Network:
    network = Network([], [], [], [], [], {})
    nodes = arcs = -1
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        kind, *fields = line.split() or ["c"]
        if kind.startswith("c"):
            continue
        form = _FORMS.get(kind)
        values = fields[1:] if kind == "p" and fields[:1] == ["min"] else fields
        if (
            form is None
            or len(fields) != form.count(" ")
            or not all(map(_DIMACS_NUMBER.fullmatch, values))
        ):
            raise ValueError(
                f"line {number}: {quoted(line)} should read {form or ' or '.join(_FORMS.values())}"
            )
        amounts: list[Exact] = [Decimal(value) if "." in value else int(value) for value in values]
        if kind == "p":
            nodes, arcs = map(int, amounts)
            continue
        ends = amounts[: 1 if kind == "n" else 2]
        if not all(isinstance(node, int) and 1 <= node <= nodes for node in ends):
            raise ValueError(
                f"line {number}: nodes must be from 1 to the count on the line 'p min' above"
            )
        if kind == "n":
            if str(ends[0]) in network.supply:
                raise ValueError(f"line {number}: node {ends[0]} has a supply already")
            network.supply[str(ends[0])] = amounts[1]
        else:
            network.tail.append(str(ends[0]))
            network.head.append(str(ends[1]))
            network.lower.append(amounts[2])
            # By custom, a capacity of -1 is unlimited.
            network.capacity.append(None if amounts[3] == -1 < amounts[2] else amounts[3])
            network.cost.append(amounts[4])
    if len(network.tail) != arcs:
        raise ValueError(
            f"the line 'p min' promises {arcs:,} arcs, but the file has {len(network.tail):,}"
        )
    return network
