"""From what a user calls a problem (a path, a name or the paper's number) to the problem."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tunnelbench.catalog.registry import CLASSICS, FUNCTIONS
from tunnelbench.errors import InputError, suggestion
from tunnelbench.files import DATA
from tunnelbench.inputs.problem import Problem
from tunnelbench.inputs.problem_file import read_problem
from tunnelbench.inputs.yaml_tree import YamlTree
from tunnelbench.solver.box import Box
from tunnelbench.solver.gate import Objective


@functools.cache
def paper_problems() -> dict[str, Path]:
    """The paper's problem files by number, in order."""
    return dict(sorted((YamlTree(path).data["number"], path) for path in (DATA / "problems").glob("*.yaml")))


def builtin_name(reference: str) -> str | None:
    name = paper_problems()[reference].stem if reference in paper_problems() else reference
    return name if name in FUNCTIONS else None


def any_dimension(reference: str) -> bool:
    name = builtin_name(reference)
    return name is not None and FUNCTIONS[name][1] is None


def find_problem(
    reference: str, dim: int | None = None, changes: Mapping[str, Any] | None = None, folder: Path = Path()
) -> Problem:
    name = builtin_name(reference)
    if name is None:
        path = folder / reference
        if path.is_file() or path.suffix.lower() in (".yaml", ".yml") or len(Path(reference).parts) > 1:
            return read_problem(path, dim, changes)
        hint = suggestion(reference, [*FUNCTIONS, *(file.name for file in folder.glob("*.y*ml"))])
        if reference[:1].isdigit():
            hint = f"the paper's are {min(paper_problems())} to {max(paper_problems())}"
        raise InputError(f"unknown problem {reference!r}; {hint}")
    if dim is not None and FUNCTIONS[name][1] not in (None, dim):
        raise InputError(f"{name} has {FUNCTIONS[name][1]} variables, so its dimension cannot be {dim}")
    if name not in CLASSICS:
        return read_problem(DATA / "problems" / f"{name}.yaml", dim, changes)
    if changes:
        raise InputError(f"{name} has no parameters")
    entry = CLASSICS[name]
    n = dim or entry.n
    box = Box.from_bounds([(entry.low, entry.high)] * n)
    # Many of these have their minimum at the centre, the usual start, so theirs is spread by the golden ratio.
    shares = np.round(0.05 + 0.9 * (0.618 * np.arange(1, n + 1) % 1), 2)
    x0 = np.round(entry.low + shares * (entry.high - entry.low), 4)
    # Where any dimension works, the minimum is 0 or a sum of equal terms.
    return Problem(name, Objective(entry.function, vectorized=True), box, x0, minimum=entry.minimum * (n / entry.n))
