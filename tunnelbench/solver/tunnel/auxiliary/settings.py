"""The settings of a method that an auxiliary function steers."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from tunnelbench.solver.recorder import Parameters
from tunnelbench.solver.tunnel.auxiliary.function import Auxiliary
from tunnelbench.solver.tunnel.settings import DriverSettings, check_positive, one_of

SEARCHES = ("descent", "line", "solver")
# Each combination of parameters costs a search in every direction, at every minimizer.
MAX_COMBINATIONS = 1000


@dataclass(frozen=True, kw_only=True)
class AuxiliarySettings(DriverSettings):
    auxiliary: Auxiliary
    search: str = "descent"
    # Half of the paper's method's, since `line` must take them one at a time. That is still finer than `descent`.
    ray_points: int = 100
    # How far from x* `solver` starts, as in most of the papers that use it.
    step: float = 0.1
    # For each name a number, or several to try in turn.
    parameters: Mapping[str, float | Sequence[float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "search", one_of("search", self.search, SEARCHES))
        check_positive("step", self.step)
        lists = {name: np.ravel(np.array(given, dtype=object)).tolist() for name, given in self.parameters.items()}
        for name, values in lists.items():
            if not values or not all(isinstance(value, Real) and math.isfinite(value) for value in values):
                raise ValueError(f"the parameter {name} must be a finite number, or a list of at least one")
        if math.prod(map(len, lists.values())) > MAX_COMBINATIONS:
            raise ValueError(f"the parameters have more than the limit of {MAX_COMBINATIONS:,} combinations")
        plain = {name: np.array(given).tolist() for name, given in self.parameters.items()}
        object.__setattr__(self, "parameters", plain)

    def combinations(self) -> list[Parameters]:
        """Each combination of the parameters, in the order in which they are tried. The last list varies fastest."""
        lists = (values if isinstance(values, Sequence) else [values] for values in self.parameters.values())
        return [dict(zip(self.parameters, values, strict=True)) for values in itertools.product(*lists)]
