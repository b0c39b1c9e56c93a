"""Steps that are not convex: long exact answers, and the limits on the search."""

import signal
import warnings

import numpy as np
import pytest

import addsup
from addsup import _limits, schedule_storage
from tests.storage.cases import check_evidence
from tests.storage.oracle import best_profit, replay


def best_on_whole_levels(price, sell_price, capacity, power, load, initial):
    """Return the optimum where half of each charge is lost, and every limit is a whole level."""
    levels = np.arange(capacity + 1)
    future = np.zeros(capacity + 1)
    for t in reversed(range(len(price))):
        best = np.full(capacity + 1, -np.inf)
        for change in range(-power[t], power[t] // 2 + 1):
            grid = np.array([load[t], load[t] + (2 * change if change > 0 else change)])
            idle, paid = np.where(grid > 0, price[t], sell_price[t]) * grid
            allowed = levels[(levels + change >= 0) & (levels + change <= capacity)]
            best[allowed] = np.maximum(best[allowed], future[allowed + change] + idle - paid)
        future = best
    return future[initial]


@pytest.mark.parametrize(
    ("steps", "capacity", "low", "premium"),
    [
        (500, 9, -50, 0),
        (500, 300, -99, 0),
        (500, 200, 1, 90),
        (500, 40, -20, 60),
        (900, 900, -9, 0),
    ],
)
def test_long_series_match_a_search_over_every_level(steps, capacity, low, premium):
    rng = np.random.default_rng(capacity)
    price = rng.uniform(low, low + 100, steps)
    problem = {
        "price": price,
        "sell_price": price + rng.uniform(-10, premium, steps),
        "capacity": capacity,
        "power": 2 * rng.integers(0, 3, steps),
        "load": 2 * rng.integers(-2, 3, steps),
        "initial": capacity // 2,
    }
    expected = best_on_whole_levels(**problem)
    problem["charge_efficiency"] = 0.5
    plan = schedule_storage(**problem)
    assert plan.profit == pytest.approx(expected, rel=1e-11)
    assert plan.pieces > 1
    check_evidence(plan, problem)


def subset_sum(steps):
    """One negative price and a different power at each step: the pieces double at every step."""
    power = np.random.default_rng(3).uniform(0.5, 1, steps)
    return {"price": [-10] * steps, "capacity": 4, "power": power, "charge_efficiency": 0.8}


@pytest.fixture(scope="module")
def optimum():
    return best_profit(**subset_sum(16))


def test_search_that_outgrows_its_first_sweep_is_exact(optimum):
    plan = schedule_storage(**subset_sum(16))
    assert plan.profit == pytest.approx(optimum, abs=1e-5)
    check_evidence(plan, subset_sum(16))
    longer = schedule_storage(**subset_sum(26))
    assert longer.pieces > 512
    check_evidence(longer, subset_sum(26))


@pytest.mark.parametrize(
    "limit", [{"time_limit": 0}, {"memory_limit": 0}, {"memory_limit": 30_000}, {"eps": 0.01}]
)
def test_stopped_search_gives_a_plan_and_a_bound(optimum, limit):
    plan = schedule_storage(**subset_sum(16), **limit)
    replay(plan, **subset_sum(16))
    assert not plan.optimal
    assert plan.profit - 1e-5 <= optimum <= plan.bound + 1e-5
    assert plan.bound - plan.profit <= limit.get("eps", 0.5) * plan.bound


def test_more_memory_narrows_the_gap():
    plans = [schedule_storage(**subset_sum(60), memory_limit=limit) for limit in (0, 1e5, 1e7)]
    gaps = [plan.bound - plan.profit for plan in plans]
    assert gaps[0] > 5 * gaps[1] > 25 * gaps[2] > 0


def test_time_limit_ends_a_search_that_would_run_for_hours():
    seen = []
    plan = schedule_storage(**subset_sum(20_000), time_limit=0.3, progress=seen.append)
    replay(plan, **subset_sum(20_000))
    assert not plan.optimal
    assert seen == sorted(seen)
    assert 0 < seen[-2] < seen[-1] == 1


def test_limits_never_stop_a_convex_problem():
    plan = schedule_storage([1, 3, 2, 5], 1, 1, time_limit=0, memory_limit=0)
    assert (plan.profit, plan.optimal) == (5, True)


def test_only_a_limit_that_was_not_asked_for_warns(monkeypatch):
    monkeypatch.setattr(_limits, "DEFAULT_MEMORY", 50_000)
    with pytest.warns(RuntimeWarning, match="memory"):
        assert not schedule_storage(**subset_sum(40)).optimal
    with warnings.catch_warnings(action="error"):
        schedule_storage(**subset_sum(40), memory_limit=50_000)


@pytest.mark.parametrize("capacity", [4, [[4], [5], [6]]])
def test_ctrl_c_ends_the_search(capacity):
    problem = subset_sum(20_000) | {"capacity": capacity}
    with pytest.raises(KeyboardInterrupt):
        schedule_storage(**problem, progress=lambda _: signal.raise_signal(signal.SIGINT))


def test_threads_sharing_the_memory_limit_change_nothing():
    problem = subset_sum(40) | {"capacity": [[3], [4], [5], [6]], "memory_limit": 2e6}
    plans = [addsup.schedule_storage(**problem, threads=threads) for threads in (1, 4)]
    assert not plans[0].optimal.any()
    assert plans[0] == plans[1]
