"""Random storage problems that mix every option, and the check that each must pass."""

import numpy as np
import pytest

import addsup
from tests.storage.oracle import best_profit, dual_bound, replay

# The options that `dual_bound` leaves to the library's own bound and to HiGHS.
SITE = {"solar", "import_limit", "export_limit", "grid_charging", "grid_discharging", "maximum"}
SITE |= {"target", "demand_charge", "max_cycles", "cyclic"}


def random_problem(seed, steps=None, *, convex=False):
    """Return keyword arguments. Half the problems use few distinct values, so that ties abound."""
    rng = np.random.default_rng(seed)
    n = steps or int(rng.integers(1, 13))
    grain = rng.choice([2, 1000])

    def draw(least, most, size=None):
        return least + (most - least) * rng.integers(0, 2 * grain + 1, size) / (2 * grain)

    def series(least, most):
        return draw(least, most, n if rng.random() < 0.4 else None)

    largest = rng.choice([2, 4, n])
    price = draw(0 if convex else -20, 20, n)
    problem = {"price": price, "capacity": series(largest / 2, largest), "power": series(0, 2)}
    options = {
        "charge_efficiency": series(0.5, 1),
        "discharge_efficiency": series(0.5, 1),
        "initial": draw(0, largest / 2),
        "final": draw(0, largest / 2),
        "final_value": draw(-20, 20),
        "minimum": series(0, largest / 2),
        "discharge_power": series(0, 2),
        "self_discharge": series(0, rng.choice([0.02, 0.5])),
        "sell_price": price * draw(0, 1) if convex else price + series(-10, 10),
        "wear_cost": series(0, 4),
        "inflow": series(-0.25, 0.75) * rng.choice([1, 3]),
        "load": series(-2, 2),
        "hours": series(0.25, 2.25),
    }
    problem |= {name: value for name, value in options.items() if rng.random() < 0.45}
    return problem | {"simultaneous": bool(rng.random() < 0.3)}


def random_site(seed, steps=None, *, convex=False, coupled=False):
    """Return a problem with a site's options, and if `coupled` some that tie its steps."""
    problem = random_problem(seed, steps, convex=convex)
    rng = np.random.default_rng([seed, 1])
    n, grain = len(problem["price"]), rng.choice([4, 1000])

    def series(least, most):
        size = n if rng.random() < 0.5 else None
        return least + (most - least) * rng.integers(0, grain + 1, size) / grain

    options = [
        {"solar": np.maximum(series(-1, 3), 0)},
        {"solar": np.maximum(series(-1, 3), 0), "load": series(-0.5, 2.5)},
        {"import_limit": series(0.5, 3.5)},
        {"export_limit": series(0, 3)},
        {"grid_charging": series(0, 1) > 0.6},
        {"grid_discharging": series(0, 1) > 0.6},
        {"maximum": series(0.5, 4.5)},
        {"target": series(0, 4), "shortfall_cost": series(0, 8)},
        {"early": True},
    ]
    for option in options:
        problem |= option if rng.random() < 0.35 else {}
    for name in "final", "minimum", "inflow":  # or most problems would be infeasible
        if rng.random() < 0.5:
            problem.pop(name, None)
    ties = rng.integers(1, 8) if coupled else 0
    if ties & 1:
        periods = rng.integers(0, 3, n)
        problem["demand_period"] = periods if rng.random() < 0.3 else np.sort(periods)
        problem["demand_charge"] = rng.choice([1, 5, 20]) * (series(0, 1) > 0.2)
    if ties & 2:
        problem["max_cycles"] = np.ravel(series(0, n / 6))[0]
    if ties & 4:
        problem = {k: v for k, v in problem.items() if k not in ("initial", "final", "final_value")}
        problem["cyclic"] = True
    return problem


def check(problem, **limits):
    """Solve the problem, and hold the answer against HiGHS and against its own evidence."""
    expected = best_profit(**problem)
    if expected is None:
        with pytest.raises(addsup.InfeasibleError, match=r"at step \d+"):
            addsup.schedule_storage(**problem, **limits)
        return None
    plan = addsup.schedule_storage(**problem, **limits)
    # HiGHS keeps its constraints only to about 1e-6, and may earn that much more.
    assert plan.profit == pytest.approx(expected, rel=1e-7, abs=5e-5)
    check_evidence(plan, problem)
    return plan


def check_evidence(plan, problem):
    """Assert that the plan is feasible, and that its bound closes on its profit."""
    replay(plan, **problem)
    assert plan.optimal
    close = pytest.approx(plan.profit, rel=1e-9, abs=1e-8)
    assert plan.bound == close
    forced = problem.get("initial", 0) < np.ravel(problem.get("minimum", 0))[0]
    if plan.marginal_value is not None and not forced and not SITE & set(problem):
        assert dual_bound(plan.marginal_value, **problem) == close
