"""The settings of Algorithm 3.1, with their limits."""

import math
from dataclasses import dataclass
from numbers import Real

from tunnelbench.solver.paper.directions import DIRECTION_SETS
from tunnelbench.solver.validation import whole_number

MAX_K = 1_000_000
MAX_K_TIMES_N = 5_000_000
MAX_RAY_POINTS = 10_000
LOCAL_SOLVERS = ("sqp", "L-BFGS-B", "SLSQP", "TNC")


@dataclass(frozen=True)
class PaperSettings:
    K: int = 100
    r: float = 0.01
    q: float = 1e17
    epsilon0: float = 1e-5
    directions: str = "spherical"
    ray_points: int = 200
    local: str = "sqp"

    def __post_init__(self) -> None:
        object.__setattr__(self, "K", whole_number("K", self.K, 1, MAX_K))
        object.__setattr__(self, "ray_points", whole_number("ray_points", self.ray_points, 3, MAX_RAY_POINTS))
        for name in ("r", "q", "epsilon0"):
            value = getattr(self, name)
            if not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise ValueError(f"{name} must be a finite number above 0, not {value}")
        for name, choices in (("directions", tuple(DIRECTION_SETS)), ("local", LOCAL_SOLVERS)):
            spelled = {choice.lower().replace("-", ""): choice for choice in choices}
            given = str(getattr(self, name)).lower().replace("-", "").replace("_", "")
            object.__setattr__(self, name, spelled.get(given, getattr(self, name)))
            if getattr(self, name) not in choices:
                raise ValueError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")

    def check_dimension(self, n: int) -> None:
        if self.K * n > MAX_K_TIMES_N:
            raise ValueError(f"K must be at most {MAX_K_TIMES_N // n:,} in {n} dimensions, not {self.K:,}")
