"""What all results share, and labels."""

import dataclasses
import json
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from addsup import Selection
from addsup._results import to_plain


def selection(count=2):
    return Selection(np.arange(count), Decimal("1.50"), Fraction(1, 3), np.inf, False)


def test_results_are_frozen_comparable_and_picklable():
    assert pickle.loads(pickle.dumps(selection())) == selection() != selection(3)
    assert b"addsup._" not in pickle.dumps(selection())
    with pytest.raises(dataclasses.FrozenInstanceError):
        selection().value = 1


def test_a_newer_format_is_refused():
    with pytest.raises(ValueError, match="upgrade addsup"):
        selection().__setstate__({"format": 2, "fields": {}})


def test_the_repr_stays_short():
    assert "chosen=<100000 values>" in repr(selection(10**5))


def test_plain_types_lose_nothing():
    plain = json.loads(json.dumps(selection().to_dict(), allow_nan=False))
    assert [plain[k] for k in ("chosen", "value", "weight", "bound")] == [
        [0, 1],
        "1.50",
        "1/3",
        "inf",
    ]
    assert to_plain({("a", 1): np.array([[np.nan, 1]])}) == {'["a", 1]': [[None, 1.0]]}
    with pytest.raises(ValueError, match="same key"):
        to_plain({1: 0, "1": 0})
