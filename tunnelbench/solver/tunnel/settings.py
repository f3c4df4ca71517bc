"""The settings of the driver and of the paper's method, with their limits.

Each is declared here alone. The keys of problem files and method files, the flags of `run` and the settings of a
stored run are drawn from these classes. `--help` reads them too, so this module must not import NumPy.
"""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from numbers import Real
from typing import TypeVar

from tunnelbench.solver.validation import whole_number

MAX_K = 1_000_000
MAX_RAY_POINTS = 10_000
DIRECTIONS = ("spherical", "lattice", "circle", "grid", "axes")
LOCAL_SOLVERS = ("sqp", "L-BFGS-B", "SLSQP", "TNC")
# The settings in which a run can depart from the paper's text, each with the value at which it does not.
AS_STATED = {"directions": "spherical", "ray_step": None, "drop": None, "local": "sqp"}

T = TypeVar("T")


def _with_flag(default: T, metavar: str, help: str) -> T:
    return field(default=default, metadata={"metavar": metavar, "help": help})


@dataclass(frozen=True, kw_only=True)
class DriverSettings:
    """What every method of the family has, whatever its escape."""

    K: int = _with_flag(100, "N", "The number of directions.")
    directions: str = _with_flag("spherical", "SET", f"The set of directions: {', '.join(DIRECTIONS)}.")
    # The least fall in f that counts as a lower minimum.
    epsilon0: float = 1e-5
    ray_points: int = 200
    local: str = _with_flag("sqp", "NAME", "The local solver: sqp (the default), L-BFGS-B, SLSQP or TNC.")

    def __post_init__(self) -> None:
        object.__setattr__(self, "K", whole_number("K", self.K, 1, MAX_K))
        object.__setattr__(self, "ray_points", whole_number("ray_points", self.ray_points, 3, MAX_RAY_POINTS))
        check_positive("epsilon0", self.epsilon0)
        for name, choices in (("directions", DIRECTIONS), ("local", LOCAL_SOLVERS)):
            object.__setattr__(self, name, one_of(name, getattr(self, name), choices))


@dataclass(frozen=True, kw_only=True)
class PaperSettings(DriverSettings):
    r: float = _with_flag(0.01, "R", "How far below f(x*) the tunnel function T has its zeros.")
    q: float = _with_flag(1e17, "Q", "The steepness of T.")
    # The paper states neither of these.
    ray_step: float | None = _with_flag(None, "H", "Paper method: steps are multiples of H times a direction.")
    drop: float | str | None = _with_flag(None, "D", "Paper method: how far below f(x*) a step ends, as 0.09 or 10%.")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_positive("r", self.r)
        check_positive("q", self.q)
        if self.ray_step is not None:
            check_positive("ray_step", self.ray_step)
        percent = isinstance(self.drop, str) and re.fullmatch(r"\s*((\d+\.?\d*|\.\d+)(e[-+]?\d+)?)\s*%\s*", self.drop)
        if self.drop is not None and not _is_positive(float(percent[1]) if percent else self.drop):
            raise ValueError(f"drop must be a number above 0, or a percentage such as 10%, not {self.drop}")

    def depth(self, f_star: float) -> float | None:
        """How far below f(x*) a step must end, if `drop` says so."""
        if isinstance(self.drop, str):
            return float(self.drop.replace("%", "")) / 100 * abs(f_star) if 0 < abs(f_star) < math.inf else None
        return self.drop

    def halvings(self) -> list[float]:
        """r, r/2, r/4 and so on. Steps 5 and 6 go on while ε = r/2 is above ε⁰."""
        values = [self.r]
        while values[-1] / 4 > self.epsilon0:
            values.append(values[-1] / 2)
        return values


def one_of(name: str, given: object, choices: Collection[str]) -> str:
    """The choice that is meant, in any letter case, and with or without hyphens."""
    for choice in choices:
        if choice.lower().replace("-", "") == re.sub("[-_]", "", str(given).lower()):
            return choice
    raise ValueError(f"{name} must be one of {', '.join(choices)}, not {given!r}")


def check_positive(name: str, value: object) -> None:
    if not _is_positive(value):
        raise ValueError(f"{name} must be a finite number above 0, not {value}")


def _is_positive(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf
