"""round_vector by groups, its rules for halves, and its filter for floats."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import addsup


@pytest.mark.parametrize("method", ["nearest", "running"])
@pytest.mark.parametrize("halves", ["even", "up"])
@pytest.mark.parametrize("unit", [0.25, Fraction(1, 4), Fraction(10**30 + 1, 3**50)])
def test_each_group_is_rounded_as_if_alone(method, halves, unit):
    rng = np.random.default_rng(0)
    x, groups = (
        np.array([k * unit for k in rng.integers(-9, 9, 300).tolist()]),
        rng.integers(-20, 20, 300),
    )
    rounded = addsup.round_vector(x, groups=groups, method=method, halves=halves)
    for group in set(groups):
        alone = addsup.round_vector(x[groups == group], method=method, halves=halves)
        assert rounded[groups == group].tolist() == alone.tolist()
        exact = Fraction(x[groups == group].sum())
        away = int(abs(exact) + Fraction(1, 2)) * (1 if exact > 0 else -1)
        assert alone.sum() == (round(exact) if halves == "even" else away)


def test_groups_by_label_by_several_columns_and_at_random():
    x = pd.Series([0.5, 0.4, 0.5, 0.6, np.nan], list("abcde"))
    rates = pd.Series([None, None, "low", None, "low"], list("edcba"))
    assert addsup.round_vector(x, groups=rates).tolist()[:4] == [1, 0, 0, 1]
    keys = pd.DataFrame({"p": [1, 1, 1, 1, 2], "q": list("xyxyx")}, x.index)
    draws = np.array(
        [addsup.round_vector(x, groups=keys, method="unbiased", seed=k) for k in range(40)]
    )
    assert (draws[:, :2] + draws[:, 2:4] == 1).all()
    assert (draws[:, :4].std(axis=0) > 0).all()
    assert addsup.round_vector([], groups=[]).tolist() == []
    with pytest.raises(ValueError, match="total or groups"):
        addsup.round_vector(x, groups=rates, total=2)
    with pytest.raises(ValueError, match="groups has length 2, but x has 5"):
        addsup.round_vector(x, groups=[1, 2])


@pytest.mark.parametrize("most", [10**4, 2**52, 2**55])
def test_integers_round_as_they_do_with_a_step(most):
    x = np.random.default_rng(0).integers(-most, most, 60) // 50 * 50
    for rule in "even", "up":
        rounded = addsup.round_vector(x, -2, halves=rule)
        assert rounded.tolist() == addsup.round_vector(x, step=100, halves=rule).tolist()


def test_halves_go_up_for_tax():
    assert addsup.round_vector([163.725], 2).tolist() == [163.72]
    assert addsup.round_vector([163.725], 2, halves="up").tolist() == [163.73]
    assert addsup.round_vector([Decimal("-163.725")], 2, halves="up")[0] == Decimal("-163.73")
    assert addsup.round_vector([np.nextafter(0.285, 0)], 2, halves="up").tolist() == [0.29]
    assert addsup.round_vector([0.28499], 2, halves="up").tolist() == [0.28]


@pytest.mark.parametrize("size", [1, 7, 100, 3000])
@pytest.mark.parametrize("decimals", [-2, 0, 1, 2])
def test_the_filter_for_floats_changes_no_answer(size, decimals):
    rng = np.random.default_rng([size, decimals + 2])
    halves = (rng.integers(-999, 999, size) + 0.5) / 10.0**decimals
    for x in (
        rng.normal(0, 1000, size),
        rng.normal(0, 1e9, size),
        rng.normal(0, 1e15, size),
        rng.lognormal(3, 1.5, size).round(decimals + 1),
        -rng.lognormal(3, 1.5, size).round(decimals + 2),
        np.nextafter(halves, rng.normal(0, 1e9, size)),
        np.where(rng.random(size) < 0.05, halves, rng.normal(0, 99, size)),
        rng.random(size) / 10.0**decimals * 0.4,
        np.r_[halves, -halves],
    ):
        for rule in "even", "up":
            exact = addsup.round_vector(x, step=Fraction(10) ** -decimals, halves=rule)
            assert addsup.round_vector(x, decimals, halves=rule).tobytes() == exact.tobytes()
