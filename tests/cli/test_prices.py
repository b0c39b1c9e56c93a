"""Price exports: step lengths, clock changes, unpublished rows and gaps."""

import numpy as np
import pandas as pd
import pytest

import addsup
from tests.cli.conftest import advice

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
    times = pd.date_range(
        start, periods=len(PRICES), freq=f"{hours * 60:.0f}min", tz="Europe/Berlin"
    )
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


def test_rows_in_any_order(command):
    for start, step, hours in ("2024-01-01", "h", 1.0), ("2024-03-30 20:00", "15min", 0.25):
        rows = np.random.default_rng(1).permutation(lines(start, step, "%d/%m/%Y %H:%M"))
        assert run(command, rows).json["profit"] == profit(hours=hours)


def test_a_day_that_ends_with_its_own_midnight(command):
    rows = [f"2024-01-0{k // 24 + 1} {(k + 1) % 24:02}:00;{p}" for k, p in enumerate(PRICES)]
    assert run(command, rows).json["profit"] == profit()


def test_several_series_are_told_apart(command):
    rows = [row for line in lines() for row in (f"{line};7;A", f"{line[:16]};500;7;B")]
    (flag,) = advice(run(command, rows, header="time;price;fee;zone"))
    assert flag == ["--where", "zone=A"]
    assert run(command, rows, *flag, header="time;price;fee;zone").json["profit"] == profit()


def test_a_series_in_several_files(command, tmp_path):
    (tmp_path / "early.csv").write_text("\n".join(["Prices", "", "time;price", *lines()[:50]]))
    (tmp_path / "other.csv").write_text("\n".join(["time;cost", *lines()[:50]]))
    late = "\n".join(["time;price", *lines()[50:]])
    assert (
        command("storage", late, tmp_path / "early.csv", *BATTERY, "--json").json["profit"]
        == profit()
    )
    assert "same columns" in command("storage", late, tmp_path / "other.csv", *BATTERY).err


@pytest.mark.parametrize("name", ["{}", "H{:02}", "Hour {}"])
def test_hours_that_run_across(name, command):
    hours = ";".join(name.format(k + 1) for k in range(24))
    days = [";".join(map(str, day)) for day in PRICES.reshape(-1, 24)]
    rows = [f"2024-01-0{k + 1};{day}" for k, day in enumerate(days)]
    assert run(command, rows, header=f"Date;{hours}").json["profit"] == profit()
    rows = [f"Volume (MWh);{days[1]}", f"Spot (EUR/MWh);{days[0]}"]
    assert run(command, rows, header=f";{hours}").json["profit"] == profit(PRICES[:24])


def test_a_header_in_two_languages(command):
    rows = lines(pattern="%Y%m%d;%H")
    assert (
        run(command, rows, header='"Data/Date\n(YYYYMMDD)";"Ora\n/Hour";PUN').json["profit"]
        == profit()
    )


def test_a_meter_is_no_price(command):
    for name in ("Consumption (kWh)", "Zählerstand", "Puissance", "Import (W)", "Förbrukning"):
        assert "no prices" in run(command, lines(), header=f"time;{name}").err
    rows = [f"{line};1" for line in lines()]
    assert run(command, rows, header="time;ct/kWh;kWh").json["profit"] == profit()
    wide = ";".join(["time", *(f"flow {k} [MW]" for k in range(9)), "Spot A", "Spot B"])
    rows = [line.replace(";", ";1" * 10 + ";") for line in lines()]
    assert '11 "Spot A", 12 "Spot B"' in run(command, rows, header=wide).err


def test_a_load_in_energy_is_turned_into_power(command):
    rows = [
        f"2024-01-01 {k // 2:02}:{k % 2 * 30:02};{p};{k // 2}"
        for k, p in enumerate([10, 10, 30, 30])
    ]

    def site(name, *flags):
        battery = ["--capacity", 5, "--power", 5, "--sell-price", 0, "--load-column", 3]
        return command(
            "storage", "\n".join([f"time;price;{name}", *rows]), *battery, "--json", *flags
        )

    assert [site(name).json["profit"] for name in ("Use (kWh)", "Use (kW)", "load")] == [40, 20, 20]
    assert [site("Consumption", *flag).json["profit"] for flag in advice(site("Consumption"))] == [
        40,
        20,
    ]


def test_clocks_change_only_when_they_really_do(command):
    def skipping(day):
        rows = [
            f"{day} 0{hour}:00;{p}" for hour, p in zip((0, 1, 3, 4), (50, 10, 90, 90), strict=True)
        ]
        return run(command, rows).code

    assert [skipping(day) for day in ("2024-03-31", "2024-04-16", "2006-04-02")] == [0, 2, 0]


def test_public_prices_of_several_series(command, data):
    for file, flags, known in [
        ("nyiso_2017-01-01.csv", ["--where", "Name=N.Y.C."], 23.540667),
        ("omie_2020-10-22.txt", ["--column", "Precio marginal en el sistema esp"], 26.769111),
    ]:
        found = command("storage", data / "prices" / file, *flags, *BATTERY, "--json").json
        assert found["profit"] == pytest.approx(known, abs=1e-6)
