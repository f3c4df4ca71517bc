"""Finishes and confirms the next lowest minima, which a result lists. One of them may yet go below the best."""

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.local.optimality import OptimalityTest
from tunnelbench.solver.adaptive.minima import Minimum

LISTED = 10
# The largest fraction of all evaluations that this move may take. Each confirmation costs about n²/2.
MOST_FRACTION = 0.15
# An optimality test gets a few steps, and then goes on only while it might yet reach the best.
GRANTED_STEPS = 3
LEAST_CLOSING = 0.01  # The fraction of the gap to the best that each further step must close.


class OtherMinima:
    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._spent = 0
        self._test: OptimalityTest | None = None

    @property
    def has_work(self) -> bool:
        return self._spent < MOST_FRACTION * self._land.age and bool(self._test or self._waiting())

    def take_turn(self) -> None:
        land = self._land
        started = self._land.age
        test = self._test = self._test or OptimalityTest(land, self._waiting()[0])
        minimum = test.minimum
        before = test.minimum.value
        minimum.revisited = True
        test.step()
        closing = before - minimum.value > LEAST_CLOSING * (before - land.minima.best_value)
        # After each step, since the run may end before the next, and a copy would pass for a second minimizer.
        land.drop_copies(minimum)
        is_done = minimum.confirmed or minimum not in land.minima.all
        if is_done or test.rough or not (closing or test.steps < GRANTED_STEPS):
            self._test = None
        self._spent += land.age - started

    def _waiting(self) -> list[Minimum]:
        """The minima still to be confirmed. The best is left to `Polish`, unless a confirmed minimum ties with it."""
        lowest = self._land.minima.all[0 if self._land.best_is_confirmed else 1 : LISTED]
        return [each for each in lowest if not (each.confirmed or each.revisited)]
