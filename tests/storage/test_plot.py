"""What the picture of a schedule shows."""

import datetime
import io
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

from addsup import schedule_storage

PRICE = [20, 50, 10, 80]
TIMES = pd.date_range("2024-06-01 12:00", periods=4, freq="30min")


@pytest.fixture(autouse=True)
def _no_window():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def test_three_panels_share_the_time_axis():
    figure = schedule_storage(PRICE, 1, 4, hours=0.5, initial=0.25, inflow=[0, 9, 0, 0]).plot()
    prices, powers, levels = figure.axes
    assert prices.lines[0].get_xydata().tolist() == [
        [0, 20],
        [0.5, 50],
        [1, 10],
        [1.5, 80],
        [2, 80],
    ]
    assert levels.lines[0].get_ydata().tolist() == [0.25, 0, 1, 1, 0]
    assert powers.get_legend_handles_labels()[1] == ["charge", "discharge", "spill"]
    assert prices.get_xlim() == levels.get_xlim() == (0, 2)
    figure.savefig(io.BytesIO(), format="png", dpi=20)


@pytest.mark.parametrize(
    "times",
    [
        TIMES,
        TIMES.to_numpy(),
        pd.Series(TIMES),
        pd.Series(TIMES.tz_localize("UTC")),
        list(TIMES.astype(str)),
        [time.replace(tzinfo=datetime.UTC) for time in TIMES.to_pydatetime()],
    ],
)
def test_given_times(times):
    axis = schedule_storage(PRICE, 1, 1, hours=0.5).plot(times).axes[2].lines[0].get_xdata()
    assert (axis[0], axis[-1]) == (TIMES[0], np.datetime64("2024-06-01T14:00"))


def test_ticks_show_the_local_time_of_the_index():
    figure = schedule_storage(pd.Series(PRICE, TIMES.tz_localize("Asia/Tokyo")), 1, 1).plot()
    assert figure.axes[2].get_xticklabels()[0].get_text() == "12:00"


def test_one_scenario_is_drawn():
    many = schedule_storage(pd.DataFrame({"a": PRICE, "b": PRICE[::-1]}), [[1], [2]], 1)
    assert many.plot(scenario="b").axes[0].lines[0].get_ydata()[0] == 80
    with pytest.raises(ValueError, match="one of the 2 scenarios, such as scenario='a'"):
        many.plot()


def test_what_cannot_be_drawn(monkeypatch):
    plan = schedule_storage(PRICE, 1, 1)
    with pytest.raises(ValueError, match="there are 4 steps"):
        plan.plot([1, 2])
    with pytest.raises(TypeError, match="dates and times, or numbers"):
        plan.plot(list("abcd"))
    with pytest.raises(ValueError, match="no steps"):
        schedule_storage([], 1, 1).plot()
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib", None)
        with pytest.raises(ImportError, match=r"addsup\[plot\]"):
            plan.plot()


def test_a_site_has_its_grid_flow_against_its_limits():
    plan = schedule_storage(PRICE, 1, 1, solar=[0, 9, 0, 0], export_limit=2)
    flow, limit = plan.plot().axes[3].lines
    assert flow.get_ydata()[:-1].tolist() == plan.grid.tolist()
    assert set(limit.get_ydata()) == {-2}


def test_a_long_series_has_a_map_its_profit_so_far_and_its_best_week():
    times = pd.date_range("2024-03-01 06:00", "2024-04-20", freq="h", tz="Europe/Berlin")
    price = pd.Series(np.select([times.hour == 4, times.hour == 18], [1.0, 9], 5), times)
    price["2024-04-03":"2024-04-09"] *= 1.01
    plan = schedule_storage(price, 1, 1, wear_cost=2.5)
    figure = plan.plot()
    by_hour, so_far, week = figure.axes[:3]
    cells = by_hour.collections[0].get_array()
    assert cells.shape == (24, 51)
    assert (cells[4, 1:-1] == 1).all()
    assert (cells[18, 1:-1] == -1).all()
    assert cells.mask[:6, 0].all()
    assert so_far.lines[0].get_ydata()[-1] == pytest.approx(plan.profit)
    edges = week.lines[0].get_xdata()
    assert (edges[0], len(edges)) == (np.datetime64("2024-04-02T22:00"), 7 * 24 + 1)
    figure.savefig(io.BytesIO(), format="png", dpi=20)
