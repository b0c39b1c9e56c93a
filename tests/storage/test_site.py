"""Solar, grid limits, targets and ties, against HiGHS and against cases worked by hand."""

import numpy as np
import pytest

from addsup import InfeasibleError, schedule_storage
from tests.storage.cases import check, check_evidence, random_site

LOSSY = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}


@pytest.mark.parametrize("seed", range(24))
def test_random_sites_match_highs(seed):
    check(random_site(seed, convex=seed % 4 == 0))


@pytest.mark.parametrize("seed", range(30))
def test_long_sites_close_their_bound(seed):
    problem = random_site(seed, 400, convex=seed % 2 == 0)
    for may_fail in "minimum", "final", "initial", "inflow", "maximum":
        problem.pop(may_fail, None)
    problem["capacity"] = np.max(problem["capacity"])
    problem["load"] = np.clip(problem.get("load", 0), 0, 0.5)
    check_evidence(schedule_storage(**problem), problem)


def test_solar_is_stored_then_exported_then_curtailed():
    site = {"sell_price": 1, "solar": [9, 0], "load": [1, 2], "export_limit": 5}
    plan = schedule_storage(3, 2, 4, **site)
    assert (plan.grid.tolist(), plan.curtailed.tolist()) == ([-5, 0], [1, 0])
    assert (plan.bill, plan.base_bill, plan.profit, plan.cycles) == (-5, 1, 6, 1)


def test_a_negative_price_pays_for_curtailing_and_importing():
    plan = schedule_storage([-4], 1, 1, solar=3, load=2, import_limit=2.5)
    assert (plan.grid[0], plan.curtailed[0], plan.charge[0]) == (2.5, 3, 0.5)
    assert (plan.base_bill, plan.profit) == (-8, 2)


@pytest.mark.parametrize(("sell_price", "grid"), [(1, 2), (20, -1)])
def test_a_site_that_is_paid_both_ways_takes_the_better(sell_price, grid):
    assert schedule_storage([-4], 0, 0, sell_price=sell_price, solar=3, load=2).grid[0] == grid


def test_a_negative_load_cannot_be_curtailed():
    assert schedule_storage([-5], 9, 1, load=-3, export_limit=2.5).grid[0] == -2


def test_grid_charging_and_discharging_by_step():
    price, solar = [1, 2, 9, 8], [0.5, 0, 0, 0]
    plan = schedule_storage(price, 9, 2, solar=solar, grid_charging=[False, True, True, True])
    assert plan.charge.tolist() == [0.5, 2, 0, 0]
    plan = schedule_storage(price, 9, 2, load=0.5, grid_discharging=[True, True, False, True])
    assert plan.discharge.tolist() == [0, 0, 0.5, 2]


def test_a_deadline_is_met_as_far_as_it_can_be():
    plan = schedule_storage([3, 1, 2], 50, 7, target=[0, 0, 30], shortfall_cost=10, hours=0.5)
    assert plan.level.tolist() == [3.5, 7, 10.5]
    assert plan.profit == plan.bound == -21 - 195
    assert plan.marginal_value.tolist() == [10, 10, 10]


def test_a_start_above_the_maximum_comes_down_at_full_power():
    plan = schedule_storage([-9, -8, -7, 50], 5, 1, initial=5, maximum=2.5)
    assert plan.level.tolist() == [4, 3, 2.5, 1.5]


def test_profit_where_the_site_needs_a_store_to_keep_its_limit():
    plan = schedule_storage([5, 1], 9, 9, load=[0, 7], import_limit=4)
    assert (plan.grid.tolist(), plan.base_bill, plan.profit) == ([3, 4], 7, -12)


def test_early_stores_the_morning_sun():
    home = {"sell_price": 0.12, "load": [-2, -2, -2, 2]}
    assert schedule_storage(0.32, 2, 3, **home).charge.tolist() == [0, 0, 2, 0]
    assert schedule_storage(0.32, 2, 3, **home, early=True).charge.tolist() == [2, 0, 0, 0]


@pytest.mark.parametrize("more", [{}, LOSSY, LOSSY | {"sell_price": [-1] * 3 + [9] * 3}])
def test_early_acts_in_the_first_of_equal_steps(more):
    problem = {"price": [-2] * 3 + [8] * 3, "capacity": 0.9, "power": 1, "wear_cost": 0.75, **more}
    plan = schedule_storage(**problem, early=True)
    assert (np.flatnonzero(plan.charge).tolist(), np.flatnonzero(plan.discharge).tolist()) == (
        [0],
        [3],
    )
    assert plan.profit == pytest.approx(schedule_storage(**problem).profit)


@pytest.mark.parametrize("price", [0, 7, -7])
def test_early_does_not_cycle_for_nothing(price):
    plan = schedule_storage([price] * 9, 4, 1, initial=2, final_value=price, early=True)
    assert not plan.grid.any()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"load": [0, 9, 0], "import_limit": 5}, "step 1 the import limit of 5 .* only to 8$"),
        (
            {"load": [5, 5.5, 6], "import_limit": 5},
            "step 1 the import limit of 5 .* to -0.5, below",
        ),
        ({"load": [0, 0, -9], "export_limit": 5}, "step 2 the export limit of 5 .* only to 8$"),
        (
            {"load": -6, "export_limit": 5},
            "step 2 the export limit of 5 .* above its capacity of 2$",
        ),
        ({"final": 1, "grid_charging": False}, "step 2 the final level of 1 .* the site allows"),
        ({"minimum": [0, 1, 0], "maximum": 0.5}, "step 1 the minimum .* the maximum level is 0.5$"),
        ({"initial": 2, "maximum": [2, 2, 0], "power": 0.5}, "step 2 the maximum level of 0 "),
    ],
)
def test_an_infeasible_site_names_the_step_and_the_limit(options, words):
    with pytest.raises(InfeasibleError, match=words):
        schedule_storage(**{"price": [1, 2, 3], "capacity": 2, "power": 1} | options)


def test_rounding_does_not_break_a_limit_that_is_just_kept():
    plan = schedule_storage([1], 9, 0.1, initial=9, load=0.8, import_limit=0.7)
    assert plan.grid[0] == 0.7


@pytest.mark.parametrize("huge", [np.inf, 1e18])
@pytest.mark.parametrize("tie", [{}, {"demand_charge": 30}, {"cyclic": True}])
def test_the_connection_alone_may_limit_the_store(huge, tie):
    rng = np.random.default_rng(0)
    site = {"load": rng.uniform(0, 2, 50), "import_limit": 3, "export_limit": 1, **LOSSY, **tie}
    price = rng.uniform(-5, 50, 50)
    expected = schedule_storage(price, 400, 9, **site).profit
    assert schedule_storage(price, huge, huge, **site).profit == pytest.approx(expected, 1e-10)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"solar": -1}, ValueError, "solar is -1"),
        ({"export_limit": -3}, ValueError, "export_limit is -3.0; it must not be negative"),
        ({"grid_charging": 0.5}, ValueError, "grid_charging is 0.5; it must be True or False"),
        ({"grid_charging": "no"}, TypeError, "grid_charging must"),
        ({"target": 1}, ValueError, "target and shortfall_cost go together"),
        ({"early": 1}, TypeError, "early must be True or False"),
        ({"cyclic": True, "initial": 1}, ValueError, "takes no initial"),
        ({"cyclic": True, "final": 0}, ValueError, "takes no final"),
        ({"max_cycles": 1, "capacity": np.inf}, ValueError, "capacity must be finite"),
        (
            {"demand_charge": 1, "demand_period": [1, 2]},
            ValueError,
            "has 2 labels, but there are 3",
        ),
        (
            {"demand_charge": 1, "demand_period": [1, None, 1]},
            ValueError,
            r"period\[1\] is missing",
        ),
        ({"demand_charge": 1, "demand_period": "M"}, ValueError, "one of 'day', 'week', 'month'"),
    ],
)
def test_malformed_options_are_named(options, error, words):
    with pytest.raises(error, match=words):
        schedule_storage(**{"price": [1, 2, 3], "capacity": 2, "power": 1} | options)
