"""The settings of Algorithm 3.1, with their limits."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Real

from tunnelbench.solver.paper.directions import DIRECTION_SETS, grid_cells
from tunnelbench.solver.validation import whole_number

MAX_K = 1_000_000
MAX_K_TIMES_N = 5_000_000
MAX_RAY_POINTS = 10_000
LOCAL_SOLVERS = ("sqp", "L-BFGS-B", "SLSQP", "TNC")
# The settings in which a run can depart from the paper's text, each with the value at which it does not.
AS_STATED = {"directions": "spherical", "ray_step": None, "drop": None, "local": "sqp"}


@dataclass(frozen=True)
class PaperSettings:
    K: int = 100
    r: float = 0.01
    q: float = 1e17
    epsilon0: float = 1e-5
    directions: str = "spherical"
    ray_points: int = 200
    local: str = "sqp"
    # The paper states neither of these. The first is in units of the direction vector.
    ray_step: float | None = None
    # A number, or a share of |f(x*)| such as "10%".
    drop: float | str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "K", whole_number("K", self.K, 1, MAX_K))
        object.__setattr__(self, "ray_points", whole_number("ray_points", self.ray_points, 3, MAX_RAY_POINTS))
        for name in ("r", "q", "epsilon0", "ray_step"):
            value = getattr(self, name)
            if not _is_positive(value) and not (name == "ray_step" and value is None):
                raise ValueError(f"{name} must be a finite number above 0, not {value}")
        percent = isinstance(self.drop, str) and re.fullmatch(r"\s*((\d+\.?\d*|\.\d+)(e[-+]?\d+)?)\s*%\s*", self.drop)
        if self.drop is not None and not _is_positive(float(percent[1]) if percent else self.drop):
            raise ValueError(f"drop must be a number above 0, or a percentage such as 10%, not {self.drop}")
        for name, choices in (("directions", DIRECTION_SETS), ("local", LOCAL_SOLVERS)):
            object.__setattr__(self, name, _choice(name, getattr(self, name), choices))

    def check_dimension(self, n: int) -> None:
        if self.K * n > MAX_K_TIMES_N:
            raise ValueError(f"K must be at most {MAX_K_TIMES_N // n:,} in {n} dimensions, not {self.K:,}")
        if self.directions == "circle" and n not in (0, 2):
            raise ValueError(f"directions: circle needs two free variables, not {n}; use spherical or lattice")
        if self.directions == "grid" and n and n * (grid_cells(n, self.K) + 1) ** n > MAX_K_TIMES_N:
            raise ValueError(f"directions: grid has too many nodes in {n} dimensions; use spherical or lattice")

    def depth(self, f_star: float) -> float | None:
        """How far below f(x*) a step must end, if `drop` says so."""
        if isinstance(self.drop, str):
            return float(self.drop.replace("%", "")) / 100 * abs(f_star) if 0 < abs(f_star) < math.inf else None
        return self.drop


def _choice(name: str, given: object, choices: Collection[str]) -> str:
    """In any letter case, and with or without hyphens."""
    for choice in choices:
        if choice.lower().replace("-", "") == re.sub("[-_]", "", str(given).lower()):
            return choice
    raise ValueError(f"{name} must be one of {', '.join(choices)}, not {given!r}")


def _is_positive(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf
