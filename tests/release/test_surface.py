"""The public surface. A line may be added to surface.txt, or grow at its end, and nothing else."""

import dataclasses
import inspect
import subprocess
import sys
from pathlib import Path

import addsup
from addsup.cli._main import COMMANDS, _parser
from tools.write_api import members, signature


def surface():
    for name in addsup.__all__:
        item = getattr(addsup, name)
        if dataclasses.is_dataclass(item):
            fields = [field.name for field in dataclasses.fields(item) if field.name[0] != "_"]
            yield f"{name}: {', '.join(fields)}"
        elif inspect.isclass(item) and issubclass(item, Exception):
            yield f"{name} < {item.__base__.__name__}"
        else:
            yield name + (signature(item) if callable(item) else "")
        for member, value in members(item) if inspect.isclass(item) else ():
            yield f"{name}.{member}" + (signature(value) if callable(value) else "")
    (commands,) = _parser(list(COMMANDS))._subparsers._group_actions
    for name, parser in commands.choices.items():
        for action in parser._actions:
            words = [*(action.option_strings or [action.dest]), *(action.choices or [])]
            yield f"addsup {name} {' '.join(words)}"


def test_names_signatures_and_flags_are_pinned():
    assert list(surface()) == (Path(__file__).parent / "surface.txt").read_text().splitlines()


def test_import_needs_only_numpy():
    script = (
        "import sys, numpy; before = set(sys.modules); import addsup\n"
        "print(*{m.split('.')[0] for m in set(sys.modules) - before} - sys.stdlib_module_names)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert set(done.stdout.split()) <= {"addsup", "numpy"}
    assert "addsup" in done.stdout
