"""Descents from higher dips."""

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.ranking import rank


class Dips:
    share = 1.0

    def __init__(self, land: Landscape) -> None:
        self._land = land

    def take_turn(self) -> bool:
        return self._land.descend(self._land.pool.take(rank))
