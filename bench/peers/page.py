"""Write the tables and the plot of docs/performance.md from rows that ``--save`` wrote."""

import json
import sys
from itertools import groupby
from pathlib import Path

from matplotlib.figure import Figure as Picture

from bench.peers.measure import Figure, Ratio

DOCS = Path(__file__).parents[2] / "docs"
_START, _END = "<!-- tables: bench/peers/page.py -->", "<!-- end of tables -->"
_TITLES = {
    "summation": "Sums",
    "addition": "Addition trees",
    "convex": "Convex functions and flows",
    "subsets": "Subset sums",
    "command": "The command and the import",
}


def _number(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else f"{value:.3g}"


def _time(seconds: float) -> str:
    factor, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{_number(seconds * factor)} {unit}"


def _line(row: Ratio | Figure) -> str:
    missed = "" if row.met else " **missed**"
    if isinstance(row, Figure):
        most = "" if row.most is None else f"at most {row.most:,g}"
        return f"| {row.work} | {_number(row.value)} {row.unit} | {most}{missed} |"
    least = "" if row.target is None else f"{_number(row.target)}×"
    times = f"{_time(row.ours)} | {row.peer} | {_time(row.theirs)}"
    return f"| {row.work} | {times} | {_number(row.theirs / row.ours)}× | {least}{missed} |"


def _tables(rows: list[tuple[str, Ratio | Figure]]) -> str:
    heads = {
        Ratio: "| work | addsup | peer | its time | ratio | target |\n|---|--:|---|--:|--:|--:|",
        Figure: "| measure | found | target |\n|---|--:|--:|",
    }
    blocks = []
    for family, group in groupby(rows, lambda row: row[0]):
        blocks.append(f"## {_TITLES.get(family, family.capitalize())}")
        members = [row for _, row in group]
        for kind, head in heads.items():
            if lines := [_line(row) for row in members if isinstance(row, kind)]:
                blocks.append("\n".join([head, *lines]))
    return "\n\n".join(blocks)


def _plot(rows: list[Ratio]) -> None:
    picture = Picture(figsize=(11, 0.21 * len(rows) + 1), layout="constrained")
    axes = picture.subplots()
    places = range(len(rows))
    ratios = [row.theirs / row.ours for row in rows]
    axes.hlines(places, 1, ratios, color="0.85", zorder=1)
    axes.scatter([row.target or 1 for row in rows], places, 60, "0.3", marker="|", label="target")
    axes.scatter(ratios, places, 20, ["C0" if row.met else "C3" for row in rows], label="measured")
    axes.axvline(1, color="0.6", linewidth=0.8)
    axes.set(xscale="log", xlabel="the peer's time ÷ addsup's", ylim=(len(rows), -1))
    axes.set_yticks(places, [f"{row.work} ({row.peer})" for row in rows], fontsize=7.5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper right", frameon=False)
    picture.savefig(DOCS / "performance.png", dpi=100)


def main() -> None:
    """Rewrite the page from the file named on the command line."""
    rows: list[tuple[str, Ratio | Figure]] = []
    for line in Path(sys.argv[1]).read_text().splitlines():
        fields = json.loads(line)
        rows.append(
            (fields.pop("family"), Ratio(**fields) if "peer" in fields else Figure(**fields))
        )
    page = (DOCS / "performance.md").read_text(encoding="utf-8")
    before, after = page[: page.index(_START)], page[page.index(_END) :]
    (DOCS / "performance.md").write_text(
        f"{before}{_START}\n\n{_tables(rows)}\n\n{after}", encoding="utf-8"
    )
    _plot([row for _, row in rows if isinstance(row, Ratio) and row.target is not None])


if __name__ == "__main__":
    main()
