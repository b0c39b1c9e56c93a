"""Profits, plans and marginal values against HiGHS and against known answers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from addsup import InfeasibleError, schedule_storage
from tests.storage.cases import check, check_evidence, random_problem
from tests.storage.markets import market_prices
from tests.storage.oracle import best_profit, replay

SEEDS = st.integers(0, 2**32)
LOSSY = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}


@settings(max_examples=200)
@given(SEEDS)
def test_mixed_options_match_highs(seed):
    check(random_problem(seed))


@given(st.lists(st.integers(-2, 2), min_size=1, max_size=8), st.integers(0, 3), st.booleans())
def test_tied_and_zero_prices_match_highs(price, capacity, simultaneous):
    check({"price": price, "capacity": capacity, "power": 1, **LOSSY, "simultaneous": simultaneous})


@pytest.mark.parametrize("seed", range(6))
def test_longer_series_match_highs(seed):
    check(random_problem(seed, 30))


@pytest.mark.parametrize("seed", range(40))
def test_long_convex_series_close_their_dual_bound(seed):
    problem = random_problem(seed, 3000, convex=True)
    problem["inflow"] = np.abs(problem.get("inflow", 0))
    problem["capacity"] = np.max(problem["capacity"])
    for may_fail in "minimum", "final", "initial":
        problem.pop(may_fail, None)
    plan = schedule_storage(**problem)
    assert plan.marginal_value is not None
    check_evidence(plan, problem)


def test_large_store_with_negative_hours_matches_highs():
    """Hundreds of segments stay sorted on both sides of those that are not convex."""
    rng = np.random.default_rng(5)
    price = rng.uniform(1, 100, 400)
    price[rng.choice(400, 25)] = -rng.uniform(0, 10, 25)
    sell_price = np.where(rng.random(400) < 0.03, price + 15, price)
    problem = {"price": price, "capacity": 150, "power": 1, "sell_price": sell_price, **LOSSY}
    assert check(problem | {"initial": 75, "self_discharge": 1e-4}).pieces > 1


@pytest.mark.parametrize(
    ("country", "exact", "at_once"),
    [("Dutch", 67219.883368, 67814.040614), ("German", 71176.379907, 71609.488288)],
)
@pytest.mark.usefixtures("data")
def test_market_years_give_their_known_profits(country, exact, at_once):
    for simultaneous, profit in (False, exact), (True, at_once):
        problem = {"price": market_prices()[country], "capacity": 2, "power": 1, **LOSSY}
        problem["simultaneous"] = simultaneous
        plan = schedule_storage(**problem)
        assert plan.profit == pytest.approx(profit, rel=1e-9)
        check_evidence(plan, problem)


def test_full_battery_earns_nothing_from_a_negative_hour():
    plan = schedule_storage([-10], 1, 1, initial=1, **LOSSY)
    assert (plan.profit, plan.charge[0], plan.discharge[0], plan.level[0]) == (0, 0, 0, 1)
    assert plan.marginal_value is None
    relaxed = schedule_storage([-10], 1, 1, initial=1, simultaneous=True, **LOSSY)
    assert relaxed.profit == pytest.approx(1.9)


def test_only_inflow_can_be_spilled():
    plan = schedule_storage([-10], 1, 1, initial=1, inflow=0.25, **LOSSY)
    assert (plan.profit, plan.spill[0]) == (0, 0.25)


@settings(max_examples=25)
@given(SEEDS)
def test_marginal_value_is_the_gain_from_one_more_unit(seed):
    problem = random_problem(seed, 5) | {"simultaneous": True}
    problem.pop("minimum", None)
    base = best_profit(**problem)
    for step in range(0 if base is None else 5):
        more = best_profit(**problem, gift=1e-5 * (np.arange(5) == step))
        if more is not None:
            value = schedule_storage(**problem).marginal_value[step]
            assert value == pytest.approx((more - base) / 1e-5, abs=1e-3)


@pytest.mark.parametrize("price", [0, 7])
@pytest.mark.parametrize("steps", [5, 600])
def test_nothing_moves_where_nothing_is_gained(price, steps):
    plan = schedule_storage([price] * steps, 400, 1, initial=3, final_value=price, inflow=0.5)
    assert not plan.charge.any()
    assert not plan.discharge.any()
    assert not plan.spill.any()


def test_profit_with_a_load_is_the_saving():
    home = {"sell_price": 0.05, "load": [-2, 1, 1], "wear_cost": 0.01}
    plan = schedule_storage([0.3, 0.3, 0.3], 5, 5, **home)
    assert plan.level.tolist() == [2, 1, 0]
    assert plan.bill == pytest.approx(0)
    assert plan.profit == pytest.approx(0.6 - 0.1 - 0.04)


def test_start_below_the_minimum_recovers_at_full_power():
    plan = schedule_storage([900, 800, 700, 1, 1], 5, 1, minimum=2.5, initial=0.25)
    assert plan.level.tolist() == [1.25, 2.25, 2.5, 2.5, 2.5]


@pytest.mark.parametrize("lost", [1e-4, 0.05, 0.9, 1 - 1e-12])
def test_self_discharge_over_twenty_years(lost):
    price = np.random.default_rng(1).uniform(0, 100, 175_200)
    problem = {"price": price, "capacity": 40, "power": 1, "self_discharge": lost, **LOSSY}
    problem["inflow"] = 0.1
    check_evidence(schedule_storage(**problem), problem)
    problem["price"] = price - 10
    check_evidence(schedule_storage(**problem), problem)


def test_a_step_that_keeps_nothing():
    check({"price": [-5, -3, 9], "capacity": 50, "power": 1, "self_discharge": 0.99, "hours": 400})


@pytest.mark.parametrize("huge", [np.inf, 1e300, 1e18])
def test_unlimited_capacity_or_power_loses_no_digits(huge):
    price = np.random.default_rng(2).uniform(-20, 100, 50)
    for unlimited, ample in ((huge, 0.1), (10, 0.1)), ((0.1, huge), (0.1, 10)):
        expected = schedule_storage(price, *ample, **LOSSY).profit
        assert schedule_storage(price, *unlimited, **LOSSY).profit == pytest.approx(expected, 1e-13)


@given(SEEDS, st.integers(-150, 150), st.integers(-150, 150))
def test_units_do_not_matter(seed, money, energy):
    problem = random_problem(seed) | {"minimum": 0, "initial": 0, "final": None}
    problem["inflow"] = np.abs(problem.get("inflow", 0))
    problem["capacity"] = np.max(problem["capacity"])
    scaled = dict(problem)
    for name in {"price", "sell_price", "wear_cost", "final_value"} & set(problem):
        scaled[name] = np.ldexp(problem[name], money)
    for name in {"capacity", "power", "discharge_power", "inflow", "load"} & set(problem):
        scaled[name] = np.ldexp(problem[name], energy)
    plan = schedule_storage(**problem)
    replay(plan, **problem)
    profit = np.ldexp(schedule_storage(**scaled).profit, -money - energy)
    assert profit == pytest.approx(plan.profit, rel=1e-12, abs=1e-12)


def test_no_steps():
    plan = schedule_storage([], 1, 1, initial=0.5, final_value=4)
    assert (plan.level.shape, plan.profit, plan.bound, plan.optimal) == ((0,), 2, 2, True)


def test_seasonal_store_with_more_segments_than_the_array_holds():
    price = np.random.default_rng(4).uniform(1, 100, 30_000)
    capacity = np.where(np.arange(30_000) < 12_000, np.arange(30_000) / 2 + 50, 9000)
    problem = {"price": price, "capacity": capacity, "power": 1, "self_discharge": 1e-6, **LOSSY}
    check_evidence(schedule_storage(**problem), problem)
    problem["sell_price"] = np.where(np.arange(30_000) % 500, price, 1.25 * price)
    plan = schedule_storage(**problem)
    assert plan.pieces > 1
    check_evidence(plan, problem)


def test_load_one_ulp_from_the_power_keeps_the_marginal_values():
    home = {"sell_price": [1, 1, 1], "load": [1, -np.nextafter(0.5, 0), 1], "initial": 0.75}
    check({"price": [9, 3, 9], "capacity": 2, "power": 0.5, "discharge_power": 2, **home})


@pytest.mark.parametrize("hours", [2, 24, 700])
def test_steep_self_discharge_where_selling_pays_more(hours):
    price = np.random.default_rng(6).uniform(-20, 20, 300)
    problem = {"price": price, "capacity": 2, "power": 1, "sell_price": price + 5}
    problem |= {"self_discharge": 0.3, "hours": hours, "charge_efficiency": 0.6}
    check_evidence(schedule_storage(**problem), problem)


def test_marginal_value_that_underflows_comes_back():
    price = np.append(0, np.ones(40))
    problem = {"price": price, "capacity": 9, "power": 0.5, "inflow": 1, "final_value": 7}
    problem["self_discharge"] = 1 - 1e-12
    check_evidence(schedule_storage(**problem), problem)


@pytest.mark.parametrize("more", [{}, {"self_discharge": 0.01}, {"final": 0.5}, {"minimum": 2}])
@pytest.mark.parametrize(("capacity", "power"), [(np.inf, 1e9), (1e15, np.inf)])
def test_huge_limits_change_nothing(capacity, power, more):
    price = np.random.default_rng(0).normal(60, 20, 300).clip(1)
    plan = schedule_storage(price, capacity, power, discharge_power=1, **more)
    best = best_profit(price=price, capacity=9000, power=9000, discharge_power=1, **more)
    assert plan.optimal
    assert plan.profit == pytest.approx(best, rel=1e-8)


def test_no_optimum_is_claimed_where_rounding_spoils_the_plan():
    price = np.random.default_rng(0).normal(60, 20, 8760).clip(0)
    with pytest.warns(RuntimeWarning, match="rounding spoils"):
        plan = schedule_storage(price, 1e13, np.inf, discharge_power=1, self_discharge=0.01)
    assert not plan.optimal


def test_the_marginal_value_of_forced_steps_is_what_a_unit_adds():
    problem = {"price": [90, 80, 70, 10], "capacity": 5, "power": 1, "minimum": 2.5}
    plan = schedule_storage(**problem)
    gains = [
        schedule_storage(**problem, inflow=more).profit - plan.profit for more in np.eye(4) / 8
    ]
    assert plan.marginal_value.tolist() == [8 * gain for gain in gains] == [70, 70, 70, 10]


@settings(max_examples=600)
@given(SEEDS, st.sampled_from([np.abs, np.positive]))
def test_a_capacity_out_of_reach_may_as_well_be_endless(seed, sign):
    problem = random_problem(seed)
    problem |= {name: sign(problem[name]) for name in ("price", "sell_price") if name in problem}
    problem |= {"power": 30, "discharge_power": 0.25}

    def profit(capacity):
        try:
            return schedule_storage(**problem | {"capacity": capacity}).profit
        except InfeasibleError:
            return -np.inf

    assert profit(np.inf) == pytest.approx(profit(2000), rel=1e-9, abs=1e-7)
