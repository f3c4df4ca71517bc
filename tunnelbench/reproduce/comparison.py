"""A run beside its published table."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tunnelbench.reproduce.published import SAME_POINT, PublishedTable
from tunnelbench.runs.record import Record

# Minima closer than this in f are one level: the paper often spends a row on refining the last.
SAME_LEVEL = 1e-3


@dataclass(frozen=True)
class Difference:
    """The first published row whose level our run does not share; a missing level is None."""

    row: int
    published: float | None
    found: float | None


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

    @property
    def same_landings(self) -> bool | None:
        """Whether our tunnel steps start the next descent where the paper's do. None if either run takes no step."""
        steps = list(zip(self.table.rows, self.record.rows, strict=False))[1:]
        return all(np.abs(printed.x0 - ours.x0).max() <= SAME_POINT for printed, ours in steps) if steps else None

    @property
    def first_difference(self) -> Difference | None:
        published = _levels(row.fun for row in self.table.rows)
        ours = _levels(row.fun for row in self.record.rows)
        missing = (len(self.table.rows) + 1, None)
        for (row, printed), (_, found) in itertools.zip_longest(published, ours, fillvalue=missing):
            if printed is None or found is None or abs(printed - found) > SAME_LEVEL:
                return Difference(row, printed, found)
        return None


def _levels(values: Iterable[float]) -> list[tuple[int, float | None]]:
    """Each level of a chain of minima, with the row in which it first appears."""
    levels: list[tuple[int, float | None]] = []
    previous = np.inf
    for row, value in enumerate(values, 1):
        if abs(previous - value) > SAME_LEVEL:
            levels.append((row, value))
        previous = value
    return levels
