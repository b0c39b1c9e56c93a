"""The storage command at a site: its flags, a file of meter readings, and its report."""

import csv
import io

import numpy as np
import pytest

import addsup

BATTERY = ["--capacity", 2, "--power", 1]
SERIES = {
    "price": [30, 10, -5, 60, 20, 90],
    "expected": [30, 40, 5, 20, 25, 50],
    "use": [1, 0.5, 1, 2, 0.5, 2],
    "pv": [0, 1, 3, 1, 0, 0],
    "shift": [1, 1, 2, 2, 1, 1],
}
SITE = "time," + ",".join(SERIES) + "\n"
SITE += "".join(
    f"{np.datetime64('2024-01-31T21:00') + 60 * k},{','.join(map(str, row))}\n"
    for k, row in enumerate(zip(*SERIES.values(), strict=True))
)
HOUSE = [*BATTERY, "--load-column", "use", "--solar-column", "pv"]


def lines(header, times, values):
    return header + "\n" + "".join(f"{t},{x}\n" for t, x in zip(times, values, strict=True))


@pytest.fixture
def joined(command, tmp_path):
    def run(prices, readings, *flags):
        (tmp_path / "meter.csv").write_text(readings)
        return command("storage", prices, *BATTERY, "--load-file", tmp_path / "meter.csv", *flags)

    return run


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--import-limit 1.5 --export-limit 0.25", {"import_limit": 1.5, "export_limit": 0.25}),
        ("--no-grid-charging --maximum 1.5", {"grid_charging": False, "maximum": 1.5}),
        ("--no-grid-discharging --early", {"grid_discharging": False, "early": True}),
        ("--target 2 --shortfall-cost 30", {"target": 2, "shortfall_cost": 30}),
        ("--max-cycles 0.5 --cyclic", {"max_cycles": 0.5, "cyclic": True}),
        ("--demand-charge 50", {"demand_charge": 50, "demand_period": [1, 1, 1, 2, 2, 2]}),
        ("--demand-charge 50 --demand-period all", {"demand_charge": 50}),
        (
            "--demand-charge 50 --demand-period-column shift",
            {"demand_charge": 50, "demand_period": SERIES["shift"]},
        ),
    ],
)
def test_flags_give_what_the_library_gives(command, flags, options):
    found = command("storage", SITE, *HOUSE, *flags.split(), "--json").json
    site = {"load": SERIES["use"], "solar": SERIES["pv"]}
    plan = addsup.schedule_storage(SERIES["price"], 2, 1, **site, **options)
    assert (found["grid"], found["bill"]) == (plan.grid.tolist(), plan.bill)
    assert found["summary"]["month"] == ["2024-01", "2024-02"]
    assert sum(found["summary"]["bill"]) == pytest.approx(plan.bill)


def test_a_backtest_reports_its_share(command):
    flags = [*BATTERY, "--forecast-column", "expected", "--horizon", 3, "--every", 1]
    run = addsup.backtest_storage(SERIES["price"], SERIES["expected"], 2, 1, horizon=3, every=1)
    found = command("storage", SITE, *flags)
    assert found.code == 0
    assert f"{run.captured:.1%} of the {run.bound:.2f} that perfect foresight earns" in found.out
    assert "--horizon and --every" in command("storage", SITE, *flags[:-2]).err
    assert "takes no --cyclic" in command("storage", SITE, *flags, "--cyclic").err


def test_a_site_that_cannot_keep_its_limit_is_infeasible(command):
    found = command("storage", SITE, *HOUSE, "--import-limit", 0.5)
    assert found.code == 3
    assert "at step 0 the import limit of 0.5" in found.err + found.out


def test_finer_readings_cut_the_steps_and_only_shared_times_are_kept(joined):
    prices = lines("time,price", [f"2024-06-01 {h}:00" for h in (11, 12, 13)], [99, 10, 50])
    times = np.datetime64("2024-06-01T12:00") + 30 * np.arange(6)
    readings = lines("time,kWh", times, [0.1, 0.2, 0.3, 0.4, 9, 9])
    rows = list(csv.DictReader(io.StringIO(joined(prices, readings, "-o", "-").out)))
    assert [(row["time"][11:16], row["price"], row["load"], row["grid"]) for row in rows] == [
        ("12:00", "10", "0.2", "1.2"),
        ("12:30", "10", "0.4", "1.4"),
        ("13:00", "50", "0.6", "-0.4"),
        ("13:30", "50", "0.8", "-0.2"),
    ]
    report = joined(prices, readings)
    said = report.out + report.err
    assert "left out 1 of 3 steps, with no meter reading" in said
    assert "left out 2 of 6 steps, with no price" in said
    assert "-2.00 with the store, 38.00 without" in said


def test_offsets_and_the_repeated_hour_are_joined_by_the_moment(joined):
    prices = lines("time,price", [f"2024-06-01 {h}:00+02:00" for h in (12, 13)], [1, 10])
    readings = lines("time,kW", [f"2024-06-01 {h}:00Z" for h in (10, 11, 12)], [2, 3, 9])
    assert joined(prices, readings, "--json").json["base_bill"] == 32
    hours, ramp = sorted([*range(24), 2]), np.arange(25)
    prices = lines("time,price", [f"2024-10-27 {h:02}:00" for h in hours], ramp)
    halves = [f"2024-10-27 {h:02}:{m}" for h in hours for m in ("00", "30")]
    readings = lines("time,kW", halves, ramp.repeat(2))
    assert joined(prices, readings, "--json").json["base_bill"] == ramp @ ramp


@pytest.mark.parametrize(
    ("readings", "words"),
    [
        ("time,kW\n2025-01-01 00:00,1\n2025-01-01 01:00,1\n", "no time in common"),
        ("time,kW\n2024-01-31 21:00Z,1\n2024-01-31 22:00Z,1\n", "the readings have a time zone"),
        ("kW\n1\n2\n", "meter.csv: found no times"),
        ("time,a,b\n2024-01-31 21:00,1.5,2.5\n2024-01-31 22:00,1.5,7.5\n", "with --load-column"),
    ],
)
def test_readings_that_cannot_be_joined_are_refused(joined, readings, words):
    found = joined(SITE, readings)
    assert found.code == 2
    assert words in found.err


def test_the_agile_pair_gives_its_known_bill(command, data):
    flags = ["--load-file", data / "prices/agile_usage_2024.csv", "--sell-price", 0]
    flags += ["--capacity", 5, "--power", 2.5]
    flags += ["--charge-efficiency", 0.9, "--discharge-efficiency", 0.9]
    found = command("storage", data / "prices/agile_2024.csv", *flags).out
    assert "24,853.97 with the store, 32,129.14 without" in found
    assert [line[:7] for line in found.splitlines() if line.startswith("2024-")] == [
        f"2024-0{month}" for month in range(1, 6)
    ]


@pytest.mark.parametrize(
    ("price", "load", "factor"),
    [("EUR/MWh", "kWh", "1,000"), ("ct/kWh", "Wh", "1,000"), ("ct/kWh", "kWh", None)],
)
def test_prices_and_a_meter_in_other_units(command, price, load, factor):
    text = f"time,price {price},use {load}\n2024-01-01 00:00,10,1\n2024-01-01 01:00,50,1\n"
    done = command("storage", text, *BATTERY, "--load-column", f"use {load}")
    assert (f"divide all money by {factor}" in done.err) if factor else "divide" not in done.err
