"""A tour of addsup: a realistic problem for each core, and each answer with its evidence."""

from fractions import Fraction

import numpy as np

import addsup

rng = np.random.default_rng(2025)


def exact_sum() -> None:
    """A day of payments that should net to one fee."""
    payments = rng.integers(1, 10**11, 50_000) / 100
    ledger = rng.permutation(np.concatenate([payments, -payments, [0.01]]))
    total = addsup.sum(ledger)
    print(f"   added one by one: {np.cumsum(ledger)[-1]}; addsup.sum: {total}")
    print(
        f"   evidence: equal to the sum in fractions: {total == float(sum(map(Fraction, ledger)))}"
    )


def order_of_additions() -> None:
    """The order in which a device should add 10,000 readings."""
    readings = rng.integers(-(10**9), 10**9, 10_000) / 10**6
    tree, plain = addsup.addition_tree(readings), addsup.addition_tree(readings, "balanced")
    print(f"   {tree.method} tree: {tree.value}, in error by at most {tree.error_bound:.1e}")
    print(
        f"   evidence: cost {tree.cost:,.0f} against {plain.cost:,.0f} in pairs; "
        f"no order is under {tree.lower_bound:,.0f}"
    )


def two_way_rounding() -> None:
    """A year of interest in cents, with balances right by date and by account."""
    interest = rng.integers(0, 500_000, 3650) / 10**5
    dates, accounts = np.arange(3650) // 10, np.arange(3650) % 10
    posted = addsup.round_two_way(interest, (dates, accounts), 2)
    print(
        f"   exact total {addsup.sum(interest, decimal=True)}, "
        f"posted {addsup.sum(posted.values, decimal=True)}"
    )
    print(f"   evidence: balances are within {posted.discrepancy}, the least possible")


def rounded_table() -> None:
    """Percentages whose rows and columns still add up."""
    table = addsup.round_table([[14.6, 8.5, 10.4], [12.5, 11.5, 9.6], [7.4, 13.0, 12.5]])
    for row, total in zip(table.values, table.row_totals, strict=True):
        print("  ", *(f"{cell:4.0f}" for cell in row), f"|{total:4.0f}")
    print("  ", *(f"{total:4.0f}" for total in table.column_totals), f"|{table.total:4.0f}")
    print(f"   evidence: summed error {table.error}, proved least by dual prices")


def dispatch() -> None:
    """Three power stations that must supply 520 MW."""
    wind = addsup.ConvexPiecewise([0, 180], [0, 0])
    coal = addsup.ConvexPiecewise.from_slopes([100, 250, 400], [42, 65], 5000)
    gas = addsup.ConvexPiecewise.from_slopes([0, 120, 200], [58, 90])
    fleet = wind.convolve(coal).convolve(gas)
    print(f"   wind, coal, gas: {fleet.allocate(520).tolist()} MW, for {fleet(520):,.0f} an hour")
    print(
        f"   evidence: no station can add a MW for less than the price, {fleet.slopes_at(520)[1]}"
    )


def cheapest_flow() -> None:
    """90 lorries from a works (node 0) to a harbour (node 3)."""
    tail, head = np.array([0, 0, 1, 1, 2, 0]), np.array([1, 1, 3, 2, 3, 3])
    cost, capacity = np.array([2, 5, 3, 1, 4, 11]), np.array([70, 40, 60, 45, 45, 90])
    best = addsup.series_parallel_flow(tail, head, cost, capacity, [90, 0, 0, -90])
    print(f"   flows {best.flow.tolist()} cost {best.cost}")
    print(f"   evidence: node potentials {best.potential.tolist()} leave no cheaper route")


def battery() -> None:
    """A 2 MWh battery for a year of hourly prices, some negative."""
    daily = np.tile([60, 55, 80, 120, 70, 5, -5, 30, 110, 160, 110, 80], 365).repeat(2)
    price = daily + rng.integers(-2000, 2000, 8760) / 100
    plan = addsup.schedule_storage(price, 2, 1, charge_efficiency=0.9, discharge_efficiency=0.9)
    print(f"   profit {plan.profit:,.2f}, with {np.count_nonzero(price < 0)} negative hours")
    print(f"   evidence: no plan earns more than {plan.bound:,.2f}")


def fibre_rollout() -> None:
    """Which of 2,000 streets to cable, when each needs the street before it."""
    parent = np.append(-1, rng.integers(0, np.arange(1, 2000)))
    metres, homes = rng.integers(20, 400, 2000), rng.integers(0, 60, 2000)
    plan = addsup.tree_knapsack(parent, metres, homes, 50_000, method="left-right")
    print(
        f"   {len(plan.chosen)} streets and {plan.weight:,} m of 50,000 reach {plan.value:,} homes"
    )
    print(f"   evidence: bound {plan.bound:,}, optimal: {plan.optimal}")


def reconciliation() -> None:
    """Which of 25 open invoices a payment settles."""
    invoices = rng.integers(5_000, 900_000, 25) / 100
    payment = addsup.sum(invoices[[2, 9, 11, 20]], decimal=True)
    found = addsup.find_subsets(invoices, payment, max_size=5)
    print(f"   {payment} = {' + '.join(map(str, invoices[list(found.subsets[0])].tolist()))}")
    print(f"   evidence: among sets of up to 5 it is {found.verdict}; complete: {found.complete}")


def gear_train() -> None:
    """Gear stages whose ratios multiply to as near 50,000 as possible."""
    chain = addsup.best_chain([3, 4, 5, 7, 9, 11, 13, 17], 50_000, ("*", "skip"))
    print(f"   {chain}")
    print(f"   evidence: bound {chain.bound}, optimal: {chain.optimal}")


if __name__ == "__main__":
    print(f"addsup {addsup.__version__} on the {addsup.cpu_path()} path")
    stops = [exact_sum, order_of_additions, two_way_rounding, rounded_table, dispatch]
    for number, stop in enumerate(
        [*stops, cheapest_flow, battery, fibre_rollout, reconciliation, gear_train], 1
    ):
        print(f"\n{number}. {stop.__doc__}")
        stop()
