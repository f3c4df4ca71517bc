"""From what a user calls a problem (a path, a name or the paper's number) to the problem and its forms."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tunnelbench.errors import InputError, suggestion
from tunnelbench.files import data_root, with_examples
from tunnelbench.inputs.formulas.formula import Formula
from tunnelbench.inputs.problems.catalogue import BUILT_IN, CATALOGUE, FILES, known_name
from tunnelbench.inputs.problems.file import read_problem
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.problems.registry import CLASSICS, PAPER_PROBLEMS
from tunnelbench.solver.box import Box, Parameter
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.tunnel.settings import AS_STATED

# A minimum that is computed at its minimizer keeps so many, which drops rounding errors such as sin(π)² for 0.
MINIMUM_DECIMALS = 12


def builtin_name(reference: str) -> str | None:
    name = PAPER_PROBLEMS.get(reference, reference)
    if name not in BUILT_IN and not Path(reference).is_file():
        name = known_name(name) or name
    return name if name in BUILT_IN else None


def any_dimension(reference: str) -> bool:
    name = builtin_name(reference)
    return name is not None and BUILT_IN[name][1] is None


def find_problem(
    reference: str, dim: int | None = None, changes: Mapping[str, Parameter] | None = None, folder: Path = Path()
) -> Problem:
    name = builtin_name(reference)
    if name is None:
        path = with_examples(folder / reference)
        if path.is_file() or path.suffix.lower() in (".yaml", ".yml") or len(Path(reference).parts) > 1:
            return read_problem(path, dim, changes)
        hint = suggestion(reference, [*BUILT_IN, *(file.name for file in folder.glob("*.y*ml"))])
        if len(alike := [name for name in BUILT_IN if reference.lower() in name.split("-")]) > 1:
            hint = f"did you mean {' or '.join(map(repr, alike))}?"
        if reference[:1].isdigit():
            hint = f"the paper's are {min(PAPER_PROBLEMS)} to {max(PAPER_PROBLEMS)}"
        raise InputError(f"unknown problem {reference!r}; {hint}")
    if dim is not None and BUILT_IN[name][1] not in (None, dim):
        raise InputError(f"{name} has {BUILT_IN[name][1]} variables, so its dimension cannot be {dim}")
    if name in PAPER_PROBLEMS.values():
        problem = read_problem(data_root() / "problems" / f"{name}.yaml", dim, changes)
        inferred = [key for key, stated in AS_STATED.items() if problem.options.get(key, stated) != stated]
        return replace(problem, inferred=inferred)
    problem = read_problem(FILES[name], dim, changes) if name in FILES else _classic(name, dim, changes)
    if problem.minimum is None and not changes:
        first = CATALOGUE["names"][name]["forms"][0]
        problem = in_form(problem, first, first["boxes"][0])
    # Many have their minimum at the centre, which is the default start. So the golden ratio spreads their start.
    box = problem.box
    fractions = np.round(0.05 + 0.9 * (0.618 * np.arange(1, box.n + 1) % 1), 2)
    return replace(problem, x0=np.round(box.lower + fractions * (box.upper - box.lower), 4))


def _classic(name: str, dim: int | None, changes: Mapping[str, Parameter] | None) -> Problem:
    if changes:
        raise InputError(f"{name} has no parameters")
    entry = CLASSICS[name]
    n = dim or entry.n
    problem = Problem(name, Objective(entry.function, vectorized=True), Box.from_bounds((entry.low, entry.high), n))
    if n != entry.n and isinstance(entry.minimizer, list):
        return problem
    # Where one number is every coordinate of the minimizer, the minimum is 0 or a sum of equal terms.
    return replace(problem, minimum=entry.minimum * (n / entry.n), minimizer=np.full(n, entry.minimizer, dtype=float))


def in_form(problem: Problem, form: Mapping[str, Any], bounds: list[Any]) -> Problem:
    """A built-in problem with the formula and minimizer of one of the catalogue's forms, in one of its boxes."""
    n = problem.box.n
    ends = [Formula(end, n)(np.zeros(n)) for end in np.ravel(bounds).tolist()]
    problem = replace(problem, box=Box.from_bounds(np.reshape(ends, (-1, 2)), n), form=form.get("phrase", ""))
    problem = replace(problem, is_built_in=True)
    if "formula" in form:
        formula = Formula(form["formula"], n, form.get("parameters"))
        problem = replace(problem, objective=Objective(formula, vectorized=True), parameters={}, number=None)
    stated = form.get("minimizer", [])
    if isinstance(stated, str):
        stated = Formula(stated, 1, {"n": n}, ["i"])(np.arange(1.0, n + 1)[None])
    if len(stated) < n or (problem.minimum is not None and "formula" not in form):
        return problem
    minimizer = np.array(stated[:n], dtype=float)
    return replace(problem, minimizer=minimizer, minimum=round(problem.as_function()(minimizer), MINIMUM_DECIMALS))


def forms(name: str, dim: int | None) -> list[Problem]:
    """The forms of a name, and then those of the names that it includes. A family such as hartmann has no own `dim`."""
    n = dim or (find_problem(name).box.n if name in BUILT_IN else None)
    members = [each for each in (name, *CATALOGUE["names"][name].get("includes", ())) if each in BUILT_IN]
    return [form for each in members if n is None or BUILT_IN[each][1] in (None, n) for form in _own_forms(each, n)]


@functools.cache
def _own_forms(name: str, dim: int | None) -> list[Problem]:
    problem = find_problem(name, dim)
    return [in_form(problem, form, box) for form in CATALOGUE["names"][name]["forms"] for box in form["boxes"]]
