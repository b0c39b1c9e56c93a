"""A flow network from a table of arcs or a DIMACS minimum-cost flow file."""

import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from addsup import InfeasibleError
from addsup.cli._messages import quoted
from addsup.cli._read.account import Account, Options
from addsup.cli._read.claims import leave_out_closing_total
from addsup.cli._read.encoding import to_utf8
from addsup.cli._read.files import read_table, table_of
from addsup.cli._read.grid import Dialect
from addsup.cli._read.items import name_column, node_name
from addsup.cli._read.numerals import Style
from addsup.cli._read.source import read_bytes, read_grids
from addsup.cli._read.table import Table
from addsup.cli._read.words import fold

Exact = int | Decimal
_PROBLEM = re.compile(rb"(?:^|[\r\n])[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*(?:$|[\r\n])")
_DIMACS_NUMBER = re.compile(r"[-+]?[0-9]{1,40}(\.[0-9]{0,40})?([eE][-+]?[0-9]{1,3})?")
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


class ArcColumns(NamedTuple):
    """The columns that flags name."""

    tail: str | None
    head: str | None
    cost: str | None
    capacity: str | None
    lower: str | None


def read_network(
    paths: list[str], wanted: ArcColumns, options: Options, account: Account
) -> Network:
    """Read either form; a DIMACS file is told by its problem line."""
    if len(paths) > 1:
        return _read_arcs(read_table(paths, options, account), wanted)
    data = read_bytes(paths[0], account)
    if _PROBLEM.search(data[: 2**20].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")):
        if options.where or options.rows:
            raise ValueError("--where and --rows need a table, and this is a DIMACS file")
        return _read_dimacs(to_utf8(data, options.encoding, account)[0].decode())
    grids = list(read_grids(data, options, account).items())
    return _read_arcs(table_of(grids, options, account), wanted)


def _read_arcs(table: Table, wanted: ArcColumns) -> Network:
    tail = table.need(wanted.tail, "--tail", "tail", "from", "source", "origin")
    head = table.need(wanted.head, "--head", "head", "to", "target", "destination")
    cost = table.need(wanted.cost, "--cost", "cost", "weight", "price")
    capacity = table.find(wanted.capacity, "--capacity", "capacity", "upper", "cap", "max", "ub")
    lower = table.find(wanted.lower, "--lower", "lower", "minimum", "min", "lb", "low")
    table.use(tail, head)
    leave_out_closing_total(table, [tail, head])
    ends = [list(map(node_name, table.texts(column))) for column in (tail, head)]
    for column, names in zip((tail, head), ends, strict=True):
        table.refuse(
            np.array([not name for name in names]), column, "is empty, but an arc needs two ends"
        )
    spellings: dict[str, str] = {}
    for node in dict.fromkeys(ends[0] + ends[1]):
        other = spellings.setdefault(fold(node).rstrip("."), node)
        if other != node and len(node) > 1:
            table.account.note(f"{quoted(other)} and {quoted(node)} are read as two nodes")
    most: list[Exact | None] = [None] * len(table.rows)
    if capacity is not None:
        limits = table.numbers(capacity, unlimited=True)
        most = np.where(limits.present, limits.amounts(), np.array(None)).tolist()
    elif wanted.capacity is None:
        table.account.note(
            "found no capacity column, so every arc is unlimited; --capacity names one"
        )
    if None in most and capacity is not None:
        table.account.note(
            f"{most.count(None):,} of the arcs have no number for a capacity, and are unlimited"
        )
    least = [0] * len(table.rows) if lower is None else table.numbers(lower).amounts().tolist()
    for row, low, high in zip(table.rows.tolist(), least, most, strict=True):
        if high is not None and low > high:
            raise InfeasibleError(f"row {row + 1}: the least flow, {low}, is above the capacity")
    costs = table.complete(cost)
    return Network(
        ends[0], ends[1], costs.amounts().tolist(), most, least, {}, table.grid.dialect, costs.style
    )


def read_supplies(table: Table) -> list[tuple[str, Exact]]:
    """Read a table of nodes with a column called supply, or demand for its negative."""
    columns = {
        sign: table.called(word)[0]
        for sign, word in ((1, "supply"), (-1, "demand"))
        if table.called(word)
    }
    if len(columns) > len(set(columns.values())):
        title = table.names[columns[1]]
        positive = min(("supply", "demand"), key=fold(title).find)
        table.account.note(f"a positive number in {quoted(title)} is read as a {positive}")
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


def _dimacs_number(text: str) -> Exact:
    value = Decimal(text)
    return value if int(value.as_tuple().exponent) < 0 else int(value)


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
        amounts = list(map(_dimacs_number, values))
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
