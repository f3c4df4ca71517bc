"""The adaptive tunnel method: descend, search along rays, rank by T, descend again."""

import math
from dataclasses import dataclass

import numpy as np

from tunnelbench.solver.adaptive.cube import noise
from tunnelbench.solver.adaptive.dip_pool import Dip
from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.moves.cloud import Clouds
from tunnelbench.solver.adaptive.moves.dips import Dips
from tunnelbench.solver.adaptive.moves.rays import Rays
from tunnelbench.solver.adaptive.moves.survey import Survey
from tunnelbench.solver.adaptive.moves.trend import Trend
from tunnelbench.solver.adaptive.ranking import Q, R
from tunnelbench.solver.adaptive.schedule import Account, Move
from tunnelbench.solver.box import Array
from tunnelbench.solver.gate import Gate
from tunnelbench.solver.recorder import Recorder
from tunnelbench.solver.validation import whole_number

FIRST_STEP = 0.2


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
        self._gate, self._land = gate, Landscape(gate, recorder, rng)
        self._patience, self._improved_at = settings.patience * gate.frame.n, 0
        self._clouds = Clouds(self._land)
        self._moves: list[Move] = [
            Rays(self._land),
            Survey(self._land),
            Dips(self._land),
            Trend(self._land),
            self._clouds,
        ]

    @property
    def settled(self) -> bool:
        """The search has gone on without gain for its patience, and for as long as the gains took."""
        return self._gate.nfev - self._improved_at >= max(self._patience, self._improved_at)

    def run(self, x0: Array) -> str:
        """Search until the gate ends it or, with no budget, until it has settled; then say why."""
        gate, minima = self._gate, self._land.minima
        self._land.recorder.begin(x0, Q, R)
        self._land.descend(Dip(x0, gate.value(x0), 2 * FIRST_STEP))
        moves = [Account(move) for move in self._moves]
        while gate.maxfun < math.inf or not self.settled:
            self._clouds.observe()
            move = min(moves, key=lambda move: move.debt)
            nfev, best, point = gate.nfev, minima.best_value, gate.best_point
            learned = move.move.take_turn()
            # Gains in the last digits of f or x earn no share, and merely sharpening x buys no more patience.
            lower = minima.best_value + 1e3 * noise(minima.best_value) < best
            moved = float(np.abs(gate.best_point - point).max()) if lower else 0.0
            move.account(gate.nfev - nfev, learned=learned, won=moved > 1e-8)
            if moved > 1e-6:
                self._improved_at = gate.nfev
        return f"The last {gate.nfev - self._improved_at:,} evaluations found no lower minimum (patience)."
