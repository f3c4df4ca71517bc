"""The move that finishes the lowest descent, and confirms that it ended at a minimizer."""

import math

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.local.optimality import OptimalityTest
from tunnelbench.solver.adaptive.minima import Minimum

# Its weight in the schedule depends on how much the best point needs it.
ROUTINE = 0.5  # After a normal descent, whose end may well be replaced before it is confirmed.
URGENT = 3  # After a descent that was still gaining, or that met a kink or noise.
NOISY = 60  # Times roughness². The moves for a rough f get large weights, and this keeps pace with them.
# Above this roughness, only an optimality test can tell whether the cause is noise, a kink or ripples.
UNEXPLAINED_ROUGHNESS = 0.5
# A run may be short, and its user must still learn whether the best point has converged. So early in a run, a point
# that has led for this many evaluations per variable is tested at once. Sooner, many tested points would be replaced.
DUE_AFTER = 20
DUE_TESTS = 2  # The first test often lowers the point a little, and then only a second can pass.


class Polish:
    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._test: OptimalityTest | None = None

    def weight(self) -> float:
        land = self._land
        test = self._test
        if not land.minima or land.best_is_confirmed:
            return 0
        if self._is_due():
            return math.inf
        stuck = land.minima.best.unfinished
        if stuck if test is None else land.noise.coarse and test.gaining:
            # What looks rough may be only noise, which the test can measure. So it must not be starved of turns.
            return URGENT + NOISY * land.traits.roughness**2
        is_rough = land.traits.roughness > UNEXPLAINED_ROUGHNESS
        unexplained = is_rough if test is None else test.kinked or land.noise.coarse
        # Where minima are few, the best is unlikely to be replaced, and is worth confirming early.
        return URGENT if stuck or unexplained else ROUTINE + URGENT * (1 - land.traits.novelty) ** 2

    def _is_due(self) -> bool:
        land = self._land
        test = self._test
        tests = test.steps if test and land.leads(test.minimum) else 0
        return land.is_early and tests < DUE_TESTS and land.age - land.improved_at >= DUE_AFTER * land.space.n

    def take_turn(self) -> bool:
        land = self._land
        evaluator = land.evaluator
        test = self._test
        # An evolution strategy is not disturbed by small gains elsewhere. It gives up by itself when it cannot win.
        if not test or test.minimum.confirmed or not (test.evolving or land.leads(test.minimum)):
            if not land.leads(land.minima.best):
                land.begin(evaluator.best_point)
                land.keep(Minimum(evaluator.best_point, evaluator.best_value))
            kinked = test is not None and test.kinked
            test = self._test = OptimalityTest(land, land.minima.best, kinked=kinked)
        test.step()
        if not test.evolving and not test.minimum.unfinished:
            land.probe_best()
        if test.minimum.confirmed:
            land.drop_copies(test.minimum)
        return True
