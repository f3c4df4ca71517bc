"""A run beside its published table."""

import itertools
from dataclasses import dataclass

import numpy as np

from tunnelbench.reproduce.published import ROUNDING, SAME_POINT, SAME_START, SAME_VALUE, PublishedRow, PublishedTable
from tunnelbench.runs.record import Record, RecordRow
from tunnelbench.runs.tables import COLUMNS, stepping


@dataclass(frozen=True)
class RowPair:
    """The rows of the paper and of our run that have this number. One of them may be missing."""

    number: int
    printed: PublishedRow | None
    ours: RecordRow | None

    def _beyond(self, start: float, point: float, value: float) -> dict[str, float]:
        """The largest difference in each column that differs by more than these, and by more than f was rounded."""
        if not (self.printed and self.ours):
            return dict.fromkeys(COLUMNS, np.inf)
        most = {"x0": start, "x": point, "fun": max(value, self.printed.fun_rounding)}
        cells = self.printed.values().items()
        gaps = {key: np.abs(np.subtract(cell, getattr(self.ours, key))).max() for key, cell in cells}
        return {key: gap for key, gap in gaps.items() if not gap <= most.get(key, 0)}

    def mismatches(self) -> dict[str, float]:
        """The columns that differ by more than two loosely converged descents would."""
        return self._beyond(SAME_START, SAME_POINT, SAME_VALUE)

    def other_digits(self) -> dict[str, float]:
        """The columns in which ours does not round to what is printed."""
        return self._beyond(ROUNDING, ROUNDING, 0)

    @property
    def as_printed(self) -> bool:
        return {"x0", "x"}.isdisjoint(self.mismatches())

    @property
    def exact(self) -> bool:
        """To every printed digit of x0, x* and f."""
        return {"x0", "x", "fun"}.isdisjoint(self.other_digits())


@dataclass(frozen=True)
class Comparison:
    table: PublishedTable
    record: Record

    @property
    def fun(self) -> float:
        return np.inf if self.record.fun is None else self.record.fun

    @property
    def final_value_matches(self) -> bool:
        last = self.table.rows[-1]
        return abs(self.fun - last.fun) <= last.fun_rounding

    @property
    def error(self) -> float:
        """The distance of the final value from the problem's true minimum."""
        assert self.table.problem.minimum is not None
        return abs(self.fun - self.table.problem.minimum)

    @property
    def same_minimizer(self) -> bool:
        return self.table.rows[-1].ends_at(np.array(self.record.x))

    def pairs(self) -> list[RowPair]:
        rows = itertools.zip_longest(self.table.rows, self.record.rows)
        return [RowPair(number, printed, ours) for number, (printed, ours) in enumerate(rows, 1)]

    @property
    def rows_as_printed(self) -> int:
        return sum(pair.as_printed for pair in self.pairs())

    @property
    def exact_rows(self) -> list[int]:
        return [pair.number for pair in self.pairs() if pair.exact]

    @property
    def as_printed(self) -> bool:
        """Every printed row comes out, and no other."""
        return all(pair.as_printed for pair in self.pairs())


def run_both_ways(tables: list[PublishedTable]) -> tuple[list[Comparison], list[Comparison]]:
    """Each table under its own settings, and with only what the paper states."""
    own = [Comparison(table, table.run()) for table in tables]
    stated = [
        each if not stepping(each.record.settings.options) else Comparison(each.table, each.table.as_stated().run())
        for each in own
    ]
    return own, stated
