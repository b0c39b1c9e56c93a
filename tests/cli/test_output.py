"""Exit codes, saved files and the terminal."""

import csv
import os
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

import addsup.cli
from addsup.cli import _report, _save
from addsup.cli._commands._shared import money
from addsup.cli._edited import Edited
from tests.cli.conftest import ROOT
from tests.cli.saved_as import as_text, restyled

RISKY = ["=1+1", "@SUM(A1)", "+cmd|x", "-2+3", "[red]x[/blue]", "\x1b[31mred"]
TABLE = "name,weight\n" + "".join(f"{name},{k + 11}\n" for k, name in enumerate(RISKY))


def test_text_stays_text(command, tmp_path):
    shown = command("split", TABLE, "--total", -100, "-o", tmp_path / "out.csv").out
    assert "[red]x[/blue]" in shown
    assert "\x1b" not in shown
    with (tmp_path / "out.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    assert [row[0] for row in rows] == ["'" + name for name in RISKY[:4]] + RISKY[4:]
    assert sum(int(row[2]) for row in rows) == -100
    command("split", TABLE, "--total", -100, "-o", tmp_path / "out.xlsx")
    cells = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows(min_row=2))
    assert [(row[0].value, row[0].data_type) for row in cells[:5]] == [
        (name, "s") for name in RISKY[:5]
    ]
    assert sum(row[2].value for row in cells) == -100
    assert (
        "\x1b"
        not in command("sum", TABLE, "--column", "name").err
        + command("sum", "a\n1\n\x1b[2J\n3\n").err
    )


def test_a_failed_write_leaves_the_old_file(command, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "out.csv"
    target.write_text("old")
    monkeypatch.setattr(_save.os, "fsync", full)
    run = command("split", TABLE, "--total", 9, "-o", target)
    assert (run.code, target.read_text()) == (2, "old")
    assert "No space" in run.err
    assert sorted(os.listdir(tmp_path)) == ["input.csv", "out.csv"]


def test_exit_codes(command, tmp_path):
    assert command("sum", tmp_path / "missing.csv").code == 2
    assert command("sum", TABLE, "--no-such-flag").code == 2
    assert command("sum", TABLE, "-o", tmp_path / "out.doc").code == 2
    assert command("match", TABLE, "--target", "1,234").code == 2
    assert command("match", TABLE, "--target", 5).code == 3
    assert command("match", TABLE, "--target", 27, "--limit", 1).code == 0
    assert (
        command("storage", "price\n1\n2\n", "--capacity", 9, "--power", 1, "--final", 9).code == 3
    )
    amounts = np.random.default_rng(0).integers(10**14, 10**15, 90)
    hard = "weight,value\n" + "".join(f"{a},{a}\n" for a in amounts)
    half = amounts.sum() // 2
    assert command("match", hard, "--column", 1, "--target", half, "--time-limit", 0.05).code == 4
    stopped = command("knapsack", hard, "--capacity", half, "--time-limit", 0.05, "--json")
    assert (stopped.code, stopped.json["optimal"]) == (4, False)


def test_standard_input_in_a_real_process():
    done = subprocess.run(
        [sys.executable, "-m", "addsup", "sum", "-"],
        input="name;Größe\na;0,1\nb;0,2\n".encode(),
        capture_output=True,
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"0,3" in done.stdout


def test_without_the_extra_it_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setattr(addsup.cli, "find_spec", lambda name: None)
    assert addsup.cli.main(["sum", "-"]) == 2
    assert "addsup[cli]" in capsys.readouterr().err


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_goes_only_to_a_terminal(terminal, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(_report, "_QUIET_SECONDS", -1)
    path = ROOT / "docs/examples/projects.csv"
    assert addsup.cli.main(["knapsack", str(path), "--capacity", "500", "--json"]) == 0
    out, err = capsys.readouterr()
    assert ("knapsack" in err) == terminal
    assert out.startswith("{")


def test_no_figure_is_cut_short_on_a_dumb_terminal(command, monkeypatch):
    monkeypatch.setenv("TERM", "dumb")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    figures = [str(10**14 + 7**k) for k in range(12)]
    shown = command("round", ",".join("abcdefghijkl") + "\n" + ",".join(figures)).out
    assert figures in [line.split() for line in shown.splitlines()]
    assert "\x1b" not in shown


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (84080.4488889, "84,080.45"),
        (2.57612, "2.576"),
        (0.5, "0.50"),
        (-1e-13, "0.00"),
        (0.0123456, "0.01235"),
    ],
)
def test_money_has_sensible_digits(value, text):
    assert money(value) == text


@pytest.mark.parametrize("name", ["round", "split"])
@pytest.mark.parametrize(
    "style", [{}, {"group": ".", "decimal": ",", "negative": "({} €)", "positive": "{} €"}]
)
def test_the_core_writes_what_python_would(name, style, command, monkeypatch):
    rows = [
        [text, f"{7**k * (-1) ** k / 100:.2f}"]
        for k, text in enumerate([*RISKY, 'a"b', "c;\nd", "\u3000=1"])
    ]
    text = as_text([["name", "weight"], *(restyled(rows, **style) if style else rows)], ";", "\r\n")
    flags = ["-o", "-", "--decimals", 1, *(["--total", 9999] if name == "split" else [])]
    fast = command(name, text, *flags)
    monkeypatch.setattr(Edited, "csv", lambda *_: None)
    assert fast.code == 0
    assert fast == command(name, text, *flags)
