"""The problems that some rows of a table may be on: each form of the one that is named, or else every built-in one."""

import statistics
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from tunnelbench.inputs.problems.catalogue import BUILT_IN, known_name
from tunnelbench.inputs.problems.lookup import any_dimension, builtin_name, find_problem, forms
from tunnelbench.inputs.problems.problem import Problem
from tunnelbench.inputs.tables.rows import MAX_VARIABLES, PrintedRow
from tunnelbench.inputs.tables.table import Transcript
from tunnelbench.inputs.text.schema import blame, blame_lookup
from tunnelbench.solver.box import Box
from tunnelbench.solver.validation import whole_number


def stated_dimension(table: Transcript, rows: Sequence[PrintedRow]) -> int | None:
    return rows[0].entry.dim or table.file.dim


def dimension(table: Transcript, rows: Sequence[PrintedRow]) -> int | None:
    """The stated one, or else that of most points."""
    lengths = [length for row in rows for length in row.lengths]
    return stated_dimension(table, rows) or (statistics.mode(lengths) if lengths else None)


def named_forms(table: Transcript, rows: Sequence[PrintedRow], reference: str, folder: Path) -> list[Problem]:
    """The first is the problem that `run` gives that name. A file, or a number of the paper's, has only that one."""
    name = None if (folder / reference).is_file() and not builtin_name(reference) else known_name(reference)
    n = dimension(table, rows)
    with blame_lookup(table.tree, "problem") if table.tree else nullcontext():
        if n:
            whole_number("the dimension", n, 1, MAX_VARIABLES)
        if name and not table.file.parameters:
            found = forms(name, n) or forms(name, None)
        else:
            n = n if any_dimension(reference) else stated_dimension(table, rows)
            found = [find_problem(reference, n, table.file.parameters, folder)]
        whole_number("the dimension", found[0].box.n, 1, MAX_VARIABLES)
    return [_in_bounds(table, problem) for problem in found]


def all_forms(table: Transcript, rows: Sequence[PrintedRow]) -> list[Problem]:
    n = dimension(table, rows)
    found = [form for name in BUILT_IN for form in forms(name, n) if form.name == name] if n else []
    return [_in_bounds(table, problem) for problem in found]


def _in_bounds(table: Transcript, problem: Problem) -> Problem:
    """The problem in the table's own `bounds`, if any. It keeps its minimum unless they leave out the minimizer."""
    bounds, old = table.file.bounds, problem.box
    if not (bounds and table.tree):
        return problem
    with blame(table.tree, "bounds"):
        if isinstance(bounds, dict) and set(bounds) != set(old.labels()):
            raise ValueError(f"they must name the variables {', '.join(old.labels())}")
        box = Box.from_bounds([bounds[name] for name in old.labels()] if isinstance(bounds, dict) else bounds, old.n)
        if box.n != old.n:
            raise ValueError(f"there are {box.n} pairs, and {problem.name} has {old.n} variables")
        box.names = old.names
        box.choose_log(old.log or False)
    point = problem.minimizer
    is_kept = point is None or np.array_equal(point, np.clip(point, box.lower, box.upper))
    return replace(problem, box=box, minimum=problem.minimum if is_kept else None)
