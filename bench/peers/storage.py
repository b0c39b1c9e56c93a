"""Storage scheduling beside FLToptim and HiGHS. The real prices come from ADDSUP_DATA."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import addsup
from addsup._types import Floats, Foreign
from bench.peers.measure import Figure, Rows, compare, peak_bytes, race
from tests.storage.markets import market_prices

YEAR = 8760
Keywords = dict[str, Foreign]


def hourly_prices(steps: int, seed: int) -> Floats:
    """Return positive prices with daily, weekly and yearly swings, a slow drift and noise."""
    rng = np.random.default_rng(seed)
    angle = 2 * np.pi * np.arange(steps)
    swings = 25 * np.sin(angle / 24) + 10 * np.sin(angle / 168) + 15 * np.sin(angle / YEAR)
    walk = np.cumsum(2 * rng.standard_normal(steps + 48))
    return (90 + swings + walk[48:] - walk[:-48] + 8 * rng.standard_normal(steps)).clip(min=1)


def store(price: Floats, capacity: float, efficiency: float = 0.95) -> Keywords:
    """Return the arguments for a store of power 1 with the meter to itself."""
    losses = {"charge_efficiency": efficiency, "discharge_efficiency": efficiency}
    return {"price": price, "capacity": capacity, "power": 1, **losses}


def house(days: int, seed: int, per_hour: int = 4) -> Keywords:
    """Return a house with 8 kW of solar and 10 kWh of battery, on a spot tariff."""
    rng = np.random.default_rng(seed)
    hour = np.arange(days * 24 * per_hour) / per_hour
    season = 0.65 - 0.35 * np.cos(2 * np.pi * hour / YEAR)
    sky = rng.uniform(0.1, 1, days).repeat(24 * per_hour)
    sun = np.sin(np.pi * (hour % 24 - 6) / 12).clip(min=0)
    evening = 1 + 1.5 * np.exp(-np.square(hour % 24 - 19) / 6)
    spot = hourly_prices(days * 24, seed).repeat(per_hour) / 1000
    return store(spot + 0.17, 10) | {
        "power": 5,
        "sell_price": spot,
        "load": (rng.gamma(2, 0.35, len(hour)) * evening).clip(max=7).round(3),
        "solar": (8 * sun * sky * season).round(3),
        "hours": 1 / per_hour,
    }


def ours(given: Keywords) -> Callable[[], addsup.Schedule]:
    """Return the public call."""
    return lambda: addsup.schedule_storage(**given)


def fltoptim_call(price: Floats, capacity: float, efficiency: float) -> Callable[[], float]:
    """Return the solve of FLToptim, whose unknowns are changes of level. Its model is not timed."""
    import FLToptim

    n = len(price)
    costs = FLToptim.GenCostFunctionFromMarketPrices(price, efficiency, efficiency)
    limits = [-1 / efficiency] * n, [efficiency] * n, [0.0] * n, [capacity] * n

    def solve() -> float:
        change = np.array(costs.OptimMargInt(*limits))
        return float(price @ np.where(change > 0, change / efficiency, change * efficiency))

    return solve


def highs_call(given: Keywords) -> Callable[[], float]:
    """Return the solve of the least cost, with binaries on negative prices. Its model is not timed.

    A store alone trades at the price, and has no unknowns for a site.
    """
    price, power, capacity = given["price"], given["power"], given["capacity"]
    n, hours, efficiency = len(price), given.get("hours", 1), given["charge_efficiency"]
    eye = sparse.identity(n, format="csr")
    traded = 0 if "load" in given else hours * price
    # The count, cost and most of each kind of unknown, and the least, most and terms of the rows.
    unknowns = {"in": (n, traded, power), "out": (n, -traded, power), "level": (n, 0, capacity)}
    earlier = sparse.eye(n, k=-1) + given.get("cyclic", 0) * sparse.eye(n, k=n - 1)
    moves = {"in": -hours * efficiency * eye, "out": hours / efficiency * eye}
    rows: list[tuple[Foreign, Foreign, Keywords]] = [(0, 0, moves | {"level": eye - earlier})]
    if "load" in given:
        unknowns["buy"] = n, hours * price, given["import_limit"]
        unknowns["sell"] = n, -hours * given["sell_price"], given["export_limit"]
        unknowns["solar"] = n, 0, given["solar"]
        meter = {"buy": eye, "sell": -eye, "solar": eye, "in": -eye, "out": eye}
        rows.append((given["load"], given["load"], meter))
    if "target" in given:
        unknowns["short"] = n, given["shortfall_cost"], np.inf
        rows.append((given["target"], np.inf, {"level": eye, "short": eye}))
    if "demand_charge" in given:
        member = sparse.csr_matrix((np.ones(n), (np.arange(n), given["demand_period"])))
        unknowns["peak"] = member.shape[1], given["demand_charge"], np.inf
        rows.append((-np.inf, 0, {"buy": eye, "peak": -member}))
    if "max_cycles" in given:
        drawn = sparse.csr_matrix(np.full(n, hours / efficiency))
        rows.append((0, given["max_cycles"] * capacity, {"out": drawn}))
    negative = eye[price < 0]
    if binaries := negative.shape[0]:
        unknowns["charging"] = binaries, 0, 1
        switch = power * sparse.identity(binaries)
        rows.append((-np.inf, 0, {"in": negative, "charging": -switch}))
        rows.append((-np.inf, power, {"out": negative, "charging": switch}))

    def joined(parts: list[tuple[Foreign, int]]) -> Floats:
        return np.concatenate([np.broadcast_to(values, count) for values, count in parts])

    heights = [next(iter(terms.values())).shape[0] for *_, terms in rows]
    matrix = sparse.bmat([[terms.get(name) for name in unknowns] for *_, terms in rows], "csc")
    sides = (joined([(row[k], h) for row, h in zip(rows, heights, strict=True)]) for k in (0, 1))
    cost, most = (joined([(x[k], x[0]) for x in unknowns.values()]) for k in (1, 2))
    model = {
        "constraints": LinearConstraint(matrix, *sides),
        "bounds": Bounds(0, most),
        "integrality": np.repeat([0, 1], [len(cost) - binaries, binaries]),
        "options": {"mip_rel_gap": 1e-7},
    }
    return lambda: milp(cost, **model).fun


def same_cost(plan: addsup.Schedule, cost: float) -> bool:
    """Tell whether our proved optimum is the peer's."""
    return plan.optimal and math.isclose(plan.base_bill - plan.profit, cost, rel_tol=1e-6)


def beside_highs(work: str, given: Keywords, target: float | None) -> Rows:
    """Time one problem beside HiGHS."""
    peer = "HiGHS MILP" if given["price"].min() < 0 else "HiGHS LP"
    yield compare(work, peer, ours(given), highs_call(given), same_cost, target)


def convex_year(seed: int) -> Rows:
    """schedule_storage, a year of positive hourly prices, capacity 4 to 2,000 hours."""
    price = hourly_prices(YEAR, seed)
    for capacity, target in (4, 20), (100, None), (2000, 200):
        calls = ours(store(price, capacity)), fltoptim_call(price, capacity, 0.95)
        yield compare(f"capacity {capacity:,}", "FLToptim", *calls, same_cost, target)


def market_years(_seed: int) -> Rows:
    """schedule_storage, the Dutch and German years with negative hours, capacity 2 and 2,000."""
    for country, price in market_prices().items():
        for capacity in 2, 2000:
            target = 50 if (country, capacity) == ("Dutch", 2) else None
            work = f"the {country} year, capacity {capacity:,}"
            yield from beside_highs(work, store(price, capacity, 0.9), target)


def site_year(seed: int) -> Rows:
    """schedule_storage, a house's year of quarter hours: solar, grid limits, and a target level."""
    given = house(365, seed) | {"import_limit": 6, "export_limit": 3}
    yield from beside_highs("solar and limits", given, 200)
    yield from beside_highs("with a target", given | {"target": 4, "shortfall_cost": 0.001}, 200)


def demand_year(seed: int) -> Rows:
    """schedule_storage, that house with a monthly demand charge."""
    months = (np.datetime64("2023-01-01") + np.arange(365)).astype("M8[M]").astype(int) % 12
    given = house(365, seed) | {"import_limit": 6, "export_limit": 3}
    tariff = {"demand_charge": 4, "demand_period": months.repeat(96)}
    yield from beside_highs("a demand charge", given | tariff, 20)


def cycles_year(_seed: int) -> Rows:
    """schedule_storage, the Dutch year with max_cycles=365, and with cyclic=True."""
    if markets := market_prices():
        given = store(markets["Dutch"], 2, 0.9)
        yield from beside_highs("max_cycles", given | {"max_cycles": 365}, 200)
        yield from beside_highs("cyclic", given | {"cyclic": True}, 100)


def twenty_years(seed: int) -> Rows:
    """schedule_storage, 20 years of hours and 10 of a house's quarter hours."""
    limits = {"import_limit": 6, "export_limit": 3}
    pairs = {"a house": (10, house(365, seed) | limits, house(3650, seed) | limits)}
    for capacity in 4, 2000:
        year, years = (store(hourly_prices(k * YEAR, seed), capacity) for k in (1, 20))
        pairs[f"capacity {capacity:,}"] = 20, year, years
        if markets := market_prices():
            year, years = (store(np.tile(markets["Dutch"], k), capacity) for k in (1, 20))
            pairs[f"Dutch prices, capacity {capacity:,}"] = 20, year, years
    for work, (count, year, years) in pairs.items():
        times, plans = race(ours(year), ours(years))
        if not all(plan.optimal for plan in plans):
            raise AssertionError(f"{work}: not solved")
        yield Figure(work, times[1] / times[0] / count, "times one year's time a step", 1.5)
        yield Figure(work, peak_bytes(ours(years)) / len(years["price"]), "bytes a step", 200)


def not_convex(seed: int) -> Rows:
    """schedule_storage, a year of hours, half negative or all selling above buying."""
    price = hourly_prices(YEAR, seed)
    for capacity in 2, 20, 200, 2000:
        negative = store(price - np.median(price), capacity, 0.9)
        for given in negative, store(price, capacity, 0.9) | {"sell_price": price + 40}:
            yield proved(f"capacity {capacity:,}", given)


def selling_above_buying(seed: int) -> Rows:
    """schedule_storage, a house's year of 5-minute steps, all selling above buying."""
    given = house(365, seed, 12) | {"capacity": 27, "power": 2.5}
    yield proved("105,120 steps", given | {"sell_price": given["price"] + 0.05})


def proved(work: str, given: Keywords) -> Figure:
    """Time a problem that no peer solves."""
    (seconds,), (plan,) = race(ours(given), seconds=0.1)
    if not plan.optimal or not math.isclose(plan.profit, plan.bound, rel_tol=1e-9):
        raise AssertionError(f"{work}: not solved")
    return Figure(f"{work}: up to {plan.pieces:,} pieces", 1e3 * seconds, "ms")


def backtest_year(seed: int) -> Rows:
    """backtest_storage, a year of hours: plan 48 on a noisy forecast, act for 1 or for 24."""
    price = hourly_prices(YEAR, seed)
    forecast = price + np.random.default_rng(seed).normal(0, 10, YEAR)
    given = store(price, 4)

    def loop(every: int) -> float:
        level, profit = 0.0, 0.0
        for first in range(0, YEAR, every):
            window: Keywords = {"price": forecast[first : first + 48], "initial": level}
            plan = addsup.schedule_storage(**given | window, early=True)
            profit -= price[first : first + every] @ plan.grid[:every]
            level = plan.level[every - 1]
        return profit

    for every in 1, 24:
        run = partial(addsup.backtest_storage, **given, forecast=forecast, horizon=48, every=every)
        yield compare(
            f"every {every}",
            "a loop over schedule_storage",
            run,
            partial(loop, every),
            lambda plan, profit: math.isclose(plan.profit, profit, rel_tol=1e-9),
        )


def scenarios(seed: int) -> Rows:
    """schedule_storage, 200 scenarios of a year in one call."""
    prices = np.array([hourly_prices(YEAR, seed + k) for k in range(200)])
    yield compare(
        "200 scenarios",
        "a loop over schedule_storage",
        ours(store(prices, 4)),
        lambda: [ours(store(price, 4))().profit for price in prices],
        lambda plan, profits: plan.profit.tolist() == profits,
    )


CASES = [
    convex_year,
    market_years,
    site_year,
    demand_year,
    cycles_year,
    backtest_year,
    scenarios,
    twenty_years,
    not_convex,
    selling_above_buying,
]
