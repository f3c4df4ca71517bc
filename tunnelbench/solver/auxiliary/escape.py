"""What `line` and `descent` share: each direction in turn, for each combination of the parameters in turn."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from tunnelbench.solver.auxiliary.settings import AuxiliarySettings
from tunnelbench.solver.box import Array
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.paper.directions import lengths_of
from tunnelbench.solver.paper.escape import Start
from tunnelbench.solver.recorder import Parameters


class Undefined(Exception):
    """The auxiliary function overflowed or was undefined, which ends the search in one direction."""


class AuxiliaryEscape(ABC):
    # The theory of these functions takes x* to be exact. Beside a loose one, the first step would already be lower.
    needs_exact_minimizer = True

    def __init__(self, evaluator: Evaluator, settings: AuxiliarySettings) -> None:
        self._evaluator = evaluator
        self._settings = settings
        self._combinations = settings.combinations()
        self.parameters = self._combinations[0]
        self._x_star = evaluator.best_point
        self._f_star = np.inf
        # The searches of the whole run, and how many of them met an undefined value. Then the same for the last x*.
        self._searches = self._undefined = 0
        self._last_searches = self._last_undefined = 0

    def starts(self, x_star: Array, f_star: float, directions: Array) -> Iterator[Start]:
        self._x_star = x_star
        self._f_star = f_star
        self._last_searches = self._last_undefined = 0
        self._forget_values()
        units = directions / lengths_of(directions)[:, None]
        inward = units[self._evaluator.frame.room(x_star, units) > 0]
        tried = set()
        for parameters in self._combinations:
            self.parameters = parameters
            for direction in inward:
                self._searches += 1
                self._last_searches += 1
                try:
                    start = self._search(direction)
                except Undefined:
                    self._undefined += 1
                    self._last_undefined += 1
                    continue
                if start and start.x.tobytes() not in tried:
                    tried.add(start.x.tobytes())
                    yield start

    @abstractmethod
    def _search(self, direction: Array) -> Start | None:
        """Where the search from x* along this unit vector ends, if f is to be descended from there."""

    @abstractmethod
    def _forget_values(self) -> None:
        """f does not depend on the parameters, so its values are kept until x* changes and paid for once."""

    def auxiliary(self, points: Array, values: Array, x_star: Array, f_star: float, parameters: Parameters) -> Array:
        """It is evaluated only where f(x*) ≤ f < ∞."""
        to_caller = self._evaluator.frame.to_caller
        heights = np.full(len(points), np.nan)
        above = (f_star <= values) & (values < np.inf)
        if above.any():
            function = self._settings.auxiliary
            heights[above] = function(to_caller(points[above]), to_caller(x_star), values[above], f_star, parameters)
        return np.where(np.isfinite(heights), heights, np.nan)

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
        if not self._undefined:
            return ""
        return (
            f"The auxiliary function overflowed or was undefined in {self._undefined:,} of {self._searches:,} "
            "searches, each of which ended there."
        )
