"""The moves that finish descents and confirm minimizers."""

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.local.descent import Descent
from tunnelbench.solver.adaptive.local.examination import Examination
from tunnelbench.solver.adaptive.minima import Minimum

# How many of the lowest minima are worth finishing.
REVISITED = 10
# The shares of Polish: after a normal descent, after one that was unfinished, and for noise that passes for roughness.
ROUTINE, URGENT, NOISY = 0.5, 3, 60
# The share of Revisit where minima are few, and its share for one that ties with the best.
REVISIT, TIED = 0.8, 12


class Polish:
    """Works on the lowest point seen until it is confirmed as a local minimizer."""

    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._examination: Examination | None = None

    def share(self) -> float:
        minima, examination = self._land.minima, self._examination
        if not minima or self._land.best_is_confirmed:
            return 0
        land, stuck = self._land, minima.best.unfinished
        if stuck if examination is None else land.noise.coarse and examination.gaining:
            # What looks rough may be only noise, which a stencil can see through. So this keeps pace with the clouds.
            return URGENT + NOISY * land.traits.roughness**2
        unexplained = land.traits.roughness > 0.5 if examination is None else examination.kinked or land.noise.coarse
        # Where minima are few, the best is unlikely to be replaced, and is worth confirming early.
        return URGENT if stuck or unexplained else ROUTINE + URGENT * (1 - land.traits.novelty) ** 2

    def take_turn(self) -> bool:
        land, gate, examination = self._land, self._land.gate, self._examination
        # A swarm is not disturbed by the small gains of other moves. It gives up by itself when it cannot win.
        if (
            not examination
            or examination.minimum.confirmed
            or not (examination.swarming or land.leads(examination.minimum))
        ):
            if not land.leads(land.minima.best):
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


class Revisit:
    """Finishes the descents that were given up above the best. A slow start can lead into a long, deep valley."""

    def __init__(self, land: Landscape) -> None:
        self._land = land
        self._examination: Examination | None = None
        self._seen: list[Minimum] = []

    @property
    def has_work(self) -> bool:
        return bool(self._examination or self._waiting())

    def share(self) -> float:
        waiting = [self._examination.minimum] if self._examination else self._waiting()
        if not waiting:
            return 0
        # One that ties with the best may be another global minimizer, which the caller will want to know of.
        best, first = self._land.minima.best_value, self._land.gate.history[0][1]
        tied = waiting[0].value - best <= 1e-9 * min(first - best, max(abs(best), 1))
        return (TIED if tied else REVISIT) * (1 - self._land.traits.novelty)

    def take_turn(self) -> bool:
        land = self._land
        if self._examination is None:
            minimum = self._waiting()[0]
            self._examination, self._seen = Examination(land, minimum), [*self._seen, minimum][-10 * REVISITED :]
        minimum, before = self._examination.minimum, self._examination.minimum.value
        self._examination.step()
        closing = before - minimum.value > 0.01 * (before - land.minima.best_value)
        if minimum.confirmed or self._examination.rough or not (closing or self._examination.steps < 3):
            self._examination = None
            land.drop_copies(minimum)
        return closing or (minimum.confirmed and len(land.minima) <= REVISITED)

    def _waiting(self) -> list[Minimum]:
        """The best is left to Polish, unless that is done because a confirmed minimum ties with it."""
        lowest = self._land.minima.all[0 if self._land.best_is_confirmed else 1 : REVISITED]
        return [each for each in lowest if not each.confirmed and each not in self._seen]


def finish_abandoned(land: Landscape, allowance: float) -> None:
    """Carry on the descents that were given up, lowest first. Where minima are few, one may be on a deep well's rim."""
    if land.traits.novelty > 0.6:
        return
    until = land.gate.nfev + allowance
    for minimum in [each for each in land.minima.all if not each.confirmed]:
        if land.gate.nfev < until and minimum in land.minima.all:
            scale = 0.05 * land.space.span_at(minimum.point)
            end = Descent(land.gate, land.space, land.noise, minimum.point, minimum.value, scale, None).run(None, 0.025)
            if end and end.value < minimum.value:
                minimum.basis = end.basis
                land.improve(minimum, end.point, end.value)
                land.drop_copies(minimum)
