"""`Accumulator`: streaming, merging and the stored form."""

import copy
import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import Accumulator
from tests.summation.exact_model import MAX, SHAPES, assert_same, exact_sum, float_arrays, sample

STORED = {"format": 1, "count": 3, "type": "float64", "places": 0, "parts": [["-7", "4", 2]]}


def restored(state):
    total = Accumulator.__new__(Accumulator)
    total.__setstate__(state)
    return total


@given(float_arrays(), st.integers(1, 5))
def test_any_split_gives_the_same_sum(x, pieces):
    total = Accumulator()
    for piece in np.array_split(x, pieces)[::-1]:
        total.merge(pickle.loads(pickle.dumps(Accumulator().add(piece))))
    dtype = x.dtype if x.size else float
    assert_same(total.value, exact_sum(x, dtype))
    assert_same(total.mean, exact_sum(x, dtype, True))
    assert total.count == x.size


@pytest.mark.parametrize("kind", SHAPES)
def test_long_pieces(kind):
    x = sample(kind, 9000)
    total = Accumulator().add(x[:5000], skipna=True).add(x[5000:], skipna=True)
    assert_same(total.value, exact_sum(x[~np.isnan(x)], float))


def test_nothing_is_lost_between_pieces():
    total = Accumulator().add(MAX).add(MAX).add(5e-324)
    assert total.value == math.inf
    assert copy.copy(total).add([-MAX, -MAX]).value == 5e-324
    assert total.merge(total).count == 6


def test_the_widest_type_wins():
    total = Accumulator().add(2**70).add(1).add([])
    assert total.value == 2**70 + 1
    assert_same(total.add(-(2**70)).add(np.float32(0.5)).value, np.float64(1.5))
    assert_same(Accumulator().add(np.float16(1)).add(np.float32(0.5)).value, np.float32(1.5))
    assert str(total.add(Decimal("0.100")).value) == "1.600"
    assert total.add(Fraction(1, 3)).value == Fraction(29, 15)
    assert_same(Accumulator().add(1.0).add(np.complex64(2j)).value, 1 + 2j)


def test_refused_input_changes_nothing():
    total = Accumulator().add(Decimal(1))
    for bad in (lambda: total.add([1, "a"]), lambda: total.add(1j), lambda: total.merge(1)):
        with pytest.raises(TypeError):
            bad()
    assert (total.value, total.count) == (1, 1)


def test_threads_may_share_one():
    total = Accumulator()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(total.add, [np.full(50, 0.5)] * 400))
    assert (total.value, total.count) == (10_000, 20_000)


def test_the_stored_form_is_fixed():
    total = Accumulator().add([0.25, -3, 1])
    assert total.__getstate__() == STORED
    assert b"summation" not in pickle.dumps(total)
    assert restored(STORED).value == -1.75
    with pytest.raises(ValueError, match="upgrade"):
        restored({**STORED, "format": 2})


def test_damaged_states_are_refused_or_work():
    rng = random.Random(0)
    junk = [
        None,
        -1,
        0,
        1,
        2,
        31,
        32,
        10**30,
        1.5,
        True,
        "",
        "0",
        "-0",
        "3",
        "a",
        "f" * 900,
        [],
        {},
    ]
    junk += ["none", "int", "float16", "longdouble", "decimal", "fraction", [["1", "1", 2]] * 2]
    opened = 0
    for _ in range(4000):
        state = copy.deepcopy(STORED)
        part = state["parts"][0]
        for _ in range(rng.randint(1, 3)):
            place, key = rng.choice([(state, k) for k in state] + [(part, k) for k in range(3)])
            place[key] = rng.choice(junk)
        try:
            total = restored(state)
        except ValueError as error:
            assert "Accumulator" in str(error)  # noqa: PT017
            continue
        opened += 1
        again = pickle.loads(pickle.dumps(total))
        assert (repr(again), str(again.mean)) == (repr(total), str(total.mean))
        assert total.add(1.0).count == again.count + 1
    assert opened > 100
