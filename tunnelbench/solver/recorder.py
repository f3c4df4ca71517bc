"""The rows of the paper's tables: one for each minimizer that improved on the last."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from tunnelbench.solver.box import Array
from tunnelbench.solver.evaluator import Evaluator

# Points closer than this fraction of the box, in every coordinate, count as one minimizer.
SAME_PLACE = 1e-3
# A value that is lower by less than this fraction of itself makes no row.
ROUNDING = 1e-10

# The values of a method's own parameters, by name.
Parameters = Mapping[str, float]
# The adaptive method and the search for a fit do not use T. Their rows have its `q` and `r` since programs read them.
UNUSED_PARAMETERS: Parameters = {"q": 100.0, "r": 0.1}


@dataclass(frozen=True)
class Row:
    """A descent from `x0` to `x`, in the caller's variables; `nfev` is the count when it ended."""

    iter: int
    x0: Array
    parameters: Parameters
    x: Array
    fun: float
    nfev: int
    # Whether f was lower at x0 than at the minimizer before. Only a method with escapes says so.
    start_is_lower: bool = True


class Recorder:
    def __init__(self, evaluator: Evaluator, on_row: Callable[[], None] = lambda: None) -> None:
        self.rows: list[Row] = []
        self._evaluator = evaluator
        self._on_row = on_row
        self._begun: tuple[Array, Parameters, int] = (evaluator.best_point, {}, 0)
        self._start_is_lower = True
        self._last_start: Array | None = None
        # Set by a method whose rows are its own account, to which nothing is to be added.
        self.is_complete = False
        # Set by a method for which a smaller fall in f is no lower minimum.
        self.least_gain = 0.0

    def begin(self, start: Array, parameters: Parameters, start_is_lower: bool = True) -> None:
        """Note where a descent starts, so that even one that is cut short can have its row."""
        self._begun = (start, parameters, self._evaluator.nfev)
        self._start_is_lower = start_is_lower

    def add(self, point: Array, value: float) -> None:
        """Record the end of the descent last begun."""
        self._append(self._begun[0], point, value)
        self._on_row()

    def refine(self, point: Array, value: float) -> None:
        """Replace the last minimizer by a more exact one."""
        x = self._evaluator.frame.to_caller(point)
        self.rows[-1] = replace(self.rows[-1], x=x, fun=value)

    def record(self, point: Array, value: float, *, new_row: bool) -> None:
        """Record a lower point. It makes no row of its own if it only carries on the last row's descent."""
        if not self.rows or (new_row and self._last_start is not self._begun[0]):
            self.add(point, value)
        else:
            if value < self.rows[-1].fun:
                self.rows[-1] = replace(self.rows[-1], nfev=self._evaluator.nfev)
            self.refine(point, value)

    def close(self) -> None:
        """Make the last row hold the best point seen, which a stopped run may not have recorded."""
        if self.is_complete:
            return
        evaluator = self._evaluator
        point = evaluator.best_point
        value = evaluator.best_value
        start, _, begun_at = self._begun
        if self._is_last_minimizer(point, value):
            self.refine(point, value)
        elif value < (self.rows[-1].fun - self.least_gain if self.rows else np.inf):
            descending = not self.rows or self.rows[-1].nfev <= begun_at < evaluator.history[-1][0]
            self._append(start if descending else point, point, value)

    def rows_ending_at(self, point: Array, value: float) -> list[Row]:
        """The rows, for a point that is reported in place of the lowest. Those that are no higher are left out."""
        *higher, last = self.rows[: 1 + sum(row.fun > value for row in self.rows[:-1])]
        return [*higher, replace(last, x=self._evaluator.frame.to_caller(point), fun=value)]

    def _is_last_minimizer(self, point: Array, value: float) -> bool:
        if not self.rows:
            return False
        frame = self._evaluator.frame
        last = self.rows[-1]
        near = 2 * SAME_PLACE * (frame.upper / 2 - frame.lower / 2)
        by_rounding = 0 < last.fun - value <= ROUNDING * abs(value)
        return by_rounding or bool(np.all(np.abs(point / 2 - frame.from_caller(last.x) / 2) <= near / 2))

    def _append(self, start: Array, point: Array, value: float) -> None:
        to_caller = self._evaluator.frame.to_caller
        begun, parameters, _ = self._begun
        self._last_start = start
        row = Row(len(self.rows) + 1, to_caller(start), parameters, to_caller(point), value, self._evaluator.nfev)
        self.rows.append(replace(row, start_is_lower=self._start_is_lower) if start is begun else row)
