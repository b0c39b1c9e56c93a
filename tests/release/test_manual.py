"""The parts of the manual that are not doctests: the tour, shell examples, links, the reference."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from addsup.cli import main
from tools import write_api

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def shell_examples():
    for page in PAGES:
        for block in re.findall(r"```console\n(.*?)```", page.read_text(encoding="utf-8"), re.S):
            yield from re.findall(r"^\$ addsup (.*)\n((?:(?!\$ ).*\n)*)", block, re.M)


def test_the_tour(capsys):
    runpy.run_path(str(ROOT / "docs/examples/tour.py"), run_name="__main__")
    out = capsys.readouterr().out
    assert out.count("evidence:") == 10
    assert "addsup.sum: 0.01\n" in out
    assert "False" not in out


@pytest.mark.parametrize(("line", "shown"), list(shell_examples()))
def test_shell_examples(line, shown, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(line)) == 0
    out, err = capsys.readouterr()
    assert err + out == shown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_matches_the_docstrings():
    assert write_api.PAGE.read_text(encoding="utf-8") == write_api.page(), "run tools/write_api.py"
