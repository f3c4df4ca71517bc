"""The move that finishes the lowest descent, and confirms that it ended at a minimizer."""

import math

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.local.examination import Examination
from tunnelbench.solver.adaptive.minima import Minimum

# Its share of the evaluations depends on how much the best point needs it.
ROUTINE = 0.5  # After a normal descent, whose end may well be replaced before it is confirmed.
URGENT = 3  # After a descent that was still gaining, or that met a kink or noise.
NOISY = 60  # Added in proportion to the roughness, to keep pace with the moves that roughness calls in.
# Above this, f is rough for a reason that only an examination can tell.
UNEXPLAINED_ROUGHNESS = 0.5
# A run may be short, and its user must still learn whether the best point has converged. So early in a run, a point
# that has led for this many evaluations per variable is tested at once. Sooner, many tested points would be replaced.
DUE_AFTER = 20
DUE_TESTS = 2  # The first test often lowers the point a little, and then only a second can pass.


class Polish:
    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._examination: Examination | None = None

    def share(self) -> float:
        land = self._land
        minima = land.minima
        examination = self._examination
        if not minima or land.best_is_confirmed:
            return 0
        if self._is_due():
            return math.inf
        stuck = minima.best.unfinished
        if stuck if examination is None else land.noise.coarse and examination.gaining:
            # What looks rough may be only noise, which the test sees through. So this keeps pace with other moves.
            return URGENT + NOISY * land.traits.roughness**2
        unexplained = (
            land.traits.roughness > UNEXPLAINED_ROUGHNESS
            if examination is None
            else examination.kinked or land.noise.coarse
        )
        # Where minima are few, the best is unlikely to be replaced, and is worth confirming early.
        return URGENT if stuck or unexplained else ROUTINE + URGENT * (1 - land.traits.novelty) ** 2

    def _is_due(self) -> bool:
        land = self._land
        examination = self._examination
        tests = examination.steps if examination and land.leads(examination.minimum) else 0
        return land.is_early and tests < DUE_TESTS and land.age - land.improved_at >= DUE_AFTER * land.space.n

    def take_turn(self) -> bool:
        land = self._land
        gate = self._land.gate
        examination = self._examination
        # An evolution strategy is not disturbed by small gains elsewhere. It gives up by itself when it cannot win.
        if (
            not examination
            or examination.minimum.confirmed
            or not (examination.evolving or land.leads(examination.minimum))
        ):
            if not land.leads(land.minima.best):
                land.begin(gate.best_point)
                land.keep(Minimum(gate.best_point, gate.best_value))
            kinked = examination is not None and examination.kinked
            examination = self._examination = Examination(land, land.minima.best, kinked=kinked)
        examination.step()
        if not examination.evolving and not examination.minimum.unfinished:
            land.probe_best()
        if examination.minimum.confirmed:
            land.drop_copies(examination.minimum)
        return True
