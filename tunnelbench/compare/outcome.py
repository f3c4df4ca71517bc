"""What the harness measured of one run."""

import math
from dataclasses import dataclass, field

from tunnelbench.compare.fingerprints import LoadedFile
from tunnelbench.solver.box import Trace


@dataclass
class TrialOutcome:
    evaluations: int = 0
    # The true value at the lowest point seen. The two differ only where a suite adds noise.
    best: float = math.inf
    minimum: float | None = None
    restarts: int = 0
    # The evaluations that the solver's first call made. None if there was no second call.
    restarted_after: int | None = None
    seconds: float = 0.0
    objective_seconds: float = 0.0
    # The absolute tolerance. None if it is relative and no minimum is stated, in which case it is worked out later.
    tolerance: float | None = None
    start_value: float | None = None
    # Each change of `best`, as (evaluation, value).
    trace: Trace = field(default_factory=list)
    error: str = ""
    # The user's files that its process had loaded when it ended.
    files: list[LoadedFile] = field(default_factory=list)

    def ends_like(self, other: "TrialOutcome") -> bool:
        return not other.error and (self.evaluations, self.best) == (other.evaluations, other.best)
