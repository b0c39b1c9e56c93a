"""Relations among the lines of a table: this line is those lines, less those."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from addsup.cli._read.evidence import MOST_CHANCE
from addsup.cli._read.words import Claim

Lines = NDArray[np.int64]


class Relation(NamedTuple):
    """The line is the sum of its parts, each times its sign. A part may be derived too."""

    line: int
    parts: Lines
    signs: NDArray[np.int64]

    @classmethod
    def of(cls, line: int, parts: Lines) -> "Relation":
        """Make a plain sum."""
        return cls(line, parts, np.ones(len(parts), np.int64))


@dataclass
class Proposals:
    """What structure says of the lines, before any arithmetic."""

    claims: dict[int, Claim] = field(default_factory=dict)
    reach: dict[int, int] = field(
        default_factory=dict
    )  # the line at the far end of a claim's parts
    breaks: set[int] = field(default_factory=set)  # lines after a blank row
    memos: list[int] = field(default_factory=list)  # "of which"
    entries: dict[int, str] = field(default_factory=dict)  # claims with a date or all details
    stated: list[Relation] = field(default_factory=list)  # by formulas or by keys
    most_chance: float = MOST_CHANCE  # for the unlabelled
    keyed: bool = False  # they are by keys, and have been checked as a whole
    unlabelled: Lines = field(default_factory=lambda: np.zeros(0, np.int64))  # may be totals too


@dataclass
class Relations:
    """What was found among `count` lines."""

    count: int
    derived: dict[int, Relation] = field(default_factory=dict)
    further: list[Relation] = field(default_factory=list)  # other ways to the same line
    # Lines that would count something twice, but are no totals: a second breakdown, a memo.
    aside: dict[str, Lines] = field(default_factory=dict)
    unsettled: list[int] = field(default_factory=list)  # may be totals; nothing can be counted
    suspect: list[int] = field(default_factory=list)  # taken as data, with faint signs of a total

    def counted(self) -> NDArray[np.bool_]:
        """Mark the lines that are data, each thing once."""
        marks = np.ones(self.count, bool)
        marks[list(self.derived)] = False
        for lines in self.aside.values():
            marks[lines] = False
        return marks

    def roots(self) -> NDArray[np.bool_]:
        """Mark the lines that no total includes."""
        free = np.ones(self.count, bool)
        for relation in (*self.derived.values(), *self.further):
            free[relation.parts] = False
        return free

    def leaves(self, lines: Lines) -> Lines:
        """Replace the derived among the lines by the data lines beneath them."""
        seen, derived = np.zeros(self.count, bool), np.zeros(self.count, bool)
        derived[list(self.derived)] = True
        while len(lines := lines[~seen[lines]]):
            seen[lines] = True
            below = (self.derived[line].parts for line in lines[derived[lines]].tolist())
            lines = np.unique(np.concatenate([lines[:0], *below]))
        return np.flatnonzero(seen & ~derived)
