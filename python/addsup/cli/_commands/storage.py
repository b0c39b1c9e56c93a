"""Schedule a battery or reservoir against a column of prices, exactly even where they are negative.

The step length comes from the time column. Energy and power share a unit: MWh and MW, say.
"""

import argparse
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import addsup
from addsup.cli import _options
from addsup.cli._commands._shared import money, open_table, proof
from addsup.cli._outcome import Cell, Figure, Outcome, bare, figure
from addsup.cli._read.numerals import Style
from addsup.cli._read.prices import LOAD_UNITS, as_power, price_column, with_time_down
from addsup.cli._read.series import Series, read_series
from addsup.cli._read.table import Table
from addsup.cli._read.times import time_columns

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
    "initial": "the level at the start (default 0)",
    "final": "the level at the end (default: free)",
    "final_value": "what a unit left at the end is worth",
    "wear_cost": "the cost of each unit charged or discharged",
}
_SERIES = {
    "sell_price": "the price for selling, if it differs",
    "load": "the site's own use, as power; negative for solar",
    "inflow": "what flows into the store by itself",
}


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
    add("--load-unit", choices=LOAD_UNITS, help="whether a load is power, or energy in each step")
    add("--simultaneous", action="store_true", help="allow charging and discharging at once")
    add("--time-column", metavar="COLUMN", help="the start of each step, or none")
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


def _hours(table: Table, given: float | None, series: Series) -> float | NDArray[np.float64]:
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


def run(args: argparse.Namespace) -> Outcome:
    """Schedule the store."""
    table = with_time_down(open_table(args))
    price = price_column(table, args.column)
    time = time_columns(table, args.time_column, price)
    series = read_series(table, price, time, args.skip_gaps)
    hours = _hours(table, args.hours, series)
    keywords = {
        name: getattr(args, name)
        for name in (*_KEYWORDS, *_SERIES)
        if getattr(args, name) is not None
    }
    for name in _SERIES:
        if (wanted := getattr(args, f"{name}_column")) is not None:
            column = table.column(wanted, f"{_flag(name)}-column")
            keywords[name] = series.values(table, column)
            if name != "sell_price":
                unit = args.load_unit if name == "load" else None
                keywords[name] = as_power(table, column, keywords[name], hours, unit)
    with _options.limits(args) as limits:
        plan = addsup.schedule_storage(
            series.values(table, price),
            args.capacity,
            args.power,
            hours=hours,
            simultaneous=args.simultaneous,
            **keywords,
            **limits,
        )
    prices = table.numbers(price)
    style = bare(prices.style)

    def rows() -> Iterator[list[Cell]]:
        flows = zip(plan.charge.tolist(), plan.discharge.tolist(), plan.level.tolist(), strict=True)
        for line, step in zip(series.order.tolist(), flows, strict=True):
            row = int(table.rows[line])
            when = " ".join(table.grid.text(row, column).strip() for column in time.all) or figure(
                row + 1
            )
            yield [
                when,
                Figure(prices.decimal(line), prices.style),
                *(figure(f"{x:.12g}", style) for x in step),
            ]

    evidence, code = proof(plan.profit, plan, args.eps, Style())
    negative = np.count_nonzero(prices.digits < 0)
    lengths = " and ".join(f"{length:g}" for length in np.unique(hours).tolist())
    moved = (f"{addsup.sum(power * hours):.6g}" for power in (plan.charge, plan.discharge))
    summary: list[tuple[str, Cell]] = [
        (
            "steps",
            f"{len(series.order):,} of {lengths} h, {negative:,} at a negative price",
        ),
        ("energy", "{} charged, {} discharged".format(*moved)),
        ("profit", money(plan.profit)),
    ]
    axis = None if series.seconds is None else series.seconds.astype("datetime64[s]")
    return Outcome(
        plan.to_dict,
        summary + evidence,
        [["time" if time.all else "row", "price", "charge", "discharge", "level"]],
        rows,
        table.grid.dialect,
        shown=48 if len(series.order) <= 48 else 0,
        exit=code,
        plot=lambda: plan.plot(axis),
    )
