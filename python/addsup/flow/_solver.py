"""One run of the flow core: numbers in, and its answer or its failure in the caller's terms."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from addsup._amounts import Amount, from_fraction, kind_of, to_fraction
from addsup._amounts.noise import FEW_OPERATIONS
from addsup._amounts.stand_ins import ORDINARY_REACH, stand_ins
from addsup._amounts.words import Unit, Words, integers, to_words, widened
from addsup._arrays import largest
from addsup._core import flow as core
from addsup._core.flow import Verdict
from addsup._errors import InfeasibleError, LimitError, UnboundedError
from addsup._stored import public
from addsup._types import Array, Integers, Mask
from addsup.flow._arcs import Arcs
from addsup.flow._nodes import Graph

_NAMES_SHOWN = 10


@public
class NotSeriesParallelError(ValueError):
    """Series, parallel and leaf reductions cannot take the network apart.

    Attributes
    ----------
    nodes : list
        The nodes that are left when no reduction applies.
    """

    def __init__(self, message: str, nodes: Sequence[Hashable] = ()) -> None:
        super().__init__(message)
        self.nodes = list(nodes)


class Network(NamedTuple):
    """The problem in words, as flow::Network describes it."""

    tail: Integers
    head: Integers
    lower: Words
    upper: Words
    cost: Words
    first_kink: Integers
    kink_flow: Words
    kink_cost: Words
    supply: Words
    amount_tolerance: float
    cost_tolerance: float
    terminals: Integers


class Solution(NamedTuple):
    """An optimal flow, with the potentials or, between terminals, the cost curve."""

    flow: Array
    cost: Amount
    potential: Array
    breakpoints: Array
    slopes: Array  # with an infinite one at each end that has no ray


def solve_past_huge_bounds(
    graph: Graph,
    arcs: Arcs,
    supply: Array,
    noise: float,
    threads: int,
    terminals: Sequence[int] = (),
) -> Solution:
    """Solve, first without the bounds that are stand-ins, such as 1e30.

    A network cannot tell its reach beforehand, since a cycle of negative cost fills any capacity.
    """
    low = stand_ins(arcs.lower.values, ORDINARY_REACH, -1)
    high = stand_ins(arcs.upper.values, ORDINARY_REACH)
    if low.any() or high.any():
        relaxed = arcs._replace(lower=arcs.lower.without(low), upper=arcs.upper.without(high))
        try:
            found = solve(graph, relaxed, supply, noise, threads, terminals)
        except UnboundedError:
            pass
        else:
            below = found.flow[low].astype(object) < arcs.lower.values[low].astype(object)
            above = found.flow[high].astype(object) > arcs.upper.values[high].astype(object)
            if not (below.any() or above.any()) and (not terminals or _is_modest(found, relaxed)):
                return found
    return solve(graph, arcs, supply, noise, threads, terminals)


def _is_modest(curve: Solution, arcs: Arcs) -> bool:
    """Tell that nowhere on a cost curve an arc needs to carry a huge flow."""
    bounds = (arcs.lower.values, arcs.upper.values, arcs.kink_flow)
    ends = bool(np.isinf(curve.slopes[[0, -1]]).all())
    return ends and 2 * sum(np.abs(array.astype(float)).sum() for array in bounds) < ORDINARY_REACH


def solve(
    graph: Graph,
    arcs: Arcs,
    supply: Array,
    noise: float,
    threads: int,
    terminals: Sequence[int] = (),
) -> Solution:
    """Solve for these supplies, whose relative error is `noise`, or between two terminals."""
    amounts = {"lower": arcs.lower.values, "capacity": arcs.upper.values}
    amounts |= {"kinks": arcs.kink_flow, "supply": supply}
    amount_words, amount_unit = to_words(amounts, "bounds and supplies")
    cost_words, cost_unit = to_words({"cost": arcs.cost, "slopes": arcs.kink_cost}, "costs")
    tolerance, noise = 0.0, max(noise, FEW_OPERATIONS.double)
    if _is_rounded(amount_unit) and _are_noisy(amount_words, noise, amount_unit):
        tolerance = _amount_tolerance(arcs, supply, noise, amount_unit)
    wide = amount_words[0].ndim == 2 or cost_words[0].ndim == 2
    lower, upper, kink_flow, supplies, cost, kink_cost = (
        widened(words) if wide else words for words in amount_words + cost_words
    )
    lower = _with_infinities(lower, arcs.lower.missing, -(2**63))
    network = Network(
        tail=graph.tail,
        head=graph.head,
        lower=lower if lower.any() else lower[:0],
        upper=_with_infinities(upper, arcs.upper.missing, 2**63 - 1),
        cost=cost,
        first_kink=arcs.first_kink,
        kink_flow=kink_flow,
        kink_cost=kink_cost,
        supply=supplies,
        amount_tolerance=tolerance,
        cost_tolerance=FEW_OPERATIONS.rate(arcs.cost, arcs.kink_cost) * _is_rounded(cost_unit),
        terminals=np.array(terminals, np.int64),
    )
    found = core.solve_flow(network, threads)
    excess, flow, potential, breakpoints, slopes = (
        column.reshape(-1, 2) if wide else column
        for column in (found.excess, found.flow, found.potential, found.breakpoints, found.slopes)
    )
    if found.verdict != Verdict.optimal:
        places = found.places.tolist()
        raise _failure(found.verdict, places, amount_unit.numbers(excess), graph, bool(terminals))

    flows = amount_unit.numbers(flow)
    if amount_unit.exponent is not None:
        # A bound finer than the grid was rounded, and must still hold.
        lows = np.where(arcs.lower.missing, -np.inf, arcs.lower.values.astype(float))
        flows = flows.clip(
            lows, np.where(arcs.upper.missing, np.inf, arcs.upper.values.astype(float))
        )
    walls = [] if found.left_ray else [-math.inf], [] if found.right_ray else [math.inf]
    return Solution(
        flows,
        _total_cost(arcs, flows, flow, cost, amount_unit, cost_unit),
        cost_unit.numbers(potential),
        amount_unit.numbers(breakpoints),
        np.concatenate([walls[0], cost_unit.numbers(slopes).astype(float), walls[1]]),
    )


def _with_infinities(words: Words, missing: Mask, mark: int) -> Words:
    if not missing.any():
        return words
    return np.where(missing if words.ndim == 1 else missing[:, None], mark, words)


def _is_rounded(unit: Unit) -> bool:
    """Tell whether the numbers may carry float noise. Whole floats that are counted do not."""
    return unit.scale.kind == "float" and unit.scale.resolution != 1


def _are_noisy(columns: list[Words], noise: float, unit: Unit) -> bool:
    """Tell whether any float has the digits to carry noise, as 500.5 and 1e12 have not."""
    return unit.exponent is not None or FEW_OPERATIONS.is_among(np.concatenate(columns), noise)


def _amount_tolerance(arcs: Arcs, supply: Array, noise: float, unit: Unit) -> float:
    """Return by how many units the balance may be missed: the noise of all that forces flow."""
    forced = [supply, np.maximum(arcs.lower.values, 0), np.minimum(arcs.upper.values, 0)]
    slack = sum(float((np.abs(array.astype(float)) * noise).sum()) for array in forced)
    rounded = 0 if unit.scale.exact else sum(array.size for array in forced)
    return float(Fraction(slack) / unit.scale.resolution) + rounded


def _exact_dot(a: Array, b: Array) -> int:
    """Multiply integers in runs too short to overflow, or else as Python integers."""
    run = (2**63 - 1) // math.prod(max(largest(x), 1) for x in (a, b))
    if run < 16:
        return int(a.astype(object) @ b.astype(object))
    return sum(int(a[k : k + run] @ b[k : k + run]) for k in range(0, len(a), run))


def _total_cost(
    arcs: Arcs, flows: Array, flow: Words, cost: Words, amount_unit: Unit, cost_unit: Unit
) -> Amount:
    curved = list(arcs.functions)
    rest = [function(flows[arc]) for arc, function in arcs.functions.items()]
    if amount_unit.exponent is None and cost_unit.exponent is None:
        counts, prices = integers(flow), integers(cost)
        if curved:
            counts, prices = np.delete(counts, curved), np.delete(prices, curved)
        total = (
            _exact_dot(counts, prices) * amount_unit.scale.resolution * cost_unit.scale.resolution
        )
        examples = [unit.scale.amount(0) for unit in (amount_unit, cost_unit)]
        kind = kind_of(np.array(examples, object))
        if all(map(math.isfinite, rest)):
            total += sum(map(to_fraction, rest))
            # A function's value is a float, which only as a small integer is surely unrounded.
            kind = kind if all(x.is_integer() and abs(x) < 2**53 for x in rest) else "float"
            return from_fraction(total, kind, max(amount_unit.scale.places, cost_unit.scale.places))
    with np.errstate(over="ignore"):
        terms = np.delete(flows.astype(float) * arcs.cost.astype(float), curved)
        if not math.isfinite(np.abs(terms).sum() + sum(rest)):
            raise LimitError("the total cost is too large for a 64-bit float")
    return math.fsum(terms.tolist() + rest)


def _failure(
    verdict: Verdict, places: list[int], excess: Array, graph: Graph, has_terminals: bool
) -> ValueError:
    if verdict == Verdict.not_series_parallel:
        nodes = [graph.name(node) for node in places]
        shown = ", ".join(map(repr, nodes[:_NAMES_SHOWN])) + ", ..." * (len(nodes) > _NAMES_SHOWN)
        return NotSeriesParallelError(
            f"the network is not series-parallel{' between source and sink' * has_terminals}: "
            f"no reduction applies to the {len(nodes)} nodes left over ({shown}); use a general "
            "solver, such as OR-Tools' min cost flow or networkx.network_simplex",
            nodes,
        )
    place, amount = places[0], excess.tolist()[0]
    if verdict == Verdict.crossed_bounds:
        tail, head = graph.name(graph.tail[place]), graph.name(graph.head[place])
        return InfeasibleError(
            f"no flow is feasible: the lower bound of arc {place}, from {tail!r} to {head!r}, "
            "is above its capacity"
        )
    node = graph.name(place)
    if verdict == Verdict.unbalanced:
        return InfeasibleError(
            f"no flow is feasible: the supplies of node {node!r} and the nodes connected to it "
            f"add up to {amount}, not 0"
        )
    if verdict == Verdict.bottleneck:
        return InfeasibleError(
            f"no flow is feasible: the bounds of the arcs on the routes through node {node!r} "
            f"miss the flow that they must carry by {abs(amount)}"
        )
    return UnboundedError(
        f"the cost is unbounded: a cycle through node {node!r} has negative cost and no capacity "
        "limit"
    )
