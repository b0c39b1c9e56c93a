"""Damaged files give an answer or a message, never a fault. ADDSUP_FUZZ sets the rounds."""

import csv
import io
import os
import random
import re
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup.cli._main import COMMANDS
from addsup.cli._read.grid import Dialect, Grid
from tests.cli.saved_as import WAYS, as_text, clean_rows
from tests.cli.test_examples import example

ROUNDS = int(os.environ.get("ADDSUP_FUZZ", "40"))
SPLICES = [
    *',;\t\n\r"-(). e%€\0\x01',
    "",
    "Total",
    "Net profit",
    "5 CR",
    "debit",
    "1e999",
    "9" * 40,
    "NaN",
    "2020",
    "00:00",
    "\n\n",
    "１",
]


@pytest.mark.parametrize("name", COMMANDS)
def test_damaged_files(name, command):
    path, flags = example(name)
    for seed in range(ROUNDS):
        rng = random.Random(f"{name} {seed}")
        rows = clean_rows(path)
        for _ in range(rng.randrange(4)):
            row = rng.choice([row for row in rows if row])
            row[rng.randrange(len(row))] = rng.choice(SPLICES)
        data = rng.choice(
            [save for way, save in WAYS.items() if way not in ("workbook", "german")]
        )(rows)
        data = data if isinstance(data, bytes) else data.encode()
        for _ in range(rng.randrange(4)):
            at = rng.randrange(len(data) + 1)
            splice = rng.choice([rng.choice(SPLICES).encode(), rng.randbytes(2)])
            data = data[:at] + splice + data[at + rng.choice([0, 1, 5, 200]) :]
        run = command(name, data, *flags, *rng.choice([[], ["--json"], ["-o", "-"]]))
        assert run.out if run.code == 0 else run.code in (2, 3) and run.err + run.out, (seed, data)


def test_damaged_workbooks(command):
    whole = WAYS["workbook"](clean_rows(example("sum")[0]))
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        at = rng.randrange(4, len(whole))
        run = command("sum", whole[:at] + rng.randbytes(3) + whole[at + 3 :], "--json")
        assert run.code == 2 or run.json["value"] == "6776.95"


def test_random_ledgers_are_summed_whole(command):
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        amounts = [
            Decimal(rng.randrange(-(10**3), 10**7)).scaleb(-2) for _ in range(rng.randrange(1, 30))
        ]
        rows = [["name", "amount"], *([f"entry {k}", str(a)] for k, a in enumerate(amounts))]
        rows += [["Total", str(sum(amounts))]] * rng.randrange(2)
        run = command("sum", rng.choice(list(WAYS.values()))(rows), "--json")
        assert Decimal(run.json["value"]) == sum(amounts), seed


@given(st.lists(st.text("0019.-/: $", min_size=1, max_size=10), min_size=1, max_size=40))
def test_shapes_and_digits_of_cells(cells):
    shapes, shape_of, digits = Grid.of_rows([cell] for cell in cells).shapes(
        np.arange(len(cells)), 0
    )
    for cell, shape, number in zip(cells, shape_of, digits, strict=True):
        lead = re.match(r"\D*0?", cell)[0]
        assert shapes[shape] == lead + re.sub(r"\d", "9", cell[len(lead) :])
        assert number == int("0" + re.sub(r"\D", "", cell))


@given(st.lists(st.lists(st.text('ab,;"\n\r é1'), min_size=2, max_size=4), max_size=5))
def test_cells_split_as_the_csv_module_does(rows):
    text = as_text(rows, end="\r\n")
    grid = Grid(text.encode(), Dialect())
    expected = list(csv.reader(io.StringIO(text, newline="")))
    assert len(grid) == len(expected)
    for k, row in enumerate(expected):
        assert [grid.raw(k, c).strip(" ") for c in range(len(row))] == [
            cell.strip(" ") for cell in row
        ]


def test_labels_at_random(command):
    words = ["a", "b", "", "Total", "Subtotal", "Total a", "All", "Net profit", " c", "of which d"]
    for seed in range(ROUNDS // 2):
        rng = random.Random(seed)
        keys, width = rng.choice([1, 2]), rng.choice([1, 3])
        rows = [[*(f"k{k}" for k in range(keys)), *["p", "q", "Total"][:width]]]
        for _ in range(rng.randrange(2, 10)):
            figures = rng.choices(["", "x", "0", "1.5", "1.5", "3.0", "4.5", "-1.5"], k=width)
            rows.append([*rng.choices(words, k=keys), *figures])
        text, flags = as_text(rows), rng.choice([[], [], ["--total-rows", "3-4"]])
        assert command("sum", text, *flags).code in (0, 2), seed
        run = command("round", text, *flags, rng.choice(["--json", "--seed=1"]))
        assert run.code in (0, 2), seed
