"""Auxiliary functions: the tunnel or filled function that a method builds at a local minimizer x*."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tunnelbench.solver.box import Array
from tunnelbench.solver.outcome import blame_method
from tunnelbench.solver.recorder import Parameters


class Auxiliary(Protocol):
    @property
    def text(self) -> str:
        """The function's formula or name, for the record of a run."""

    def __call__(self, points: Array, x_star: Array, values: Array, f_star: float, parameters: Parameters) -> Array:
        """The value at each row of `points`, where f has these `values`. It is not finite where it is undefined."""


def distances(points: Array, x_star: Array) -> Array:
    """d = ‖x − x*‖ for each row. The formula -d and the control share it, so that they agree to the last bit."""
    return np.hypot.reduce(points - x_star, axis=1, initial=0)


class Control:
    """−d. It ignores f and only leads away from x*, so it shows what a method achieves without its own function."""

    text = "-d"

    def __call__(self, points: Array, x_star: Array, values: Array, f_star: float, parameters: Parameters) -> Array:
        return -distances(points, x_star)


@dataclass(frozen=True)
class PythonAuxiliary:
    """A user's P(x, x_star, f, f_star, **parameters)."""

    function: Callable[..., float]
    text: str

    def __call__(self, points: Array, x_star: Array, values: Array, f_star: float, parameters: Parameters) -> Array:
        with blame_method():
            pairs = zip(points, values.tolist(), strict=True)
            return np.array([self._at(x.copy(), x_star.copy(), f, f_star, **parameters) for x, f in pairs])

    def _at(self, /, *arguments: Array | float, **parameters: float) -> float:
        try:
            returned = self.function(*arguments, **parameters)
        except (ArithmeticError, ValueError) as error:
            # math.log(0) raises a ValueError, but so do arrays of the wrong shape, which are a fault to be shown.
            if isinstance(error, ValueError) and not str(error).startswith(("math domain", "expected a ")):
                raise
            return np.nan
        # A negative float to a fractional power is complex.
        if isinstance(returned, complex):
            return np.nan
        if np.size(returned) != 1 or np.asarray(returned).dtype.kind not in "biuf":
            raise TypeError(f"the auxiliary function {self.text} must return one number, not {returned!r:.60}")
        return float(np.asarray(returned).item())
