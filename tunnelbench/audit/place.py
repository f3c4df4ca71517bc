"""f around a printed point, which stands for every point that rounds to it."""

import functools

import numpy as np

from tunnelbench.inputs.tables.table import PrintedRow, PrintedTable
from tunnelbench.solver.box import Array, Box, Evaluated
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.search import Search

# A solver with default tolerances ends about this far from its minimizer, in units of the table's length of 1,
LOOSE_DISTANCE = 1.5e-4
# or else no more than this far above it, for an f of order 1, and this share of a large f.
LOOSE_VALUE = 1e-6
LOOSE_SHARE = 1e-8
# A coordinate may be cut off or be off by one in its last digit, unless that is more than this share of the box.
MOST_SLIP = 0.005
# The authors' arithmetic and ours may differ by this share of f, or of its range where f is near 0.
ARITHMETIC = 1e-12
# A search among the points that round to x may miss the lowest value by this share of what it has gained.
SEARCH_SHORTFALL = 1e-3
# f is simple in so small a box, so the search needs a tenth of its usual patience.
PATIENCE = 60
# The box of a cautious descent grows by this factor with each step, and the most steps take it across any box.
GROWTH = 4
MOST_STEPS = 40
# The random points from which the range of f is judged.
PROBES = 16


class Place:
    """Its points and lengths have only the variables that the bounds leave free."""

    def __init__(self, table: PrintedTable, row: PrintedRow, column: str) -> None:
        self.evaluator = table.problem.evaluator()
        frame = self.evaluator.frame
        inside = table.in_box(row, column)
        assert inside is not None
        self.x, self.rounding, self.unit = map(frame.from_caller, (inside, row.rounding[column], table.unit))
        self.value = self.evaluator.value(self.x)
        slip = np.minimum(2 * self.rounding, MOST_SLIP * (frame.upper - frame.lower))
        # A minimizer that is no farther away than this is the one that was printed.
        self.reach = np.maximum(self.rounding + slip, LOOSE_DISTANCE * self.unit)

    @functools.cached_property
    def _scale(self) -> float:
        """1, or the range of f if that is less."""
        box = self.evaluator.frame.box
        values = self.evaluator.values(box.at(np.random.default_rng(0).random((PROBES, box.n)))[:, box.free])
        return min(1.0, float(np.median(np.abs(values - self.value))))

    @property
    def loose_stop(self) -> float:
        return LOOSE_VALUE * self._scale + LOOSE_SHARE * abs(self.value)

    @property
    def noise(self) -> float:
        return ARITHMETIC * (self._scale + abs(self.value))

    def variation(self) -> float:
        """To first order, how much f can differ among the points that round to x."""
        sides = (self.evaluator.values(self.x + sign * np.diag(self.rounding)) for sign in (1, -1))
        return float(np.abs(np.array(list(sides)) - self.value).max(axis=0).sum())

    def takes(self, value: float, rounding: float) -> bool:
        """Whether f is within `rounding` of this value at some point that rounds to x."""
        sign = 1 if self.value > value else -1
        target = sign * value + rounding + self.noise
        best = self.lowest(self.rounding, sign=sign, target=target)[1]
        return best <= target + SEARCH_SHORTFALL * (sign * self.value - best)

    def lowest(
        self, reach: Array, centre: Array | None = None, *, sign: int = 1, target: float | None = None
    ) -> Evaluated:
        """The least of sign·f within this reach of x, or of another centre."""
        centre = self.x if centre is None else centre
        frame = self.evaluator.frame
        result = Search(
            Objective(lambda points: sign * self.evaluator.values(points.T), vectorized=True),
            Box(frame.clip(centre - reach), frame.clip(centre + reach)),
            method="adaptive",
            x0=centre,
            f_target=target,
            rng=0,
            options={"patience": PATIENCE},
        ).run()
        return result.x, result.fun

    def settled(self) -> Evaluated:
        """The end of a descent that cannot leap a ridge, since it widens its box only while f falls to the edge."""
        x, f = self.x, self.value
        for step in range(MOST_STEPS):
            reach = self.reach * GROWTH**step
            end, value = self.lowest(reach, x)
            if not value < f - self.noise:
                break
            is_inside = (np.abs(end - x) < (1 - SEARCH_SHORTFALL) * reach).all()
            x, f = end, value
            if is_inside:
                break
        return x, f
