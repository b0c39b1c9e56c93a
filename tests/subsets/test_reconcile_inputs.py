"""What reconcile reads, what it refuses, and its result."""

import datetime
import json
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from addsup import LimitError, reconcile
from tests.subsets.ledgers import rows_of

DAYS = [datetime.date(2025, 3, day) for day in (1, 10, 11, 12, 30)]
BANK = {"sum": [30.3, 50.0, 97.5], "from": ["ann", None, "bo"], "day": DAYS[1:4]}
BOOK = {
    "amount": [10.1, 20.2, 50.0, 100.0, 30.3],
    "payer": ["ann", "ann", "cy", "bo", "ann"],
    "day": DAYS,
}
RULES = {"amount": ("sum", "amount"), "by": ("from", "payer"), "date": "day", "days": 10}
FRAMES = [
    dict,
    pd.DataFrame,
    pl.DataFrame,
    pa.table,
    lambda columns: pd.DataFrame(columns).convert_dtypes(),
    lambda columns: pd.DataFrame(columns).astype({"day": "M8[s]"}).set_axis(columns["day"]),
    lambda columns: pd.DataFrame(columns).astype("category"),
    lambda columns: {**columns, "day": [day.isoformat() for day in columns["day"]]},
]


def matched(*ledgers, **rules):
    return [rows_of(match) for match in reconcile(*ledgers, **rules).matches]


@pytest.mark.parametrize("frame", FRAMES)
def test_frames(frame):
    for right in (frame(BOOK), BOOK):
        found = reconcile(frame(BANK), right, **RULES)
        assert [(rows_of(m), m.certain) for m in found.matches] == [
            (((0,), (0, 1)), True),
            (((1,), (2,)), True),
        ]
        assert (found.unmatched_left.tolist(), found.unmatched_right.tolist()) == ([2], [3, 4])
        assert found.nearest_left[2] == found.nearest_right[3]
        assert (rows_of(found.nearest_left[2]), found.nearest_left[2].difference) == (
            ((2,), (3,)),
            -2.5,
        )
        assert 4 not in found.nearest_right


def test_plain_amounts_keep_their_type():
    for left, right, difference in [
        ([Decimal("9.50")], {"a": Decimal("10.00")}, "Decimal('-0.50')"),
        (pl.Series([Decimal("9.50")]), pa.array([Decimal("10.00")]), "Decimal('-0.50')"),
        (pl.Series([Decimal("9.5")]), pl.Series([Decimal("10.00")]), "Decimal('-0.50')"),
        (pd.Series([9.7]), np.array([10], np.int8), "-0.3"),
        ([Fraction(1, 3)], [1], "Fraction(-2, 3)"),
        ([9], [10], "-1"),
    ]:
        assert repr(reconcile(left, right, tolerance=1).matches[0].difference) == difference
    assert matched([9.5], [10], tolerance=0.49) == []
    assert matched([9.5], [10], tolerance=10**30) == [((0,), (0,))]


def test_empty_ledgers():
    for left, right in ([], []), ([], [1]), ([1], []):
        found = reconcile(left, right)
        assert (found.matches, found.optimal, found.bound) == ([], True, 0)
        assert (len(found.unmatched_left), len(found.unmatched_right)) == (len(left), len(right))
    nothing = pd.DataFrame(BANK).iloc[:0]
    assert len(reconcile(nothing, BOOK, **RULES, reference=RULES["by"]).unmatched_right) == 5


@pytest.mark.parametrize("empty", [None, np.nan, "", " ", pd.NA])
def test_an_empty_key_agrees_with_any_only_on_the_left(empty):
    blank, named = ({"amount": [5], "by": [key]} for key in (empty, "ann"))
    assert matched(blank, named, by="by") == matched(blank, blank, by="by") == [((0,), (0,))]
    assert matched(named, blank, by="by") == []
    assert matched(blank, {"amount": [2, 3], "by": ["ann", "bo"]}, by="by") == []


def polars_in_new_york(columns):
    """polars 1.0 builds every column that has a zone in UTC."""
    return pl.DataFrame(columns).with_columns(
        pl.col("day").dt.convert_time_zone("America/New_York")
    )


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, polars_in_new_york, pa.table])
def test_a_time_with_a_zone_falls_on_its_local_day(frame):
    late = pd.Timestamp("2025-03-01 23:30", tz="America/New_York").to_pydatetime()
    right = {"amount": [5, 5], "day": ["2025-03-02", "2025-03-01"]}
    assert matched(frame({"amount": [5], "day": [late]}), right, date="day", days=0) == [
        ((0,), (1,))
    ]


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("inv2025-0102", 2),
        ("RE 102, thanks", 2),
        ("Inv 2025/101", 1),
        ("2025", 0),
        ("1102", 0),
        (None, 0),
    ],
)
def test_references(text, row):
    right = {"amount": [5] * 3, "ref": [f"INV-2025-0{k}" for k in (100, 101, 102)]}
    assert matched({"amount": [5], "ref": [text]}, right, reference="ref") == [((0,), (row,))]


def test_float_noise_is_reported():
    with pytest.warns(RuntimeWarning, match="round the amounts"):
        assert matched([0.1 + 0.2], [0.3]) == []
    assert matched([0.1 + 0.2], [0.3], tolerance=0.001) == [((0,), (0,))]


def test_the_result_is_stored_whole():
    found = reconcile([30, 45, 7], [10, 20, 30, 15, 500])
    assert pickle.loads(pickle.dumps(found)) == found != reconcile([30], [30])
    plain = json.loads(json.dumps(found.to_dict()))
    assert [2, 3] in [other["right"] for other in plain["matches"][1]["alternatives"]]
    assert plain["nearest_left"]["2"]["difference"] == -493


def test_currencies_may_differ_where_they_are_the_key():
    left, right = (
        {"amount": [5], "currency": ["USD"]},
        {"amount": [5, 5], "currency": ["EUR", "USD"]},
    )
    assert matched(left, right, by="currency") == [((0,), (1,))]
    with pytest.raises(ValueError, match=r"mixed: left\['currency'\] has USD and right.* EUR"):
        reconcile(left, right)


@pytest.mark.parametrize(
    ("columns", "rules", "error", "words"),
    [
        ({}, {"amount": "amount"}, ValueError, "'amount', which left lacks; it has 'sum', 'from'"),
        ({}, {"by": "from"}, ValueError, "by names the column 'from', which right lacks"),
        ({}, {"by": ("a", "b", "c")}, ValueError, "pair"),
        ({"payer": [1] * 3}, {"by": ["payer", "day"]}, ValueError, "join them"),
        ({"from": [1, 2, 3]}, {}, TypeError, r"right\['payer'\] holds text"),
        ({"from": ["ann"]}, {}, ValueError, "length 1"),
        ({"sum": [1, np.nan, 2]}, {}, ValueError, r"left\['sum'\]\[1\] is nan"),
        ({"sum": ["$1", "€2", "3"]}, {}, TypeError, "real number"),
        ({"sum": [2**60] * 3}, {}, LimitError, "64 bits"),
        ({"day": [DAYS[0], None, DAYS[0]]}, {}, ValueError, r"left\['day'\]\[1\] is empty"),
        ({"day": np.array(["2025", "NaT", "2025"], "M8[D]")}, {}, ValueError, r"\[1\] is empty"),
        ({"day": ["2025-02-01", "2025-02-30", "x"]}, {}, ValueError, r"\[1\] is '2025-02-30'"),
        ({"day": [20250301] * 3}, {}, ValueError, "convert the column"),
        ({"day": [1, 2, 3]}, {}, TypeError, "one holds dates"),
        ({}, {"date": None}, ValueError, "days needs"),
        ({}, {"days": -1}, ValueError, "days"),
        ({}, {"tolerance": -1}, ValueError, "tolerance"),
        ({}, {"max_size": 3}, TypeError, "pair"),
        ({}, {"max_size": (0, 3)}, ValueError, r"max_size\[0\]"),
    ],
)
def test_refusals(columns, rules, error, words):
    with pytest.raises(error, match=words):
        reconcile(BANK | columns, BOOK, **RULES | rules)


def test_plain_amounts_have_no_columns():
    with pytest.raises(ValueError, match="left holds only amounts"):
        reconcile([1], BOOK, by="payer")
