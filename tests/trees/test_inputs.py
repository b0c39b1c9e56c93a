"""Containers, labels, layouts, bad input and stored results."""

import json
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from addsup import InfeasibleError, LimitError, knapsack, tree_knapsack, tree_partition
from tests.layouts import layouts

PARENT, WEIGHT, VALUE = [-1, 0, 0, 1], [2, 3, 4, 1], [1, 2, 5, 9]
TREE = {"leaf": "left", "top": None, "left": "top", "right": "top"}
WEIGHTS = {"top": 2, "left": 3, "right": 4, "leaf": 1}
VALUES = {"top": 1, "left": 2, "right": 5, "leaf": 9}
each_solver = pytest.mark.parametrize("solve", [tree_knapsack, tree_partition])


@each_solver
@pytest.mark.parametrize("dtype", [*"bhilBHILefdgO"])
def test_every_dtype_and_layout(solve, dtype):
    expected = solve(PARENT, WEIGHT, VALUE, 7)
    parent = np.array(PARENT, dtype.lower() if dtype != "O" else dtype)
    arrays = parent, np.array(WEIGHT, dtype), np.array(VALUE, dtype)
    for views in [arrays] if dtype == "O" else zip(*map(layouts, arrays), strict=True):
        assert solve(*views, 7) == expected
        assert [view.tolist() for view in views] == [PARENT, WEIGHT, VALUE]


@pytest.mark.parametrize("container", [dict, pd.Series])
def test_labelled_inputs_are_matched_by_label(container):
    tree, weight, value = map(container, (TREE, WEIGHTS, VALUES))
    found = tree_knapsack(tree, weight, value, 7)
    assert (found.keys, found.chosen.tolist()) == (["leaf", "top", "left"], [0, 1, 2])
    edges = container({"left": 2, "right": 5, "leaf": 9})
    labels = tree_partition(tree, weight, edges, 6).labels
    assert isinstance(labels, container)
    assert dict(labels) == {"leaf": 0, "top": 1, "left": 0, "right": 1}
    needs = container({"left": "children", "right": "parent", "leaf": "children"})
    assert tree_knapsack(tree, weight, value, 5, needs=needs).keys == ["leaf", "left"]


def test_roots_may_be_marked_in_several_ways():
    expected = tree_knapsack(PARENT, WEIGHT, VALUE, 7).value
    missing = [None, *PARENT[1:]]
    for parent in (
        missing,
        dict(enumerate(PARENT)),
        pd.Series(PARENT),
        pd.Series(missing),
        pd.Series(missing, dtype="Int64"),
        pd.Series([None, 10, 10, 20], index=[10, 20, 30, 40]),
    ):
        assert tree_knapsack(parent, WEIGHT, VALUE, 7).value == expected


def test_a_plain_knapsack_keeps_labels():
    assert knapsack(WEIGHTS, VALUES, 5).keys == ["right", "leaf"]


@pytest.mark.parametrize("word", ["parent", "children"])
def test_a_uniform_array_of_directions_equals_the_word(word):
    expected = tree_knapsack(PARENT, WEIGHT, VALUE, 7, needs=word)
    for needs in ([word] * 4, [None, word, word, word], np.full(4, word == "parent")):
        assert tree_knapsack(PARENT, WEIGHT, VALUE, 7, needs=needs) == expected


@each_solver
@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({0: [-1, 2, 3, 1]}, ValueError, "cycle: node 1 is its own ancestor"),
        ({0: [0, 0, 0, 1]}, ValueError, "cycle: node 0"),
        ({0: [-1, 0, 4, 1]}, ValueError, r"parent\[2\] is 4, out of range"),
        ({0: [-2, 0, 0, 1]}, ValueError, r"parent\[0\] is -2, out of range"),
        ({0: [-1, 0.5, 0, 1]}, ValueError, r"parent\[1\].*whole number"),
        ({0: [PARENT]}, ValueError, "parent must be one-dimensional"),
        ({0: pd.DataFrame([PARENT])}, ValueError, "parent must be one-dimensional"),
        ({0: pd.Series(PARENT, [0, 1, 1, 2])}, ValueError, "label 1 twice"),
        ({0: {**TREE, "top": "leaf"}}, ValueError, "cycle: node 'leaf'"),
        ({0: {**TREE, "top": "sky"}}, ValueError, r"parent\['top'\] is 'sky', which is not a node"),
        ({0: TREE, 1: {**WEIGHTS, "sky": 1}}, ValueError, "'sky', which is not a node"),
        ({0: TREE, 1: {"top": 1}}, ValueError, "weight has no entry for node 'leaf'"),
        ({0: TREE, 1: {**WEIGHTS, "left": -1}}, ValueError, r"weight\['left'\] is -1"),
        ({0: TREE, 2: {**VALUES, "left": np.nan}}, ValueError, r"value\['left'\] is nan"),
        ({1: [1, 2, 3]}, ValueError, "weight has length 3, but parent has 4"),
        ({2: [1, 2, 3]}, ValueError, "value has length 3, but parent has 4"),
        ({2: 5}, ValueError, "value must be one-dimensional"),
        ({1: [1, -2, 3, 4]}, ValueError, r"weight\[1\] is -2; it must not be negative"),
        ({1: list("abcd")}, TypeError, "weight must hold real numbers"),
        ({2: [0, np.inf, 0, 0]}, ValueError, r"value\[1\] is inf"),
        ({1: [2**62] * 4, 3: 2**62}, LimitError, "weight does not fit in 64 bits"),
        ({2: [2**62] * 4}, LimitError, "value does not fit in 64 bits"),
        ({3: -1}, InfeasibleError, "capacity is -1"),
        ({3: np.nan}, ValueError, "capacity is nan"),
        ({3: [7, 8]}, ValueError, "capacity must be a single number"),
    ],
)
def test_bad_arguments_are_named(solve, change, error, message):
    arguments = dict(enumerate([PARENT, WEIGHT, VALUE, 7])) | change
    with pytest.raises(error, match=message):
        solve(*arguments.values())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "fast"}, "method must be one of"),
        ({"needs": "child"}, "needs must be one of"),
        ({"needs": None}, "needs must be one of"),
        ({"needs": [True]}, "needs has length 1"),
        ({"needs": ["parent", "up", "parent", "parent"]}, r"needs\[1\] is 'up'"),
        ({"eps": 1}, "eps is 1"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        tree_knapsack(PARENT, WEIGHT, VALUE, 7, **options)


def test_a_plain_knapsack_checks_lengths():
    with pytest.raises(ValueError, match="value has length 1, but weight has 2"):
        knapsack([1, 2], [1], 3)


def test_a_partition_is_stored_under_its_public_name():
    found = tree_partition(PARENT, WEIGHT, VALUE, 6)
    stored = pickle.dumps(found)
    assert pickle.loads(stored) == found
    assert b"_partition" not in stored
    plain = {"format": 1, "labels": [0, 1, 0, 1], "cut": 2, "bound": 2, "optimal": True}
    assert json.loads(json.dumps(found.to_dict())) == plain


def test_a_prohibitive_value_costs_the_others_no_digits():
    parts = tree_partition([-1, 0, 1, 2], [1] * 4, [0, 1e20, 1.0, 5.0], 3)
    assert (parts.cut, parts.optimal) == (1, True)
    best = knapsack([1, 1, 1], [-1e30, 1.0, 5.0], 1)
    assert (best.value, best.optimal) == (5, True)


@pytest.mark.parametrize("capacity", [10**400, Decimal("inf")])
def test_endless_capacities(capacity):
    assert knapsack([1 / 3, 1e300], [1, 1], capacity).value == 2


def test_nullable_booleans_give_directions():
    needs = pd.Series([True, False], dtype="boolean")
    assert tree_knapsack([-1, 0], [1, 1], [-1, 2], 2, needs=needs).chosen.tolist() == [1]
