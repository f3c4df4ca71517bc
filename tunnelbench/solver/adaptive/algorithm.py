"""The adaptive tunnel method: descend, search along rays, rank by T, descend again."""

import math
from dataclasses import dataclass

import numpy as np

from tunnelbench.solver.adaptive.candidates import DipPool, Survey
from tunnelbench.solver.adaptive.cloud import PROBE_STEP, Cloud, is_rough
from tunnelbench.solver.adaptive.cube import clip, noise
from tunnelbench.solver.adaptive.descent import descend
from tunnelbench.solver.adaptive.minima import Minima
from tunnelbench.solver.adaptive.quadratic import Quadratic, coefficient_count, relative_heights
from tunnelbench.solver.adaptive.rays import Dip, find_dips
from tunnelbench.solver.adaptive.schedule import Move
from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate
from tunnelbench.solver.recorder import Recorder
from tunnelbench.solver.tunnel import tunnel
from tunnelbench.solver.validation import whole_number

# The parameters of T. Heights and distances are relative to those of the other candidates.
Q, R = 100.0, 0.1
FIRST_STEP = 0.2
# The cloud's share of the evaluations, beside 1 for each other move.
SMOOTH_SHARE, ROUGH_SHARE = 0.7, 20
FIRST_CLOUD_RADIUS = 0.3


@dataclass(frozen=True)
class AdaptiveSettings:
    # Evaluations per free variable without a lower minimum, after which a run with no budget stops.
    patience: int = 600

    def __post_init__(self) -> None:
        object.__setattr__(self, "patience", whole_number("patience", self.patience, 1))


class AdaptiveMethod:
    Settings = AdaptiveSettings
    unit_cube = True

    def __init__(self, gate: Gate, recorder: Recorder, settings: AdaptiveSettings, rng: np.random.Generator) -> None:
        self._gate, self._recorder, self._rng = gate, recorder, rng
        self._n = n = gate.frame.n
        self._patience = settings.patience * n
        self._minima, self._pool, self._survey = Minima(n), DipPool(n), Survey(n, rng)
        self._cloud: Cloud | None = None
        self._cloud_move = Move(self._advance_cloud, SMOOTH_SHARE)
        self._sweeps = self._clouds = self._improved_at = 0
        self._probed: Array | None = None
        self._roughness = 0.0

    @property
    def settled(self) -> bool:
        """The search has gone on without gain for its patience, and for as long as the gains took."""
        return self._gate.nfev - self._improved_at >= max(self._patience, self._improved_at)

    def run(self, x0: Array) -> str:
        """Search until the gate ends it or, with no budget, until it has settled; then say why."""
        gate, minima = self._gate, self._minima
        self._recorder.begin(x0, Q, R)
        self._descend(Dip(x0, gate.value(x0), 2 * FIRST_STEP))
        moves = self.moves()
        while gate.maxfun < math.inf or not self.settled:
            self._probe_roughness()
            move = min(moves, key=lambda move: move.debt)
            nfev, best, point = gate.nfev, minima.best_value, gate.best_point
            learned = move.take_turn()
            # Gains in the last digits of f or x earn no share, and merely sharpening x buys no more patience.
            lower = minima.best_value + 1e3 * noise(minima.best_value) < best
            moved = float(np.abs(gate.best_point - point).max()) if lower else 0.0
            move.account(gate.nfev - nfev, learned=learned, won=moved > 1e-8)
            if moved > 1e-6:
                self._improved_at = gate.nfev
        return f"The last {gate.nfev - self._improved_at:,} evaluations found no lower minimum (patience)."

    def moves(self) -> list[Move]:
        return [
            Move(self._sweep_rays),
            Move(self._explore),
            Move(self._descend_from_dip),
            Move(self._follow_trend),
            self._cloud_move,
        ]

    def rank(self, values: Array, distances: Array) -> Array:
        """T of (2.2): least for candidates that are low and far from what is known."""
        return tunnel(relative_heights(values)[0], distances / (distances.mean() or 1), R, Q)

    def _sweep_rays(self) -> bool:
        """Search along every axis, over the whole box and a short range by turns, moving to each lower dip."""
        if not self._minima:
            return False
        here = origin = Dip(self._minima.points[0], self._minima.best_value, 0)
        reach = self._minima.nearby_reach(self._rng) if self._sweeps % 2 else 1
        self._sweeps += 1
        learned = False
        for axis in self._rng.permutation(self._n).tolist():
            dips = find_dips(self._gate, here.point, here.value, axis, reach, self._rng, self._pool.distance_to_known)
            for dip in dips:
                if dip.value < here.value:
                    here = dip
                else:
                    self._pool.add(dip)
                    learned = True
        return self._descend(here) if here is not origin else learned

    def _descend_from_dip(self) -> bool:
        return self._descend(self._pool.take(self.rank))

    def _explore(self) -> bool:
        self._survey.extend(self._gate)
        self._descend(self._survey.take(self.rank, self._minima))
        # Samples that show nothing still rule out part of the box.
        return True

    def _follow_trend(self) -> bool:
        """Where the minima line a funnel, jump along the ray to the bottom of a quadratic through them."""
        minima, n = self._minima, self._n
        if len(minima) <= coefficient_count(n, cross_terms=False):
            return False
        count = int(coefficient_count(n) * 2 ** self._rng.uniform(0.6, 2))
        offsets = minima.points[:count] - minima.points[0]
        extent = np.abs(offsets).max()
        model = Quadratic(offsets / extent, relative_heights(minima.values[:count])[0])
        curvatures, directions = model.principal_axes()
        step = model.newton_step(np.abs(curvatures), directions)
        length = math.sqrt(step @ step)
        if not 0 < length < math.inf:
            return False
        distance = extent * min(length, 1.5)
        start = clip(minima.points[0] + step * (distance / length))
        return self._descend(Dip(start, self._gate.value(start), distance / 4))

    def _advance_cloud(self) -> bool:
        if not self._minima:
            return False
        if self._cloud is None:
            scale = 0.1 ** self._rng.random() if self._clouds else 1
            self._cloud = Cloud(self._minima.points[0], FIRST_CLOUD_RADIUS * scale)
            self._clouds += 1
        cloud = self._cloud
        self._recorder.begin(cloud.start, Q, R)
        going = cloud.step(self._gate, self._rng, self._minima.best_value)
        if cloud.lowest[1] < self._minima.best_value:
            self._keep(*cloud.lowest)
        if going:
            return True
        self._cloud = None
        return self._descend(Dip(*cloud.lowest, cloud.radius))

    def _probe_roughness(self) -> None:
        """At each new best minimizer, ask whether gradients can be trusted there."""
        if not self._minima:
            return
        x, first = self._minima.points[0], self._probed is None
        if self._probed is None or np.abs(x - self._probed).max() > PROBE_STEP:
            rough = is_rough(self._gate, x, self._minima.best_value, self._rng)
            self._probed, self._roughness = x, rough if first else 0.7 * self._roughness + 0.3 * rough
            self._cloud_move.share = SMOOTH_SHARE + ROUGH_SHARE * self._roughness

    def _descend(self, start: Dip | None) -> bool:
        """True if it ends at a minimum not seen before."""
        if start is None or start.value == math.inf:
            return False
        self._pool.visit(start.point)
        self._recorder.begin(start.point, Q, R)
        end = descend(self._gate, start.point, start.value, start.spacing / 2, self._minima)
        return end is not None and self._keep(*end)

    def _keep(self, point: Array, value: float) -> bool:
        lowest = value < self._minima.best_value
        new = self._minima.add(point, value)
        self._pool.visit(point)
        if lowest:
            self._recorder.add_or_refine(point, value)
        return new
