"""Run the peer benchmarks and print one line a measurement."""

import argparse
import dataclasses
import importlib
import json
from pathlib import Path

from bench.peers.measure import FAMILIES, Figure, Ratio


def describe(row: Ratio | Figure) -> str:
    """Return the row as a line of text."""
    verdict = "" if row.met else "  MISSED"
    if isinstance(row, Figure):
        target = "" if row.most is None else f" (at most {row.most:g})"
        return f"{row.work}: {row.value:.4g} {row.unit}{target}{verdict}"
    target = "" if row.target is None else f" (at least {row.target:g}x)"
    times = f"{row.ours * 1e3:.4g} ms, {row.peer} {row.theirs * 1e3:.4g} ms"
    return f"{row.work}: {times}: {row.theirs / row.ours:.2f}x{target}{verdict}"


def main() -> None:
    """Run the chosen cases."""
    parser = argparse.ArgumentParser(prog="python -m bench.peers", description=__doc__)
    parser.add_argument("families", nargs="*", help=f"of {', '.join(FAMILIES)}; all by default")
    parser.add_argument("--only", default="", help="run the cases whose name has this text")
    parser.add_argument("--seed", type=int, nargs="+", default=[0], help="one run for each")
    parser.add_argument("--save", type=Path, help="append the rows to this file as JSON lines")
    args = parser.parse_args()
    if unknown := set(args.families) - set(FAMILIES):
        parser.error(f"no family is called {unknown.pop()}")
    for family in args.families or FAMILIES:
        for case in importlib.import_module(f"bench.peers.{family}").CASES:
            seeds = args.seed if args.only in case.__name__ else []
            for row in (row for seed in seeds for row in case(seed)):
                print(describe(row), flush=True)
                if args.save:
                    with args.save.open("a") as file:
                        print(
                            json.dumps(
                                {"family": family, "case": case.__name__, **dataclasses.asdict(row)}
                            ),
                            file=file,
                        )


if __name__ == "__main__":
    main()
