"""From what a user calls a problem (a path, a name or the paper's number) to the problem."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from tunnelbench.errors import InputError, suggestion
from tunnelbench.files import data_root, with_examples
from tunnelbench.inputs.problems.file import read_problem
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.problems.registry import CLASSICS, FUNCTIONS
from tunnelbench.solver.box import Box, Parameter
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.tunnel.settings import AS_STATED

# The paper's problems by number. Each has a file of its name in problems/.
PAPER_PROBLEMS = {
    "4.1": "two-dimensional",
    "4.2": "three-hump-camel",
    "4.3": "six-hump-camel",
    "4.4": "treccani",
    "4.5": "goldstein-price",
    "4.6": "shubert",
    "4.7": "shekel",
    "4.8": "sine-square",
}


def builtin_name(reference: str) -> str | None:
    name = PAPER_PROBLEMS.get(reference, reference)
    if name not in FUNCTIONS and not Path(reference).is_file():
        name = "-".join(name.lower().replace("_", " ").split())
    return name if name in FUNCTIONS else None


def any_dimension(reference: str) -> bool:
    name = builtin_name(reference)
    return name is not None and FUNCTIONS[name][1] is None


def find_problem(
    reference: str, dim: int | None = None, changes: Mapping[str, Parameter] | None = None, folder: Path = Path()
) -> Problem:
    name = builtin_name(reference)
    if name is None:
        path = with_examples(folder / reference)
        if path.is_file() or path.suffix.lower() in (".yaml", ".yml") or len(Path(reference).parts) > 1:
            return read_problem(path, dim, changes)
        hint = suggestion(reference, [*FUNCTIONS, *(file.name for file in folder.glob("*.y*ml"))])
        if len(alike := [name for name in FUNCTIONS if reference.lower() in name.split("-")]) > 1:
            hint = f"did you mean {' or '.join(map(repr, alike))}?"
        if reference[:1].isdigit():
            hint = f"the paper's are {min(PAPER_PROBLEMS)} to {max(PAPER_PROBLEMS)}"
        raise InputError(f"unknown problem {reference!r}; {hint}")
    if dim is not None and FUNCTIONS[name][1] not in (None, dim):
        raise InputError(f"{name} has {FUNCTIONS[name][1]} variables, so its dimension cannot be {dim}")
    if name not in CLASSICS:
        problem = read_problem(data_root() / "problems" / f"{name}.yaml", dim, changes)
        inferred = [key for key, stated in AS_STATED.items() if problem.options.get(key, stated) != stated]
        return dataclasses.replace(problem, inferred=inferred)
    if changes:
        raise InputError(f"{name} has no parameters")
    entry = CLASSICS[name]
    n = dim or entry.n
    box = Box.from_bounds([(entry.low, entry.high)] * n)
    # Many of these have their minimum at the centre, which is the default start. So start them at coordinates spread by
    # the golden ratio.
    fractions = np.round(0.05 + 0.9 * (0.618 * np.arange(1, n + 1) % 1), 2)
    x0 = np.round(entry.low + fractions * (entry.high - entry.low), 4)
    # Where any dimension works, the minimum is 0 or a sum of equal terms.
    minimum = entry.minimum * (n / entry.n)
    minimizer = np.full(n, entry.minimizer, dtype=float)
    return Problem(name, Objective(entry.function, vectorized=True), box, x0, minimum, minimizer)
