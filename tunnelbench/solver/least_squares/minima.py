"""The minima that the descents of a fit have reached."""

import math
from dataclasses import dataclass

from tunnelbench.solver.box import Array
from tunnelbench.solver.least_squares.descent import End
from tunnelbench.solver.least_squares.projection import Projection

# Sums of squares within this fraction of each other are equal.
SAME_TOTAL = 1e-6
# Descents that do not lead stop loosely, so their ends are equal within this many times that.
LOOSE = 100
# A ridge between two ends is sought at the golden section, since a symmetric model may have a third minimum half way.
BETWEEN = 0.382
# Keep as ties the minimizers with RSS ≤ RSS_min · (1 + TIE_VARIANCES / dof). The report takes those within half that.
TIE_VARIANCES = 2
# Three like terms can be swapped in six ways, and a valley of minimizers would give ties without end.
MOST_TIES = 24
LISTED_MINIMA = 10


@dataclass(eq=False)
class Found(End):
    """The end of a descent, with its linear parameters filled in, and f there."""

    point: Array
    value: float


class FitMinima:
    def __init__(self, projection: Projection, parameters: int) -> None:
        self.squares = projection.squares
        self._projection = projection
        self._freedom = max(1, self.squares.count - parameters)
        # The lowest ends of descents, lowest first, and the distinct minimizers that are about as low as the first.
        self.ends: list[Found] = []
        self.ties: list[Found] = []

    @property
    def lowest(self) -> float:
        return self.ends[0].total if self.ends else math.inf

    def are_equal(self, first: float, second: float, slack: float = 1) -> bool:
        lower = min(first, second)
        return lower < math.inf and abs(first - second) <= slack * SAME_TOTAL * lower + self.squares.rounding(lower)

    def is_tie(self, total: float) -> bool:
        """Whether statistics may be unable to tell it from the lowest."""
        lowest = self.lowest
        return total <= lowest * (1 + TIE_VARIANCES / self._freedom) or self.are_equal(total, lowest, LOOSE)

    def may_be_new_tie(self, end: End) -> bool:
        if len(self.ties) >= MOST_TIES or not self.is_tie(end.total):
            return False
        return not any(self._share_a_valley(end, each) for each in self.ties)

    def add(self, found: Found) -> None:
        equal = [each for each in self.ends if self.are_equal(each.total, found.total, LOOSE)]
        # The test of a minimizer can fail by the error of its differences, so an earlier pass at this value counts.
        if any(each.is_minimizer and self.are_equal(each.total, found.total) for each in equal):
            found.is_minimizer = True
        others = [each for each in self.ends if not (each in equal and self._share_a_valley(found, each))]
        # Two minima of equal value show that the model has a symmetry. More would crowd out those of other values.
        if found.total < self.lowest or (len(equal) < 2 and len(others) == len(self.ends)):
            self.ends = sorted([*others, found], key=lambda each: each.total)[:LISTED_MINIMA]
        self.ties = [each for each in self.ties if self.is_tie(each.total)]
        if found.is_minimizer and self.may_be_new_tie(found):
            self.ties.append(found)

    def _share_a_valley(self, first: End, second: End) -> bool:
        """Whether their values are equal with no ridge between them. Unlike a distance, this needs no scale."""
        if not self.are_equal(first.total, second.total, LOOSE):
            return False
        between = self._projection.residuals(first.searched + BETWEEN * (second.searched - first.searched))
        higher = max(first.total, second.total)
        return bool(between @ between <= higher) or self.are_equal(between @ between, higher)
