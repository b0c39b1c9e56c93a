"""The storage command at a site: its flags, a file of meter readings, and its report."""

import csv
import datetime
import io
import zoneinfo

import numpy as np
import pytest

import addsup

MINUTE = np.timedelta64(1, "m")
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
    f"{np.datetime64('2024-01-31T21:00') + np.timedelta64(k, 'h')},{','.join(map(str, row))}\n"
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
    times = np.datetime64("2024-06-01T12:00") + 30 * MINUTE * np.arange(6)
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


TWO_HOURS = ["2024-01-01 00:00", "2024-01-01 01:00"]


@pytest.mark.parametrize(
    ("price", "load", "base_bill"),
    [
        ("price EUR/MWh", "kWh", 0.06),
        ("LBMP ($/MWHr)", "kW", 0.06),
        ("price_eur_per_mwh", "load_kw", 0.06),
        ("Price M Wh", "Use K Wh", 0.06),
        ("SpotPriceMWh", "LoadkWh", 0.06),
        ("price ct/kWh", "Wh", 0.06),
        ("price ct/kWh", "MWh/h", 60_000),
        ("price ct/kWh", "kWh", 60),
        ("price EUR/MWh", "MW", 60),
        ("price, zone W", "kWh", 60),
        ("price EUR/kWh", "Power (Watts)", 0.06),
        ("price EUR/kWh", "energyWh", 0.06),
        ("euros per megawatt hour", "Use in kilowatt-hours", 0.06),
        ("price EUR/kWh", "Load (kWh) w/o EV", 60),
    ],
)
def test_prices_are_converted_to_the_unit_of_the_meter(joined, price, load, base_bill):
    files = lines(f'time,"{price}"', TWO_HOURS, [10, 50]), lines(f"time,{load}", TWO_HOURS, [1, 1])
    found = joined(*files, "--json").json
    assert (found["base_bill"], found["bill"]) == pytest.approx((base_bill, base_bill / 3))
    assert ("converted to per" in joined(*files).out) == (base_bill != 60)


def test_every_column_and_price_flag_comes_to_one_unit(command):
    header = "time,price EUR/MWh,use kWh,pv (W),most MW,feed EUR/kWh,feed ct/kWh"
    text = lines(header, TWO_HOURS, ["100,1,4000,0.0015,0.05,5", "500,3,0,0.0015,0.05,5"])
    flags = [*BATTERY, "--column", 2, "--load-column", 3, "--solar-column", 4, "--json"]
    flags += ["--export-limit-column", 5, "--wear-cost", 10, "--demand-charge", 2]
    site = {"load": [1, 3], "solar": [4, 0], "export_limit": 1.5, "demand_charge": 2}
    plan = addsup.schedule_storage([0.1, 0.5], 2, 1, sell_price=0.05, wear_cost=0.01, **site)
    for selling in ("--sell-price", 50), ("--sell-price-column", 6):
        done = command("storage", text, *flags, *selling)
        assert (done.json["bill"], done.json["profit"]) == (plan.bill, plan.profit)
        assert "--wear-cost 10 is taken to be per MWh" in done.err
    refused = command("storage", text, *flags, "--sell-price-column", 7)
    assert refused.code == 2
    assert "hundredths" in refused.err


def test_a_meter_without_a_unit_beside_prices_per_mwh_is_noted(joined):
    files = lines("time,EUR/MWh", TWO_HOURS, [10, 50]), lines("time,load", TWO_HOURS, [1, 1])
    assert "is read as power in MW" in joined(*files).err
    assert joined(*files, "--load-unit", "kWh", "--json").json["base_bill"] == pytest.approx(0.06)


def around_midnight(offset, shown=None):
    """Return four hours, of which two are in March where clocks are `offset` hours ahead."""
    shown = offset if shown is None else shown
    first = np.datetime64("2024-03-31T22:00") + 60 * MINUTE * (shown - offset)
    return [f"{first + 60 * MINUTE * k}{shown:+03}:00" for k in range(4)]


@pytest.mark.parametrize(
    ("prices", "readings", "flags"),
    [
        (around_midnight(2), around_midnight(2), []),
        (around_midnight(-7), around_midnight(-7, 0), []),
        (around_midnight(9, 0), around_midnight(9), []),
        (around_midnight(1, 2), around_midnight(1), []),
        (around_midnight(1, 0), around_midnight(1, 0), ["--time-zone", "Europe/London"]),
        (
            [time[:16] for time in around_midnight(2)],
            around_midnight(2, 0),
            ["--time-zone", "Europe/Berlin"],
        ),
    ],
)
def test_months_begin_at_local_midnight(joined, prices, readings, flags):
    files = lines("time,price", prices, [0] * 4), lines("time,kW", readings, [1, 5, 7, 1])
    found = joined(*files, "--demand-charge", 10, "--json", *flags)
    assert found.json["summary"]["month"] == ["2024-03", "2024-04"]
    assert found.json["summary"]["base_bill"] == [50, 70]
    assert "UTC" not in found.err


def test_one_zoned_file_keeps_its_own_months_and_utc_is_noted(command):
    def run(times, *flags):
        text = lines("time,price,kW", times, ["0,1", "0,5", "0,7", "0,1"])
        site = ["--load-column", "kW", "--demand-charge", 10, "--json"]
        return command("storage", text, *BATTERY, *site, *flags)

    assert run(around_midnight(-5)).json["base_bill"] == 120
    assert "midnight UTC; see --time-zone" in run(around_midnight(2, 0)).err


def test_cut_steps_are_written_by_the_local_clock(joined):
    prices = lines("time,price", [f"2024-06-01 {h}:00-03:30" for h in (12, 13)], [1, 10])
    readings = lines("time,kW", [f"2024-06-01 {time}Z" for time in ("15:30", "16:00")], [2, 3])
    rows = joined(prices, readings, "-o", "-").out.splitlines()[1:]
    assert [row[:25] for row in rows] == ["2024-06-01 12:00:00-03:30", "2024-06-01 12:30:00-03:30"]


def test_a_local_file_joins_one_in_utc_across_the_repeated_hour(joined):
    hours, ramp = sorted([*range(24), 2]), np.arange(25)
    prices = lines("time,price", [f"2024-10-27 {h:02}:00" for h in hours], ramp)
    times = [f"{np.datetime64('2024-10-26T22:00') + 30 * MINUTE * k}Z" for k in range(50)]
    readings = lines("time,kW", times, ramp.repeat(2))
    found = joined(prices, readings, "--time-zone", "Europe/Berlin", "--json").json
    assert found["base_bill"] == ramp @ ramp


def test_a_running_total_is_not_taken_for_the_use_of_each_step(joined):
    times = np.datetime64("2024-01-01T00:00") + 60 * MINUTE * np.arange(24)
    files = lines("time,price", times, [1] * 24), lines("time,kWh", times, range(100, 124))
    assert "running total" in joined(*files).err
    told = joined(*files, "--load-unit", "kWh", "--json")
    assert told.json["base_bill"] == sum(range(100, 124))
    assert "running total" in told.err
    for name, code in ("Consumption", 2), ("1.8.0", 2), ("Import", 0):
        found = joined(files[0], files[1].replace("kWh", name))
        assert (found.code, "running total" in found.err) == (code, True)


@pytest.mark.parametrize("name", ["End time", "endTime", "Date de fin", "Endzeit", "Eindtijd"])
def test_stamps_named_as_ends_are_joined_by_their_starts(joined, name):
    prices = lines("time from - to,price", TWO_HOURS, [1, 10])
    readings = lines(f"{name},kWh", ["2024-01-01 01:00", "2024-01-01 02:00"], [2, 3])
    assert joined(prices, readings, "--json").json["base_bill"] == 32


@pytest.mark.parametrize("midnight", ["24:00", "00:00"])
def test_a_day_that_closes_with_its_own_midnight_has_end_stamps(joined, midnight):
    ramp, stamps = np.arange(24), [f"2024-01-01 {h:02}:00" for h in range(24)]
    readings = lines("time,kW", [*stamps[1:], f"2024-01-01 {midnight}"], ramp % 5)
    found = joined(lines("time,price", stamps, ramp), readings, "--json")
    assert found.json["base_bill"] == ramp @ (ramp % 5)


@pytest.mark.parametrize("by_new_time", [False, True])
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Berlin", "2024-03-30"),
        ("Europe/Berlin", "2024-10-26"),
        ("Europe/London", "2024-03-30"),
        ("Europe/London", "2024-10-26"),
        ("America/New_York", "2024-11-02"),
    ],
)
def test_end_stamps_at_a_clock_change(joined, zone, day, minutes, by_new_time):
    def wall(elapsed):
        moment = datetime.datetime.fromisoformat(f"{day}T12:00Z") + datetime.timedelta(
            minutes=elapsed
        )
        return moment.astimezone(zoneinfo.ZoneInfo(zone)).replace(tzinfo=None)

    price, starts = np.arange(30) ** 2, range(0, 30 * 60, minutes)
    step, use = datetime.timedelta(minutes=minutes), np.arange(len(starts)) % 7
    ends = [wall(k + minutes) if by_new_time else wall(k) + step for k in starts]
    prices = lines("time,price", [wall(60 * k) for k in range(30)], price)
    found = joined(prices, lines("End time,kWh", ends, use), "--json")
    assert found.json["base_bill"] == price.repeat(60 // minutes) @ use
    assert "left out" not in found.err


def test_a_reading_that_must_serve_for_both_passes_of_an_hour_is_noted(joined):
    stamps = [f"2024-10-27 {h:02}:00" for h in range(24)]
    prices = lines("time,price", sorted([*stamps, stamps[2]]), [1] * 25)
    assert "counts twice" in joined(prices, lines("time,kW", stamps, [1] * 24)).err


@pytest.mark.parametrize(
    ("name", "suffix", "ahead"),
    [
        ("Time (UTC+1)", "", 1),
        ("Time (UTC-05:00)", "", -5),
        ("time_utc", "", 0),
        ("HourUTC", "", 0),
        ("Time (GMT)", "", 0),
        ("time", " UTC", 0),
        ("time", " GMT+0200 (Eastern European Time)", 2),
        ("time", " UTC-3", -3),
    ],
)
def test_a_zone_is_read_from_the_header_or_after_the_stamp(joined, name, suffix, ahead):
    prices = lines("time,price", [f"2024-01-10 {h}:00Z" for h in (10, 11, 12)], [1, 10, 100])
    stamps = [f"2024-01-10 {h + ahead:02}:00{suffix}" for h in (10, 11, 12)]
    assert joined(prices, lines(f"{name},kW", stamps, [3, 2, 1]), "--json").json["base_bill"] == 123


@pytest.mark.parametrize("zone", ["GMT", "UTC+1"])
def test_a_header_may_name_the_winter_zone_of_a_clock_that_changes(command, zone):
    stamps = [f"2024-03-31 {h:02}:00" for h in (0, 2, 3, 4)]
    text = lines(f"Time ({zone}),price", stamps, [1, 2, 3, 4])
    found = command("storage", text, *BATTERY, "--time-zone", "Europe/London")
    assert "4 of 1 h" in found.out
    assert "--time-zone changes nothing" in found.err


@pytest.mark.parametrize(
    "text",
    [
        "from,to,price\n2024-01-01 00:00,2024-01-01 07:00,1\n2024-01-01 07:00,2024-01-02 00:00,3\n",
        "from,to,price\n00:00,06:59,1\n07:00,23:59,3\n",
        "time,price\n00:00-07:00,1\n07:00-24:00,3\n",
        "time,price\n2024-01-01T00:00Z/2024-01-01T07:00Z,1\n2024-01-01T07:00Z/2024-01-02T00:00Z,3\n",
    ],
)
def test_steps_are_as_long_as_their_rows_say(command, text):
    found = command("storage", text, *BATTERY, "--load", 1, "--json")
    assert found.json["base_bill"] == 7 + 3 * 17


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("shape", ["%d.%m.%Y %H:%M", "%Y-%m-%dT%H:%M%z"])
@pytest.mark.parametrize("end_zone", ["Europe/Berlin", "Asia/Tokyo"])
def test_stated_ends_leave_the_steps_of_a_clock_change_alone(command, day, shape, end_zone):
    def shown(k, zone):
        moment = datetime.datetime.fromisoformat(f"{day}T00:00Z") + datetime.timedelta(hours=k / 4)
        return moment.astimezone(zoneinfo.ZoneInfo(zone)).strftime(shape)

    spans = [f"{shown(k, 'Europe/Berlin')},{shown(k + 1, end_zone)}" for k in range(-4, 36)]
    text = lines("from,to,price", spans, range(40))
    assert "40 of 0.25 h" in command("storage", text, *BATTERY).out


def test_rows_that_end_before_the_next_starts_leave_a_gap(command):
    text = "from,to,price\n" + "".join(
        f"2024-01-0{day} 17:00,2024-01-0{day} 19:00,{day}\n" for day in (1, 2, 3)
    )
    assert "fill the gap" in command("storage", text, *BATTERY).err
    assert "3 of 2 h" in command("storage", text, *BATTERY, "--skip-gaps").out


@pytest.mark.parametrize("title", ["{h:02}:00 ({unit})", "Hour {n} [{unit}]"])
def test_hours_across_keep_their_unit(joined, title):
    def across(unit, value):
        header = ",".join(title.format(h=h, n=h + 1, unit=unit) for h in range(24))
        return f"Date,{header}\n" + "".join(f"2024-01-0{d}{f',{value}' * 24}\n" for d in (1, 2, 3))

    found = joined(across("EUR/MWh", 100.5), across("Wh", 500.5), "--json")
    assert found.json["base_bill"] == pytest.approx(72 * 0.1005 * 0.5005)


def test_a_unit_in_a_column_counts_and_a_missing_one_is_noted(joined):
    readings = lines("time,kWh", TWO_HOURS, [1, 1])
    prices = lines("time,price,unit", TWO_HOURS, ["10,EUR/MWh", "50,EUR/MWh"])
    assert joined(prices, readings, "--json").json["base_bill"] == pytest.approx(0.06)
    prices = lines("time,SpotPriceEUR", TWO_HOURS, [10, 50])
    assert "is taken to be per kWh" in joined(prices, readings).err


@pytest.mark.parametrize(
    ("header", "flag", "words"),
    [
        ("price (ct/kWh),load,peak (EUR/kW)", "--demand-charge-column", "hundredths"),
        ("price (EUR/MWh),load,solar (W)", "--solar-column", "say which with --load-unit"),
    ],
)
def test_units_that_disagree_are_refused(command, header, flag, words):
    text = lines(f"time,{header}", TWO_HOURS, ["10,1,10", "30,1,10"])
    found = command("storage", text, *BATTERY, "--column", 2, "--load-column", 3, flag, 4)
    assert (found.code, words in found.err) == (2, True)


def test_the_meter_file_takes_reading_flags_of_its_own(joined):
    prices = lines("time,price", TWO_HOURS, [1, 10])
    readings = lines("time,type,kW", TWO_HOURS * 2, ["in,2", "in,3", "out,7", "out,9"])
    assert "inside --load-flags" in joined(prices, readings).err
    found = joined(prices, readings, "--load-flags", "--where type=in", "--json")
    assert found.json["base_bill"] == 32


def test_prices_with_no_dates_cannot_be_joined_to_dated_readings(joined):
    files = lines("time,price", ["00:00", "01:00"], [1, 2]), lines("time,kW", TWO_HOURS, [1, 1])
    assert "the prices have times of day but no dates" in joined(*files).err


def test_load_unit_leaves_solar_the_unit_that_it_names(command):
    text = lines("time,price,use,pv (W)", TWO_HOURS, ["1,2,1000", "1,3,0"])
    flags = [*BATTERY, "--load-unit", "kWh", "--json"]
    assert (
        command("storage", text, *flags, "--load-column", 3, "--solar-column", 4).json["base_bill"]
        == 4
    )
    assert "--load-unit is for" in command("storage", text, *flags, "--load", 1).err


def test_a_step_at_fault_is_named_by_its_row_or_its_time(command, joined):
    found = command("storage", SITE, *BATTERY, "--load-column", "use", "--final", 9)
    assert "(step 5 is in row 7)" in found.err
    files = lines("time,price", TWO_HOURS, [1, 1]), lines("time,kW", TWO_HOURS, [1, 9])
    assert "(step 1 is at 2024-01-01 01:00:00)" in joined(*files, "--import-limit", 2).err
