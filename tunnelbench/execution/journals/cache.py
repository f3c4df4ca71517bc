"""What a journal holds, by point, so that no point is paid for twice wherever it stands in the file."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from tunnelbench.execution.journals.journal import Entry
from tunnelbench.solver.box import Array
from tunnelbench.solver.objective import Evaluation

# A gain below this fraction of f only makes a known minimum more exact.
POLISHING = 1e-8


class JournalCache:
    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self._latest: dict[bytes, Evaluation] = {}
        # The evaluations of earlier runs that this one has not asked for, and their number.
        self._unused: dict[bytes, list[Evaluation]] = defaultdict(list)
        self.unused = 0
        # Whether the same x has given different values. None until some x has been evaluated twice.
        self.noisy: bool | None = None
        self.best_x: Array = np.empty(0)
        self.best_value = math.inf
        # Whether f has had two different values.
        self.varied = False
        # The evaluations since f last fell by more than polishing explains, and f then.
        self.waited = 0
        self._last_gain_to = math.inf
        for x, evaluation in entries:
            self.add(x, evaluation)
            self._unused[x.tobytes()].append(evaluation)
            self.unused += 1

    def add(self, x: Array, evaluation: Evaluation) -> None:
        value = evaluation.value
        self.waited += 1
        if math.isfinite(value):
            self.varied = self.varied or value != self.best_value < math.inf
            if value + POLISHING * abs(value) < self._last_gain_to:
                self.waited = 0
                self._last_gain_to = value
            if earlier := self._latest.get(x.tobytes()):
                self.noisy = self.noisy or earlier.value != value
            if value < self.best_value:
                self.best_x = x
                self.best_value = value
        self._latest[x.tobytes()] = evaluation

    def holds(self, points: Array) -> np.ndarray:
        """Mark the points for which `take`, called on each in turn, would give an evaluation."""
        asked = Counter[bytes]()
        held = []
        for key in (x.tobytes() for x in points):
            asked[key] += 1
            held.append(asked[key] <= len(self._unused.get(key, ())))
        return np.array(held, dtype=bool)

    def take(self, x: Array) -> Evaluation | None:
        """The next unused evaluation at x. A noisy f may have several, and each is used once."""
        if not (waiting := self._unused.get(x.tobytes())):
            return None
        self.unused -= 1
        return waiting.pop(0)

    def repeat(self, x: Array) -> Evaluation | None:
        """What evaluating x once more would give, if that is known."""
        return self._latest.get(x.tobytes()) if self.noisy is False else None
