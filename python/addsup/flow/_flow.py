"""Min-cost flow on series-parallel networks, for one set of supplies or for every flow value."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from addsup._amounts import Amount, as_amounts
from addsup._amounts.noise import FEW_OPERATIONS
from addsup._arrays import ByLabel, as_threads
from addsup._core import piecewise as core
from addsup._input import Data, Keys, Labels, Pairing, as_floats, as_real, read, read_keys
from addsup._results import Result, result
from addsup._types import Answer, Foreign, Number, Numbers
from addsup.flow._arcs import read_arcs
from addsup.flow._networkx import Edges, attribute, is_networkx
from addsup.flow._nodes import by_name, named, numbered
from addsup.flow._solver import solve_past_huge_bounds
from addsup.piecewise._piecewise import ConvexPiecewise


class _Omitted:
    """The default of arguments that a networkx graph stands in for."""

    def __repr__(self) -> str:
        return "..."


_OMITTED: Foreign = _Omitted()
_Bounds = Numbers | Number | None
_Costs = Numbers | Number | ConvexPiecewise


@result
class Flow(Result):
    """A flow of least cost, and the potentials that prove it.

    Attributes
    ----------
    flow : ndarray, Series or dict
        The flow on each arc. For a networkx graph it is nested as networkx does it.
    cost : int, float, Decimal or Fraction
        The total cost.
    potential : ndarray, Series or dict
        The price at each node. With ``reduced = cost + potential[tail] - potential[head]``, an
        arc is at its lower bound where that is positive and at its capacity where it is negative.
        For a convex cost, ``potential[head] - potential[tail]`` lies between the slopes on each
        side of the arc's flow. Only differences within a connected component have a meaning.
    """

    flow: Answer
    cost: Amount
    potential: Answer


def series_parallel_flow(
    tail: Numbers,
    head: Numbers = _OMITTED,
    cost: _Costs = _OMITTED,
    capacity: _Bounds = _OMITTED,
    supply: Numbers = _OMITTED,
    *,
    lower: _Bounds = 0,
    threads: int | None = None,
    weight: Hashable = "weight",
    demand: Hashable = "demand",
) -> Flow:
    """Find a flow of least cost in a series-parallel network, in O(m log^2 m) for m arcs.

    The arcs may come in any order and direction, and no terminals are needed. Any network works
    that merging parallel arcs and removing nodes of one or two neighbours takes apart: trees,
    rings, ladders, self-loops and several components included.

    Parameters
    ----------
    tail, head : array_like
        The nodes at the ends of each arc: positions in `supply`, or any hashable names if `supply`
        is a dict or a Series. Or pass a networkx ``DiGraph`` or ``MultiDiGraph`` alone, with the
        attributes ``demand``, ``capacity`` and ``weight``.
    cost : array_like
        The cost of a unit on each arc, of any sign, or a `ConvexPiecewise` of the arc's flow.
    capacity : array_like
        The most flow on each arc; ``inf`` for no limit.
    supply : array_like, dict or Series
        What enters the network at each node; negative for a demand. Named nodes that are left
        out have none.
    lower : array_like
        The least flow on each arc. It may be negative or ``-inf``. Like `cost` and `capacity`,
        it may be one value for all arcs. With a graph, it may be a dict keyed by edge.
    threads : int, optional
        The most threads to use on a large network; every usable CPU by default.
    weight, demand : str
        With a graph, the attributes that hold the costs and the demands, as in networkx.
        `capacity` and `lower` may then name an attribute too.

    Returns
    -------
    Flow
        Exact, and of the same type, for integers, ``Decimal`` and ``Fraction``. Floats count as
        the decimals that they print, and may miss balance by their rounding.

    Raises
    ------
    InfeasibleError
        If no flow meets the supplies and bounds.
    UnboundedError
        If one does, and a cycle of negative cost has no capacity limit.
    NotSeriesParallelError
        If the reductions stop short. It names the nodes left over.

    Examples
    --------
    >>> best = addsup.series_parallel_flow([0, 1, 0], [1, 2, 2], [1, 1, 5], [3, 4, 9], [5, 0, -5])
    >>> best.flow.tolist()
    [3, 3, 2]
    """
    if _is_graph(tail, weight, demand, head=head, cost=cost, capacity=capacity, supply=supply):
        network: Foreign = tail
        edges = _edges(network, weight, capacity, lower)
        demands = attribute([data for _, data in network.nodes(data=True)], demand, "demand", 0)
        wanted = as_amounts(demands, ByLabel.of("demand", list(network)), 1).tolist()
        supplies = dict(zip(network, (-amount for amount in wanted), strict=True))
        found = _solve(_Columns.read(*edges[1:]), read(supplies, "supply"), threads)
        return Flow(edges.nested(network, found.flow.tolist()), found.cost, found.potential)
    return _solve(_Columns.read(tail, head, cost, capacity, lower), read(supply, "supply"), threads)


class _Columns(NamedTuple):
    """The arguments that have one value an arc, aligned."""

    tail: Keys
    head: Keys
    cost: Data
    capacity: Data
    lower: Data
    labels: Labels

    @classmethod
    def read(
        cls, tail: object, head: object, cost: object, capacity: object, lower: object
    ) -> _Columns:
        arcs = Pairing()
        return cls(
            arcs.add(read_keys(tail, "tail"), "tail"),
            arcs.add(read_keys(head, "head"), "head"),
            arcs.read(cost, "cost"),
            arcs.read(math.inf if capacity is None else capacity, "capacity"),
            arcs.read(-math.inf if lower is None else lower, "lower"),
            arcs.labels,
        )


def _solve(columns: _Columns, supply: Data, threads: int | None) -> Flow:
    tail, head, cost, capacity, lower, labels = columns
    noise = FEW_OPERATIONS.rate(as_real(supply, "supply", 1))
    amounts = as_amounts(supply, "supply")
    has_names = tail.are_labels_of(supply.labels)
    if has_names:
        graph, numbers = named(tail, head, supply.labels.rows)
        if len(np.unique(numbers)) < len(numbers):
            raise ValueError("supply names a node more than once")
        by_node = np.zeros(graph.nodes, amounts.dtype if amounts.size else np.int64)
        by_node[numbers] = amounts
    else:
        graph, by_node = numbered(tail, head, len(amounts)), amounts
    arcs = read_arcs(len(graph.tail), cost, capacity, lower)
    solution = solve_past_huge_bounds(graph, arcs, by_node, noise, as_threads(threads))
    if has_names:
        potential = by_name(graph, supply.labels, numbers, solution.potential)
    else:
        potential = supply.labels.attach(solution.potential)
    return Flow(labels.attach(solution.flow), solution.cost, potential)


def flow_cost_curve(
    tail: Numbers,
    head: Numbers = _OMITTED,
    cost: _Costs = _OMITTED,
    capacity: _Bounds = _OMITTED,
    source: Hashable = _OMITTED,
    sink: Hashable = _OMITTED,
    *,
    lower: _Bounds = 0,
    threads: int | None = None,
    weight: Hashable = "weight",
) -> ConvexPiecewise:
    """Return the least cost of every flow value from `source` to `sink`, in O(m log^2 m).

    Parameters
    ----------
    tail, head, cost, capacity, lower, threads, weight
        As for `series_parallel_flow`. Nodes may have any hashable names. With a networkx graph,
        pass `source` and `sink` by keyword; its demands play no part.
    source, sink : hashable
        Two different nodes. The network must stay series-parallel with an arc between them.

    Returns
    -------
    ConvexPiecewise
        Its domain ends at the maximum flow, and its slopes are the marginal costs. It reaches
        below zero if flow can run from the sink to the source.

    Raises
    ------
    InfeasibleError
        If the lower bounds allow no flow value.
    UnboundedError, NotSeriesParallelError
        As for `series_parallel_flow`.

    Examples
    --------
    >>> addsup.flow_cost_curve([0, 1, 0], [1, 2, 2], [1, 1, 5], [3, 4, 9], 0, 2)
    ConvexPiecewise(x=[0.0, 3.0, 12.0], y=[0.0, 6.0, 51.0])
    """
    if source is _OMITTED or sink is _OMITTED:
        raise TypeError("source and sink are missing; with a graph, pass them by keyword")
    known = []
    if _is_graph(tail, weight, "demand", head=head, cost=cost, capacity=capacity):
        network: Foreign = tail
        known = [name for name in (source, sink) if name in network]
        columns = _Columns.read(*_edges(network, weight, capacity, lower)[1:])
    else:
        columns = _Columns.read(tail, head, cost, capacity, lower)
    graph, terminals = named(columns.tail, columns.head, [source, sink])
    if terminals[0] == terminals[1]:
        raise ValueError(f"source and sink are both {source!r}; they must differ")
    for role, name, node in zip(("source", "sink"), (source, sink), terminals, strict=True):
        if (
            name not in known
            and len(graph.tail)
            and node not in graph.tail
            and node not in graph.head
        ):
            raise ValueError(f"{role} is {name!r}, which is not an end of any arc")
    arcs = read_arcs(len(graph.tail), columns.cost, columns.capacity, columns.lower)
    supply = np.zeros(graph.nodes, np.int64)
    solution = solve_past_huge_bounds(
        graph, arcs, supply, 0.0, as_threads(threads), terminals.tolist()
    )
    x = as_floats(solution.breakpoints, "the curve") if len(solution.breakpoints) else np.zeros(1)
    left, right = solution.slopes[[0, -1]]
    # The solver's flow has the feasible value nearest to zero.
    anchor = np.clip(0, x[0] if np.isinf(left) else -np.inf, x[-1] if np.isinf(right) else np.inf)
    value = float(as_floats(solution.cost, "the cost"))
    return ConvexPiecewise._of(
        core.from_slopes(x, solution.slopes[1:-1], left, right, anchor, value)
    )


def _edges(graph: object, weight: Hashable, capacity: object, lower: object) -> Edges:
    return Edges.of(graph, weight, "capacity" if capacity is _OMITTED else capacity, lower)


def _is_graph(first: object, weight: object, demand: object, **others: object) -> bool:
    """Tell a networkx graph from columns, and check that the other arguments go with it."""
    given = [name for name, value in others.items() if value is not _OMITTED]
    if is_networkx(first):
        if extra := [name for name in given if name != "capacity"]:
            raise TypeError(
                f"{extra[0]} comes from the graph, and cannot be given as well; weight=, capacity= "
                "and demand= name its attributes"
            )
        return True
    if missing := [name for name in others if name not in given]:
        raise TypeError(f"{missing[0]} is missing; only a networkx graph stands alone")
    if not isinstance(weight, str) or (weight, demand) != ("weight", "demand"):
        raise TypeError("weight and demand name the attributes of a networkx graph")
    return False
