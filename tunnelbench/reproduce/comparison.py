"""A run beside its published table."""

import itertools
from dataclasses import dataclass

import numpy as np

from tunnelbench.reproduce.published import ROUNDING, SAME_POINT, SAME_START, SAME_VALUE, PublishedRow, PublishedTable
from tunnelbench.runs.record import Record, RecordRow
from tunnelbench.runs.tables import stepping


@dataclass(frozen=True)
class RowPair:
    """The rows of the paper and of our run that have this number. One of them may be missing."""

    number: int
    printed: PublishedRow | None
    ours: RecordRow | None

    def gaps(self) -> dict[str, float]:
        """The largest difference in each column."""
        if not (self.printed and self.ours):
            return dict.fromkeys(("x0", "q", "r", "x", "fun"), np.inf)
        cells = self.printed.values().items()
        return {key: float(np.abs(np.subtract(value, getattr(self.ours, key))).max()) for key, value in cells}

    def mismatches(self) -> list[str]:
        """The columns that differ by more than the loose ends of two descents explain."""
        value = max(SAME_VALUE, self.printed.fun_rounding if self.printed else 0)
        most = {"x0": SAME_START, "q": 0, "r": 0, "x": SAME_POINT, "fun": value}
        return [key for key, gap in self.gaps().items() if not gap <= most[key]]

    def other_digits(self) -> dict[str, float]:
        """The largest difference in each column where ours does not round to what is printed."""
        value = self.printed.fun_rounding if self.printed else 0
        most = {"x0": ROUNDING, "q": 0, "r": 0, "x": ROUNDING, "fun": value}
        return {key: gap for key, gap in self.gaps().items() if not gap <= most[key]}

    @property
    def as_printed(self) -> bool:
        return not {"x0", "x"} & set(self.mismatches())

    @property
    def exact(self) -> bool:
        """To every printed digit of x0, x* and f."""
        return not {"x0", "x", "fun"} & set(self.other_digits())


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
        each if not stepping(each.record.settings) else Comparison(each.table, each.table.as_stated().run())
        for each in own
    ]
    return own, stated
