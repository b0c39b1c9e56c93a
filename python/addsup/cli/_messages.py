"""Messages on standard error, and making users' text safe to show."""

import re
import sys
from collections.abc import Iterable

# Control characters can move the cursor or recolour a terminal; direction overrides reorder it.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_LISTED = 8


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
    more = f" and {len(shown) - _LISTED:,} more" if len(shown) > _LISTED else ""
    return ", ".join(shown[:_LISTED]) + more


def rows_phrase(rows: Iterable[int]) -> str:
    """Name ascending 0-based rows as a spreadsheet numbers them: ``rows 2, 5-9``."""
    runs: list[list[int]] = []
    for row in rows:
        if runs and runs[-1][1] == row:
            runs[-1][1] += 1
        else:
            runs.append([row + 1, row + 1])
    single = len(runs) == 1 and runs[0][0] == runs[0][1]
    return ("row " if single else "rows ") + listed(
        f"{a}-{b}" if a < b else f"{a}" for a, b in runs
    )


def note(message: str) -> None:
    """Tell the user something that is not the answer."""
    print(f"addsup: {printable(message)}", file=sys.stderr)
