"""Chance never removes a row; real hierarchies are still found. ADDSUP_FUZZ sets the rounds."""

import os

import numpy as np
import pytest

from addsup.cli._read.account import Account, Options
from addsup.cli._read.counting import keep_counted
from addsup.cli._read.files import table_of
from addsup.cli._read.grid import Grid
from addsup.cli._read.reading import Reading
from addsup.cli._read.relations import Proposals
from addsup.cli._read.search import find_relations
from tests.cli.saved_as import as_text

ROUNDS = int(os.environ.get("ADDSUP_FUZZ", "250"))


def with_vat(rng, net, rates=(20,)):
    vat = (net * rng.choice(rates, len(net)) + 50) // 100
    return np.column_stack([net, vat, net + vat]) / 100


def price_list(rng, n):
    prices = rng.integers(1, 40, rng.integers(3, 30)) * 500 - rng.choice([0, 1, 5])
    return rng.choice(prices, n) * rng.integers(1, 5, n)


def with_refunds(rng, n):
    net = rng.choice(rng.integers(10**6, 10**9, 4), n) * rng.choice([1, 1, 2, -1], n)
    return with_vat(rng, net)


def hours_and_pay(rng, n):
    hours = rng.integers(1, 33, n) / 4
    return np.column_stack([hours, hours * 87.5, hours * 87.5 * 1.2])


KINDS = {
    "price list": lambda rng, n: with_vat(rng, price_list(rng, n)),
    "mixed rates": lambda rng, n: with_vat(rng, price_list(rng, n), (0, 7, 19)),
    "any amounts": lambda rng, n: with_vat(rng, rng.lognormal(9, 1.5, n).astype(int) + 1),
    "refunds": with_refunds,
    "round thousands": lambda rng, n: rng.integers(1, 30, (n, 2)) * 1000,
    "hours and pay": hours_and_pay,
    "a week": lambda rng, n: rng.choice([0, 2, 4, 4, 6, 7.5, 8, 8], (n, 7)),
    "shifts": lambda rng, n: rng.choice([2, 4, 6, 8], (n, 1)) * (rng.random((n, 10)) < 0.95),
}


def counted(values):
    rows = [["name", *(f"c{k}" for k in range(values.shape[1]))]]
    rows += [[f"entry {k}", *(f"{x:.2f}" for x in line)] for k, line in enumerate(values.tolist())]
    table = table_of([("", Grid.of_rows(rows))], Options(header_rows=1), Account())
    keep_counted(Reading(table, table.figures))
    return table.rows - 1


@pytest.mark.parametrize("kind", KINDS)
def test_a_table_with_no_totals_loses_no_row_and_is_not_refused(kind):
    for seed in range(ROUNDS):
        rng = np.random.default_rng(seed)
        count = 200 if seed % 125 < 2 else rng.choice([3, 4, 5, 8, 12, 30])
        values = KINDS[kind](rng, count)
        values = values[np.argsort(values[:, 0])] if seed % 3 == 0 else values
        if seed % 50 == 0:
            assert len(counted(values)) == count, seed
            continue
        # The search alone, which is all that can take a row, leaves time for more rounds.
        unit = np.full(values.shape[1], 0.01)
        found = find_relations(values.round(2), unit, Proposals(unlabelled=np.arange(count)))
        assert found.counted().all(), seed
        assert not found.unsettled, seed


@pytest.mark.parametrize("regions", [2, 12])
@pytest.mark.parametrize("size", [60, 50_000])
@pytest.mark.parametrize("place", [0, 1, None])
def test_a_country_and_its_regions_in_90_columns(regions, size, place):
    rng = np.random.default_rng(regions)
    ages = rng.poisson(np.outer(rng.uniform(1, 5, regions), np.linspace(size, size / 5, 90)))
    place = regions if place is None else place
    kept = counted(np.insert(ages, place, ages.sum(axis=0), axis=0))
    assert kept.tolist() == [k for k in range(regions + 1) if k != place]


def areas(rng, depth, columns):
    """Return a hierarchy in outline order, as (figures, is a leaf)."""
    if depth == 0:
        return [(rng.integers(50_000, 900_000, columns), True)]
    below = [row for _ in range(rng.integers(1, 7)) for row in areas(rng, depth - 1, columns)]
    return [(sum(figures for figures, leaf in below if leaf), False), *below]


@pytest.mark.parametrize("columns", [1, 3])
@pytest.mark.parametrize("step", [1, -1])
def test_a_hierarchy_of_areas_is_right_or_refused(columns, step, command):
    right = 0
    for seed in range(4):
        rows = areas(np.random.default_rng(seed), 3, columns)[::step]
        lines = [[f"area {k}", *figures] for k, (figures, _) in enumerate(rows)]
        text = as_text([["area", *(f"v{k}" for k in range(columns))], *lines])
        run = command("sum", text, "--column", "v0", "--json")
        if run.code != 2:
            assert run.json["value"] == sum(figures[0] for figures, leaf in rows if leaf), seed
            right += 1
    assert right >= (4 if columns > 1 else 2)
