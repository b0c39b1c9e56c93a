"""The command on a million rows, and the cost of importing the package."""

import contextlib
import io
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from addsup.cli import main
from bench.peers.measure import Figure, Ratio, Rows, compare

ROWS = 10**6
Change = Callable[[pd.DataFrame], pd.DataFrame]
_PANDAS = "import pandas, sys; print(pandas.read_csv(sys.argv[1])['amount'].sum())"


def _python(*arguments: str) -> str:
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, check=True
    ).stdout


def _in_process(*arguments: str) -> str:
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        main(arguments)
    return out.getvalue()


def million_rows(seed: int) -> Rows:
    """addsup sum, 10^6 rows of one or four columns."""
    rng = np.random.default_rng(seed)
    ledger = pd.DataFrame(
        {
            "id": np.arange(ROWS),
            "date": np.datetime64("2024-01-01") + rng.integers(0, 366, ROWS),
            "customer": rng.choice([f"Customer {k}" for k in range(1000)], ROWS),
            "amount": rng.integers(-(10**4), 10**7, ROWS) / 100,
        }
    )

    def same(ours: str, theirs: float | str) -> bool:
        return bool(np.isclose(float(json.loads(ours)["value"]), float(theirs), rtol=1e-12))

    def with_pandas(path: str) -> Callable[[], float]:
        return lambda: pd.read_csv(path)["amount"].sum()

    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "ledger.csv"))
        flags = ("sum", path, "--column", "amount", "--json")
        for shape, table in (("4 columns", ledger), ("1 column", ledger[["amount"]])):
            table.to_csv(path, index=False, float_format="%.2f")
            work = f"addsup sum, 10^6 rows, {shape}"
            yield compare(
                work,
                "pandas.read_csv",
                partial(_in_process, *flags),
                with_pandas(path),
                same,
                0.333,
            )
            ours, theirs = (
                partial(_python, "-m", "addsup", *flags),
                partial(_python, "-c", _PANDAS, path),
            )
            yield compare(f"{work}, whole process", "pandas.read_csv", ours, theirs, same, 0.333)


def _written(
    work: str, table: pd.DataFrame, flags: list[str], change: Change, near: float
) -> Ratio:
    """Time the command beside pandas, each reading a file, changing it and writing another."""
    with tempfile.TemporaryDirectory() as folder:
        path, ours, theirs = (str(Path(folder, f"{name}.csv")) for name in ("in", "ours", "theirs"))
        table.to_csv(path, index=False, float_format="%.2f")

        def same(*_: object) -> bool:
            a, b = (pd.read_csv(name).select_dtypes("number") for name in (ours, theirs))
            return a.shape == b.shape and bool(((a - b).abs() <= near).all(axis=None))

        return compare(
            work,
            "pandas read_csv, to_csv",
            partial(_in_process, flags[0], path, *flags[1:], "-o", ours),
            lambda: change(pd.read_csv(path)).to_csv(theirs, index=False),
            same,
            0.5,
        )


def _accounts(rng: np.random.Generator) -> pd.DataFrame:
    customers = rng.choice([f"Customer {k}" for k in range(1000)], ROWS)
    amounts = rng.integers(0, 10**7, ROWS) / 100
    return pd.DataFrame({"id": np.arange(ROWS), "customer": customers, "amount": amounts})


def rounded_rows(seed: int) -> Rows:
    """addsup round -o, 10^6 rows of three columns."""
    rng = np.random.default_rng(seed)
    figures = pd.DataFrame(rng.integers(0, 10**7, (ROWS, 3)) / 100, columns=["a", "b", "c"])
    for shape, table in (("one of figures", _accounts(rng)), ("all of figures", figures)):
        whole = dict.fromkeys(table.select_dtypes("float"), "int64")
        work = f"addsup round -o, 10^6 rows, three columns, {shape}"
        yield _written(work, table, ["round"], lambda f, w=whole: f.round().astype(w), 1)


def shared_rows(seed: int) -> Rows:
    """addsup split -o, 10^6 rows of three columns."""
    yield _written(
        "addsup split -o, 10^6 rows, three columns",
        _accounts(np.random.default_rng(seed)),
        ["split", "--total", "25000000.00"],
        lambda f: f.assign(share=(25e6 * f["amount"] / f["amount"].sum()).round(2)),
        0.0101,
    )


def import_time(seed: int) -> Rows:
    """import addsup, after import numpy."""
    script = (
        "from time import perf_counter as now; a = now(); import numpy; b = now(); "
        "import addsup; print(b - a, now() - b)"
    )
    numpy, addsup = np.array([_python("-c", script).split() for _ in range(15)], float).min(axis=0)
    yield Figure("import addsup, after import numpy", 100 * addsup / numpy, "% of numpy's time", 30)


CASES = [million_rows, rounded_rows, shared_rows, import_time]
