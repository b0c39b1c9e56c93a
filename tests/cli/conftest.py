"""Running the command in this process, on files made for the test."""

import json
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest

from addsup.cli import main

ROOT = Path(__file__).parents[2]


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code in (0, 3, 4), self.err
        return json.loads(self.out)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """command("sum", content, "--json"): content is a Path, or the text or bytes of a file."""
    monkeypatch.setenv("ADDSUP_TRACEBACK", "1")

    def run(name, content, *flags):
        path = content
        if not isinstance(content, Path):
            path = tmp_path / "input.csv"
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        code = main([name, str(path), *map(str, flags)])
        return Run(code, *capsys.readouterr())

    return run


def advice(run):
    """Return each flag that a refusal spells out with its value, ready to be followed."""
    assert (run.code, run.out) == (2, ""), run
    message = run.err.rpartition("error:")[2]
    flags = "total-rows|total-column|where|sign|load-unit"
    found = re.findall(
        rf"--(?:{flags}) (?:'[^']*'|none|kWh?|\d[\d,-]*\d|\d|[\w.]+=[\w.]+)", message
    )
    return [shlex.split(flag) for flag in found]
