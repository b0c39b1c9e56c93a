"""Independent checks of a schedule: HiGHS on the plain model, and a replay of the plan."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import scipy
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

# Before SciPy 1.17.1, HiGHS without presolve can call a worse plan optimal.
PRESOLVE = [False] if np.lib.NumpyVersion(scipy.__version__) >= "1.17.1" else [False, True]

BY_STEP = {
    "charge_efficiency": 1.0,
    "discharge_efficiency": 1.0,
    "minimum": 0.0,
    "self_discharge": 0.0,
    "wear_cost": 0.0,
    "inflow": 0.0,
    "load": 0.0,
    "hours": 1.0,
    "solar": 0.0,
    "import_limit": np.inf,
    "export_limit": np.inf,
    "grid_charging": 1,
    "grid_discharging": 1,
    "maximum": np.inf,
    "target": 0.0,
    "shortfall_cost": 0.0,
    "demand_charge": 0.0,
    "demand_period": 0,
}
ONCE = {"initial": 0.0, "final": None, "final_value": 0.0, "simultaneous": False}
ONCE |= {"cyclic": False, "max_cycles": None}


def spell_out(price, capacity, power, **options):
    """Return the problem with every default filled in, and an array for all that may vary."""
    by_step = {"price": price, "capacity": capacity, "power": power, **BY_STEP}
    by_step |= {"sell_price": price, "discharge_power": power}
    m = SimpleNamespace(n=len(price), **{k: options.get(k, v) for k, v in ONCE.items()})
    for name, default in by_step.items():
        setattr(m, name, np.broadcast_to(np.asarray(options.get(name, default), float), m.n))
    m.kept = (1 - m.self_discharge) ** m.hours
    m.idle_bill = bill(m, m.load)
    m.surplus = np.maximum(-m.load, 0)
    m.most_discharge = np.minimum(
        m.discharge_power, np.where(m.grid_discharging, np.inf, np.maximum(m.load, 0))
    )
    pairs = {(k, rate) for k, rate in zip(m.demand_period, m.demand_charge, strict=True) if rate}
    m.periods = [((m.demand_period == k) & (m.demand_charge == r), r) for k, r in sorted(pairs)]
    m.floor, m.ceiling = m.minimum.copy(), np.minimum(m.capacity, m.maximum)
    rising = m.n and not m.cyclic and m.initial < m.minimum[0]
    falling = m.n and not m.cyclic and m.initial > m.maximum[0]
    level = m.initial
    for t in range(m.n if rising or falling else 0):
        level = m.kept[t] * level + m.hours[t] * fastest(m, t, 1 if rising else -1)
        if rising and level < m.minimum[t]:
            m.floor[t] = max(level, 0)
        elif falling and level > m.maximum[t]:
            m.ceiling[t] = min(level, m.capacity[t])
        else:
            break
    return m


def fastest(m, t, sign):
    """Return the rate at which step t can raise the level, or lower it, by a small programme."""
    gains = np.array([m.charge_efficiency[t], -1 / m.discharge_efficiency[t], 0])
    own = np.inf if m.grid_charging[t] else m.surplus[t]
    limits = [-m.export_limit[t] - m.load[t], -np.inf], [m.import_limit[t] - m.load[t], own]
    rules = LinearConstraint([[1, -1, -1], [1, 0, -1]], *limits)
    most = np.array([m.power[t], m.most_discharge[t], m.solar[t]])
    ways = [[1, 1, 1]] if m.simultaneous else [[1, 0, 1], [0, 1, 1]]
    found = [milp(-sign * gains, constraints=rules, bounds=Bounds(0, most * way)) for way in ways]
    best = max((-x.fun for x in found if x.success), default=0)
    return sign * best + (m.inflow[t] if sign > 0 else min(m.inflow[t], 0))


def bill(m, grid):
    return np.sum(m.hours * np.where(grid > 0, m.price, m.sell_price) * grid)


def least_cost(m, gift=0.0):
    """Return the least bill, wear and shortfall, less the final value, by HiGHS; or None."""
    n, eye, diag, count = m.n, sparse.identity(m.n), sparse.diags, len(m.periods)
    most_bought = np.maximum(m.load, 0) + m.power
    most_sold = m.surplus + m.solar + m.discharge_power
    floor, ceiling, worth = m.floor.copy(), m.ceiling.copy(), np.zeros(n)
    if m.final is not None:
        floor[-1], ceiling[-1] = max(floor[-1], m.final), min(ceiling[-1], m.final)
    if (floor > ceiling + 1e-9).any():
        return None
    worth[-1] = m.final_value
    wear = m.hours * m.wear_cost
    # The count, cost, least and most of each kind of unknown.
    unknowns = {
        "charge": (n, wear, 0, m.power),
        "discharge": (n, wear, 0, m.most_discharge),
        "level": (n, -worth, np.minimum(floor, ceiling), ceiling),
        "spill": (n, 0, 0, np.maximum(m.inflow, 0)),
        "buy": (n, m.hours * m.price, 0, most_bought),
        "sell": (n, -m.hours * m.sell_price, 0, most_sold),
        "used": (n, 0, 0, m.solar),
        "short": (n, m.shortfall_cost, 0, np.inf),
        "peak": (count, [rate for _, rate in m.periods], 0, np.inf),
        "charging": (n, 0, 0, 1),
        "buying": (n, 0, 0, 1),
    }

    def rows(least, most, **blocks):
        height = next(iter(blocks.values())).shape[0]
        parts = [blocks.get(k, sparse.csr_matrix((height, v[0]))) for k, v in unknowns.items()]
        return LinearConstraint(sparse.hstack(parts), least, most)

    arriving = m.hours * m.inflow + gift
    arriving[0] += 0 if m.cyclic else m.kept[0] * m.initial
    earlier = sparse.eye(n, k=-1) + m.cyclic * sparse.eye(n, k=n - 1)
    drawn = m.hours / m.discharge_efficiency
    balance = {
        "level": eye - diag(m.kept) @ earlier,
        "charge": diag(-m.hours * m.charge_efficiency),
        "discharge": diag(drawn),
        "spill": diag(m.hours),
    }
    constraints = [
        rows(arriving, arriving, **balance),
        rows(m.load, m.load, buy=eye, sell=-eye, charge=-eye, discharge=eye, used=eye),
        rows(-np.inf, np.maximum(m.load, 0), buy=eye, charge=-eye),
        rows(-m.export_limit, m.import_limit, buy=eye, sell=-eye),
        rows(-np.inf, np.where(m.grid_charging, np.inf, m.surplus), charge=eye, used=-eye),
        rows(m.target, np.inf, level=eye, short=eye),
    ]
    for k, (steps, _) in enumerate(m.periods):
        own = eye.tocsr()[steps]
        peak = sparse.csr_matrix(np.tile(np.eye(count)[k], (own.shape[0], 1)))
        constraints.append(rows(-np.inf, 0, buy=own, sell=-own, peak=-peak))
    if m.max_cycles is not None:
        most = m.max_cycles * m.capacity.max()
        constraints.append(rows(0, most, discharge=sparse.csr_matrix(drawn)))
    if not m.simultaneous:
        constraints += [
            rows(-np.inf, 0, charge=eye, charging=diag(-m.power)),
            rows(-np.inf, m.discharge_power, discharge=eye, charging=diag(m.discharge_power)),
            rows(-np.inf, 0, buy=eye, buying=diag(-most_bought)),
            rows(-np.inf, most_sold, sell=eye, buying=diag(most_sold)),
        ]
    cost, least, most = (
        np.concatenate([np.broadcast_to(v[k], v[0]) for v in unknowns.values()]) for k in (1, 2, 3)
    )
    solve = partial(
        milp,
        cost,
        constraints=constraints,
        bounds=Bounds(least, most),
        integrality=np.repeat([0, not m.simultaneous], [len(cost) - 2 * n, 2 * n]),
    )
    answers = [solve(options={"mip_rel_gap": 0, "presolve": flag}) for flag in PRESOLVE]
    assert answers[0].status in (0, 2), answers[0].message
    return min((answer.fun for answer in answers if answer.status == 0), default=None)


def base_bill(m):
    """Return the least bill with no store, where a limit gives way by as much as it must."""
    if not m.solar.any() and not m.periods:
        return m.idle_bill
    site = ("sell_price", "load", "solar", "hours", "demand_charge", "demand_period")
    limits = {
        "import_limit": np.maximum(m.import_limit, m.load - m.solar),
        "export_limit": np.maximum(m.export_limit, m.surplus),
    }
    given = {name: getattr(m, name) for name in (*site, "simultaneous")}
    return least_cost(spell_out(m.price, 0, 0, **given, **limits))


def best_profit(price, capacity, power, *, gift=0.0, **options):
    """Return the optimum by HiGHS, or None. `gift` is energy added to the store at each step."""
    m = spell_out(price, capacity, power, **options)
    cost = least_cost(m, gift)
    return None if cost is None else base_bill(m) - cost


def replay(plan, price, capacity, power, **options):
    """Assert that the plan keeps every limit and earns what it says."""
    m = spell_out(price, capacity, power, **options)
    charge, discharge, level = map(np.asarray, (plan.charge, plan.discharge, plan.level))
    spill, curtailed = (
        np.zeros(m.n) if x is None else np.asarray(x) for x in (plan.spill, plan.curtailed)
    )
    flow = m.hours * (np.abs(m.inflow) + m.simultaneous * (m.power + m.discharge_power))
    slack = 1e-9 * max(plan.initial, level.max(initial=0), 1e-3 * flow.max(initial=1))
    assert ((charge >= 0) & (charge <= m.power)).all()
    assert ((discharge >= 0) & (discharge <= m.most_discharge)).all()
    assert ((spill >= 0) & (spill <= np.maximum(m.inflow, 0))).all()
    assert ((level >= m.floor - slack) & (level >= 0) & (level <= m.capacity)).all()
    assert (level <= m.ceiling + slack).all()
    assert m.simultaneous or not (charge * discharge).any()
    assert m.final is None or level[-1] == m.final
    assert plan.initial == (level[-1] if m.cyclic else m.initial)
    moved = m.charge_efficiency * charge - discharge / m.discharge_efficiency + m.inflow - spill
    before = np.append(plan.initial, level)
    assert np.abs(m.kept * before[:-1] + m.hours * moved - level).max(initial=0) <= slack
    drawn = np.sum(m.hours * discharge / m.discharge_efficiency)
    if 0 < m.capacity.max(initial=0) < np.inf:
        assert abs(plan.cycles * m.capacity.max() - drawn) <= 1e-11 * drawn
    assert m.max_cycles is None or drawn <= m.max_cycles * m.capacity.max() + slack

    used = m.solar - curtailed
    grid = m.load - used + charge - discharge
    noise = 1e-12 * (np.abs(m.load) + m.solar + charge + discharge)
    assert ((curtailed >= 0) & (used >= 0)).all()
    assert (np.abs(plan.grid - grid) <= noise).all()
    assert ((-m.export_limit <= plan.grid) & (plan.grid <= m.import_limit)).all()
    assert (charge <= np.where(m.grid_charging, np.inf, used + m.surplus + noise)).all()

    demand = sum(rate * max(grid[steps].max(), 0) for steps, rate in m.periods)
    paid = bill(m, grid) + demand
    if m.simultaneous:
        both = np.minimum(np.maximum(m.load, 0) + charge, m.surplus + used + discharge)
        paid -= np.sum(m.hours * both * np.maximum(m.sell_price - m.price, 0))
    wear = np.sum(m.hours * m.wear_cost * (charge + discharge))
    wear += np.sum(m.shortfall_cost * np.maximum(m.target - level, 0))
    earned = plan.base_bill - paid - wear + m.final_value * before[-1]
    moving = charge + discharge + abs(m.load) + m.solar
    turnover = np.sum((m.hours * (abs(m.price) + abs(m.sell_price)) + m.demand_charge) * moving)
    assert abs(plan.bill - paid) <= 1e-11 * turnover
    assert abs(plan.profit - earned) <= 1e-11 * (turnover + wear + abs(earned))
    if not m.solar.any() and not m.periods:
        assert abs(plan.base_bill - m.idle_bill) <= 1e-11 * turnover


def dual_bound(value, price, capacity, power, **options):
    """Return the profit that no plan can pass, given any value of stored energy at each step."""
    m = spell_out(price, capacity, power, **options)
    value, most, least = np.asarray(value), m.power, m.discharge_power
    # The best trade lies at a corner of the power limits, or where the meter stands still.
    trades = [(0 * most, 0 * most), (most, 0 * most), (0 * most, least)]
    trades.append((np.clip(-m.load, 0, most), np.clip(m.load, 0, least)))
    if m.simultaneous:
        trades += [(most, least), (most, np.clip(most + m.load, 0, least))]
        trades.append((np.clip(least - m.load, 0, most), least))

    def gain(charge, discharge):
        bought, sold = np.maximum(m.load, 0) + charge, np.maximum(-m.load, 0) + discharge
        netted = np.where(m.simultaneous & (m.sell_price > m.price), 0, np.minimum(bought, sold))
        paid = m.price * (bought - netted) - m.sell_price * (sold - netted)
        stored = m.charge_efficiency * charge - discharge / m.discharge_efficiency
        return value * stored - paid - m.wear_cost * (charge + discharge)

    trading = np.max([gain(*trade) for trade in trades], axis=0)
    inflow = np.maximum(value * m.inflow, value * np.minimum(m.inflow, 0))
    floor, ceiling = m.floor.copy(), m.capacity.copy()
    if m.final is not None:
        floor[-1] = ceiling[-1] = m.final
    holding = np.append(m.kept[1:] * value[1:], m.final_value) - value
    held = np.maximum(holding * floor, holding * ceiling).sum()
    start = value[0] * m.kept[0] * m.initial
    return m.idle_bill + np.sum(m.hours * (trading + inflow)) + held + start
