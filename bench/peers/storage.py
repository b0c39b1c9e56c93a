"""Storage scheduling beside FLToptim and HiGHS. The real prices come from ADDSUP_DATA."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import addsup
from bench.peers.measure import Figure, Ratio, Rows, best_time, compare, peak_bytes, race
from tests.storage.markets import market_prices

Prices = NDArray[np.float64]
YEAR = 8760


def hourly_prices(steps: int, seed: int) -> Prices:
    """Return positive prices with daily, weekly and yearly swings, a slow drift and noise."""
    rng = np.random.default_rng(seed)
    angle = 2 * np.pi * np.arange(steps)
    swings = 25 * np.sin(angle / 24) + 10 * np.sin(angle / 168) + 15 * np.sin(angle / YEAR)
    walk = np.cumsum(2 * rng.standard_normal(steps + 48))
    return (90 + swings + walk[48:] - walk[:-48] + 8 * rng.standard_normal(steps)).clip(min=1)


def ours(price: Prices, capacity: float, efficiency: float, **more: Any) -> Callable[[], Any]:
    """Return the call that schedules a store of power 1."""
    losses = {"charge_efficiency": efficiency, "discharge_efficiency": efficiency}
    return lambda: addsup.schedule_storage(price, capacity, 1, **losses, **more)


def fltoptim_profit(price: Prices, capacity: float, efficiency: float) -> float:
    """Return the profit of FLToptim's plan, whose unknowns are changes of level."""
    import FLToptim

    n = len(price)
    costs = FLToptim.GenCostFunctionFromMarketPrices(price, efficiency, efficiency)
    limits = [-1 / efficiency] * n, [efficiency] * n, [0.0] * n, [capacity] * n
    change = np.array(costs.OptimMargInt(*limits))
    return -float(np.sum(price * np.where(change > 0, change / efficiency, change * efficiency)))


def highs_call(price: Prices, capacity: float, efficiency: float) -> Callable[[], float]:
    """Return the solve of a MILP with binaries on negative hours only. Building it is not timed."""
    n, eye = len(price), sparse.identity(len(price), format="csr")
    negative = eye[price < 0]
    k = negative.shape[0]
    binary = sparse.identity(k)
    matrix = sparse.bmat(
        [
            [-efficiency * eye, eye / efficiency, eye - sparse.eye(n, k=-1), None],
            [negative, None, None, -binary],
            [None, negative, None, binary],
        ],
        format="csc",
    )
    least, most = np.repeat([0, -np.inf], [n, 2 * k]), np.repeat([0, 1], [n + k, k])
    model = {
        "c": np.concatenate([price, -price, np.zeros(n + k)]),
        "constraints": LinearConstraint(matrix, least, most),
        "bounds": Bounds(0, np.repeat([1, capacity, 1], [2 * n, n, k])),
        "integrality": np.repeat([0, 1], [3 * n, k]),
        "options": {"mip_rel_gap": 1e-9},
    }
    return lambda: -milp(**model).fun


def same_profit(plan: addsup.Schedule, profit: float) -> bool:
    """Tell whether our proved optimum is the peer's."""
    return plan.optimal and math.isclose(plan.profit, profit, rel_tol=1e-8)


def convex_year(seed: int) -> Rows:
    """A year of positive prices, for a battery and for a seasonal store."""
    price = hourly_prices(YEAR, seed)
    for capacity, target in (4, 20), (100, None), (2000, 200):
        yield compare(
            f"schedule_storage, 8,760 steps, capacity {capacity:,}",
            "FLToptim",
            ours(price, capacity, 0.95),
            lambda capacity=capacity: fltoptim_profit(price, capacity, 0.95),
            same_profit,
            target,
        )


def market_years(_seed: int) -> Rows:
    """Real prices with negative hours."""
    for country, price in market_prices().items():
        for capacity in 2, 2000:
            work = f"schedule_storage, the {country} year, capacity {capacity:,}"
            target = 50 if (country, capacity) == ("Dutch", 2) else None
            calls = ours(price, capacity, 0.9), highs_call(price, capacity, 0.9)
            yield compare(work, "HiGHS MILP", *calls, same_profit, target)


def twenty_years(seed: int) -> Rows:
    """How time and memory grow with the length of the series."""
    series = {"made-up": (hourly_prices(YEAR, seed), hourly_prices(20 * YEAR, seed))}
    if markets := market_prices():
        series["Dutch"] = markets["Dutch"], np.tile(markets["Dutch"], 20)
    for name, (year, years) in series.items():
        for capacity in 4, 2000:
            work = f"schedule_storage, 175,200 steps of {name} prices, capacity {capacity:,}"
            long = ours(years, capacity, 0.95)
            times, _ = race(ours(year, capacity, 0.95), long)
            yield Figure(f"{work}, time", times[1] / times[0], "times that of 8,760 steps", 30)
            yield Figure(f"{work}, memory", peak_bytes(long) / len(years), "bytes a step", 200)


def pieces(seed: int) -> Rows:
    """How the number of convex pieces grows with capacity, and with steps that are not convex."""
    made_up = hourly_prices(YEAR, seed)
    shapes = {f"the {name} year": (price, {}) for name, price in market_prices().items()}
    shapes["a year with half its hours negative"] = made_up - np.median(made_up), {}
    shapes["a year of selling 40 above buying"] = made_up, {"sell_price": made_up + 40}
    for name, (price, more) in shapes.items():
        for capacity in 2, 20, 200, 2000:
            call = ours(price, capacity, 0.9, **more)
            (seconds,), (plan,) = race(call, seconds=0.1)
            if not plan.optimal:
                raise AssertionError(f"{name}, capacity {capacity}: not solved")
            work = f"schedule_storage, {name}, capacity {capacity:,}"
            yield Figure(f"{work}: up to {plan.pieces:,} pieces", 1e3 * seconds, "ms")


def scenarios(seed: int) -> Rows:
    """Many years in one call."""
    prices = np.array([hourly_prices(YEAR, seed + k) for k in range(200)])
    times = best_time(ours(prices, 4, 0.95)), best_time(ours(prices, 4, 0.95, threads=1))
    yield Ratio("schedule_storage, 200 scenarios of 8,760 steps", "one thread", *times)


CASES = [convex_year, market_years, twenty_years, pieces, scenarios]
