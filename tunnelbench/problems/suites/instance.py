"""One function to minimize, as a seed draws it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from tunnelbench.solver.box import Array, ArrayFunction, Box


@dataclass(frozen=True)
class Instance:
    function: Callable[[Array], float]
    box: Box
    minimum: float | None
    # Where the minimum is, for the tests of the suites. No solver sees it.
    minimizer: Array | None = None
    # Only the paper's cases fix their first start.
    x0: Array | None = None
    # The tolerance that suits this function, for a campaign that gives none.
    tolerance: float | None = None
    # What a solver is told instead of the true value, where the suite adds noise.
    disturb: Callable[[float], float] | None = None
    # The residuals of a fit. Only the solver least-squares is given them.
    residuals: ArrayFunction | None = None
    # The files that the problem's command may name.
    files: dict[str, Path] = field(default_factory=dict)
