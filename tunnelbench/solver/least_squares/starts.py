"""Where the next descent starts: at the best of many guesses, or at a good fit with a few values changed."""

import math

import numpy as np

from tunnelbench.solver.box import Array, Rng, with_values
from tunnelbench.solver.least_squares.guesses import Clues, Guesses
from tunnelbench.solver.least_squares.projection import Projection

# Of N guesses only N^u compete, with u drawn from this interval. The best of very many is often the same wrong one.
COMPETING = (0.5, 1.0)
# The values that are tried for each parameter in turn, with the others held.
VALUES_IN_TURN = 12
# Up to this many parameters of a good fit are guessed anew, as one peak has a position, a width and perhaps a shape.
MOST_REDRAWN = 3


class Starts:
    def __init__(self, projection: Projection, guesses: Guesses, rng: Rng) -> None:
        self._projection = projection
        self._guesses = guesses
        self._rng = rng

    def best_of(self, candidates: Array) -> Array:
        inside = np.clip(candidates, self._guesses.lower, self._guesses.upper)
        return inside[self._projection.totals(inside).argmin()]

    def fresh(self, count: int, clues: Clues | None) -> Array:
        """The best of some whole guesses. Several values are seldom right at once, so each is then guessed in turn."""
        start = self.best_of(self._guesses.draw(math.ceil(count ** self._rng.uniform(*COMPETING)), clues))
        for index in self._rng.permutation(start.size) if start.size > 1 else ():
            values = np.append(start[index], self._guesses.draw(VALUES_IN_TURN, clues)[:, index])
            start = self.best_of(with_values(start, index, values))
        return start

    def varied(self, base: Array, count: int, clues: Clues | None) -> Array:
        """The best of some copies of `base` in which a few parameters, the same in each, have other values."""
        rng = self._rng
        fresh = self._guesses.draw(math.ceil(count ** rng.uniform(*COMPETING)), clues)
        size = min(int(rng.integers(1, MOST_REDRAWN + 1)), base.size)
        redrawn = rng.choice(base.size, size, replace=False)
        return self.best_of(np.where(np.isin(np.arange(base.size), redrawn), fresh, base))

    def pointed_to(self, base: Array, clues: Clues) -> Array | None:
        """The best copy of `base` in which one parameter has a frequency or a position that its residuals show.

        A neighbouring parameter may be the phase or the width that goes with it, so it gets such values too.
        """
        candidates = []
        for index, (low, high) in enumerate(zip(self._guesses.lower, self._guesses.upper, strict=True)):
            frequencies = clues.frequencies(low, high, count=2)
            positions = np.unique(clues.positions[(low <= clues.positions) & (clues.positions <= high)])
            alone = with_values(base, index, np.concatenate([frequencies, positions]))
            candidates.append(alone)
            for neighbour in {index - 1, index + 1} & set(range(base.size)):
                paired = alone.copy()
                phases = base[neighbour] + self._rng.uniform(-np.pi, np.pi, frequencies.size)
                paired[:, neighbour] = np.concatenate([phases, self._guesses.widths(clues, positions.shape)])
                candidates.append(paired)
        joined = np.concatenate(candidates)
        return self.best_of(joined) if len(joined) else None
