"""Price exports: step lengths, clock changes, unpublished rows and gaps."""

import numpy as np
import pandas as pd
import pytest

import addsup

BATTERY = ["--capacity", 2, "--power", 1, "--charge-efficiency", 0.9, "--discharge-efficiency", 0.9]
PRICES = np.round(np.random.default_rng(0).normal(50, 40, 120), 2)


def profit(prices=PRICES, hours=1.0):
    plan = addsup.schedule_storage(
        prices, 2, 1, charge_efficiency=0.9, discharge_efficiency=0.9, hours=hours
    )
    return pytest.approx(plan.profit, rel=1e-12)


def lines(start="2024-01-01", step="h", pattern="%Y-%m-%d %H:%M"):
    times = pd.date_range(start, periods=len(PRICES), freq=step, tz="Europe/Berlin")
    return [f"{time.strftime(pattern)};{price}" for time, price in zip(times, PRICES, strict=True)]


def run(command, rows, *flags, header="time;price"):
    return command("storage", "\n".join([header, *rows]), *BATTERY, "--json", *flags)


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M:%S%z",
        "%d.%m.%Y %H:%M - later",
        "%m/%d/%Y %I:%M %p",
        "%d/%m/%y %H:%M",
        "%b %d, %Y %I:%M %p",
        "%d %b %Y %H:%M",
        "%a, %d %b %Y %H:%M",
        "%d.%m.%Y %H.%M",
        "%Y%m%d%H%M",
        "%Y%m%d %H:%M",
    ],
)
@pytest.mark.parametrize("start", ["2024-01-01", "2024-03-30 20:00", "2024-10-26 20:00"])
@pytest.mark.parametrize(("step", "hours"), [("h", 1.0), ("15min", 0.25)])
def test_the_step_comes_from_the_time_column(pattern, start, step, hours, command):
    assert run(command, lines(start, step, pattern)).json["profit"] == profit(hours=hours)


def test_other_time_columns(command):
    quarter = profit(hours=0.25)
    assert (
        run(
            command, lines(step="15min", pattern="%d.%m.%Y;%H:%M"), header="Datum;Anfang;Preis"
        ).json["profit"]
        == quarter
    )
    assert run(command, lines(step="15min", pattern="%H:%M")).json["profit"] == quarter
    assert (
        run(command, [f"{45292 + k / 96:.6f};{p}" for k, p in enumerate(PRICES)]).json["profit"]
        == quarter
    )
    assert (
        run(command, [f"{1704067200 + 900 * k};{p}" for k, p in enumerate(PRICES)]).json["profit"]
        == quarter
    )
    assert (
        run(command, lines(pattern="%Y-%m-%d;%H"), header="date;hour;price").json["profit"]
        == profit()
    )
    assert run(command, lines(step="15min")[::-1]).json["profit"] == quarter
    bare = run(command, map(str, PRICES), header="price")
    assert bare.json["profit"] == profit()
    assert "--hours" in bare.err


@pytest.mark.parametrize("day", ["", "%d.%m.%Y ", "%Y-%m-%d;"])
def test_the_end_of_a_step_is_no_time_zone(day, command):
    starts = pd.date_range("2024-06-03", periods=len(PRICES) + 1, freq="15min")
    rows = [f"{starts[k]:{day}%H:%M}-{starts[k + 1]:%H:%M};{p}" for k, p in enumerate(PRICES)]
    found = run(command, rows, header="date;" * day.endswith(";") + "time;price")
    assert found.json["profit"] == profit(hours=0.25)


@pytest.mark.parametrize("start", ["2024-06-03", "2024-03-30", "2024-10-26"])
@pytest.mark.parametrize(("name", "hours"), [("Hour", 1.0), ("Settlement Period", 0.5)])
def test_steps_that_are_numbered_within_their_day(start, name, hours, command):
    times = pd.date_range(start, periods=len(PRICES), freq=f"{hours}h", tz="Europe/Berlin")
    numbers = pd.Series(times).groupby(times.date).cumcount() + 1
    rows = [f"{t:%Y-%m-%d};{n};{p}" for t, n, p in zip(times, numbers, PRICES, strict=True)]
    assert run(command, rows, header=f"Date;{name};Price").json["profit"] == profit(hours=hours)
    assert "gap" in run(command, rows[:9] + rows[10:], header=f"Date;{name};Price").err


def test_times_spread_over_several_columns(command):
    rows = lines(step="15min", pattern="%Y;%m;%d;%H;%M")[::-1]
    found = run(command, rows, header="Year;Month;Day;Hour;Minute;Price")
    assert found.json["profit"] == profit(hours=0.25)
    rows = [
        f"06/{3 + k // 96:02}/2024;{k // 4 % 24 + 1};{k % 4 + 1};{p}" for k, p in enumerate(PRICES)
    ]
    found = run(command, rows, header="Delivery Date;Delivery Hour;Delivery Interval;Price")
    assert found.json["profit"] == profit(hours=0.25)


def test_gaps_and_summaries_without_dates(command):
    rows = [f"{k + 1};{p}" for k, p in enumerate(PRICES)]
    assert (
        run(command, [*rows, "Min;-99", "Max;300"], header="Hour;Price").json["profit"] == profit()
    )
    assert "row 7 starts 2 h" in run(command, rows[:5] + rows[6:], header="Hour;Price").err
    assert "row 4 is empty" in run(command, ["10", "50", "", "20", "80"], header="Price").err


def test_a_series_that_turns_quarter_hourly(command):
    hours = np.repeat([1, 0.25], 60)
    times = pd.Timestamp("2025-09-28 12:00") + pd.to_timedelta(np.cumsum(hours) - hours, "h")
    rows = [f"{time};{price}" for time, price in zip(times, PRICES, strict=True)]
    assert run(command, rows).json["profit"] == profit(hours=hours)


def test_an_interleaved_repeated_hour(command):
    rows = sorted(lines("2024-10-27", "15min"), key=lambda line: line[:16])
    assert (
        run(command, rows).json["charge"]
        == run(command, lines("2024-10-27", "15min")).json["charge"]
    )


def test_blank_rows_at_the_clock_change_and_the_end(command):
    rows = lines("2024-03-31")
    found = run(
        command,
        [*rows[:2], "2024-03-31 02:00;", *rows[2:], "2024-04-05 01:00;-", "2024-04-05 02:00;"],
    )
    assert found.json["profit"] == profit()
    assert "row 4: no price, at the clock change" in found.err
    assert "rows 123-124" in found.err


@pytest.mark.parametrize("gap", [[], ["2024-01-01 02:00;"], ["2024-01-01 02:00;n/e"]])
def test_a_real_gap_is_refused(gap, command):
    rows = [*lines()[:2], *gap, *lines()[3:]]
    refused = run(command, rows)
    assert refused.code == 2
    assert "row 4" in refused.err
    assert "--skip-gaps" in refused.err
    assert run(command, rows, "--skip-gaps").json["profit"] == profit(np.delete(PRICES, 2))


def test_a_repeated_row_is_refused(command):
    assert "row 5 does not come after row 4" in run(command, lines()[:3] + lines()[2:]).err


@pytest.mark.parametrize(
    ("file", "exact", "at_once"),
    [
        ("smard_2024_hourly.csv", 71176.379907, 71609.488288),
        ("entsoe_NL_2023.csv", 67219.883368, 67814.040614),
    ],
)
def test_public_prices(file, exact, at_once, command, data):
    flags = [
        data / "prices" / file,
        "--column",
        "deutsch" if "smard" in file else 2,
        *BATTERY,
        "--json",
    ]
    assert command("storage", *flags).json["profit"] == pytest.approx(exact, rel=1e-9)
    assert command("storage", *flags, "--simultaneous").json["profit"] == pytest.approx(
        at_once, rel=1e-9
    )
