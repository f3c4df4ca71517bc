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
        self._recorded: dict[bytes, list[Evaluation]] = defaultdict(list)
        self._taken: Counter[bytes] = Counter()
        # Evaluations of earlier runs that this one has not asked for.
        self.unused = 0
        # Whether the same x has given different values. None until some x has been evaluated twice.
        self.noisy: bool | None = None
        self.best_x: Array = np.empty(0)
        self.best_value = math.inf
        # The evaluations since f last fell by more than polishing explains, and f then.
        self.waited = 0
        self._last_gain_to = math.inf
        for entry in entries:
            self.add(entry, taken=False)

    def add(self, entry: Entry, *, taken: bool) -> None:
        key = entry.x.tobytes()
        value = entry.evaluation.value
        self.waited += 1
        if math.isfinite(value):
            if value + POLISHING * abs(value) < self._last_gain_to:
                self.waited = 0
                self._last_gain_to = value
            for earlier in self._recorded[key][-1:]:
                self.noisy = self.noisy or earlier.value != value
            if value < self.best_value:
                self.best_x = entry.x
                self.best_value = value
        self._recorded[key].append(entry.evaluation)
        self._taken[key] += taken
        self.unused += not taken

    def holds(self, points: Array) -> np.ndarray:
        """Marks the points for which `take`, called on each in turn, would give an evaluation."""
        asked = Counter[bytes]()
        held = []
        for key in (x.tobytes() for x in points):
            asked[key] += 1
            held.append(self._taken[key] + asked[key] <= len(self._recorded.get(key, ())))
        return np.array(held, dtype=bool)

    def take(self, x: Array) -> Evaluation | None:
        """The next unused evaluation at x. A noisy f may have several, and each is used once."""
        key = x.tobytes()
        if self._taken[key] >= len(self._recorded.get(key, ())):
            return None
        self._taken[key] += 1
        self.unused -= 1
        return self._recorded[key][self._taken[key] - 1]

    def repeat(self, x: Array) -> Evaluation | None:
        """What evaluating x once more would give, if that is known."""
        earlier = self._recorded.get(x.tobytes())
        return earlier[-1] if earlier and self.noisy is False else None
