"""The summary of a schedule, and its series as a frame."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import addsup
from addsup import schedule_storage

TIMES = pd.date_range("2024-01-30", "2024-04-02", freq="2h", tz="Europe/Berlin", inclusive="left")
RNG = np.random.default_rng(0)
SITE = pd.DataFrame(
    {name: RNG.uniform(0, 3, len(TIMES)) for name in ("price", "load", "solar")}, TIMES
)
OPTIONS = {"sell_price": 0.01, "export_limit": 1, "demand_charge": 4, "wear_cost": 0.1}
OPTIONS |= {"discharge_efficiency": 0.8, "target": 1, "shortfall_cost": 0.05, "final_value": 2}


@pytest.fixture(scope="module")
def plan():
    return schedule_storage(**SITE, capacity=5, power=2, **OPTIONS)


def test_each_month_is_what_its_steps_add_up_to(plan):
    summary = plan.summary()
    assert summary.index.tolist() == ["2024-01", "2024-02", "2024-03", "2024-04"]
    for name in "profit", "bill", "base_bill", "cycles":
        assert summary[name].sum() == pytest.approx(getattr(plan, name))

    march = TIMES.month == 3

    def bill(grid):
        grid = grid[march]
        return 2 * (grid * SITE.price[march].where(grid > 0, 0.01)).sum() + 4 * grid.max()

    paid, base = bill(plan.grid), bill((SITE.load - SITE.solar).clip(lower=-1))
    charged, discharged = (2 * x[march].sum() for x in (plan.charge, plan.discharge))
    short = (1 - plan.level[march]).clip(lower=0).sum()
    assert summary.loc["2024-03"].to_dict() == pytest.approx(
        {
            "profit": base - paid - 0.1 * (charged + discharged) - 0.05 * short,
            "bill": paid,
            "base_bill": base,
            "cycles": discharged / 0.8 / 5,
            "charged": charged,
            "discharged": discharged,
            "imported": 2 * plan.grid[march].clip(lower=0).sum(),
            "exported": -2 * plan.grid[march].clip(upper=0).sum(),
            "curtailed": 2 * plan.curtailed[march].sum(),
            "peak": plan.grid[march].max(),
        }
    )


def test_other_periods(plan):
    assert plan.summary("year").index.tolist() == ["2024"]
    assert plan.summary("week").index[:2].tolist() == ["2024-01-29", "2024-02-05"]
    assert len(plan.summary("day")) == 63
    nights = plan.summary(pd.Series(TIMES.hour < 6, TIMES)[::-1])
    assert nights.loc[True, "peak"] == plan.grid[TIMES.hour < 6].max()


def test_periods_without_a_time_index():
    plan = schedule_storage([1, 3, 2, 7], 3, 0.25, hours=12)
    assert plan.summary()["profit"].to_dict() == {"all": 21}
    assert plan.summary("day")["profit"].to_dict() == {0: 6, 1: 15}
    times = np.datetime64("2024-01-31") + np.arange(4) * np.timedelta64(12, "h")
    assert plan.summary(times=times)["profit"].to_dict() == {"2024-01": 6, "2024-02": 15}
    with pytest.raises(TypeError, match="times must hold dates"):
        plan.summary(times=[1, 2, 3, 4])


def test_the_frame_has_every_series(plan):
    frame = pickle.loads(pickle.dumps(plan)).to_frame()
    assert frame.index.equals(TIMES)
    assert frame[list(SITE)].equals(SITE)
    for name in "charge", "discharge", "level", "grid", "curtailed":
        assert frame[name].equals(getattr(plan, name))
    assert frame["profit"].sum() == pytest.approx(plan.profit)


def test_scenarios_stack_under_an_outer_index():
    sizes = schedule_storage([1, 3, 2, 7], np.c_[[1, 2]], 2)
    assert sizes.summary()["profit"].to_dict() == {(0, "all"): 7, (1, "all"): 14}
    assert sizes.to_frame().loc[1].equals(sizes.to_frame(scenario=1))


def test_native_output_gives_a_native_frame():
    with addsup.set_output("native"):
        plan = schedule_storage(pl.Series([1, 3]), 1, 1)
    assert plan.to_frame()["grid"].to_list() == [1, -1]
    assert plan.summary().row(0)[:2] == ("all", 2)


def test_tables_do_not_follow_later_changes_to_the_input():
    load = np.ones(2)
    plan = schedule_storage([1, 3], 1, 1, load=load)
    load[:] = 9
    assert plan.summary()["base_bill"].item() == 4


def test_a_schedule_from_an_older_pickle_has_series_but_no_summary():
    old = dataclasses.replace(schedule_storage([1, 3], 1, 1), grid=None, _problem=None)
    assert old.to_frame()["level"].tolist() == [1, 0]
    with pytest.raises(ValueError, match="call schedule_storage again"):
        old.summary()


def test_times_keep_their_zone_and_their_labels_in_any_container():
    times = pd.date_range("2024-01-31 22:00", periods=4, freq="h", tz="Asia/Tokyo")
    plan = schedule_storage(pd.Series([1, 3, 1, 9], list("abcd")), 1, 1)
    stamps = list(times.to_pydatetime())
    shuffled = pd.Series(times, list("abcd")).iloc[::-1]
    polars = pl.Series(stamps).dt.convert_time_zone("Asia/Tokyo")  # 1.0 builds it in UTC
    for given in times, stamps, polars, pa.array(stamps), pd.Series(times), shuffled:
        assert plan.summary(times=given)["profit"].to_dict() == {"2024-01": 2, "2024-02": 8}
    with pytest.raises(ValueError, match=r"times\[1\] is missing"):
        plan.summary(times=np.ma.array(times.tz_localize(None).to_numpy(), mask=[0, 1, 0, 0]))
