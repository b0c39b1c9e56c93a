"""Tables of three axes, and with subtotals on two, beside HiGHS and CtrlRound."""

import contextlib
import io
import itertools
import math
from collections.abc import Callable

import numpy as np
import pandas as pd
from CtrlRound import ctrl_round
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import addsup
from bench.peers.measure import Figure, Ratio, Rows, compare, peak_bytes, race

Integers = NDArray[np.int64]
STEP = 5


def counts(shape: tuple[int, ...], seed: int) -> Integers:
    """Counts under 50."""
    return np.random.default_rng(seed).integers(50, size=shape)


def margins(shape: tuple[int, ...]) -> sparse.csr_array:
    """A row for each total of each margin. Of three orders tried, HiGHS is quickest on this."""
    choices = itertools.product(*([np.ones((1, n)), sparse.eye_array(n)] for n in shape))
    rows = [sparse.kron(sparse.kron(a, b), c) for a, b, c in choices]
    return sparse.csr_array(sparse.vstack(sorted(rows[-2::-1], key=lambda part: -part.shape[0])))


def missed(values: Integers, x: Integers) -> int:
    """Count the cells and totals that are not at a neighbouring multiple."""
    off = (values - x).ravel()
    beyond = abs(np.r_[off, margins(x.shape) @ off]) >= STEP
    return int(beyond.sum() + np.count_nonzero(values % STEP))


def highs(x: Integers, least: bool) -> Callable[[], Integers]:
    """Return a call that solves for the least error, or else for any rounding."""
    matrix, rests = margins(x.shape), x.ravel() % STEP
    floors, over = np.divmod(matrix @ rests, STEP)
    if least:
        rests = np.r_[rests, over]
        rows = LinearConstraint(
            sparse.hstack([matrix, -sparse.eye_array(len(over))]), floors, floors
        )
    else:
        rows = LinearConstraint(matrix, floors, floors + (over > 0))
    model = {
        "constraints": rows,
        "bounds": Bounds(0, rests > 0),
        "integrality": np.ones(len(rests)),
    }

    def solve() -> Integers:
        ups = milp((STEP - 2 * rests) * least, **model, options={"mip_rel_gap": 0}).x[: x.size]
        return (x // STEP + np.rint(ups).astype(int).reshape(x.shape)) * STEP

    return solve


def cube(seed: int) -> Rows:
    """round_table, 20 x 20 x 20 counts with all margins."""
    x = counts((20, 20, 20), seed)
    yield compare(
        "round_table, 20 x 20 x 20",
        "HiGHS, to any rounding",
        lambda: addsup.round_table(x, step=STEP),
        highs(x, least=False),
        lambda ours, theirs: missed(ours.values, x) == missed(theirs, x) == 0,
        20,
    )


def cube_error(seed: int) -> Rows:
    """round_table, 6 x 6 x 6 and 2 x 11 x 16 counts, four of each."""
    for shape, k in itertools.product([(6, 6, 6), (2, 11, 16)], range(4)):
        x = counts(shape, 4 * seed + k)
        table, off = addsup.round_table(x, step=STEP), (highs(x, least=True)() - x).ravel()
        least = abs(off).sum() + abs(margins(shape) @ off).sum()
        if missed(table.values, x) or not table.bound <= least <= table.error:
            raise AssertionError(f"{shape}: {table} beside HiGHS's {least}")
        yield Figure(
            f"round_table, {shape}",
            100 * (table.error / least - 1),
            "% over HiGHS's least error",
            3,
        )


def cube_large(seed: int) -> Rows:
    """round_table, 100 x 100 x 100 counts with all margins."""
    x = counts((100, 100, 100), seed)

    def call() -> addsup.RoundedTable:
        return addsup.round_table(x, step=STEP)

    (seconds, square), (table, _) = race(
        call, lambda: addsup.round_table(x.reshape(1000, -1), step=STEP)
    )
    if missed(table.values, x):
        raise AssertionError("100 x 100 x 100: totals were missed")
    yield Figure("round_table, 100 x 100 x 100", seconds / square, "times 1000 x 1000", 30)
    yield Figure("round_table, 100 x 100 x 100, memory", peak_bytes(call) / x.size, "bytes a cell")


def harder_shapes(seed: int) -> Rows:
    """round_table, 360 x 90 with subtotals both ways, 2 x 18 x 5 x 400, and 10 x 10 x 10 x 10."""
    both = {"row_groups": np.arange(360) // 30, "column_groups": np.arange(90) // 5}
    for shape, groups, most in (
        ((360, 90), both, 0),
        ((2, 18, 5, 400), {}, 0),
        ((10,) * 4, {}, None),
    ):
        with contextlib.redirect_stderr(io.StringIO()):
            table = addsup.round_table(counts(shape, seed), step=STEP, **groups)
        yield Figure(f"round_table, {shape}", len(table.missed), "totals missed", most)


def ctrlround(seed: int) -> Rows:
    """round_table, 4 x 4 x 4 and 6 x 6 x 6 counts as a data frame."""
    for side in 4, 6:
        x = counts((side,) * 3, seed)
        index = pd.MultiIndex.from_product([range(side)] * 3, names=["a", "b", "c"])
        series = pd.Series(x.ravel(), index, name="n")
        frame = series.reset_index()

        def theirs(frame: pd.DataFrame = frame) -> pd.DataFrame:
            with (
                contextlib.redirect_stdout(io.StringIO()),
                contextlib.redirect_stderr(io.StringIO()),
            ):
                return ctrl_round(frame, ["a", "b", "c"], "n", rounding_base=STEP)["rounded_table"]

        times, (table, rounded) = race(lambda s=series: addsup.round_table(s, step=STEP), theirs)
        values = rounded.sort_values(["a", "b", "c"])["n"].to_numpy().reshape(x.shape)
        if missed(table.values.to_numpy().reshape(x.shape), x) or abs(values - x).max() >= STEP:
            raise AssertionError(f"{x.shape}: a rounding is not what it claims")
        work = f"round_table, {math.prod(x.shape)} cells"
        yield Ratio(work, "CtrlRound", *times)
        yield Figure(work, missed(values, x), "totals missed by CtrlRound (none by addsup)")


CASES = [cube, cube_error, cube_large, harder_shapes, ctrlround]
