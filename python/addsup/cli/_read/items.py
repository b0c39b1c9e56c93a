"""Rows as named items, and as the nodes of a tree."""

import re
from collections import Counter

import numpy as np

from addsup.cli._messages import quoted, rows_phrase
from addsup.cli._read.numerals import Kind, kind_of
from addsup.cli._read.table import Table

_NAMES = ("node", "name", "item", "invoice", "id", "label", "reference", "child")


def name_column(
    table: Table, wanted: str | None, taken: list[int | None], parent: int | None = None
) -> int | None:
    """Return the column that names the rows, if any does: in a tree, as `parent` names them."""
    if wanted is not None:
        return table.find(wanted, "--name")
    free = [column for column in range(table.width) if column not in (*taken, parent)]
    named = [c for word in _NAMES for c in table.called(word) if c in free]
    worded = [c for c in free if table.kinds[c] is Kind.TEXT]
    others = [c for c in free if c not in table.figures and table.kinds[c] is not Kind.BLANK]
    candidates = list(dict.fromkeys(named + worded + others))
    if parent is not None and len(candidates) > 1:
        parents = set(map(node_name, table.texts(parent)))
        candidates.sort(key=lambda c: len(parents.difference(map(node_name, table.texts(c)))))
    return next(iter(candidates), None)


def item_names(table: Table, column: int | None) -> list[str]:
    """Return a distinct name for each row; one that is missing or repeated gets its row number."""
    names = [""] * len(table.rows) if column is None else table.texts(column)
    uses = Counter(names)
    return [
        name
        if name and uses[name] == 1
        else f"{name} (row {row + 1})"
        if name
        else f"row {row + 1}"
        for name, row in zip(names, table.rows.tolist(), strict=True)
    ]


def node_name(text: str) -> str:
    """Read 7.0 as 7: a column of whole numbers with a blank in it is often saved that way."""
    return re.sub(r"^(-?\d+)[.,]0$", r"\1", text)


def read_tree(table: Table, name: int | None, parent: int) -> dict[str, str | None]:
    """Return each node's parent, in row order; a root that has no row of its own comes last."""
    if name is None:
        raise ValueError(
            f"say which column names the nodes with --name: {table.describe(range(table.width))}"
        )
    table.use(name, parent)
    nodes = list(map(node_name, table.texts(name)))
    table.refuse(
        np.array([not node for node in nodes]), name, "is empty, but every node needs a name"
    )
    rows: dict[str, int] = {}
    for node, row in zip(nodes, table.rows.tolist(), strict=True):
        if rows.setdefault(node, row) != row:
            raise ValueError(f"{rows_phrase([rows[node], row])} both name the node {quoted(node)}")
    tree: dict[str, str | None] = {}
    for node, above in zip(nodes, map(node_name, table.texts(parent)), strict=True):
        empty = above not in rows and (
            above == "-1" or kind_of(above) in (Kind.BLANK, Kind.PLACEHOLDER)
        )
        tree[node] = None if empty or above == node else above
    unknown = {above for above in tree.values() if above is not None and above not in rows}
    if len(unknown) == 1 and None not in tree.values():
        root = unknown.pop()
        table.account.note(f"the root {quoted(root)} has no row of its own")
        return {**tree, root: None}
    table.refuse(
        np.array([above in unknown for above in tree.values()]),
        parent,
        f"is not the name of any node in column {quoted(table.names[name])}; --name picks another",
    )
    return tree
