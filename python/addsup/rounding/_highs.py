"""Handing a rounding to HiGHS, to lower its error or to prove it least.

Each open figure is a binary variable, and so is each sum that has two neighbours. If the start
misses sums, each sum may also overshoot or fall short, at the price of counting as missed. HiGHS
then first makes the misses fewest, and next the error least.
"""

from __future__ import annotations

import math
import threading
from typing import NamedTuple

import numpy as np

from addsup._core import peak_memory
from addsup._core import rounding as core
from addsup._limits import Limits, Stop
from addsup._types import Array, Floats, Foreign
from addsup.rounding._cells import Ups

try:
    import highspy
except ImportError:
    raise ImportError(
        "method='optimal' needs HiGHS for sums that form no network; install it with "
        "pip install 'addsup[highs]'"
    ) from None

# Costs go to HiGHS as integers up to this size, which lets it round its bounds up.
_LARGEST_COST = 2**20
# HiGHS looks at its limits only now and then. After this many seconds it is left to end alone.
_GRACE = 0.25
# What HiGHS holds for each entry of its matrix, at the least, once it has presolved.
_BYTES_PER_ENTRY = 400


class Improved(NamedTuple):
    """The best rounding, and what is proved about it."""

    ups: Ups
    bound: int
    impossible: bool  # no rounding keeps all sums
    fewest: bool  # none misses fewer
    stop: Stop


def improve(system: core.System, start: core.RoundedSystem, eps: float, limits: Limits) -> Improved:
    """Return a rounding that is no worse than the start."""
    best = Improved(start.ups, start.bound, start.impossible, False, start.stop)
    error, missed = system.measure(best.ups)
    if best.stop or (not len(missed) and error - best.bound <= eps * best.bound):
        return best
    model = _Model(system, elastic=len(missed) > 0)
    if _BYTES_PER_ENTRY * len(model.rows) > limits.memory:
        return best._replace(stop="memory")
    if len(missed):
        best = _fewest_missed(system, model, best, limits)
        if not best.fewest:
            return best
    return _least_error(system, model, best, eps, limits)


def _rank(system: core.System, ups: Ups) -> tuple[int, int, int]:
    error, missed = system.measure(ups)
    return int(system.firm[missed].sum()), len(missed), error


def _fewest_missed(system: core.System, model: _Model, best: Improved, limits: Limits) -> Improved:
    run = _Run(model, model.miss_costs, best.ups, 0, limits)
    ups = min(best.ups, run.ups, key=lambda each: _rank(system, each))
    fewest = run.dual_bound > float(model.miss_costs @ model.columns(ups)) - 0.5
    return Improved(ups, best.bound, best.impossible or run.dual_bound > 0.5, fewest, run.stop)


def _least_error(
    system: core.System, model: _Model, best: Improved, eps: float, limits: Limits
) -> Improved:
    run = _Run(model, model.costs, best.ups, eps, limits)
    ups = min(best.ups, run.ups, key=lambda each: _rank(system, each))
    error = system.measure(ups)[0]
    gap = float(model.costs @ model.columns(ups)) - run.dual_bound
    if run.solved and not eps:
        gap = 0
    elif not math.isfinite(gap):
        return best._replace(ups=ups, stop=run.stop)
    # HiGHS's bound is good to about 1e-6, and errors differ by whole units of cost.
    units = math.floor(max(gap + 1e-4, 0) * model.scale / model.unit) if gap else 0
    return best._replace(ups=ups, bound=max(best.bound, error - units * model.unit), stop=run.stop)


class _Model:
    """The integer program, column by column.

    Columns: the figures; each sum's rise from low to high; if elastic, each sum's excess, its
    shortfall, and whether it is missed. Rows: one equation a sum; if elastic, one inequality a sum
    that ties its excess and shortfall to being missed, and one that caps the misses.
    """

    def __init__(self, system: core.System, elastic: bool) -> None:
        starts, terms, costs = system.model()
        self._system, self._elastic = system, elastic
        self._low, self._high = low, high = system.low, system.high
        self.figures, count = len(starts) - 1, len(low)
        self._sizes, self._terms = np.diff(starts), terms
        self.unit = int(np.gcd.reduce(costs, initial=system.one if elastic else 0)) or system.one
        self.scale = max(self.unit, system.one / _LARGEST_COST)
        each, ones = np.arange(count), np.ones(count)
        sizes = [self._sizes, ones]
        rows: list[Array] = [terms >> 1, each]
        values = [1.0 - 2 * (terms & 1), -ones]
        self.costs: Array = (costs // self.unit) * (self.unit / self.scale)
        self.upper: Floats = np.r_[np.ones(self.figures), high - low]
        self.row_lower: Floats = low.astype(float)
        self.row_upper = self.row_lower
        if elastic:
            reach = (system.most - system.least).astype(float)
            # A tie or a given total outweighs all other sums together.
            weight = np.where(system.firm, count + 1.0, 1.0)
            own = np.c_[each, count + each].ravel()
            sizes += [np.full(3 * count, 2)]
            rows += [own, own, np.c_[count + each, np.full(count, 2 * count)].ravel()]
            values += [
                np.c_[a, b].ravel() for a, b in [(-ones, ones), (ones, ones), (-reach, weight)]
            ]
            self.miss_costs = np.r_[np.zeros(self.figures + 3 * count), weight]
            self.costs = np.r_[self.costs, np.full(2 * count, system.one / self.scale), 0 * ones]
            self.upper = np.r_[self.upper, reach, reach, ones]
            self.row_lower = np.r_[low, np.full(count + 1, -np.inf)]
            self.row_upper = np.r_[low, np.zeros(count + 1)]
        self.starts = np.r_[0, np.cumsum(np.concatenate(sizes))].astype(np.int32)
        self.rows, self.values = np.concatenate(rows).astype(np.int32), np.concatenate(values)

    def columns(self, ups: Ups) -> Floats:
        """Return the value of every column in this rounding."""
        low, high, terms = self._low, self._high, self._terms
        raised = ups.repeat(self._sizes) * (1 - 2 * (terms & 1))
        counts = np.bincount(terms >> 1, raised, len(low))
        kept = np.clip(counts, low, high)
        slack = [np.maximum(counts - kept, 0), np.maximum(kept - counts, 0), counts != kept]
        return np.concatenate([ups, kept - low, *(slack if self._elastic else [])], dtype=float)

    def load(self, costs: Floats, start: Ups) -> tuple[Foreign, float]:
        """Return HiGHS, set to miss no more than the start does, and its objective's offset."""
        columns, program = self.columns(start), highspy.HighsLp()
        if self._elastic:
            self.row_upper[-1] = self.miss_costs @ columns
        if costs is self.costs:
            # The objective is then the error itself, of which eps is a fraction.
            program.offset_ = self._system.measure(start)[0] / self.scale - float(costs @ columns)
        program.num_col_, program.num_row_ = len(costs), len(self.row_lower)
        program.col_cost_, program.col_upper_ = costs, self.upper
        program.col_lower_ = np.zeros(len(costs))
        program.row_lower_, program.row_upper_ = self.row_lower, self.row_upper
        matrix = program.a_matrix_
        matrix.start_, matrix.index_, matrix.value_ = self.starts, self.rows, self.values
        program.integrality_ = [highspy.HighsVarType.kInteger] * len(costs)
        library: Foreign = highspy  # its own annotations are incomplete
        solver, solution = library.Highs(), library.HighsSolution()
        solver.setOptionValue("output_flag", False)
        solver.passModel(program)
        solution.col_value = columns
        solver.setSolution(solution)
        return solver, program.offset_


class _Run:
    """One run of HiGHS, on a thread of its own so that this one can answer Ctrl-C."""

    def __init__(
        self, model: _Model, costs: Floats, start: Ups, eps: float, limits: Limits
    ) -> None:
        self.ups, self.dual_bound, self.solved = start, -math.inf, False
        self.stop: Stop = None
        self._figures, self._ending = model.figures, False
        ceiling = peak_memory() + limits.memory
        solver, self._offset = model.load(costs, start)
        solver.setOptionValue("mip_rel_gap", eps / (1 + eps))
        solver.setOptionValue("time_limit", limits.seconds_left)
        solver.cbMipInterrupt.subscribe(self._poll)
        solver.cbMipImprovingSolution.subscribe(
            lambda event: self._take(event.data_out.mip_solution)
        )
        thread = threading.Thread(target=solver.run, name="addsup-highs")
        thread.start()
        try:
            while thread.is_alive() and not self.stop:
                thread.join(0.02)
                limits.report(2 / 3)
                if not limits.seconds_left or peak_memory() > ceiling:
                    self.stop = "memory" if limits.seconds_left else "time"
        finally:
            self._ending = True
        thread.join(_GRACE)
        if not thread.is_alive():
            self._finish(solver)

    def _poll(self, event: Foreign) -> None:
        self.dual_bound = max(self.dual_bound, event.data_out.mip_dual_bound - self._offset)
        if self._ending:
            event.interrupt()

    def _take(self, columns: object) -> None:
        self.ups = (np.asarray(columns)[: self._figures] > 0.5).astype(np.uint8)

    def _finish(self, solver: Foreign) -> None:
        status, statuses = solver.getModelStatus(), highspy.HighsModelStatus
        if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt):
            return
        self.solved = status == statuses.kOptimal
        self.stop = None if self.solved else self.stop or "time"
        if solver.getSolution().value_valid:
            self._take(solver.getSolution().col_value)
            self.dual_bound = max(self.dual_bound, solver.getInfo().mip_dual_bound - self._offset)
