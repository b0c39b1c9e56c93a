"""Flags that several subcommands share, and the types of their values."""

import argparse
import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from addsup.cli._read.grid import SEPARATORS
from addsup.cli._read.numbers import numeral_value, scaled
from addsup.cli._read.numerals import parse
from addsup.cli._report import progress_bar

_MOST_DECIMALS = 100

Limits = dict[str, Any]  # keywords of the library, which differ from call to call


def amount(text: str) -> Decimal:
    """Read an exact amount. On the command line a lone point is always a decimal point."""
    numeral = parse(text)
    if numeral is None or numeral.suffix or numeral.currency == "%":
        raise argparse.ArgumentTypeError(f"{text!r} is not a plain number")
    if "," in text and len(set(numeral.places.values())) > 1:
        raise argparse.ArgumentTypeError(
            f"{text!r} may have decimals or thousands; write it as 1234 or 1.234"
        )
    return numeral_value(numeral, "." if "." in numeral.places else ",")


def pointed_amount(argv: Sequence[str]) -> str | None:
    """Return the first amount whose point could also set off thousands."""
    found = (re.fullmatch(r"(?:.*=)?(-?[1-9][0-9]{0,2}\.[0-9]{3})", word) for word in argv)
    return next((match[1] for match in found if match), None)


def exact(text: str) -> int | Decimal:
    """Read an amount, as an integer if it is written as one."""
    value = amount(text)
    return int(value) if value.as_tuple().exponent == 0 else value


def real(text: str) -> float:
    """Read a measurement."""
    return float(amount(text))


def count(text: str) -> int:
    """Read a whole number, 0 or more."""
    if not re.fullmatch("[0-9]{1,18}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 0 or more")
    return int(text)


def time_zone(text: str) -> datetime.tzinfo:
    """Read the name of a time zone."""
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(text)
    except (KeyError, OSError, ValueError):
        raise argparse.ArgumentTypeError(
            f"found no time zone {text!r}; give a name such as Europe/London"
        ) from None


def _decimals(text: str) -> int:
    if count(text.removeprefix("-")) > _MOST_DECIMALS:
        raise argparse.ArgumentTypeError(
            f"at most {_MOST_DECIMALS} places either side of the point"
        )
    return int(text)


def _ranges(text: str) -> list[tuple[int, int]]:
    if text.lower() == "none":
        return []
    found = [
        re.fullmatch(r"([0-9]{1,12})(-([0-9]{0,12}))?", part.strip()) for part in text.split(",")
    ]
    if not all(found):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of rows such as 2,5-9,20-")
    return [(int(m[1]), int(m[3] or 2**62) if m[2] else int(m[1])) for m in found if m]


def _separator(text: str) -> str:
    separator = {**SEPARATORS, r"\t": "\t"}.get(text.lower(), text)
    if len(separator) != 1 or not separator.isascii() or separator.isalnum() or separator == '"':
        raise argparse.ArgumentTypeError(
            f"give one punctuation mark, or one of {', '.join(SEPARATORS)}"
        )
    return separator


def _size(text: str) -> int:
    if not (match := re.fullmatch(r"([0-9.]{1,20}) ?([KMGT]?)(?:I?B)?", text.upper())):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 500M or 4G")
    return int(amount(match[1]) * 1024 ** " KMGT".index(match[2] or " "))


def add_files(parser: argparse.ArgumentParser) -> None:
    """Add the input file, how to read it, and where the answer goes."""
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="+",
        help="a table, or - for standard input; several are joined",
    )
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as JSON and nothing else")
    add("-o", "--output", metavar="FILE", help="save the rows as .csv, .tsv or .xlsx; - prints CSV")
    add = parser.add_argument_group(
        "reading",
        "Found from the file unless given. A COLUMN is a name in any case, a unique prefix, or a\n"
        "number from 1. ROWS count from 1, as in a spreadsheet: 2,5-9,20-",
    ).add_argument
    add("--sheet", action="append", help="a sheet by name or number, or all; may be repeated")
    add("--encoding", help="such as utf-8, cp1250 or shift_jis")
    add("--separator", type=_separator, help=f"a character, or {', '.join(SEPARATORS)}")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--skip-rows", type=count, metavar="N", help="rows above the table")
    add("--header-rows", type=count, metavar="N", help="rows of column names; 0 for none")
    add("--rows", type=_ranges, metavar="ROWS", help="the rows that hold the data")
    add(
        "--where",
        action="append",
        metavar="COLUMN=VALUE",
        help="keep only such rows; != drops them; may be repeated",
    )


def add_sign(parser: argparse.ArgumentParser) -> None:
    """Add the flag that overrides how debits and credits are told."""
    parser.add_argument(
        "--sign",
        metavar="HOW",
        help="a COLUMN of debit and credit marks; COLUMN=A,B to list the debits; IN,OUT for two "
        "columns; debit or credit for the side that is positive; or none",
    )


def add_total_rows(parser: argparse.ArgumentParser) -> None:
    """Add the flag that overrides which rows are totals."""
    parser.add_argument(
        "--total-rows", type=_ranges, metavar="ROWS", help="the rows that are totals, or none"
    )


def add_step(parser: argparse.ArgumentParser, default: str) -> None:
    """Add the two ways to say what to round to."""
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--decimals",
        type=_decimals,
        metavar="N",
        help=f"decimal places; -3 for thousands ({default})",
    )
    add("--step", type=amount, help="round to multiples of this, such as 0.05")


def step_of(args: argparse.Namespace, default_decimals: int) -> Decimal:
    """Return the step that the flags of `add_step` ask for."""
    if args.step is not None and args.step <= 0:
        raise ValueError(f"--step is {args.step}; it must be positive")
    step: Decimal = args.step or scaled(
        1, default_decimals if args.decimals is None else args.decimals
    )
    return step


def add_plot(parser: argparse.ArgumentParser, what: str) -> None:
    """Add the flag for a picture."""
    parser.add_argument("--plot", metavar="FILE", help=f"draw {what} as .png, .svg or .pdf")


def add_limits(parser: argparse.ArgumentParser, *, eps: bool = True) -> None:
    """Add the limits of a search."""
    add = parser.add_argument_group("limits").add_argument
    add("--time-limit", type=real, metavar="SECONDS", help="stop with the best answer so far")
    add("--memory-limit", type=_size, metavar="SIZE", help="such as 500M (default 2G)")
    if eps:
        add("--eps", type=real, default=0, help="accept an answer within this fraction of the best")


@contextmanager
def limits(args: argparse.Namespace) -> Iterator[Limits]:
    """Yield the library's keywords for the flags of `add_limits`, with a progress bar."""
    given = {
        name: getattr(args, name) for name in ("time_limit", "memory_limit", "eps") if name in args
    }
    with progress_bar(args.command) as progress:
        yield {**given, "progress": progress}
