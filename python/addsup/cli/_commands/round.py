"""Round a table so that every total still holds, and give it back as it was written.

Totals, subtotals and differences such as profit are recognised, in rows, in columns and in the
keys of a long table, and rewritten. Titles, labels, notes and the style of the numbers stay.
"""

import argparse
from decimal import Decimal
from itertools import combinations

from addsup.cli import _options
from addsup.cli._commands import _margins
from addsup.cli._commands._equations import kept
from addsup.cli._commands._rounding import Rounding
from addsup.cli._commands._shared import open_table
from addsup.cli._edited import Edited
from addsup.cli._messages import flag, quoted
from addsup.cli._outcome import Exit, Outcome
from addsup.cli._read.reading import Reading
from addsup.cli._read.table import Table
from addsup.cli._read.words import Claim, claim_of

EXAMPLE = "docs/examples/budget.csv --decimals 0"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommand's own flags."""
    add = parser.add_argument
    _options.add_step(parser, "default 0")
    add("--method", choices=["nearest", "running", "unbiased", "optimal"], default="nearest")
    add("--seed", type=_options.count, help="for --method unbiased")
    add(
        "--column",
        action="append",
        help="a column to round; may be repeated (default: all figures)",
    )
    _options.add_total_rows(parser)
    _options.add_sign(parser)
    add(
        "--total-column",
        action="append",
        metavar="COLUMN",
        help="a column of totals, or none; may be repeated",
    )
    add = parser.add_argument_group("sums that the file does not print").add_argument
    add("--groups", metavar="COLUMN", help="give each group of rows its own nearest total")
    add(
        "--halves",
        choices=["even", "up"],
        help="where such a total goes from a half (default even)",
    )
    add("--keys", type=_names, metavar="A,B", help="keep every margin of these key columns")
    add(
        "--margins",
        type=_names,
        action="append",
        metavar="A,B",
        help="keep only the sums by these keys, or none for the grand total; may be repeated",
    )
    add("--row-totals", metavar="COLUMN", help="what the rows must come to")
    add("--column-totals", type=_amounts, metavar="X,Y", help="what the columns must come to")
    _options.add_limits(parser)


def _names(text: str) -> list[str]:
    return text.split(",")


def _amounts(text: str) -> list[Decimal]:
    return list(map(_options.amount, text.split(",")))


def run(args: argparse.Namespace) -> Outcome:
    """Round the table."""
    table = open_table(args)
    groups, row_totals = (
        table.find(getattr(args, name), _flag(name)) for name in ("groups", "row_totals")
    )
    keys = [table.column(name, "--keys") for name in args.keys or ()]
    table.use(groups, *keys)
    columns = sorted(set(table.chosen_figures(args.column)) - {groups, row_totals, *keys})
    if not columns:
        raise ValueError("no column of figures is left to round; name one with --column")
    reading, step = Reading(table, columns), _options.step_of(args, 0)
    _refuse_contradictions(reading, float(step))
    job = Rounding(reading, step)
    ways = [("groups", "halves"), ("keys", "margins"), ("row_totals", "column_totals")]
    asked = [name for way in ways for name in [n for n in way if getattr(args, n)][:1]]
    if len(asked) > 1:
        raise ValueError(f"{' and '.join(map(_flag, asked))} do not go together")
    with _options.limits(args) as limits:
        request = _margins.Request(job.step, args.method, args.seed, limits)
        if args.groups or args.halves:
            rounded = job.by_column(request, groups, args.halves or "even")
        elif args.keys or args.margins:
            rounded = job.by_keys(request, _margins_of(table, keys, args.margins))
        elif asked:
            rounded = job.to_totals(request, row_totals, args.column_totals)
        else:
            rounded = job.as_printed(request)
    unmet = _margins.complete(rounded.cells, job.units, reading, job.equations, job.step)
    summary, code = job.report(rounded, unmet), Exit.SOLVED
    if args.method == "optimal" and rounded.result is not None:
        least = job.unscaled(rounded.result.bound or 0)
        error = job.unscaled(rounded.result.error)
        close = rounded.result.optimal or error - least <= Decimal(args.eps) * error
        summary.append(("error", f"{error} in all; no rounding has less than {least}"))
        code = Exit.SOLVED if close else Exit.STOPPED_EARLY
    edited = Edited(table, job.new_columns(rounded.cells), whole=True)
    return Outcome(
        lambda: job.to_dict(rounded),
        summary,
        [],
        edited.rows,
        table.grid.dialect,
        200,
        code,
        csv=edited.csv,
    )


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _margins_of(table: Table, keys: list[int], wanted: list[list[str]] | None) -> list[list[int]]:
    if wanted is None:
        return [list(kept) for size in range(len(keys) + 1) for kept in combinations(keys, size)]
    return [[table.column(name, "--margins") for name in kept if name != "none"] for kept in wanted]


def _refuse_contradictions(reading: Reading, step: float) -> None:
    """A total that its parts do not explain would have to move; only the user may allow that."""
    table, options = reading.table, reading.table.options
    for verdict in reading.row_verdicts if options.total_rows is None else ():
        if (wrong := verdict.wrong & ~kept(verdict, step)).any():
            totals, relation = set(reading.down.derived), verdict.relation
            bad = {
                v.relation.line for v in reading.row_verdicts if (v.wrong & ~kept(v, step)).any()
            }
            raise ValueError(
                f"{reading.describe_miss(relation, reading.columns[wrong.argmax()])}, which "
                f"rounding does not explain; {reading.totals_flag(totals - bad)} rounds it as a "
                f"plain figure, and {reading.totals_flag(totals)} replaces it by their sum"
                + "; --column picks the columns that add"
                * (len(reading.columns) > 1)
            )
    for verdict in reading.column_verdicts if options.total_column is None else ():
        name = quoted(table.names[column := reading.columns[verdict.relation.line]])
        # A column that does not call itself a total is one only in the rows where it adds up.
        if (
            max(map(claim_of, table.own_names(column)), default=0) >= Claim.HINT
            and (wrong := verdict.wrong & ~kept(verdict, step)).any()
        ):
            numbers = (f"#{reading.columns[k] + 1}" for k in reading.across.derived)
            flags = " ".join(flag("--total-column", number) for number in numbers)
            raise ValueError(
                f"in {reading.name(int(wrong.argmax()))}, {name} does not match its columns, which "
                "rounding does not explain; --total-column none rounds it as a plain figure, and "
                f"{flags} replaces it by their sum"
            )
    if doubtful := sorted(set(reading.down.unsettled) - set(reading.down.derived)):
        table.account.note(
            f"{reading.looks(doubtful)} may be a total, but not of the rows beside it, and is "
            "rounded as a plain figure"
        )
