"""A store run on forecasts, against a loop of single plans."""

import numpy as np
import pandas as pd
import pytest

from addsup import InfeasibleError, backtest_storage, schedule_storage
from tests.storage.cases import random_site
from tests.storage.oracle import replay


@pytest.mark.parametrize(("horizon", "every"), [(1, 1), (7, 1), (7, 3), (12, 12), (99, 40)])
def test_it_does_what_a_loop_of_plans_does(horizon, every):
    rng = np.random.default_rng(horizon)
    price, solar = rng.integers(-5, 30, 50), rng.uniform(0, 3, 50)
    forecast = price + rng.integers(-9, 9, 50)
    site = {"capacity": 3, "power": 1, "sell_price": 4, "load": 1, "export_limit": 1}
    site |= {"charge_efficiency": 0.9, "final_value": 6}
    level, grid = 0, []
    for first in range(0, 50, every):
        window = slice(first, first + horizon)
        plan = schedule_storage(
            forecast[window], solar=solar[window], initial=level, early=True, **site
        )
        grid += plan.grid[:every].tolist()
        level = plan.level[:every][-1]
    run = backtest_storage(price, forecast, horizon=horizon, every=every, solar=solar, **site)
    assert run.grid == pytest.approx(grid)
    replay(run, price, solar=solar, **site)
    perfect = schedule_storage(price, solar=solar, **site).profit
    assert (run.bound, run.captured) == pytest.approx((perfect, run.profit / perfect))
    assert not run.optimal
    assert run.marginal_value is None


@pytest.mark.parametrize("seed", range(150))
def test_short_plans_keep_every_limit_that_can_be_kept(seed):
    problem = random_site(seed)
    try:
        best = schedule_storage(**problem)
    except InfeasibleError:
        with pytest.raises(InfeasibleError):
            backtest_storage(forecast=0, horizon=2, every=1, **problem)
        return
    run = backtest_storage(
        forecast=problem["price"][::-1], horizon=2, every=1 + seed % 2, **problem
    )
    replay(run, **problem)
    assert run.profit <= best.profit + 1e-9
    seer = backtest_storage(forecast=problem["price"], horizon=99, every=3, **problem)
    assert seer.profit == pytest.approx(best.profit, abs=1e-9)


def test_a_selling_price_is_known_unless_it_has_a_forecast():
    given = {"price": [5, 5], "forecast": 5, "capacity": 1, "power": 1, "horizon": 2, "every": 1}
    known = backtest_storage(**given, sell_price=[0, 8])
    assert (known.profit, known.captured, known.optimal) == (3, 1, True)
    assert backtest_storage(**given, sell_price=[0, 8], sell_forecast=0).captured == 0
    assert np.isnan(backtest_storage(**given).captured)


def test_forecasts_are_scenarios_and_labels_are_kept():
    times = pd.date_range("2024-01-01", periods=4, freq="30min")
    price = pd.Series([20, 50, 10, 80], times)
    forecasts = pd.DataFrame({"true": price, "wrong": [50, 20, 80, 10]})
    run = backtest_storage(price, forecasts, 1, 2, horizon=2, every=1)
    assert run.captured.to_dict() == {"true": 1, "wrong": -0.4}
    assert run.level.index.equals(times)
    assert run.summary()["profit"].tolist() == [100, -40]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"every": 3}, ValueError, "every is 3, but a plan has a horizon of only 2"),
        ({"horizon": 0}, ValueError, "horizon is 0"),
        ({"every": 0.5}, TypeError, "every"),
        ({"forecast": [1, 2]}, ValueError, "forecast has 2 steps, but price has 3"),
        ({"forecast": [1, np.nan, 2]}, ValueError, r"forecast\[1\] is nan"),
        ({"forecast": None}, TypeError, "forecast"),
    ],
)
def test_malformed_input_is_named(options, error, words):
    given = {"price": [1, 2, 3], "forecast": 1, "capacity": 1, "power": 1, "horizon": 2, "every": 1}
    with pytest.raises(error, match=words):
        backtest_storage(**given | options)
