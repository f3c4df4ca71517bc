"""Recognizes the large constant that a simulation returns when it fails."""

import itertools
import math

# A repeated value is a penalty if the gap beneath it is this many times both the spread and the size of the rest.
# The steps of a function with plateaus are no larger than their own spread.
FAR_ABOVE = 10
# The highest distinct values that are watched. A failure may have several codes.
WATCHED = 8


class Penalties:
    def __init__(self) -> None:
        self.known: set[float] = set()
        # How often each of the highest values has occurred, and the least value that could join them.
        self._counts: dict[float, int] = {}
        self._floor = -math.inf

    def is_penalty(self, value: float, best: float) -> bool:
        """Take note of a finite value. `best` is the lowest so far."""
        if value in self.known:
            return True
        if value < self._floor:
            return False
        self._counts[value] = self._counts.get(value, 0) + 1
        highest = sorted(self._counts, reverse=True)
        for candidate, below in itertools.pairwise(highest):
            if self._counts[candidate] > 1 and candidate - below > FAR_ABOVE * max(below - best, abs(below)) > 0:
                self.known.add(candidate)
                del self._counts[candidate]
        if len(highest) > WATCHED:
            self._counts.pop(highest[-1], None)
            self._floor = highest[-2]
        return value in self.known
