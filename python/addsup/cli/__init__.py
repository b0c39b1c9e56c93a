"""The ``addsup`` command: files in, library call, report out. Nothing here is a public API."""

import sys
from collections.abc import Sequence
from importlib.util import find_spec


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    needed = ("rich", "openpyxl", "charset_normalizer")
    if missing := [name for name in needed if find_spec(name) is None]:
        print(
            f"addsup: the command needs {', '.join(missing)}. Install the cli extra, addsup[cli]: "
            "pip install '.[cli]' in the addsup source folder",
            file=sys.stderr,
        )
        return 2
    from addsup.cli._main import run

    return run(argv)
