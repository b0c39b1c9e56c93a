"""Independent solvers for tree knapsacks and partitions, and generators of small forests."""

from fractions import Fraction
from itertools import product

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

METHODS = ("auto", "left-right", "bottom-up")
SHAPES = ("random", "deep", "chain", "star", "forest")


def exact(number):
    return Fraction(str(number)) if isinstance(number, float) else Fraction(number)


@st.composite
def forests(draw, most=8):
    """Parent lists in any order of the nodes."""
    n = draw(st.integers(0, most))
    names = draw(st.permutations(range(n)))
    parent = [-1] * n
    for node in range(1, n):
        above = draw(st.integers(-1, node - 1) | st.just(node - 1))
        parent[names[node]] = -1 if above < 0 else names[above]
    return parent


def columns(elements, n):
    return st.lists(elements, min_size=n, max_size=n)


def make_tree(shape, n, rng):
    i = np.arange(n)
    parent = {
        "random": (rng.random(n) * i).astype(np.int64),
        "deep": np.maximum(i - rng.integers(1, 10, n), 0),
        "chain": i - 1,
        "star": 0 * i,
        "forest": np.where(i % 12 == 0, -1, i - 1),
    }[shape]
    parent[0] = -1
    return parent


def is_closed(parent, needs_parent, chosen):
    return all(
        (above in chosen or node not in chosen) if up else (node in chosen or above not in chosen)
        for node, (above, up) in enumerate(zip(parent, needs_parent, strict=True))
        if above >= 0
    )


def best_by_enumeration(parent, needs_parent, weight, value, capacity):
    weight, value = list(map(exact, weight)), list(map(exact, value))
    flags = product((False, True), repeat=len(parent))
    sets = ({node for node, taken in enumerate(row) if taken} for row in flags)
    return max(
        sum(value[node] for node in chosen)
        for chosen in sets
        if is_closed(parent, needs_parent, chosen)
        and sum(weight[node] for node in chosen) <= exact(capacity)
    )


def check_selection(found, parent, needs_parent, weight, value, capacity):
    """The set is closed, fits, and has the totals that it claims. Integers only."""
    chosen = found.chosen.tolist()
    assert chosen == sorted(set(chosen))
    assert is_closed(list(parent), list(needs_parent), set(chosen))
    assert sum(int(weight[node]) for node in chosen) == found.weight <= capacity
    assert sum(int(value[node]) for node in chosen) == found.value <= found.bound
    assert found.optimal == (found.value == found.bound)


def _loads(labels, weight):
    loads = {}
    for label, amount in zip(labels, weight, strict=True):
        loads[label] = loads.get(label, 0) + exact(amount)
    return loads


def least_cut_by_enumeration(parent, weight, edge_value, capacity):
    edges = [node for node, above in enumerate(parent) if above >= 0]
    cuts = []
    for row in product((False, True), repeat=len(edges)):
        kept = {node for node, keep in zip(edges, row, strict=True) if keep}
        tops = list(range(len(parent)))
        for _ in kept:
            tops = [parent[top] if top in kept else top for top in tops]
        if all(load <= exact(capacity) for load in _loads(tops, weight).values()):
            cuts.append(sum(exact(edge_value[node]) for node in edges if node not in kept))
    return min(cuts)


def checked_cut(found, parent, weight, edge_value, capacity):
    """Check that the parts are connected, numbered in order and fit; return their exact cut."""
    labels, weight = found.labels.tolist(), np.asarray(weight, object).tolist()
    loads = _loads(labels, weight)
    assert list(loads) == list(range(len(loads)))
    assert all(load <= exact(capacity) for load in loads.values())
    tops = [node for node, above in enumerate(parent) if above < 0 or labels[above] != labels[node]]
    assert len(tops) == len(loads)
    values = np.asarray(edge_value, object).tolist()
    return sum(exact(values[node]) for node in tops if parent[node] >= 0)


def _rows(*terms, width):
    """One constraint a position: the sum of coefficient * variable over the terms."""
    count = len(terms[0][1])
    data = np.concatenate([np.broadcast_to(factor, count) for factor, _ in terms]).astype(float)
    places = np.tile(np.arange(count), len(terms)), np.concatenate([at for _, at in terms])
    return coo_array((data, places), shape=(count, width))


def _solve(cost, constraints, integrality, bounds):
    answer = milp(
        cost,
        constraints=constraints,
        integrality=integrality,
        bounds=bounds,
        options={"mip_rel_gap": 0},
    )
    assert answer.status == 0
    return answer.fun


def best_by_highs(parent, needs_parent, weight, value, capacity):
    child = np.flatnonzero(parent >= 0)
    sign = np.where(np.asarray(needs_parent)[child], 1, -1)
    order = _rows((sign, child), (-sign, parent[child]), width=len(parent))
    constraints = [LinearConstraint(order, ub=0), LinearConstraint([weight], ub=capacity)]
    return -_solve(-np.asarray(value, float), constraints, 1, Bounds(0, 1))


def least_cut_by_highs(parent, weight, edge_value, capacity):
    """Variables: whether each edge is kept, and the weight that flows up it."""
    n, child = len(parent), np.flatnonzero(parent >= 0)
    nodes, edge_value = np.arange(n), np.where(parent >= 0, edge_value, 0)
    inflow = coo_array((np.ones(len(child)), (parent[child], n + child)), shape=(n, 2 * n))
    below = np.array(weight, float)
    for node in reversed(_parents_first(parent)):
        if parent[node] >= 0:
            below[parent[node]] += below[node]
    most = np.minimum(below, capacity)
    passed_on = _rows((1, n + nodes), (-most, nodes), width=2 * n) - inflow
    constraints = [
        LinearConstraint(inflow, ub=capacity - weight),
        LinearConstraint(passed_on, lb=weight - most),
    ]
    bounds = Bounds(0, np.concatenate([parent >= 0, most]))
    cost = np.concatenate([-edge_value, np.zeros(n)])
    return edge_value.sum() + _solve(cost, constraints, np.repeat([1, 0], n), bounds)


def _parents_first(parent):
    order = np.flatnonzero(parent < 0).tolist()
    for node in order:
        order.extend(np.flatnonzero(parent == node).tolist())
    return order
