"""What differs between systems, with Windows and a misconfigured processor played by stand-ins."""

import errno
import io
import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

from addsup._input import clock
from addsup.cli import _messages, main

ROOT = Path(__file__).parents[2]
BUDGET = str(ROOT / "docs/examples/budget.csv")
needs_glibc_x86 = pytest.mark.skipif(
    (platform.libc_ver()[0], platform.machine()) != ("glibc", "x86_64"),
    reason="sets the processor through glibc's x86-64 fenv_t",
)


def python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, env={**os.environ, **environment}
    )


def import_with(bits):
    """Import addsup with these bits of the SSE control register set."""
    return python(
        "import ctypes; libm = ctypes.CDLL('libm.so.6'); state = (ctypes.c_uint32 * 8)();"
        f"libm.fegetenv(state); state[7] |= {bits}; libm.fesetenv(state); import addsup"
    )


@needs_glibc_x86
@pytest.mark.parametrize("direction", [0x2000, 0x4000, 0x6000], ids=["down", "up", "to zero"])
def test_import_refuses_another_rounding_mode(direction):
    assert b"ImportError: addsup cannot give exact answers" in import_with(direction).stderr


@needs_glibc_x86
@pytest.mark.parametrize("flush", [0x8000, 0x40], ids=["results", "operands"])
def test_import_warns_where_another_library_has_flushed_subnormals(flush):
    done = import_with(flush)
    assert done.returncode == 0
    assert b"RuntimeWarning" in done.stderr
    assert import_with(0).stderr == b""


def test_nothing_imports_a_module_that_windows_lacks():
    lacking = ["fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"]
    sources = (ROOT / "python").rglob("*.py")
    lines = [line.split() for path in sources for line in path.read_text("utf-8").splitlines()]
    imported = {words[1] for words in lines if words[1:] and words[0] in ("import", "from")}
    assert "os" in imported
    assert imported.isdisjoint(lacking)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_console_that_lacks_a_letter(encoding, tmp_path):
    path = tmp_path / "names.csv"
    path.write_text("name,amount\nŁódź,1.5\n東京,2.5\n", encoding="utf-8")

    def run(*flags):
        code = f"from addsup.cli import main; exit(main({['round', str(path), *flags]}))"
        return python(code, PYTHONIOENCODING=encoding)

    report = run()
    assert report.returncode == 0
    assert rb"\u6771\u4eac" in report.stdout
    assert "Łódź" in run("-o", "-").stdout.decode()


def test_windows_calls_a_closed_pipe_an_invalid_argument(monkeypatch, tmp_path):
    class Closed(io.FileIO):
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

    assert main(["sum", BUDGET]) == 0
    with Closed(tmp_path / "pipe", "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert main(["sum", BUDGET]) == 2
        monkeypatch.setattr(sys, "platform", "win32")
        assert main(["sum", BUDGET]) == 0


def test_windows_cannot_replace_a_file_that_is_open(monkeypatch, tmp_path, capsys):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    path = tmp_path / "out.csv"
    assert main(["round", BUDGET, "-o", str(path)]) == 0
    path.write_text("mine")
    monkeypatch.setattr(os, "replace", refuse)
    monkeypatch.setattr(sys, "platform", "win32")
    assert main(["round", BUDGET, "-o", str(path)]) == 2
    assert "open in another program" in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("system", "value", "shown"),
    [
        ("linux", "Net sales", "'Net sales'"),
        ("win32", "Net sales", '"Net sales"'),
        ("win32", "R&D", '"R&D"'),
        ("win32", '5" pipe', '"5"" pipe"'),
        ("win32", "Amount", "Amount"),
    ],
)
def test_a_suggested_flag_suits_the_shell(system, value, shown, monkeypatch):
    monkeypatch.setattr(sys, "platform", system)
    assert _messages.flag("--column", value) == f"--column {shown}"


def test_clock_changes_before_1970():
    """Windows has no time stamps below zero. Britain's clocks went forward on 18 February 1968."""
    assert clock.is_change(-683 * clock.DAY + 2 * clock.HOUR, clock.HOUR)
