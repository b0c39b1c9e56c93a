"""What the user says about a file, and what the reader says back."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from addsup.cli._messages import listed, quoted, rows_phrase

Ranges = list[tuple[int, int]]  # inclusive, and counted from 1


@dataclass(frozen=True)
class Options:
    """The reading flags. None leaves a matter to the reader."""

    sheet: list[str] | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    skip_rows: int | None = None
    header_rows: int | None = None
    rows: Ranges | None = None
    where: list[str] | None = None
    sign: str | None = None
    total_rows: Ranges | None = None
    total_column: list[str] | None = None
    pointed: str | None = None  # a flag's amount such as 1.234, which decimal commas put in doubt


def in_ranges(rows: NDArray[np.int64], ranges: Ranges) -> NDArray[np.bool_]:
    """Tell which 0-based rows lie in the ranges."""
    inside = np.zeros(len(rows), bool)
    for first, last in ranges:
        inside |= (rows >= first - 1) & (rows < last)
    return inside


class Rows(NamedTuple):
    """Some rows of the file, from 0; why they are named; and a few of their words."""

    rows: NDArray[np.int64]
    reason: str
    words: str = ""

    def __str__(self) -> str:
        return f"{rows_phrase(self.rows)}{f' ({self.words})' if self.words else ''}: {self.reason}"


@dataclass
class Account:
    """What was read from one file. `notes` are the guesses that a flag could overrule."""

    file: str = ""
    columns: dict[int, str] = field(default_factory=dict)
    where: list[str] = field(default_factory=list)
    left_out: list[Rows] = field(default_factory=list)
    signs: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    hidden: Rows | None = None
    notes: list[str] = field(default_factory=list)
    guessed_encoding: str | None = None

    def note(self, text: str) -> None:
        """Add a note, once."""
        if text not in self.notes:
            self.notes.append(text)

    def warnings(self) -> list[str]:
        """Return the notes, with that on the encoding."""
        if (encoding := self.guessed_encoding) is None:
            return self.notes
        guess = f"the file is not UTF-8; read as {encoding}. Set --encoding if names look wrong"
        return [guess, *self.notes]

    def used(self) -> list[tuple[str, str]]:
        """Return the report's lines on what was taken."""
        names = listed(quoted(self.columns[k]) for k in sorted(self.columns))
        units = listed(f"{quoted(name)} in {unit}" for name, unit in self.units.items())
        lines = [("columns", names), ("where", "; ".join(self.where)), ("units", units)]
        return [line for line in lines if line[1]]

    def changed(self) -> list[tuple[str, str]]:
        """Return the report's lines on where the figures differ from what the eye would take."""
        ordered = sorted(self.left_out, key=lambda rows: int(rows.rows[0]))
        return [
            *(("left out", str(rows)) for rows in ordered),
            *(("signs", text) for text in self.signs),
            *([("hidden", str(self.hidden))] if self.hidden else []),
        ]

    def to_dict(self) -> dict[str, object]:
        """Return plain JSON types, with rows counted from 1."""
        return {
            "columns": [self.columns[k] for k in sorted(self.columns)],
            "where": self.where,
            "left_out": [
                {"rows": (rows.rows + 1).tolist(), "reason": rows.reason} for rows in self.left_out
            ],
            "signs": self.signs,
            "units": self.units,
            "hidden_rows": (self.hidden.rows + 1).tolist() if self.hidden else [],
            "notes": self.notes,
        }
