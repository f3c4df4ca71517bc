"""A problem, ready to be solved."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tunnelbench.errors import InputError
from tunnelbench.execution.handling import Handling
from tunnelbench.fits.fit import Fit
from tunnelbench.inputs.methods.method import Method
from tunnelbench.inputs.problems.command import Command
from tunnelbench.inputs.problems.constraints import Constraint
from tunnelbench.solver.box import Array, Box, Frame, Parameter
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.objective import Objective, real_numbers
from tunnelbench.solver.tunnel.settings import AS_STATED

# It is absolute, so that a constant added to f changes no verdict.
TOLERANCE = 1e-5
TOLERANCE_IN_WORDS = "at most 1e-5 above the known minimum"
# As a fraction of f: a few dozen rounding errors. It matters only where f is above 1e8.
RELATIVE_SLACK = 1e-14
# A minimum with fewer digits, such as −1.25, is probably exact.
ROUNDED_DIGITS = 4


@dataclass(frozen=True)
class Problem:
    name: str
    objective: Objective
    box: Box
    x0: Array | None = None
    minimum: float | None = None
    minimizer: Array | None = None
    parameters: dict[str, Parameter] = field(default_factory=dict)
    # None if it names none. Each command has its own default.
    method: Method | None = None
    # The settings of the paper's method that it states.
    options: dict[str, Any] = field(default_factory=dict)
    maxfun: int | None = None
    seed: int = 0
    batch: int | None = None
    handling: Handling = field(default_factory=Handling)
    # Its number in the paper, if it has one.
    number: str | None = None
    # The options that were inferred from the paper's printed rows, and that its text does not give.
    inferred: list[str] = field(default_factory=list)
    # The options that --as-stated leaves out. For a table file, they are those under its key `inferred`.
    unstated: Collection[str] = tuple(AS_STATED)
    # For a problem from a file: its formula, variables and parameters, and digests of its data, ready for JSON.
    definition: dict[str, object] = field(default_factory=dict)
    # If f is a Python function of the user's: its name, and a digest of its file. For a command, see `Command`.
    code: str = ""
    # What is allowed but probably not meant.
    warnings: list[str] = field(default_factory=list)
    # Which columns and lines of a data file were read.
    data_account: str = ""
    fit: Fit | None = None
    constraints: list[Constraint] = field(default_factory=list)
    # The formula, or a phrase that tells it from the others of its name.
    form: str = ""
    # Whether its minimum is one of ours, which the tests confirm by a search.
    is_built_in: bool = False

    @property
    def notices(self) -> list[str]:
        """What every command says before it uses the problem."""
        return [*filter(None, [self.data_account]), *(f"Warning: {warning}." for warning in self.warnings)]

    @property
    def files(self) -> dict[str, Path]:
        """The files that the problem's command may name. There are none only if it has no command."""
        return self.objective.func.files if isinstance(self.objective.func, Command) else {}

    @property
    def runs_python(self) -> bool:
        """Whether f is Python code of the user's, which may crash its process."""
        return bool(self.code) and not self.files

    def check_solvable(self) -> None:
        if self.constraints:
            raise InputError(f"{self.name} has `constraints`, which are for the audit alone; no method here obeys them")

    def as_stated(self) -> "Problem":
        """The problem with only the settings that the paper's text gives."""
        options = {name: value for name, value in self.options.items() if name not in self.unstated}
        return replace(self, options=options, inferred=[])

    def evaluator(self) -> Evaluator:
        """Access to f outside any run, with no budget."""
        return Evaluator(self.objective, Frame(self.box))

    def as_function(self) -> Callable[[ArrayLike], float]:
        """f of one point."""
        return partial(_at_one_point, self.objective)


def _at_one_point(objective: Objective, x: ArrayLike) -> float:
    point = np.asarray(x, dtype=float)
    return float(real_numbers(objective.func(point[:, None] if objective.vectorized else point), 1)[0])


def minimum_tolerance(minimum: float, unit: float = 1.0) -> float:
    """How far above a known minimum a run may end and still count as having reached it, if f has this `unit`."""
    return TOLERANCE * unit + RELATIVE_SLACK * abs(minimum)


def minimum_rounding(minimum: float | None, tolerance: float = TOLERANCE) -> float:
    """A unit of the minimum's last decimal, if it looks copied from a paper with too few of them for the tolerance."""
    _, digits, place = Decimal(repr(minimum or 0)).normalize().as_tuple()
    unit = 10.0 ** int(place)
    return unit if len(digits) >= ROUNDED_DIGITS and int(place) < 0 and unit / 2 > tolerance else 0.0
