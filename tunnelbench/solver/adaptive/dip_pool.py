"""Dips that rays found."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from tunnelbench.solver.adaptive.ranking import Ranking
from tunnelbench.solver.box import Array

DIP_CAPACITY = 150
VISIT_CAPACITY = 300


class Dip(NamedTuple):
    point: Array
    value: float
    # The distance between the samples that found it: about the size of its basin.
    spacing: float


class DipPool:
    """Dips that rays found above the best minimum. They mark other basins, which may go deeper."""

    def __init__(self, n: int) -> None:
        self._dips: list[Dip] = []
        self._points: Array = np.empty((0, n))
        self._visited: Array = np.empty((0, n))

    def add(self, dip: Dip) -> None:
        self._dips = [*self._dips, dip][-DIP_CAPACITY:]
        self._points = np.concatenate([self._points, dip.point[None]])[-DIP_CAPACITY:]

    def visit(self, point: Array) -> None:
        """Note where a descent began or ended."""
        self._visited = np.concatenate([self._visited, point[None]])[-VISIT_CAPACITY:]

    def distance_to_known(self, points: Array) -> Array:
        return cdist(points, np.concatenate([self._visited, self._points])).min(axis=1)

    def take(self, rank: Ranking) -> Dip | None:
        if not self._dips:
            return None
        values = np.array([dip.value for dip in self._dips])
        first = int(rank(values, cdist(self._points, self._visited).min(axis=1)).argmin())
        self._points = np.delete(self._points, first, axis=0)
        return self._dips.pop(first)
