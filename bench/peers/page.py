"""Write the tables of docs/performance.md from rows that ``--save`` wrote.

The page has one line for each case and peer, or case without a peer, over all its shapes and seeds.
"""

import importlib
import json
import statistics
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from bench.peers.measure import FAMILIES, Figure, Ratio

PAGE = Path(__file__).parents[2] / "docs" / "performance.md"
_START, _END = "<!-- tables: bench/peers/page.py -->", "<!-- end of tables -->"


def _number(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else f"{float(f'{value:.2g}'):g}"


def _time(seconds: float) -> str:
    factor, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{_number(seconds * factor)} {unit}"


def _span(values: Sequence[float], show: Callable[[float], str]) -> str:
    least, most = show(min(values)), show(max(values))
    return least if least == most else f"{least} to {most}"


def _title(family: str, case: str, rows: Sequence[Ratio | Figure]) -> str:
    """A case goes by its docstring, or else by its first row."""
    cases = importlib.import_module(f"bench.peers.{family}").CASES
    docstring = next(function for function in cases if function.__name__ == case).__doc__
    return docstring.splitlines()[0].rstrip(".") if docstring else rows[0].work


def _tables(saved: list[dict[str, object]]) -> str:
    ratios, figures = defaultdict(list), defaultdict(list)
    for fields in sorted(saved, key=lambda fields: FAMILIES.index(fields["family"])):
        family, case = fields.pop("family"), fields.pop("case")
        if "peer" in fields:
            ratios[family, case, fields["peer"]].append(Ratio(**fields))
        else:
            figures[family, case].append(Figure(**fields))
    lines = ["| work | addsup | peer | median | range | runs |", "|---|--:|---|--:|--:|--:|"]
    for (family, case, peer), rows in ratios.items():
        times, gains = [row.ours for row in rows], [row.theirs / row.ours for row in rows]
        spread = _span(gains, _number) if len(rows) > 1 else ""
        lines.append(
            f"| {_title(family, case, rows)} | {_span(times, _time)} | {peer} | "
            f"{_number(statistics.median(gains))}× | {spread} | {len(rows)} |"
        )
    lines += ["", "| measure | found |", "|---|--:|"]
    for (family, case), rows in figures.items():
        units = {row.unit: [x.value for x in rows if x.unit == row.unit] for row in rows}
        found = "; ".join(f"{_span(values, _number)} {unit}" for unit, values in units.items())
        lines.append(f"| {_title(family, case, rows)} | {found} |")
    return "\n".join(lines)


def main() -> None:
    """Rewrite the page from the file named on the command line."""
    saved = [json.loads(line) for line in Path(sys.argv[1]).read_text().splitlines()]
    page = PAGE.read_text(encoding="utf-8")
    before, after = page[: page.index(_START)], page[page.index(_END) :]
    PAGE.write_text(f"{before}{_START}\n\n{_tables(saved)}\n\n{after}", encoding="utf-8")


if __name__ == "__main__":
    main()
