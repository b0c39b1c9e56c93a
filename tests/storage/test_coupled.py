"""Demand charges, max_cycles and cyclic: alone, together and at negative prices."""

import contextlib
import signal

import numpy as np
import pandas as pd
import pytest

from addsup import InfeasibleError, schedule_storage
from tests.storage.cases import check, check_evidence, random_site
from tests.storage.markets import market_prices
from tests.storage.oracle import best_profit, replay

LOSSY = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}


def house(days, low, seed=0):
    """Six steps a day, with a demand period every two days."""
    rng = np.random.default_rng(seed)
    price = rng.uniform(low, 30, 6 * days)
    return {
        "price": price,
        "sell_price": price - 3,
        "capacity": 8,
        "power": 1.5,
        "hours": 4,
        "load": rng.gamma(2, 0.5, 6 * days),
        "solar": np.tile([0, 0, 2, 3, 0, 0], days) * rng.random(6 * days),
        "demand_charge": 60,
        "demand_period": np.arange(6 * days) // 12,
        **LOSSY,
    }


@pytest.mark.parametrize("seed", range(24))
def test_random_combinations_match_highs(seed):
    check(random_site(seed, coupled=True, convex=seed % 4 == 0))


def test_many_more_combinations_close_their_bound():
    solved = 0
    for seed in range(24, 324):
        problem = random_site(seed, coupled=True)
        with contextlib.suppress(InfeasibleError):
            check_evidence(schedule_storage(**problem), problem)
            solved += 1
    assert solved > 200


@pytest.mark.parametrize("low", [5, -10])
@pytest.mark.parametrize("more", [{}, {"max_cycles": 4, "cyclic": True}])
def test_several_periods_match_highs(low, more):
    plan = check(house(8, low) | more)
    assert (plan.marginal_value is None) == (low < 0)


def test_a_period_a_day_for_half_a_year_is_proved():
    problem = house(180, 5) | {"demand_period": np.arange(1080) // 6, "capacity": 30}
    check_evidence(schedule_storage(**problem), problem)


def test_a_peak_is_shaved_to_a_level():
    plan = schedule_storage(1, 9, 9, load=[1, 1, 7], demand_charge=10)
    assert plan.grid == pytest.approx([3, 3, 3])
    assert (plan.bill, plan.base_bill, plan.profit) == pytest.approx((39, 79, 40))


def test_the_site_without_a_store_weighs_curtailing_against_its_peak():
    site = {"sell_price": 0, "load": [2, 5], "solar": 5, "demand_charge": 4}
    plan = schedule_storage(-3, 0, 0, **site)
    assert (plan.base_bill, plan.profit, plan.grid.tolist()) == (-4, 0, [2, 2])


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo", "America/New_York"])
def test_periods_are_the_months_of_the_local_clock(zone):
    load = pd.Series(
        [1.0, 2, 4, 8], pd.date_range("2024-03-31 22:00", periods=4, freq="h", tz=zone)
    )
    for given in load, load.to_dict():
        assert schedule_storage(0, 0, 0, load=given, demand_charge=1).bill == 2 + 8
    assert schedule_storage(0, 0, 0, load=load.to_numpy(), demand_charge=1).bill == 8
    labels = pd.Series(list("abba"), load.index)[::-1]
    assert schedule_storage(0, 0, 0, load=load, demand_charge=1, demand_period=labels).bill == 12


def test_each_rate_within_a_period_has_its_own_peak():
    assert schedule_storage(0, 0, 0, load=[9, 2, 4, 3], demand_charge=[0, 10, 1, 10]).bill == 34


def test_the_best_cycles_are_kept():
    plan = schedule_storage([1, 5, 1, 9, 1, 3], 2, 2, max_cycles=1.5)
    assert plan.discharge == pytest.approx([0, 1, 0, 2, 0, 0])
    assert (plan.cycles, plan.profit) == pytest.approx((1.5, 20))
    assert schedule_storage([1, 5], 2, 2, max_cycles=[0, 0.5, 9]).profit == pytest.approx([0, 4, 8])


def test_a_cyclic_store_chooses_its_start():
    plan = schedule_storage([9, 5, 1], 3, 2, cyclic=True)
    assert (plan.initial, plan.level.tolist(), plan.profit) == (2, [0, 0, 2], 16)


def test_many_equal_days_at_negative_prices_share_their_cycles():
    price = np.tile([-10, -10, -10, 30, 40], 200)
    problem = {"price": price, "capacity": 1, "power": 1, "max_cycles": 250.5, **LOSSY}
    plan = schedule_storage(**problem)
    check_evidence(plan, problem)
    assert plan.cycles == pytest.approx(250.5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"initial": 2, "maximum": [2, 1, 0], "max_cycles": 0.5},
            "step 2 the max_cycles of 0.5 .* 1 ",
        ),
        ({"cyclic": True, "inflow": -1.25}, "step 2 the cyclic end .* at least 0.75 below"),
        (
            {"cyclic": True, "max_cycles": 0, "load": [-1, 0, 0], "export_limit": 0},
            "max_cycles of 0",
        ),
        ({"initial": 2, "final": 0, "max_cycles": [1, 0.9, 0]}, "in scenario 1, at step"),
    ],
)
def test_constraints_that_cannot_be_met_are_named(options, words):
    with pytest.raises(InfeasibleError, match=words):
        schedule_storage(**{"price": [1, 2, 3], "capacity": 2, "power": 1} | options)


@pytest.mark.parametrize("low", [5, -10])
@pytest.mark.parametrize("more", [{}, {"max_cycles": 2, "cyclic": True}])
def test_a_stopped_search_gives_a_plan_and_a_bound(low, more):
    problem = house(4, low) | more
    best = best_profit(**problem)
    for limit in {"time_limit": 0}, {"memory_limit": 0}, {"memory_limit": 15_000}, {"eps": 0.05}:
        plan = schedule_storage(**problem, **limit)
        replay(plan, **problem)
        assert plan.profit - 1e-5 <= best <= plan.bound + 1e-5 < np.inf
        assert plan.bound - plan.profit <= limit.get("eps", np.inf) * plan.bound
        assert not plan.optimal or plan.profit == pytest.approx(best)
    assert not schedule_storage(**problem, time_limit=0).optimal


def test_ctrl_c_ends_the_search():
    problem = house(400, -30) | {"max_cycles": 100}
    with pytest.raises(KeyboardInterrupt):
        schedule_storage(**problem, progress=lambda _: signal.raise_signal(signal.SIGINT))


@pytest.mark.usefixtures("data")
def test_the_dutch_year_gives_the_profits_of_highs():
    year = {"price": market_prices()["Dutch"], "capacity": 2, "power": 1, **LOSSY}
    for more, profit in ({"max_cycles": 365}, 60610.622919), ({"cyclic": True}, 67219.883368):
        plan = schedule_storage(**year, **more)
        assert plan.profit == pytest.approx(profit, rel=1e-9)
        check_evidence(plan, year | more)


def test_infinite_cycles_are_no_limit():
    plan = schedule_storage([1, 5, 1, 9], 2, 2, max_cycles=[1, np.inf, 1e300])
    assert plan.profit.tolist() == pytest.approx([16, 24, 24])
