"""The moves that finish descents and confirm minimizers."""

import itertools

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.local.examination import Examination
from tunnelbench.solver.adaptive.minima import Minimum

# How many of the lowest minima are worth finishing.
REVISITED = 10
# The shares of Polish: after a normal descent, after one that was unfinished, and for noise that passes for roughness.
ROUTINE, URGENT, NOISY = 0.5, 3, 60
# The share of Revisit where minima are few.
REVISIT = 0.3


class Polish:
    """Works on the lowest point seen until it is confirmed as a local minimizer."""

    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._examination: Examination | None = None

    @property
    def done(self) -> bool:
        """Whether a confirmed minimizer is as low as any point seen."""
        return any(each.confirmed for each in itertools.takewhile(self._leads, self._land.minima.all))

    def share(self) -> float:
        minima, examination = self._land.minima, self._examination
        if not minima or self.done:
            return 0
        land, stuck = self._land, minima.best.unfinished
        if stuck if examination is None else land.noise.coarse and examination.gaining:
            # What looks rough may be only noise, which a stencil can see through. So this keeps pace with the clouds.
            return URGENT + NOISY * land.traits.roughness**2
        unexplained = land.traits.roughness > 0.5 if examination is None else examination.kinked or land.noise.coarse
        return URGENT if stuck or unexplained else ROUTINE

    def take_turn(self) -> bool:
        land, gate, examination = self._land, self._land.gate, self._examination
        # A swarm is not disturbed by the small gains of other moves. It gives up by itself when it cannot win.
        if (
            not examination
            or examination.minimum.confirmed
            or not (examination.swarming or self._leads(examination.minimum))
        ):
            if not self._leads(land.minima.best):
                land.begin(gate.best_point)
                land.keep(Minimum(gate.best_point, gate.best_value))
            kinked = examination is not None and examination.kinked
            examination = self._examination = Examination(land, land.minima.best, kinked=kinked)
        examination.step()
        if not examination.swarming and not examination.minimum.unfinished:
            land.probe_best()
        if examination.minimum.confirmed:
            land.drop_copies(examination.minimum)
        return True

    def _leads(self, minimum: Minimum) -> bool:
        return minimum.value <= self._land.gate.best_value + self._land.noise.margin(minimum.value)


class Revisit:
    """Finishes the descents that were given up above the best. A slow start can lead into a long, deep valley."""

    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._examination: Examination | None = None
        self._seen: list[Minimum] = []

    def share(self) -> float:
        return REVISIT * (1 - self._land.traits.novelty) if self._examination or self._waiting() else 0

    def take_turn(self) -> bool:
        land = self._land
        if self._examination is None:
            minimum = self._waiting()[0]
            self._examination, self._seen = Examination(land, minimum), [*self._seen, minimum][-10 * REVISITED :]
        minimum, before = self._examination.minimum, self._examination.minimum.value
        self._examination.step()
        closing = before - minimum.value > 0.01 * (before - land.minima.best_value)
        if (
            minimum.confirmed
            or self._examination.rough
            or minimum is land.minima.best
            or not (closing or self._examination.steps < 3)
        ):
            self._examination = None
            land.drop_copies(minimum)
        return closing or (minimum.confirmed and len(land.minima) <= REVISITED)

    def _waiting(self) -> list[Minimum]:
        return [each for each in self._land.minima.all[1:REVISITED] if not each.confirmed and each not in self._seen]
