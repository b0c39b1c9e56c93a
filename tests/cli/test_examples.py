"""Each subcommand's example: its answer, and the same answer however the file is saved."""

import importlib
import json
import re
import shlex
from fractions import Fraction

import pytest

from addsup.cli import main
from addsup.cli._main import COMMANDS
from tests.cli.conftest import ROOT
from tests.cli.saved_as import WAYS, clean_rows

# Worked out by enumeration, and with HiGHS for the flow and the store.
ANSWERS = {
    "sum": ("value", "6776.95"),
    "round": ("total", 3600),
    "split": ("values", ["371.00", "416.60", "371.00", "416.60", "264.80"]),
    "match": ("subsets", [[0, 2, 4]]),
    "reconcile": ("unmatched_right", [2, 7]),
    "knapsack": ("value", 635),
    "partition": ("cut", 51),
    "flow": ("cost", 570),
    "storage": ("profit", 446.23333333333),
}


def example(name):
    file, *flags = shlex.split(importlib.import_module(f"addsup.cli._commands.{name}").EXAMPLE)
    return ROOT / file, [ROOT / word if word.startswith("docs/") else word for word in flags]


def by_value(data):
    """Make 5, 5.0 and "5.00" alike, and drop the account of how the file was read."""
    if isinstance(data, dict):
        return {
            key: by_value(value)
            for key, value in data.items()
            if key not in ("reading", "file_rows")
        }
    if isinstance(data, list):
        return list(map(by_value, data))
    return Fraction(data) if re.fullmatch(r"-?\d+(\.\d+)?", str(data)) else data


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_in_the_help_runs(name, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert main([name, "--help"]) == 0
    words = shlex.split(re.search(r"example:\n  addsup (.*)", capsys.readouterr().out)[1])
    assert main(words) == 0
    assert "evidence" in capsys.readouterr().out
    assert main([*words, "--json"]) == 0
    field, expected = ANSWERS[name]
    found = json.loads(capsys.readouterr().out)[field]
    assert by_value(found) == by_value(expected) or found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_answer_does_not_depend_on_how_the_file_was_saved(name, command):
    path, flags = example(name)
    expected = by_value(command(name, path, *flags, "--json").json)
    for way, save in WAYS.items():
        assert by_value(command(name, save(clean_rows(path)), *flags, "--json").json) == expected, (
            way
        )


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("name", COMMANDS)
def test_every_output_can_be_read_back(name, ending, command, tmp_path):
    path, flags = example(name)
    assert command(name, path, *flags, "-o", tmp_path / f"out.{ending}").code == 0
    assert command("sum", tmp_path / f"out.{ending}", "--json").json["columns"]


@pytest.mark.parametrize("name", ["knapsack", "partition", "storage"])
def test_plots(name, command, tmp_path):
    path, flags = example(name)
    assert command(name, path, *flags, "--plot", tmp_path / "plot.png").code == 0
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
