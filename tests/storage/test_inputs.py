"""Forms of input, scenarios, errors, and the result as an object."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup import InfeasibleError, LimitError, schedule_storage
from tests.layouts import layouts
from tests.storage.cases import check_evidence, random_problem

PRICE = [20, 50, 10, 80]


@pytest.mark.parametrize("dtype", ["i1", "u2", "i8", "u8", "f2", "f4", "f8", "g"])
def test_every_dtype_and_layout(dtype):
    for shape in (4,), (2, 4):
        values = np.broadcast_to(np.array(PRICE, dtype), shape)
        for price, ones in zip(layouts(values), layouts(np.ones(shape, dtype)), strict=True):
            assert np.all(schedule_storage(price, ones, ones, inflow=0 * ones).profit == 100)
            assert np.array_equal(price, values)


def test_exact_numbers_iterators_and_dicts():
    assert schedule_storage(map(Decimal, PRICE), Fraction(1, 2), 1).profit == 50
    assert schedule_storage({"night": 1, "day": 3}, 1, 1).charge == {"night": 1, "day": 0}


def test_flat_tariff_takes_its_steps_from_the_load():
    assert schedule_storage(3, 5, 5, load=[-2, 2], sell_price=1).profit == 4


def test_result_does_not_follow_later_changes_to_the_input():
    price, hours = np.array(PRICE, float), np.array([1.0, 2, 1, 2])
    plan = schedule_storage(price, 1, 1, hours=hours)
    price[:] = hours[:] = 0
    assert (plan.price.tolist(), plan.hours.tolist()) == (PRICE, [1, 2, 1, 2])


@given(st.integers(0, 2**32))
def test_limits_by_step_give_what_constant_limits_give(seed):
    """Constant limits take sweeps of their own."""
    rng = np.random.default_rng(seed)
    problem = random_problem(seed, int(rng.choice([1, 9, 128, 300])), convex=True)
    for name in "load", "inflow", "minimum", "simultaneous":
        problem.pop(name, None)
    problem |= {k: np.ravel(v)[0] for k, v in problem.items() if not k.endswith("price")}
    problem["minimum"] = rng.choice([0, problem.get("initial", 0)])
    by_step = problem | {"capacity": np.full(len(problem["price"]), problem["capacity"])}
    try:
        expected = schedule_storage(**by_step)
    except InfeasibleError:
        with pytest.raises(InfeasibleError):
            schedule_storage(**problem)
        return
    plan = schedule_storage(**problem)
    assert plan.profit == pytest.approx(expected.profit, rel=1e-11, abs=1e-11)
    check_evidence(plan, problem)


@pytest.mark.parametrize("threads", [1, 3, None])
def test_scenarios_equal_single_calls(threads):
    prices = np.random.default_rng(0).uniform(0, 50, (5, 200)) - np.c_[[0, 9, 0, 9, 0]]
    sizes, starts = [1, 2, 30, 100, 5], [0, 1, 2, 3, 4]
    shared = {"power": np.linspace(1, 2, 200), "charge_efficiency": 0.9}
    many = schedule_storage(prices, np.c_[sizes], initial=starts, threads=threads, **shared)
    for k in range(5):
        one = schedule_storage(prices[k], sizes[k], initial=starts[k], **shared)
        assert (many.profit[k], many.pieces[k]) == (one.profit, one.pieces)
        assert np.array_equal(many.level[k], one.level)
        if one.marginal_value is None:
            assert np.isnan(many.marginal_value[k]).all()
        else:
            assert np.array_equal(many.marginal_value[k], one.marginal_value)


def test_no_scenarios_and_one():
    assert schedule_storage(np.zeros((0, 4)), 1, 1).level.shape == (0, 4)
    assert schedule_storage([PRICE], 1, 1).profit.tolist() == [100]


def test_data_frames_have_a_column_a_scenario():
    prices = pd.DataFrame({"calm": [1, 2, 1], "wild": [1, 9, 1]}, index=list("abc"))
    plan = schedule_storage(prices, 1, 1, load=pd.Series(0, prices.index))
    assert plan.profit.to_dict() == {"calm": 1, "wild": 8}
    assert plan.level.equals(pd.DataFrame([[1.0] * 2, [0] * 2, [0] * 2], *prices.axes))
    assert schedule_storage(prices["wild"], [[1], [2]], 2).charge.loc["a"].tolist() == [1, 2]
    assert schedule_storage(prices, 1, 1, sell_price=prices[["wild", "calm"]][::-1]).level.equals(
        plan.level
    )
    with pytest.raises(ValueError, match="different labels"):
        schedule_storage(prices, 1, 1, sell_price=prices.rename(columns={"calm": "flat"}))
    with pytest.raises(ValueError, match="different labels"):
        schedule_storage(prices, 1, 1, load=pd.Series(0, list("cbx")))


def test_calls_from_several_threads():
    prices = np.random.default_rng(0).uniform(-10, 50, (16, 2000))

    def solve(price):
        return schedule_storage(price, 8, 1, charge_efficiency=0.9)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, prices)) == list(map(solve, prices))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"final": 5, "capacity": 9}, "at step 3 the final level of 5 .* only to 4$"),
        ({"final": 3}, "at step 3 the final level of 3 .* the capacity is 2$"),
        ({"final": 0, "initial": 9, "capacity": 9}, "at step 3 the final level .* only to 5$"),
        ({"final": 0, "initial": 1, "minimum": 1}, "final level .* the minimum level is 1$"),
        ({"minimum": [0, 2, 0, 0], "power": 0.5}, "at step 1 the minimum level of 2 .* to 1$"),
        ({"minimum": 3}, "at step 0 the minimum level of 3 .* the capacity is 2$"),
        ({"capacity": [9, 9, 1, 0], "initial": 9}, "at step 2 the capacity of 1 .* only to 6$"),
        ({"inflow": [0, 0, -4, 0]}, "at step 2 the minimum level of 0 .* only to -1$"),
        ({"initial": 3}, "initial level of 3.0 is above the capacity of 2.0"),
        ({"initial": [1, 3]}, "in scenario 1, the initial level"),
        ({"final": [1, 3, 4, 3]}, "in scenario 1, at step 3 the final level of 3"),
        ({"price": [], "final": 1}, "with no steps"),
    ],
)
def test_infeasible_plans_name_the_step_and_the_limit(options, words):
    with pytest.raises(InfeasibleError, match=words):
        schedule_storage(**{"price": PRICE, "capacity": 2, "power": 1} | options)


def test_rounding_does_not_make_a_limit_unreachable():
    assert schedule_storage([1] * 10, 1, 0.1, final=1).charge.tolist() == [0.1] * 10
    assert schedule_storage([1], 0, 0.1, charge_efficiency=0.7, inflow=-0.07).charge[0] == 0.1


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"price": [1, np.nan]}, ValueError, r"price\[1\] is nan"),
        ({"price": [1, 1e60]}, ValueError, r"price\[1\] is 1e\+60"),
        ({"price": 5}, ValueError, "price must be a series"),
        ({"price": ["1", "2"]}, TypeError, "price must hold real numbers"),
        ({"price": np.ones((2, 2, 2))}, ValueError, "at most two axes"),
        ({"charge_efficiency": 90}, ValueError, "charge_efficiency is 90.0; .* 0.9 for 90%"),
        ({"discharge_efficiency": 0}, ValueError, "discharge_efficiency is 0"),
        ({"self_discharge": 1}, ValueError, "self_discharge is 1"),
        ({"capacity": -1}, ValueError, "capacity is -1"),
        ({"capacity": None}, TypeError, "capacity must be a real number"),
        ({"power": [1, 1, np.nan, 1]}, ValueError, r"power\[2\] is nan"),
        ({"wear_cost": -1}, ValueError, "wear_cost is -1"),
        ({"hours": 0}, ValueError, "hours is 0"),
        ({"capacity": [1, 2]}, ValueError, r"capacity has 2 steps, but price has 4; .*np.c_"),
        ({"capacity": [[1], [2]], "final": [0] * 3}, ValueError, "final has 3 scenarios"),
        ({"initial": [[0, 0]]}, ValueError, "initial must be one number, or one a scenario"),
        ({"simultaneous": "no"}, TypeError, "simultaneous must be True or False"),
        ({"simultaneous": True, "power": np.inf}, ValueError, "power must be finite"),
        ({"capacity": np.inf, "power": np.inf}, LimitError, "lower capacity or power"),
        ({"threads": 0}, ValueError, "threads is 0"),
    ],
)
def test_malformed_input_is_named(options, error, words):
    with pytest.raises(error, match=words):
        schedule_storage(**{"price": PRICE, "capacity": 2, "power": 1} | options)


@pytest.mark.parametrize("capacity", [1, [[1], [2]]])
def test_result_pickles_and_turns_into_json(capacity):
    times = pd.date_range("2024-01-01", periods=4, freq="h", tz="Europe/Berlin")
    for price in PRICE, pd.Series(PRICE, times):
        plan = schedule_storage(price, capacity, 1)
        stored = pickle.dumps(plan)
        assert b"addsup.piecewise" not in stored
        assert pickle.loads(stored) == plan
        assert np.ravel(json.loads(json.dumps(plan.to_dict()))["profit"])[0] == 100
        assert len(repr(plan)) < 250


def test_a_dict_of_one_value_a_scenario_goes_by_its_labels():
    initial = {"b": 2, "a": 0}
    assert schedule_storage([10, 50], 2, 1, initial=initial).profit == {"b": 60, "a": 40}
    plan = schedule_storage(pd.DataFrame({"a": [10, 50], "b": [10, 50]}), 2, 1, initial=initial)
    assert plan.profit.to_dict() == {"a": 40, "b": 60}


def test_a_level_one_rounding_above_the_capacity_is_the_capacity():
    full = dict.fromkeys(("initial", "minimum", "final"), 0.1 + 0.2)
    assert schedule_storage([10, 50], 0.3, 1, **full).level.tolist() == [0.3, 0.3]
