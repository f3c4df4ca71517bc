"""The test functions by name, and the standard problem of each classic one."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass

from tunnelbench.files import DATA
from tunnelbench.problems import classic_functions as classic
from tunnelbench.problems import paper_functions as paper
from tunnelbench.solver.box import Array, ArrayFunction


@dataclass(frozen=True)
class Classic:
    """A function in its usual box, [low, high] for every variable.

    One number as `minimizer` stands for every coordinate. A `confined` function has lower values outside its box.
    """

    function: ArrayFunction
    trait: str
    n: int
    low: float
    high: float
    minimizer: float | list[float]
    minimum: float = 0.0
    confined: bool = False
    any_dimension: bool = False


_TABLES = tomllib.loads((DATA / "problems/catalogue/registry.toml").read_text("utf-8"))
PAPER_PROBLEMS: dict[str, str] = _TABLES["paper"]
HARDER = [(name, n) for name, n in _TABLES["harder"]]
CLASSICS = {name: Classic(vars(classic)[name.replace("-", "_")], **keys) for name, keys in _TABLES["classics"].items()}

# Name → function and its dimension, or None where any dimension works.
FUNCTIONS: dict[str, tuple[Callable[..., Array], int | None]] = {
    name: (vars(paper)[name.replace("-", "_")], _TABLES["paper-dimensions"].get(name))
    for name in PAPER_PROBLEMS.values()
} | {name: (entry.function, None if entry.any_dimension else entry.n) for name, entry in CLASSICS.items()}
