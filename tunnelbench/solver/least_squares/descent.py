"""Descents by SciPy's `least_squares`, and the test of whether one ended at a minimizer."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, least_squares, minimize

from tunnelbench.solver.box import EPS, Array, with_values
from tunnelbench.solver.least_squares.edges import find_edges, move_edges
from tunnelbench.solver.least_squares.jacobian import Differences
from tunnelbench.solver.least_squares.patterns import Axis
from tunnelbench.solver.least_squares.projection import Projection

# A point is a minimizer if a Gauss–Newton step predicts a reduction below this fraction of the sum of squares.
LEAST_REDUCTION = 1e-7
# Differences are exact to about 1e-7, so weaker directions than this are their errors.
WEAKEST_DIRECTION = 1e-6
# `least_squares` never quite reaches a bound. So the bound is tried from within this fraction of it or of the range.
NEAR_BOUND = 1e-6
# The first step changes the residuals by about this fraction of the data's spread.
FIRST_EFFECT = 0.07
# Steps, and rises at a bound, below this fraction are rounding.
NEGLIGIBLE = 1e-12
# SciPy scales each step by the distance to a bound, so one this many first steps away is enforced by clipping alone.
FAR = 1e3
# SciPy moves a start off its bound, and then takes that tiny distance for its first step. So it is told that the
# bound is at least this many first steps away, and what lies beyond is clipped.
LEAST_ROOM = 1e-8
# Edges and the other parameters take turns. They seldom need more than two.
MOST_TURNS = 4
# Of Nelder and Mead's method, in first steps: its first simplex, and the size at which it has converged.
SIMPLEX = 0.1
LEAST_SIMPLEX = 1e-9
SIMPLEX_EVALUATIONS = 400  # For each parameter.


class Effort(NamedTuple):
    # The relative gain at which a descent stops.
    tolerance: float
    iterations: int


SCOUTING = Effort(1e-5, 30)  # At first a descent need only show how low it goes.
FINISHING = Effort(1e-15, 400)  # Once it leads, it goes on to the last digits, on which the errors depend.
STANDING = Effort(1e-15, 1)  # No step is taken. This only tests whether the start is a minimizer.


@dataclass(eq=False)
class End:
    searched: Array
    total: float
    is_minimizer: bool


def descend(projection: Projection, axes: Sequence[Axis], start: Array, effort: Effort) -> End:
    """Parameters that have a slope follow it, and edges move from gap to gap."""
    edges = find_edges(projection, axes, start)
    smooth = np.array([index not in edges for index in range(start.size)], dtype=bool)
    x = move_edges(projection.totals, start, edges)
    for _ in range(MOST_TURNS):
        end = _SmoothDescent(projection, x, smooth).run(effort)
        if (x := move_edges(projection.totals, end.searched, edges)).tolist() == end.searched.tolist():
            break
    return end


def descend_without_slopes(projection: Projection, start: Array) -> End:
    return _SmoothDescent(projection, start, np.ones(start.size, dtype=bool)).run_simplex()


class _SmoothDescent:
    """A descent in the parameters that `moving` marks.

    SciPy's tolerances and first step are relative to the variables themselves. So it is given offsets from the start,
    in units that change the residuals alike.
    """

    def __init__(self, projection: Projection, start: Array, moving: np.ndarray) -> None:
        self._projection = projection
        self._squares = projection.squares
        self._whole = start
        self._moving = moving
        self._start = self._x = start[moving]
        self._lower = projection.lower[moving]
        self._upper = projection.upper[moving]
        self._differences = Differences(self._residuals_of, self._lower, self._upper, self._start, self._squares)
        self._residuals = projection.residuals(start)
        self._can_move = bool(moving.any()) and self._total < np.inf
        if self._can_move:
            self._slopes = self._differences.jacobian(self._x, self._residuals)
            self._unit = self._differences.steps / self._differences.precision * FIRST_EFFECT

    @property
    def _total(self) -> float:
        return float(np.fmin(self._residuals @ self._residuals, np.inf))

    def _residuals_of(self, rows: Array) -> Array:
        return self._projection.residuals_of(with_values(self._whole, self._moving, rows))

    def _at(self, offset: Array) -> tuple[Array, Array]:
        point = np.clip(self._start + offset * self._unit, self._lower, self._upper)
        return point, self._residuals_of(point[None])[0]

    def _end(self, is_minimizer: bool) -> End:
        return End(with_values(self._whole, self._moving, self._x[None])[0], self._total, is_minimizer)

    def run(self, effort: Effort) -> End:
        if not self._can_move:
            return self._end(is_minimizer=self._total < np.inf)
        self._follow_slopes(effort)
        for bound in (self._lower, self._upper):
            self._step_onto(bound)
        return self._end(self._is_minimizer())

    def _follow_slopes(self, effort: Effort) -> None:
        norm = np.linalg.norm(self._residuals) or 1
        latest = self._x, self._residuals

        def scaled_residuals(offset: Array) -> Array:
            nonlocal latest
            latest = self._at(offset) if offset.any() else latest
            return latest[1] / norm

        def scaled_jacobian(offset: Array) -> Array:
            """SciPy asks for it at each point that it accepts."""
            if offset.any():
                self._move_to(*latest)
            return self._slopes * self._unit / norm

        below = np.minimum((self._lower - self._x) / self._unit, -LEAST_ROOM)
        above = np.maximum((self._upper - self._x) / self._unit, LEAST_ROOM)
        bounds = np.where(below < -FAR, -np.inf, below), np.where(above > FAR, np.inf, above)
        tolerances = {"ftol": max(effort.tolerance, self._squares.precision), "xtol": NEGLIGIBLE, "gtol": EPS}
        with suppress(ValueError, np.linalg.LinAlgError):
            least_squares(
                scaled_residuals, 0 * self._x, scaled_jacobian, bounds, max_nfev=effort.iterations, **tolerances
            )

    def _move_to(self, x: Array, residuals: Array) -> None:
        self._x = x
        self._residuals = residuals
        self._slopes = self._differences.jacobian(x, residuals)

    def _step_onto(self, bound: Array) -> None:
        """Move each parameter onto a bound that is near, if the sum of squares is no higher there."""
        reach = np.minimum(self._upper - self._lower, np.maximum(np.abs(bound), self._unit))
        if (near := (self._x != bound) & (np.abs(self._x - bound) < NEAR_BOUND * reach)).any():
            moved = np.where(near, bound, self._x)
            there = self._residuals_of(moved[None])[0]
            if there @ there <= self._total * (1 + NEGLIGIBLE) + self._squares.rounding(self._total):
                self._move_to(moved, there)

    def _is_minimizer(self) -> bool:
        gradient = self._residuals @ self._slopes
        held = ((self._x == self._lower) & (gradient > 0)) | ((self._x == self._upper) & (gradient < 0))
        least = max(LEAST_REDUCTION, self._differences.precision**2) * self._total + self._squares.rounding(self._total)
        return predicted_reduction(self._slopes[:, ~held], self._residuals) <= least

    def run_simplex(self) -> End:
        if not self._can_move:
            return self._end(is_minimizer=self._total < np.inf)
        size = self._x.size
        found = minimize(
            lambda offset: float(np.fmin(np.square(self._at(offset)[1]).sum(), np.inf)),
            np.zeros(size),
            method="Nelder-Mead",
            bounds=Bounds((self._lower - self._x) / self._unit, (self._upper - self._x) / self._unit),
            options={
                "initial_simplex": SIMPLEX * np.eye(size + 1, size, -1),
                "xatol": LEAST_SIMPLEX,
                "fatol": np.inf,
                "maxfev": SIMPLEX_EVALUATIONS * size,
                "adaptive": size > 2,
            },
        )
        self._x, self._residuals = self._at(found.x)
        return self._end(is_minimizer=bool(found.success))


def predicted_reduction(slopes: Array, residuals: Array) -> float:
    """By how much a Gauss–Newton step would lower the sum of squares."""
    columns = np.nan_to_num(slopes / np.linalg.norm(slopes, axis=0))
    step = np.linalg.lstsq(columns, residuals, WEAKEST_DIRECTION)[0]
    return float(np.square(columns @ step).sum())
