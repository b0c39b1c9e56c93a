"""Schedule a battery or reservoir against a column of prices, exactly even where they are negative.

The step length comes from the time column. Energy and power share a unit: MWh and MW, say.
"""

import argparse
import re
from collections.abc import Iterator

import numpy as np

import addsup
from addsup._types import Floats, Foreign
from addsup.cli import _options
from addsup.cli._commands._meter import Steps, note_idle_zone, read_meter
from addsup.cli._commands._shared import money, open_table, proof
from addsup.cli._outcome import Cell, Exit, Figure, Outcome, bare, figure
from addsup.cli._read.energy import LOAD_UNITS, Units, check_running_total
from addsup.cli._read.numerals import Style
from addsup.cli._read.prices import price_column, with_time_down
from addsup.cli._read.series import Series, read_series
from addsup.cli._read.table import Table
from addsup.cli._read.times import time_columns
from addsup.storage._calendar import Periods, calendar_periods

EXAMPLE = (
    "docs/examples/prices.csv --capacity 2 --power 1 "
    "--charge-efficiency 0.9 --discharge-efficiency 0.9"
)
_KEYWORDS = {
    "discharge_power": "the most power out, if it differs from --power",
    "charge_efficiency": "from 0 to 1 (default 1)",
    "discharge_efficiency": "from 0 to 1 (default 1)",
    "self_discharge": "the fraction of the level lost in an hour",
    "minimum": "the lowest level allowed",
    "maximum": "the highest level allowed, if it is below the capacity",
    "initial": "the level at the start (default 0)",
    "final": "the level at the end (default: free)",
    "final_value": "what a unit left at the end is worth",
    "wear_cost": "the cost of each unit charged or discharged",
    "shortfall_cost": "the cost of each unit short of --target after a step",
    "max_cycles": "the most energy drawn from the store in all, in capacities",
}
_SERIES = {
    "sell_price": "the price for selling, if it differs",
    "inflow": "what flows into the store by itself",
    "target": "a level to be at, as far as --shortfall-cost makes it pay",
    "load": "the site's own use, as power; negative for a surplus",
    "solar": "the site's generation, which may be curtailed",
    "import_limit": "the most power from the grid",
    "export_limit": "the most power to the grid",
    "demand_charge": "the cost of each unit of a period's highest import",
}
_METERED = ("load", "solar", "inflow")
_LIMITS = ("import_limit", "export_limit")
_PRICES = ("sell_price", "forecast", "sell_forecast")
_PER_ENERGY = ("sell_price", "final_value", "wear_cost", "shortfall_cost")
_SITE = ("load", "solar", *_LIMITS, "demand_charge")
_PERIODS = ["day", "week", "month", "year"]
_MOST_STEPS_SHOWN = 48


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    add = parser.add_argument
    add("--column", help="the prices")
    add("--capacity", type=_options.real, required=True, metavar="X", help="the most energy stored")
    add(
        "--power",
        type=_options.real,
        required=True,
        metavar="X",
        help="the most power, at the grid side",
    )
    for name, meaning in _KEYWORDS.items():
        add(_flag(name), type=_options.real, metavar="X", help=meaning)
    for name, meaning in _SERIES.items():
        either = parser.add_mutually_exclusive_group().add_argument
        either(_flag(name), type=_options.real, metavar="X", help=meaning)
        either(_flag(name) + "-column", metavar="COLUMN", help="the same, step by step")
    add("--load-file", metavar="FILE", help="the load and any --solar-column, joined on time")
    add("--load-flags", metavar="FLAGS", help="reading flags for that file, in quotes: '--sheet 2'")
    add("--load-unit", choices=LOAD_UNITS, help="whether they are power, or energy in each step")
    either = parser.add_mutually_exclusive_group().add_argument
    either("--demand-period", choices=[*_PERIODS, "all"], help="of --demand-charge (default month)")
    either("--demand-period-column", metavar="COLUMN", help="the same, as a label for each step")
    add("--no-grid-charging", action="store_true", help="charge only from the site's generation")
    add("--no-grid-discharging", action="store_true", help="discharge at most the load")
    add("--cyclic", action="store_true", help="end at the starting level, and choose that")
    add("--early", action="store_true", help="among equal plans, act as soon as possible")
    add("--forecast-column", metavar="COLUMN", help="backtest: plan on these prices")
    add("--sell-forecast-column", metavar="COLUMN", help="backtest: and on these for selling")
    add("--horizon", type=_options.count, metavar="N", help="backtest: the steps in each plan")
    add("--every", type=_options.count, metavar="N", help="backtest: the steps between plans")
    add("--by", choices=_PERIODS, default="month", help="the periods of the report (default month)")
    add("--simultaneous", action="store_true", help="allow charging and discharging at once")
    add("--time-column", metavar="COLUMN", help="the start of each step, or none")
    add(
        "--time-zone",
        type=_options.time_zone,
        metavar="NAME",
        help="the site's clock, as in Europe/London",
    )
    add(
        "--hours",
        type=_options.real,
        metavar="H",
        help="the step length, in place of the time column's",
    )
    add("--skip-gaps", action="store_true", help="join the two sides of a gap in the prices")
    _options.add_plot(parser, "price, power and level")
    _options.add_limits(parser)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _hours(table: Table, given: float | None, series: Series) -> float | Floats:
    if series.hours is None:
        if given is None:
            table.account.note(
                "found no step length in the file, so a step is 1 h; --hours sets it"
            )
        return 1.0 if given is None else given
    if given is not None and (series.hours != given).any():
        table.account.note(
            f"--hours {given:g} overrides the file, whose first step is {series.hours[0]:g} h"
        )
    if given is None and series.hours.min() < series.hours.max():
        return series.hours
    return float(series.hours[0]) if given is None else given


def _read_site(
    args: argparse.Namespace, table: Table, price: int, series: Series
) -> tuple[Steps, dict[str, Foreign]]:
    """Return the steps, and the numbers and series that the file and the flags give."""
    hours, units = _hours(table, args.hours, series), Units(table, price)
    times = None if series.times is None else series.times.shown_in(args.time_zone)
    steps = Steps(np.arange(len(series.order)), times, hours)
    given: dict[str, Foreign] = {}
    if args.load_file is not None:
        steps, given = read_meter(args, table, series, units)
    elif args.load_flags is not None:
        raise ValueError("--load-flags is for --load-file")
    else:
        note_idle_zone(args, table, times)
    columns = {
        name: table.column(wanted, f"{_flag(name)}-column")
        for name in (*_METERED, *_LIMITS, "target", "demand_charge", *_PRICES)
        if (wanted := getattr(args, f"{name}_column")) is not None and name not in given
    }
    if args.load_unit is not None and not {"load", "solar"} & {*given, *columns}:
        raise ValueError("--load-unit is for --load-file, --load-column or --solar-column")
    for name, column in (columns | {"price": price}).items():
        values = series.values(table, column)
        if name in ("load", "solar"):
            check_running_total(table, column, values, args.load_unit)
        if name in _METERED:
            unit = None if name == "inflow" else args.load_unit
            values = units.metered(table, column, values, hours, unit)
        elif name in (*_LIMITS, "target"):
            values = units.amount(table, column, values, None if name == "target" else hours)
        elif name == "demand_charge":
            values = units.demand_charges(column, values)
        else:
            values = units.prices(column, values)
        given[name] = values[steps.places]
    for name in *_KEYWORDS, *_SERIES:
        if (value := getattr(args, name)) is not None:
            given[name] = units.price_flag(_flag(name), value) if name in _PER_ENERGY else value
    if args.demand_period_column is not None:
        column = table.column(args.demand_period_column, "--demand-period-column")
        table.use(column)
        given["demand_period"] = table.levels(column)[1][series.order][steps.places]
    elif "demand_charge" in given and args.demand_period != "all":
        given["demand_period"] = _periods(args.demand_period or "month", steps).of_step
        if steps.times is None:
            table.account.note(
                "the demand periods have no dates to go by; --demand-period-column sets others"
            )
        elif steps.times.zoned and not steps.times.offsets.any() and args.time_zone is None:
            table.account.note(
                "the times are in UTC, so demand periods begin at midnight UTC; see --time-zone"
            )
    return steps, given | {"hours": steps.hours}


def _periods(unit: str, steps: Steps) -> Periods:
    times = None if steps.times is None else steps.times.wall
    return calendar_periods(
        unit, "the period", times, np.broadcast_to(steps.hours, len(steps.places))
    )


def _schedule(args: argparse.Namespace, given: dict[str, Foreign]) -> addsup.Schedule:
    if ("target" in given) != ("shortfall_cost" in given):
        raise ValueError("--target and --shortfall-cost go together; --minimum is a level to keep")
    if (args.demand_period or args.demand_period_column) and "demand_charge" not in given:
        raise ValueError("a demand period needs --demand-charge")
    given = given | {
        "capacity": args.capacity,
        "power": args.power,
        "simultaneous": args.simultaneous,
        "grid_charging": not args.no_grid_charging,
        "grid_discharging": not args.no_grid_discharging,
    }
    backtest = [x is not None for x in (args.forecast_column, args.horizon, args.every)]
    with _options.limits(args) as limits:
        if not any(backtest) and "sell_forecast" not in given:
            return addsup.schedule_storage(**given, cyclic=args.cyclic, early=args.early, **limits)
        if not all(backtest):
            raise ValueError("a backtest needs --forecast-column, --horizon and --every")
        if args.cyclic or "max_cycles" in given or "demand_charge" in given:
            raise ValueError("a backtest takes no --cyclic, --max-cycles or --demand-charge")
        return addsup.backtest_storage(**given, horizon=args.horizon, every=args.every, **limits)


def _place(table: Table, series: Series, steps: Steps, k: int, joined: bool) -> str:
    """Say where the files have a step that the library names by its number."""
    if steps.times is None or not joined:
        return f"in row {table.rows[series.order[steps.places[k]]] + 1}"
    return f"at {steps.times.take(np.array([k])).texts()[0]}"


def _cleaned(values: Floats) -> Floats:
    """Put at 0 what lies below the 12 digits that are written of the largest."""
    return np.where(np.abs(values) < 1e-13 * np.abs(values).max(), 0, values)


def _verdict(
    plan: addsup.Schedule, args: argparse.Namespace, site: bool
) -> tuple[list[tuple[str, Cell]], Exit]:
    moved = (f"{addsup.sum(power * plan.hours):.6g}" for power in (plan.charge, plan.discharge))
    lines: list[tuple[str, Cell]] = [
        ("energy", "{} charged, {} discharged".format(*moved)),
        (
            "cycles",
            f"{plan.cycles:.6g}" + args.cyclic * f", from and to a level of {plan.initial:.6g}",
        ),
    ]
    if site:
        lines.append(
            ("bill", f"{money(plan.bill)} with the store, {money(plan.base_bill)} without")
        )
    lines.append(("profit", money(plan.profit)))
    if plan.captured is None:
        evidence, code = proof(plan.profit, plan, args.eps, Style())
        return lines + evidence, code
    share = "nothing" if np.isnan(plan.captured) else f"{plan.captured:.1%}"
    lines.append(("captured", f"{share} of the {money(plan.bound)} that perfect foresight earns"))
    return lines, Exit.SOLVED


def run(args: argparse.Namespace) -> Outcome:
    """Schedule the store."""
    table = with_time_down(open_table(args), "price")
    price = price_column(table, args.column)
    time = time_columns(table, args.time_column, price)
    series = read_series(table, price, time, args.skip_gaps)
    steps, given = _read_site(args, table, price, series)
    try:
        plan = _schedule(args, given)
    except ValueError as error:
        if found := re.match(r"at step (\d+)|\w+\[(\d+)\]", str(error)):
            k = int(found[1] or found[2])
            place = _place(table, series, steps, k, args.load_file is not None)
            error.args = (f"{error} (step {k} is {place})",)
        raise
    site = any(name in given for name in _SITE)
    prices = table.numbers(price)
    style = bare(prices.style)
    scenario = plan._run()
    columns = scenario.columns() | ({} if "load" in given else {"load": np.zeros(len(plan.level))})
    names = ["charge", "discharge", "level"]
    names += [name for name in ("load", "solar", "curtailed", "grid") if site and name in columns]

    def rows() -> Iterator[list[Cell]]:
        stamps = steps.times.texts() if steps.times is not None and steps.cut else None
        flows = zip(*(_cleaned(columns[name]).tolist() for name in names), strict=True)
        for k, (line, step) in enumerate(
            zip(series.order[steps.places].tolist(), flows, strict=True)
        ):
            row = int(table.rows[line])
            when = " ".join(table.grid.text(row, column).strip() for column in time.all)
            yield [
                stamps[k] if stamps else when or figure(row + 1),
                Figure(prices.decimal(line), prices.style),
                *(figure(f"{x:.12g}", style) for x in step),
            ]

    periods = _periods(args.by, steps)
    totals = scenario.totals(periods)
    shown = {"bill": "bill", "base_bill": "without store", "peak": "peak"} if site else {}
    shown = {"profit": "profit", "cycles": "cycles", **shown}

    def by_period() -> Iterator[list[Cell]]:
        for k, period in enumerate(periods.names):
            amounts = (round(totals[name][k], 2) + 0.0 for name in shown)
            yield [str(period), *(figure(f"{x:.2f}", style) for x in amounts)]

    def to_dict() -> dict[str, object]:
        by = {name: values.tolist() for name, values in totals.items()}
        return plan.to_dict() | {"summary": {args.by: periods.names, **by}}

    lines, code = _verdict(plan, args, site)
    count, negative = len(steps.places), np.count_nonzero(given["price"] < 0)
    lengths = " and ".join(f"{length:g}" for length in np.unique(steps.hours).tolist())
    long = count > _MOST_STEPS_SHOWN
    return Outcome(
        to_dict,
        [("steps", f"{count:,} of {lengths} h, {negative:,} at a negative price"), *lines],
        [["time" if time.all else "row", "price", *names]],
        rows,
        table.grid.dialect,
        shown=len(periods.names) * (len(periods.names) > 1) if long else count,
        exit=code,
        plot=lambda: plan.plot(None if steps.times is None else steps.times.wall),
        report=([[args.by, *shown.values()]], by_period) if long else None,
    )
