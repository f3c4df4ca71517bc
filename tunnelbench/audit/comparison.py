"""A run beside its printed table."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tunnelbench.inputs.tables.rows import PrintedRow
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.runs.outcome import Outcome
from tunnelbench.runs.record import Record, RecordRow
from tunnelbench.runs.run_table import COLUMNS
from tunnelbench.runs.spec import RunSpec

# No run ends exactly at a whole number, so it has its digits if it rounds to it at our four decimals.
EXACT = 5e-5


@dataclass(frozen=True)
class RowPair:
    """The printed row and the row of our run that have this number. One of them may be missing."""

    table: PrintedTable
    number: int
    printed: PrintedRow | None
    ours: RecordRow | None

    def _beyond(self, allowed: Callable[[PrintedRow], dict[str, Any]]) -> dict[str, float]:
        """The largest difference in each column that differs by more than is allowed. An empty cell never differs."""
        if not (self.printed and self.ours):
            return dict.fromkeys(COLUMNS, np.inf)
        most = allowed(self.printed)
        ours = self.ours.cells()
        gaps = {}
        for key, cell in self.printed.values().items():
            if cell is not None and ours[key] is not None:
                gap = np.abs(np.subtract(cell, ours[key])) if np.size(cell) == np.size(ours[key]) else np.inf
                if not np.all(gap <= most.get(key, 0)):
                    gaps[key] = float(np.max(gap))
        return gaps

    def mismatches(self) -> dict[str, float]:
        """The columns that differ by more than two loosely converged descents would."""
        return self._beyond(self.table.tolerances)

    def other_digits(self) -> dict[str, float]:
        """The columns in which ours does not round to what is printed."""
        return self._beyond(lambda row: {key: np.where(each, each, EXACT) for key, each in row.rounding.items()})

    @property
    def as_printed(self) -> bool:
        return {"x0", "x"}.isdisjoint(self.mismatches())

    @property
    def exact(self) -> bool:
        """Whether our row has every printed digit of x0, x* and f."""
        return {"x0", "x", "fun"}.isdisjoint(self.other_digits())


@dataclass(frozen=True)
class Comparison:
    table: PrintedTable
    record: Record

    @property
    def fun(self) -> float:
        return np.inf if self.record.fun is None else self.record.fun

    @property
    def final_value_matches(self) -> bool:
        last = self.table.rows[-1]
        return abs(self.fun - last.fun) <= last.rounding["fun"]

    @property
    def error(self) -> float:
        """The distance of the final value from the problem's true minimum."""
        assert self.table.problem.minimum is not None
        return abs(self.fun - self.table.problem.minimum)

    @property
    def same_minimizer(self) -> bool:
        return self.table.arrives(self.table.rows[-1], np.array(self.record.x))

    def pairs(self) -> list[RowPair]:
        rows = itertools.zip_longest(self.table.rows, self.record.rows)
        return [RowPair(self.table, number, printed, ours) for number, (printed, ours) in enumerate(rows, 1)]

    @property
    def exact_rows(self) -> list[int]:
        return [pair.number for pair in self.pairs() if pair.exact]

    @property
    def as_printed(self) -> bool:
        """Every printed row comes out, and no other."""
        return all(pair.as_printed for pair in self.pairs())


def comparisons_of(outcomes: Mapping[RunSpec, Outcome]) -> list[Comparison]:
    """A comparison for each run whose case is a printed table."""
    return [Comparison(table, outcome.record) for spec, outcome in outcomes.items() if (table := spec.case.table)]
