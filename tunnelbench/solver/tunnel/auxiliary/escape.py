"""What the three searches share: each direction in turn, for each combination of the parameters in turn."""

import math
from abc import abstractmethod
from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from tunnelbench.solver.box import Array
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.recorder import Parameters
from tunnelbench.solver.tunnel.auxiliary.function import Control
from tunnelbench.solver.tunnel.auxiliary.settings import AuxiliarySettings
from tunnelbench.solver.tunnel.directions import lengths_of
from tunnelbench.solver.tunnel.escape import Escape, EscapeTally, Start


class Undefined(Exception):
    """The auxiliary function overflowed or was undefined, which ends the search in one direction."""


class AuxiliaryEscape(Escape):
    def __init__(self, evaluator: Evaluator, settings: AuxiliarySettings) -> None:
        self._settings = settings
        # A control has no use for the parameters, so a further setting would only repeat its searches.
        self._combinations = settings.combinations()[: 1 if isinstance(settings.auxiliary, Control) else None]
        super().__init__(evaluator, self._combinations[0])
        self._x_star = evaluator.best_point
        self._f_star = self._peak = np.inf
        # The searches from the last x*, and how many of them met an undefined value.
        self._last_searches = self._last_undefined = 0
        # f does not depend on the parameters, so its values are kept until x* changes, and paid for once.
        self._known: dict[Hashable, Any] = {}

    def starts(self, x_star: Array, f_star: float, directions: Array) -> Iterator[Start]:
        self._x_star = x_star
        self._f_star = f_star
        self._last_searches = self._last_undefined = 0
        self._known = {}
        units = directions / lengths_of(directions)[:, None]
        inward = units[self._evaluator.frame.room(x_star, units) > 0]
        tried = set()
        for parameters in self._combinations:
            self.parameters = parameters
            self._peak = self._at_x_star()
            for direction in inward:
                self.tally.searches += 1
                self._last_searches += 1
                try:
                    start = self._search(direction)
                except Undefined:
                    self.tally.undefined += 1
                    self._last_undefined += 1
                    continue
                if start and start.x.tobytes() not in tried:
                    tried.add(start.x.tobytes())
                    yield start

    def _at_x_star(self) -> float:
        """The auxiliary function at x*. Many have a pole there, and where Python code refuses the point, it is NaN."""
        x_star = self._evaluator.frame.whole(self._x_star)
        with suppress(Exception):
            arguments = x_star[None], x_star, np.array([self._f_star]), self._f_star, self.parameters
            return self._settings.auxiliary(*arguments).item()
        return np.nan

    def _test(self, name: str, x: Array, *, fails: bool) -> None:
        self.tally.properties[name].count(fails, x[None], self._x_star, self.parameters, self._evaluator.frame)

    def _test_first_point(self, x: Array, height: float) -> None:
        # A bound can push the first point back to within rounding of x*.
        if np.isfinite(height) and not np.isnan(self._peak) and not np.allclose(x, self._x_star, rtol=1e-8):
            self._test("maximizer", x, fails=height >= self._peak)

    def _test_end(self, x: Array, first: Array, *, is_minimizer: bool) -> None:
        """A search that falls back towards x* has found no other minimizer."""
        has_left = math.dist(x, self._x_star) >= math.dist(first, self._x_star)
        self._test("no_trap", x, fails=is_minimizer and has_left and self._is_inside(x))

    def _is_inside(self, x: Array) -> bool:
        return bool((self._evaluator.frame.lower < x).all() and (x < self._evaluator.frame.upper).all())

    @abstractmethod
    def _search(self, direction: Array) -> Start | None:
        """Where the search from x* along this unit vector ends, if f is to be descended from there."""

    def auxiliary(self, points: Array, values: Array, x_star: Array, f_star: float, parameters: Parameters) -> Array:
        """The auxiliary function at these points. Only the search `solver` evaluates it where f < f(x*)."""
        whole = self._evaluator.frame.whole
        heights = np.full(len(points), np.nan)
        seen = ((f_star <= values) | (self._settings.search == "solver")) & (values < np.inf)
        if seen.any():
            heights[seen] = self._observed(whole(points[seen]), whole(x_star), values[seen], f_star, parameters)
        return np.where(np.isfinite(heights), heights, np.nan)

    def _observed(self, points: Array, x_star: Array, values: Array, f_star: float, parameters: Parameters) -> Array:
        """The function's values. Until it is seen to change with f, it is also asked with f half as far from f(x*)."""
        function = self._settings.auxiliary
        heights = function(points, x_star, values, f_star, parameters)
        if not (self.tally.depends_on_f or function.text == Control.text):
            # A function that refuses another f depends on it too.
            self.tally.depends_on_f = True
            with suppress(Exception):
                others = function(points, x_star, (values + f_star) / 2, f_star, parameters)
                self.tally.depends_on_f = not np.array_equal(heights, others, equal_nan=True)
        return heights

    def _values_at(self, points: Array) -> Array:
        # A hash, since the points of a gradient take n² numbers.
        if (key := hash(points.tobytes())) not in self._known:
            self._known[key] = self._evaluator.values(points)
        return self._known[key]

    def _defined_heights(self, points: Array, values: Array) -> Array:
        """The auxiliary function, and +inf where f is undefined."""
        heights = np.where(values == np.inf, np.inf, self._auxiliary_here(points, values))
        if np.isnan(heights).any():
            raise Undefined
        return heights

    def _auxiliary_here(self, points: Array, values: Array) -> Array:
        return self.auxiliary(points, values, self._x_star, self._f_star, self.parameters)

    def conclusion(self, directions: int) -> str:
        count = len(self._combinations)
        settings = f", with any of {count:,} settings of the parameters" if count > 1 else ""
        return f"No lower minimum was found in {directions:,} directions{settings}."

    def failure_reason(self) -> str:
        if not self._last_searches:
            return "No direction was searched, since every one leaves the box at once. Raise K."
        if self._last_undefined == self._last_searches:
            return "No search from the last minimizer was finished."
        return ""

    def remark(self) -> str:
        return " ".join(observations("The auxiliary function", self.tally, self._settings.search))


def observations(subject: str, tally: EscapeTally, search: str | None) -> Iterator[str]:
    """In sentences, what would make the result of a method misleading if it went unsaid."""
    for count, state in ((tally.undefined, "overflowed or was undefined"), (tally.flat, "was flat")):
        if count:
            yield f"{subject} {state} in {count:,} of {tally.searches:,} searches, each of which ended there."
    if tally.depends_on_f is False:
        how = "where a search reaches such a point" if search == "solver" else "with `search: solver`"
        yield f"{subject} does not depend on f at the points where it was evaluated."
        yield f"If it has a branch for f < f(x*), that is seen only {how}."
