"""f around a printed point, which stands for every point that is printed so."""

import functools
from collections.abc import Callable

import numpy as np

from tunnelbench.inputs.tables.digits import span
from tunnelbench.inputs.tables.rows import PrintedRow
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.solver.box import Array, ArrayFunction, Box, Evaluated
from tunnelbench.solver.evaluator import Evaluator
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
# Our own rounding errors are at most this share of that.
TINY_SHARE = 0.01
# A search among the points that are printed so may miss the lowest value by this share of what it has gained.
SEARCH_SHORTFALL = 1e-3
# A value needs no search if it is off by this many times the range of f over samples of those points, per variable.
FAR_OFF = 2
# f is simple in so small a box, so the search needs a tenth of its usual patience.
PATIENCE = 60
# The box of a cautious descent grows by this factor with each step, and the most steps take it across any box.
GROWTH = 4
MOST_STEPS = 40
# The random points from which the range of f is judged.
PROBES = 16
# A flat is followed for up to this share of the box, at distances that grow by about a half each time.
FLAT_REACH = 0.1
FLAT_SAMPLES = 24


def value_scale(evaluator: Evaluator, value: float) -> float:
    """What counts as a difference of 1 in f: 1, or its usual distance from `value` if that is less."""
    box = evaluator.frame.box
    values = evaluator.values(box.at(np.random.default_rng(0).random((PROBES, box.n)))[:, box.free])
    return min(1.0, float(np.median(np.abs(values - value))))


class Place:
    """The surroundings of a printed point. Its arrays have only the variables that the bounds leave free."""

    def __init__(self, table: PrintedTable, row: PrintedRow, column: str) -> None:
        self.evaluator = table.problem.evaluator()
        frame = self.evaluator.frame
        inside = table.in_box(row, column)
        assert inside is not None
        self.x, self.rounding, self.unit = map(frame.from_caller, (inside, row.rounding[column], table.unit(inside)))
        low, high = (frame.clip(frame.from_caller(end)) for end in span(getattr(row, column), row.rounding[column]))
        # The points that are printed so, whether they were rounded or cut off.
        self.cell = Box(low, high)
        self.value = self.evaluator.value(self.x)
        slip = np.minimum(2 * self.rounding, MOST_SLIP * (frame.upper - frame.lower))
        # A minimizer that is no farther away than this is the one that was printed.
        self.reach = np.maximum(self.rounding + slip, LOOSE_DISTANCE * self.unit)

    @functools.cached_property
    def _scale(self) -> float:
        return value_scale(self.evaluator, self.value)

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

    @functools.cached_property
    def _samples(self) -> Array:
        """Points of the cell: x, then x with each coordinate at either end, and some random ones."""
        ends = [np.where(np.eye(self.x.size), end, self.x) for end in (self.cell.lower, self.cell.upper)]
        return np.vstack([self.x, *ends, self.cell.at(np.random.default_rng(0).random((PROBES, self.x.size)))])

    def takes(self, low: float, high: float) -> bool:
        """Whether f lies between these two values at some point that is printed so."""
        below = above = self.noise
        if not self.rounding.any():
            # A whole point may be a solver's end without its zeros, whose value was a little higher. But a tiny value
            # that is no rounding error, such as that of a gear train, is printed for its digits.
            is_tiny = TINY_SHARE * self.noise < abs(self.value) < self.loose_stop
            below, above = [LOOSE_SHARE * abs(self.value)] * 2 if is_tiny else (self.loose_stop, self.noise)
        sign, target = (1, high + above) if self.value > high else (-1, below - low)
        return self._falls_to(lambda points: sign * self.evaluator.values(points), target)

    def broken(self, excesses: list[ArrayFunction], highest: float) -> int | None:
        """The index of a constraint, if no point that is printed so has each excess ≤ 0 and f ≤ `highest`."""

        def each(points: Array) -> Array:
            found = np.array([excess(self.evaluator.frame.to_caller(points).T) for excess in excesses])
            if highest < np.inf:
                found = np.vstack([found, self.evaluator.values(points) - highest - self.noise])
            return np.where(np.isnan(found), np.inf, found)

        sampled = each(self._samples)
        # Constraints differ widely in size, so each is measured by how much it varies in the cell.
        sizes = np.nan_to_num(np.ptp(sampled, axis=1, keepdims=True), nan=1, posinf=1) + ARITHMETIC / SEARCH_SHORTFALL
        if self._falls_to(lambda points: (each(points) / sizes).max(axis=0), SEARCH_SHORTFALL):
            return None
        return int((sampled / sizes)[: len(excesses), 0].argmax())

    def _falls_to(self, function: Callable[[Array], Array], target: float) -> bool:
        values = function(self._samples)
        if (lowest := values.min()) <= target or lowest - target > FAR_OFF * self.x.size * np.ptp(values):
            return bool(lowest <= target)
        best = _least(function, self.cell, self._samples[values.argmin()], target)[1]
        return bool(best <= target + SEARCH_SHORTFALL * (values[0] - best))

    def lowest(self, reach: Array, centre: Array | None = None) -> Evaluated:
        """The least f within this reach of x, or of another centre."""
        centre = self.x if centre is None else centre
        frame = self.evaluator.frame
        return _least(self.evaluator.values, Box(frame.clip(centre - reach), frame.clip(centre + reach)), centre)

    def way_down(self, directions: Array) -> Array | None:
        """A clearly lower point to which f never rises along one of these lines. On a flat, derivatives miss it."""
        frame = self.evaluator.frame
        farthest = FLAT_REACH * np.minimum(frame.upper - frame.lower, self.unit / LOOSE_DISTANCE)
        lengths = np.geomspace(self.reach, np.maximum(self.reach, farthest), FLAT_SAMPLES)
        for direction in (*directions, *-directions):
            points = frame.clip(self.x + lengths * direction)
            values = self.evaluator.values(points)
            has_risen = np.cumsum(np.diff(values, prepend=self.value) > self.noise) > 0
            for index in np.flatnonzero(~has_risen & (values < self.value - self.loose_stop - self.variation())):
                return points[index]
        return None

    def settled(self, start: Array | None = None) -> Evaluated:
        """The end of a descent that cannot leap a ridge, since it widens its box only while f falls to the edge."""
        x, f = (self.x, self.value) if start is None else (start, self.evaluator.value(start))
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


def _least(function: Callable[[Array], Array], box: Box, start: Array, target: float | None = None) -> Evaluated:
    objective = Objective(lambda points: function(points.T), vectorized=True)
    options = {"patience": PATIENCE}
    result = Search(objective, box, method="adaptive", x0=start, f_target=target, rng=0, options=options).run()
    return result.x, result.fun
