"""Parsing the command line, running one subcommand, and turning failures into exit codes."""

import argparse
import errno
import importlib
import io
import json
import os
import sys
import warnings
from collections.abc import Sequence
from itertools import chain

import addsup
from addsup.cli import _options, _report, _save
from addsup.cli._messages import note
from addsup.cli._outcome import Exit
from addsup.cli._read.account import Account

# Each is a module in _commands with EXAMPLE, add_arguments(parser), run(args) and maybe USAGE.
COMMANDS = {
    "sum": "add up columns exactly",
    "round": "round a table so that its totals hold",
    "split": "share a total in proportion to weights",
    "match": "find the amounts that make up a payment",
    "reconcile": "match a bank statement with a ledger",
    "knapsack": "pick the best items under a budget",
    "partition": "cut a tree into parts of limited weight",
    "flow": "find the cheapest flow in a series-parallel network",
    "storage": "schedule a battery against prices",
}
_EXIT_CODES = "exit codes: 0 solved, 2 bad input, 3 infeasible or no match, 4 stopped early"


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    # A shortened flag would stop working on the day that a longer one shared its prefix.
    parser = argparse.ArgumentParser(
        prog="addsup",
        description="Numbers that have to add up.",
        epilog=_EXIT_CODES,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"addsup {addsup.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            usage="%(prog)s FILE [options]",
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        if name in argv:
            module = importlib.import_module(f"addsup.cli._commands.{name}")
            command.description = (module.__doc__ or "").strip()
            command.epilog = f"example:\n  addsup {name} {module.EXAMPLE}\n\n{_EXIT_CODES}"
            command.usage = getattr(module, "USAGE", command.usage)
            command.set_defaults(run=module.run, plot=None)
            module.add_arguments(command)
            _options.add_files(command)
    return parser


def _execute(args: argparse.Namespace) -> Exit:
    if args.json and args.output == "-":
        raise ValueError("--json and -o - both want standard output; choose one")
    _save.check_targets(args.output, args.plot)
    accounts: list[Account] = []
    args.accounts, reported, retold = accounts, not args.json and args.output != "-", False
    try:
        outcome = args.run(args)
        retold = not reported
    except addsup.InfeasibleError:
        retold = True
        raise
    finally:
        # Where there is an answer, but no report to say what was left out, the notes do.
        for account in accounts:
            source = f"{account.file}: " * (len(accounts) > 1)
            changes = [f"{label} {text}" for label, text in account.changed() if retold]
            for text in (*changes, *account.warnings()):
                note(source + text)
    if args.output is not None:
        _save.save_table(outcome, args.output)
    if args.plot is not None:
        _save.save_plot(outcome, args.plot)
    if args.json:
        reading = accounts[0].to_dict()
        if accounts[1:]:
            reading["other_files"] = {account.file: account.to_dict() for account in accounts[1:]}
        print(json.dumps({**outcome.to_dict(), "reading": reading}, allow_nan=False))
    elif reported:
        named = [[("file", account.file)] * (len(accounts) > 1) for account in accounts]
        lines = (n + a.used() + a.changed() for n, a in zip(named, accounts, strict=True))
        _report.show(outcome, list(chain.from_iterable(lines)))
    sys.stdout.flush()
    return Exit(outcome.exit)


def run(argv: Sequence[str] | None) -> int:
    """Run the command line and return its exit code; no failure ends in a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    argv = sys.argv[1:] if argv is None else argv
    try:
        args = _parser(argv).parse_args(argv or ["--help"])
        args.pointed = _options.pointed_amount(argv)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(str(message))
            return _execute(args)
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return _fail("interrupted", Exit.INTERRUPTED)
    except addsup.InfeasibleError as error:
        return _fail(f"infeasible: {error}", Exit.INFEASIBLE)
    except addsup.UnboundedError as error:
        return _fail(f"unbounded: {error}", Exit.INFEASIBLE)
    except OSError as error:
        if _is_closed_pipe(error):
            # The reader has all it wants; without this, Python's last flush would complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return Exit.SOLVED
        return _fail(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
        )
    except MemoryError:
        return _fail("error: the problem does not fit in memory")
    except OverflowError as error:
        return _fail(f"error: a number is too large ({error})")
    except (ValueError, ImportError) as error:
        return _fail(f"error: {error}")
    except Exception as error:
        if os.environ.get("ADDSUP_TRACEBACK"):
            raise
        return _fail(f"a fault in addsup: {error!r}; ADDSUP_TRACEBACK=1 shows where", Exit.FAULT)


def _is_closed_pipe(error: OSError) -> bool:
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return on_windows or isinstance(error, BrokenPipeError)


def _fail(message: str, code: Exit = Exit.BAD_INPUT) -> Exit:
    note(message)
    return code
