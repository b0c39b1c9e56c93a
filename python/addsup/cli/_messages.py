"""Messages on standard error, and making users' text safe to show."""

import re
import shlex
import sys
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

# Control characters can move the cursor or recolour a terminal; direction overrides reorder it.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
LISTED = 8


def printable(text: str) -> str:
    """Return the text on one line, with control characters made visible."""
    return _UNPRINTABLE.sub(lambda m: " " if m[0].isspace() else ascii(m[0])[1:-1], text)


def quoted(text: str) -> str:
    """Quote a cell for a message."""
    text = text.strip()
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listed(items: Iterable[str]) -> str:
    """Join the first few items."""
    shown = list(items)
    more = f" and {len(shown) - LISTED:,} more" if len(shown) > LISTED else ""
    return ", ".join(shown[:LISTED]) + more


def runs(rows: ArrayLike) -> list[str]:
    """Name ascending 0-based rows as a spreadsheet numbers them: ``2``, ``5-9``."""
    numbers = np.asarray(rows, np.int64) + 1
    firsts = numbers[np.diff(numbers, prepend=-1) != 1].tolist()
    lasts = numbers[np.diff(numbers, append=-1) != 1].tolist()
    return [f"{a}-{b}" if a < b else f"{a}" for a, b in zip(firsts, lasts, strict=True)]


def rows_phrase(rows: ArrayLike) -> str:
    """Name the first few runs of rows: ``rows 2, 5-9``."""
    return ("row " if np.size(rows) == 1 else "rows ") + listed(runs(rows))


def flag(name: str, value: str) -> str:
    """Write a flag so that it can be pasted into a shell."""
    word = shlex.quote(value)
    if sys.platform == "win32" and word != value:
        word = '"' + value.replace('"', '""') + '"'
    return f"{name} {word}"


def note(message: str) -> None:
    """Tell the user something that is not the answer."""
    print(f"addsup: {printable(message)}", file=sys.stderr)
