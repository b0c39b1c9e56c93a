"""Independent checks of a schedule: HiGHS on the plain model, and a replay of the plan."""

from types import SimpleNamespace

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

BY_STEP = {
    "charge_efficiency": 1.0,
    "discharge_efficiency": 1.0,
    "minimum": 0.0,
    "self_discharge": 0.0,
    "wear_cost": 0.0,
    "inflow": 0.0,
    "load": 0.0,
    "hours": 1.0,
}
ONCE = {"initial": 0.0, "final": None, "final_value": 0.0, "simultaneous": False}


def spell_out(price, capacity, power, **options):
    """Return the problem with every default filled in, and an array for all that may vary."""
    by_step = {"price": price, "capacity": capacity, "power": power, **BY_STEP}
    by_step |= {"sell_price": price, "discharge_power": power}
    m = SimpleNamespace(n=len(price), **{k: options.get(k, v) for k, v in ONCE.items()})
    for name, default in by_step.items():
        setattr(m, name, np.broadcast_to(np.asarray(options.get(name, default), float), m.n))
    m.kept = (1 - m.self_discharge) ** m.hours
    m.idle_bill = bill(m, m.load)
    m.floor, level = m.minimum.copy(), m.initial
    if m.n and level < m.minimum[0]:
        for t in range(m.n):
            gain = m.hours[t] * (m.charge_efficiency[t] * m.power[t] + m.inflow[t])
            level = m.kept[t] * level + gain
            if level >= m.minimum[t]:
                break
            m.floor[t] = max(level, 0)
    return m


def bill(m, grid):
    return np.sum(m.hours * np.where(grid > 0, m.price, m.sell_price) * grid)


def best_profit(price, capacity, power, *, gift=0.0, **options):
    """Return the optimum by HiGHS, or None. `gift` is energy added to the store at each step."""
    m = spell_out(price, capacity, power, **options)
    n, eye, diag = m.n, sparse.identity(m.n), sparse.diags
    names = ["charge", "discharge", "level", "spill", "buy", "sell", "charging", "buying"]
    none, free = np.zeros(n), np.full(n, -np.inf)

    def rows(least, most, **blocks):
        matrix = sparse.hstack([blocks.get(name, sparse.csr_matrix((n, n))) for name in names])
        return LinearConstraint(matrix, least, most)

    arriving = m.hours * m.inflow + gift
    arriving[0] += m.kept[0] * m.initial
    balance = {
        "level": eye - diag(np.append(m.kept[1:], 0), -1, shape=(n + 1, n)).tocsr()[:n],
        "charge": diag(-m.hours * m.charge_efficiency),
        "discharge": diag(m.hours / m.discharge_efficiency),
        "spill": diag(m.hours),
    }
    most_bought = np.maximum(m.load, 0) + m.power
    most_sold = np.maximum(-m.load, 0) + m.discharge_power
    constraints = [
        rows(arriving, arriving, **balance),
        rows(m.load, m.load, buy=eye, sell=-eye, charge=-eye, discharge=eye),
        rows(free, np.maximum(m.load, 0), buy=eye, charge=-eye),
    ]
    if not m.simultaneous:
        constraints += [
            rows(free, none, charge=eye, charging=diag(-m.power)),
            rows(free, m.discharge_power, discharge=eye, charging=diag(m.discharge_power)),
            rows(free, none, buy=eye, buying=diag(-most_bought)),
            rows(free, most_sold, sell=eye, buying=diag(most_sold)),
        ]
    floor, ceiling, worth = m.floor.copy(), m.capacity.copy(), none.copy()
    if m.final is not None:
        floor[-1], ceiling[-1] = max(floor[-1], m.final), min(ceiling[-1], m.final)
    if (floor > ceiling + 1e-9).any():
        return None
    worth[-1] = m.final_value
    wear, one = m.hours * m.wear_cost, np.ones(n)
    cost = [wear, wear, -worth, none, m.hours * m.price, -m.hours * m.sell_price, none, none]
    upper = [m.power, m.discharge_power, ceiling, np.maximum(m.inflow, 0), most_bought, most_sold]
    answer = milp(
        np.concatenate(cost),
        constraints=constraints,
        bounds=Bounds(
            np.concatenate([none, none, np.minimum(floor, ceiling), *[none] * 5]),
            np.concatenate([*upper, one, one]),
        ),
        integrality=np.repeat([0, not m.simultaneous], [6 * n, 2 * n]),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    assert answer.status in (0, 2), answer.message
    return m.idle_bill - answer.fun if answer.status == 0 else None


def replay(plan, price, capacity, power, **options):
    """Assert that the plan keeps every limit and earns what it says."""
    m = spell_out(price, capacity, power, **options)
    charge, discharge, level = map(np.asarray, (plan.charge, plan.discharge, plan.level))
    spill = np.zeros(m.n) if plan.spill is None else np.asarray(plan.spill)
    flow = m.hours * (np.abs(m.inflow) + m.simultaneous * (m.power + m.discharge_power))
    slack = 1e-9 * max(m.initial, level.max(initial=0), 1e-3 * flow.max(initial=1))
    assert ((charge >= 0) & (charge <= m.power)).all()
    assert ((discharge >= 0) & (discharge <= m.discharge_power)).all()
    assert ((spill >= 0) & (spill <= np.maximum(m.inflow, 0))).all()
    assert ((level >= m.floor - slack) & (level >= 0) & (level <= m.capacity)).all()
    assert m.simultaneous or not (charge * discharge).any()
    assert m.final is None or level[-1] == m.final
    moved = m.charge_efficiency * charge - discharge / m.discharge_efficiency + m.inflow - spill
    before = np.append(m.initial, level)
    assert np.abs(m.kept * before[:-1] + m.hours * moved - level).max(initial=0) <= slack

    paid = bill(m, m.load + charge - discharge)
    if m.simultaneous:
        both = np.minimum(np.maximum(m.load, 0) + charge, np.maximum(-m.load, 0) + discharge)
        paid -= np.sum(m.hours * both * np.maximum(m.sell_price - m.price, 0))
    wear = np.sum(m.hours * m.wear_cost * (charge + discharge))
    earned = m.idle_bill - paid - wear + m.final_value * before[-1]
    turnover = np.sum(
        m.hours * (abs(m.price) + abs(m.sell_price)) * (charge + discharge + abs(m.load))
    )
    assert abs(plan.bill - paid) <= 1e-11 * turnover
    assert abs(plan.profit - earned) <= 1e-11 * (turnover + wear + abs(earned))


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
