"""The adaptive method with some of its moves left out, as a solver for `tunnelbench compare`."""

import numpy as np

from tunnelbench.compare.solvers.peers import Bounds, Function
from tunnelbench.solver.adaptive.algorithm import FIRST_STEP, MOVES, AdaptiveMethod, AdaptiveSettings
from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.box import Array, Box, Rng
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.recorder import Recorder
from tunnelbench.solver.scales import search_frame


class RandomStarts:
    def __init__(self, land: Landscape) -> None:
        self._land = land

    def weight(self) -> float:
        return 5

    def take_turn(self) -> bool:
        land = self._land
        start = land.space.from_unit_cube(land.rng.random(land.space.n))
        land.descend(start, land.evaluator.value(start), FIRST_STEP * land.space.width)
        return True


def solve(func: Function, bounds: Bounds, x0: Array, budget: int, rng: Rng, without: str) -> None:
    """`without` names a move. Without "any", random starts take the place of them all.

    Without "TrustRegion", every descent uses BFGS.
    """
    moves = [move for move in MOVES if move.__name__ != without]
    if len(moves) == len(MOVES) and without not in ("any", "TrustRegion"):
        raise ValueError(f"there is no move {without}")
    evaluator = Evaluator(Objective(func), search_frame(Box.from_bounds(bounds), blends=True), budget)
    method = AdaptiveMethod(
        evaluator, Recorder(evaluator), AdaptiveSettings(), rng, [RandomStarts] if without == "any" else moves
    )
    if without == "TrustRegion":
        evaluator.evaluated = None
    with np.errstate(all="ignore"):
        method.run(evaluator.frame.pin(x0))
