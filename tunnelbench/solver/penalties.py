"""Recognizes the large constant that a simulation returns when it fails.

The search sets a value aside as soon as it repeats far above the rest. That is harmless when it is a true value,
since it could never be the best. Calling it a penalty takes more: it must fill a region, and the gap beneath it
must have stayed open.
"""

import itertools
import math
from dataclasses import dataclass

from tunnelbench.solver.box import EPS, Array

# A penalty lies above the other values by this many times both their spread and their size. The steps of a function
# with plateaus are no larger than their own spread.
FAR_ABOVE = 10
# The highest distinct values that are watched. A failure may have several codes.
WATCHED = 8
# A true value can repeat at one point, at mirror images, and along a face of the box. So a value fills a region only if
# it has occurred at this many different coordinates along every axis: more than a mirror pair and its centre.
LEAST_COORDINATES = 4


@dataclass
class _Evidence:
    # The highest value beneath it, and for each axis some of the coordinates at which it has occurred.
    beneath: float
    coordinates: list[set[float]]


class Penalties:
    def __init__(self) -> None:
        # The values that are set aside.
        self.known: dict[float, _Evidence] = {}
        # The penalties whose rounding error alone exceeds the other values. No model of f survives such a point.
        self.huge: list[float] = []
        # How often each of the highest values has occurred, and the least value that could join them.
        self._counts: dict[float, int] = {}
        self._floor = -math.inf

    def is_penalty(self, point: Array, value: float, best: float) -> bool:
        """Take note of a finite value, and say whether to set it aside. `best` is the lowest so far."""
        if evidence := self.known.get(value):
            for seen, coordinate in zip(evidence.coordinates, point.tolist(), strict=True):
                if len(seen) < LEAST_COORDINATES:
                    seen.add(coordinate)
            return True
        for penalty, evidence in self.known.items():
            if evidence.beneath < value < penalty:
                evidence.beneath = value
        if value < self._floor:
            return False
        self._counts[value] = self._counts.get(value, 0) + 1
        highest = sorted(self._counts, reverse=True)
        for candidate, below in itertools.pairwise(highest):
            if self._counts[candidate] > 1 and _is_far_above(candidate, below, best):
                self.known[candidate] = _Evidence(below, [set() for _ in point])
                del self._counts[candidate]
                if _is_far_above(candidate, below, best, 1 / EPS):
                    self.huge.append(candidate)
        if len(highest) > WATCHED:
            self._counts.pop(highest[-1], None)
            self._floor = highest[-2]
        return value in self.known

    def confirmed(self, best: float) -> list[float]:
        return [
            value
            for value, evidence in self.known.items()
            if min(map(len, evidence.coordinates)) == LEAST_COORDINATES
            and (evidence.beneath in self.known or _is_far_above(value, evidence.beneath, best))
        ]


def _is_far_above(value: float, below: float, best: float, times: float = FAR_ABOVE) -> bool:
    return value - below > times * max(below - best, abs(below)) > 0
