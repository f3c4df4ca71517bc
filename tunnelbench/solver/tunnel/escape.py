"""What the driver needs of an escape: the part of a method that gets away from a local minimizer x*."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tunnelbench.solver.box import Array, Frame
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.recorder import Parameters


@dataclass(frozen=True)
class Start:
    """A point from which the driver is to descend f."""

    x: Array
    # Whether the escape has found f to be lower there than at x*.
    is_lower: bool = False
    # Whether to descend to the last digits, and not stop as loosely as the authors did.
    tight: bool = False
    # The points between x* and x, if the way was not straight.
    path: tuple[Array, ...] = ()


@dataclass
class Property:
    """How often one of the properties of a filled function was tested, and how often it failed."""

    tested: int = 0
    failed: int = 0
    # The first failure: `x_star`, the `parameters`, and the point `x` that shows it.
    example: dict[str, Any] | None = None

    def count(self, failures: ArrayLike, points: Array, x_star: Array, parameters: Parameters, frame: Frame) -> None:
        """A test for each row of `points`."""
        failed = np.flatnonzero(failures)
        self.tested += np.size(failures)
        self.failed += failed.size
        if failed.size and not self.example:
            x_star, x = (frame.to_caller(each).tolist() for each in (x_star, points[failed[0]]))
            self.example = {"x_star": x_star, "parameters": dict(parameters), "x": x}


# Each with how it fails. docs/own-method.md says what they are.
PROPERTIES = {
    "maximizer": "it did not fall on leaving x*",
    "no_trap": "a search ended inside the box at a minimizer of it, where f is no lower",
    "leads_lower": "a search met a lower point and ended at none",
}


@dataclass
class EscapeTally:
    """What was seen in the escapes of a run."""

    # The evaluations of f in the search for starts.
    nfev: int = 0
    # A search is one direction, with one setting of the parameters. The other two count those that ended because the
    # auxiliary function was undefined or flat.
    searches: int = 0
    undefined: int = 0
    flat: int = 0
    # Whether the auxiliary function changed with f at any point where it was evaluated. None if that was not observed.
    depends_on_f: bool | None = None
    properties: dict[str, Property] = field(default_factory=lambda: {name: Property() for name in PROPERTIES})


class Escape(ABC):
    # Whether x* must be polished before it is given to `starts`. Beside a loose one, any first step could be lower.
    needs_exact_minimizer = True
    # Whether it is asked again once the search has settled, so that it can spend the rest of the budget.
    spends_budget = False

    def __init__(self, evaluator: Evaluator, parameters: Parameters) -> None:
        self._evaluator = evaluator
        # The values in force, which are printed in the row of the start last proposed.
        self.parameters = parameters
        self.tally = EscapeTally()

    @abstractmethod
    def starts(self, x_star: Array, f_star: float, directions: Array) -> Iterator[Start]:
        """The driver takes one after another, until a descent ends lower."""

    @abstractmethod
    def conclusion(self, directions: int) -> str:
        """What was searched in vain from the last x*."""

    def auxiliary(self, points: Array, values: Array, x_star: Array, f_star: float, parameters: Parameters) -> Array:
        """The auxiliary function at these points, where f has these values. It is NaN where it is undefined."""
        return np.full(len(points), np.nan)

    def failure_reason(self) -> str:
        """Why that search shows nothing; empty if it was a real one."""
        return ""

    def remark(self) -> str:
        """What the caller should know about the escapes of the whole run; often empty."""
        return ""


@dataclass(frozen=True)
class Escaped:
    """An escape that led to a lower minimizer."""

    x_star: Array
    f_star: float
    start: Start
    parameters: Parameters
    # The number of the row that it began.
    row: int
